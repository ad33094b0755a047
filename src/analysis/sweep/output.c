#include "analysis/sweep/output.h"

#include <limits.h>
#include <stdlib.h>

#include "results/deferred.h"
#include "results/notes.h"
#include "results/table.h"

#define ABOUT_CELLS "cells that "

size_t bx_output_tile_count(const bx_output_file *output) {
    bx_shard shard = output->shard;
    return (bx_tiling_count(output->tiling) + shard.count - shard.number) / shard.count;
}

size_t bx_output_tile_number(const bx_output_file *output, size_t index) {
    return index * output->shard.count + output->shard.number - 1;
}

bx_status bx_output_open(bx_output_file *output, bx_stream *stream, const bx_tiling *tiling,
                         const bx_columns *columns, bx_shard shard, const bx_node *result,
                         bx_error *error) {
    *output = (bx_output_file){.tiling = tiling, .columns = columns, .shard = shard};
    size_t count = bx_output_tile_count(output);
    output->cells = shard.count == 1 ? bx_tiling_cells(tiling) : 0;
    for (size_t i = 0; shard.count > 1 && i < count; i++)
        output->cells += bx_tiling_box(tiling, bx_output_tile_number(output, i)).cells;
    output->has = calloc(count / CHAR_BIT + 1, 1);
    if (!output->has || bx_tree_failed(result))
        return bx_no_memory(error);
    return bx_arrays_new(&output->arrays, stream, tiling, columns, bx_tree_find(result, "axes"),
                         error);
}

void bx_output_clear(bx_output_file *output) {
    bx_arrays_free(output->arrays);
    free(output->has);
    for (int k = 0; k < BX_CELL_KINDS; k++)
        bx_text_clear(&output->tallies[k].reason);
    *output = (bx_output_file){0};
}

bool bx_output_wants(const bx_output_file *output, size_t tile) {
    size_t index = tile / output->shard.count;
    return bx_output_tile_number(output, index) == tile &&
           !(output->has[index / CHAR_BIT] >> index % CHAR_BIT & 1);
}

bx_tile *bx_output_new_tile(const bx_output_file *output, size_t number) {
    return bx_tile_new(number, bx_tiling_box(output->tiling, number).cells, output->columns->count);
}

static void tally(bx_output_file *output, const bx_tile *tile, const bx_box *box, int cell) {
    double status = bx_tile_get(tile, BX_STATUS_COLUMN, cell, 0);
    const char *reason = bx_tile_string(tile, BX_REASON_COLUMN, cell, 0);
    struct bx_tally *t =
        &output->tallies[*bx_cell_status_word(status) ? (int)status : BX_CELL_FAILED];
    t->cells++;
    if (!*reason)
        return;
    size_t place[BX_MAX_AXES], index = 0;
    bx_box_place(place, output->tiling, box, cell);
    for (int k = 0; k < output->tiling->rank; k++)
        index = index * output->tiling->shape[k] + place[k];
    if (t->with_reason++ == 0 || index < t->first) {
        t->first = index;
        bx_text_clear(&t->reason);
        bx_text_add(&t->reason, "%s", reason);
    }
}

bx_status bx_output_put(bx_output_file *output, const bx_tile *tile, bx_error *error) {
    if (!bx_output_wants(output, tile->number))
        return BX_OK;
    BX_TRY(bx_arrays_write(output->arrays, tile, error));
    bx_box box = bx_tiling_box(output->tiling, tile->number);
    for (int cell = 0; cell < tile->cells; cell++)
        tally(output, tile, &box, cell);
    size_t index = tile->number / output->shard.count;
    output->has[index / CHAR_BIT] |= 1 << index % CHAR_BIT;
    output->cells_done += tile->cells;
    return BX_OK;
}

static void copy_column(bx_tile *tile, int column, const bx_node *values) {
    int depth = (int)(values->size / tile->cells);
    for (int cell = 0, at = 0; cell < tile->cells; cell++) {
        for (int item = 0; item < depth; item++, at++) {
            if (values->strings)
                bx_tile_put_string(tile, column, cell, item, values->strings[at]);
            else if (values->kind == BX_REALS || values->numbers[at] >= 0)
                bx_tile_put(tile, column, cell, item, values->numbers[at]);
        }
    }
}

