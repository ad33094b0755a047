#include "analysis/sweep/tile.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

int bx_columns_add(bx_columns *columns, const char *prefix, const char *name, bx_node_kind kind,
                   bool per_item) {
    bx_text path = {0};
    bx_text_add(&path, "%s%s", prefix, name);
    const char *kept = path.failed ? NULL : bx_arena_string(&columns->arena, path.data);
    bx_text_clear(&path);
    if (!kept || !BX_RESERVE(columns->items, columns->capacity, columns->count + 1)) {
        columns->arena.failed = true;
        return 0;
    }
    columns->items[columns->count] = (bx_column){kept, kind, per_item};
    return columns->count++;
}

void bx_columns_start(bx_columns *columns) {
    bx_columns_add(columns, "", "status", BX_INTEGERS, false);
    bx_columns_add(columns, "", "reason", BX_STRINGS, false);
}

void bx_columns_clear(bx_columns *columns) {
    free(columns->items);
    bx_arena_clear(&columns->arena);
    *columns = (bx_columns){0};
}

const char *bx_cell_status_word(double status) {
    static const char *const words[BX_CELL_KINDS] = {"ok", "doubtful", "failed"};
    return status >= 0 && status < BX_CELL_KINDS ? words[(int)status] : "";
}

bx_tile *bx_tile_new(size_t number, size_t cells, int column_count) {
    bx_tile *tile = calloc(1, sizeof *tile);
    if (!tile)
        return NULL;
    *tile = (bx_tile){.number = number, .cells = (int)cells, .column_count = column_count};
    tile->columns = calloc(column_count, sizeof *tile->columns);
    if (tile->columns)
        return tile;
    free(tile);
    return NULL;
}

void bx_tile_free(bx_tile *tile) {
    if (!tile)
        return;
    for (int i = 0; i < tile->column_count; i++)
        free(tile->columns[i].values);
    free(tile->columns);
    bx_text_clear(&tile->words);
    free(tile);
}

static bool deepen(bx_tile *tile, struct bx_planes *planes, int depth) {
    if (depth > INT_MAX / tile->cells ||
        !BX_RESERVE(planes->values, planes->capacity, depth * tile->cells)) {
        tile->words.failed = true;
        return false;
    }
    for (int i = planes->depth * tile->cells; i < depth * tile->cells; i++)
        planes->values[i] = NAN;
    planes->depth = depth;
    return true;
}

void bx_tile_put(bx_tile *tile, int column, int cell, int item, double value) {
    struct bx_planes *planes = &tile->columns[column];
    if (!isnan(value) && (item < planes->depth || deepen(tile, planes, item + 1)))
        planes->values[item * tile->cells + cell] = value + 0.0;
}

void bx_tile_put_string(bx_tile *tile, int column, int cell, int item, const char *value) {
    if (!value || !*value)
        return;
    bx_tile_put(tile, column, cell, item, tile->words.length);
    bx_text_append(&tile->words, value, strlen(value) + 1);
}

void bx_tile_put_run(bx_tile *tile, int first, int cell, int item, const double *values,
                     int count) {
    for (int i = 0; i < count; i++)
        bx_tile_put(tile, first + i, cell, item, values[i]);
}

void bx_tile_judge(bx_tile *tile, int cell, bx_cell_status status, const char *reason) {
    bx_tile_put(tile, BX_STATUS_COLUMN, cell, 0, status);
    bx_tile_put_string(tile, BX_REASON_COLUMN, cell, 0, reason);
}

double bx_tile_get(const bx_tile *tile, int column, int cell, int item) {
    const struct bx_planes *planes = &tile->columns[column];
    return item < planes->depth ? planes->values[item * tile->cells + cell] : NAN;
}

const char *bx_tile_string(const bx_tile *tile, int column, int cell, int item) {
    double start = bx_tile_get(tile, column, cell, item);
    return start >= 0 && start < tile->words.length ? tile->words.data + (int)start : "";
}

void bx_tile_pack(bx_text *bytes, const bx_tile *tile) {
    for (int i = 0; i < tile->column_count; i++) {
        const struct bx_planes *planes = &tile->columns[i];
        bx_text_append(bytes, (const char *)&planes->depth, sizeof planes->depth);
        if (planes->depth > 0)
            bx_text_append(bytes, (const char *)planes->values,
                           sizeof(double) * planes->depth * tile->cells);
    }
    bx_text_append(bytes, bx_text_get(&tile->words), tile->words.length);
}

bool bx_tile_unpack(bx_tile *tile, const char *bytes, size_t count) {
    size_t at = 0, plane = sizeof(double) * tile->cells;
    for (int i = 0; i < tile->column_count; i++) {
        int depth;
        if (count - at < sizeof depth)
            return false;
        memcpy(&depth, bytes + at, sizeof depth);
        at += sizeof depth;
        if (depth == 0)
            continue;
        if (depth < 0 || (count - at) / plane < (size_t)depth ||
            !deepen(tile, &tile->columns[i], depth))
            return false;
        memcpy(tile->columns[i].values, bytes + at, plane * depth);
        at += plane * depth;
    }
    bx_text_append(&tile->words, bytes + at, count - at);
    return !tile->words.failed;
}