/* Stops after the status if the tile was never computed. */
static bool read_tile(bx_tile *tile, const bx_output_file *output, const bx_node *cells) {
    int rank = output->tiling->rank;
    bx_box box = bx_tiling_box(output->tiling, tile->number);
    bx_node *scratch = bx_tree_new();
    bool read = true;
    for (int i = 0; read && i < tile->column_count; i++) {
        const bx_column *column = &output->columns->items[i];
        const bx_node *array = bx_tree_find(cells, column->path), *values = NULL;
        if (array && array->kind == column->kind && array->rank == rank + column->per_item)
            values = bx_deferred_read(scratch, array, rank, box.origin, box.extent);
        if ((read = values != NULL))
            copy_column(tile, i, values);
        if (tile->columns[BX_STATUS_COLUMN].depth == 0)
            break;
    }
    bx_tree_free(scratch);
    return read && !tile->words.failed;
}

bx_status bx_output_adopt(bx_output_file *output, const bx_node *saved, bx_shard shard,
                          const char *path, const bx_progress *progress, bx_error *error) {
    size_t count = bx_tiling_count(output->tiling);
    for (size_t number = shard.number - 1; number < count; number += shard.count) {
        if (!bx_output_wants(output, number))
            continue;
        bx_tile *tile = bx_output_new_tile(output, number);
        bx_status status = tile ? BX_OK : bx_no_memory(error);
        if (tile && !read_tile(tile, output, bx_tree_find(saved, "cells")))
            status = bx_fail(error, BX_BAD_INPUT,
                             "%s: its cells cannot be read; copy or compute it again", path);
        if (status == BX_OK && tile->columns[BX_STATUS_COLUMN].depth > 0)
            status = bx_output_put(output, tile, error);
        bx_tile_free(tile);
        BX_TRY(status);
        bx_progress_report(progress, "copying cells",
                           (double)output->cells_done / (double)output->cells);
        if (bx_progress_cancelled(progress))
            return BX_CANCELLED;
    }
    return BX_OK;
}

static void warn_about(bx_node *result, const bx_output_file *output, bx_cell_status status) {
    static const char *const verbs[BX_CELL_KINDS] = {"have a note", "are doubtful", "failed"};
    const struct bx_tally *t = &output->tallies[status];
    size_t place[BX_MAX_AXES], rest = t->first;
    for (int k = output->tiling->rank - 1; k >= 0; rest /= output->tiling->shape[k--])
        place[k] = rest % output->tiling->shape[k];
    bx_text where = {0};
    const bx_node *axes = bx_tree_find(result, "axes");
    for (int k = 0; k < output->tiling->rank; k++)
        bx_text_add(&where, "%s%s = %s", k > 0 ? ", " : "", axes->children[k]->name,
                    bx_shortest(axes->children[k]->numbers[place[k]]).text);
    bx_result_warn(result, ABOUT_CELLS "%s: %zu of %zu; the first, at %s: %s", verbs[status],
                   t->with_reason, output->cells, bx_text_get(&where), bx_text_get(&t->reason));
    bx_text_clear(&where);
}

void bx_output_finish(bx_output_file *output, bx_node *result) {
    const bx_tiling *tiling = output->tiling;
    bx_node *tile = bx_tree_array(result, "tile", BX_INTEGERS, 1, &(size_t){tiling->rank});
    for (int k = 0; k < tiling->rank; k++)
        bx_tree_set_number(tile, k, (double)tiling->tile[k]);
    bx_tree_detail(tile);
    bx_node *counts = bx_tree_group(result, "counts", BX_RECORD);
    for (int status = 0; status < BX_CELL_KINDS; status++) {
        bx_tree_integer(counts, bx_cell_status_word(status), (long)output->tallies[status].cells);
        if (output->tallies[status].with_reason > 0)
            warn_about(result, output, status);
    }
    bx_tree_integer(counts, "missing", (long)(output->cells - output->cells_done));
    if (output->cells_done < output->cells)
        bx_result_warn(result,
                       ABOUT_CELLS "are not computed: %zu of %zu; the same command with --resume "
                                   "finishes the sweep",
                       output->cells - output->cells_done, output->cells);
    if (output->tallies[BX_CELL_OK].cells < output->cells)
        bx_result_mark_incomplete(result);
    bx_tree_remove(bx_tree_find(result, "axes"));
}

bool bx_is_warning_about_cells(const char *warning) {
    return strncmp(warning, ABOUT_CELLS, strlen(ABOUT_CELLS)) == 0;
}
