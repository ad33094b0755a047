/* The results of one tile, column by column. A column becomes one array under /cells. */
#pragma once

#include "base/memory.h"
#include "results/tree.h"

typedef struct {
    const char *path;
    bx_node_kind kind;
    bool per_item; /* a value for each equilibrium, point or maximum of a cell */
} bx_column;

/* Starts as {0}, and remembers a failed allocation in its arena. */
typedef struct {
    bx_column *items;
    int count, capacity;
    bx_arena arena;
} bx_columns;

/* The path is `prefix` and then `name`. Returns the column's index. */
int bx_columns_add(bx_columns *columns, const char *prefix, const char *name, bx_node_kind kind,
                   bool per_item);
void bx_columns_clear(bx_columns *columns);

/* Every sweep's first columns, and the values of the first. */
enum { BX_STATUS_COLUMN, BX_REASON_COLUMN };
void bx_columns_start(bx_columns *columns);
typedef enum { BX_CELL_OK, BX_CELL_DOUBTFUL, BX_CELL_FAILED, BX_CELL_KINDS } bx_cell_status;
const char *bx_cell_status_word(double status); /* "" for any other value */

/* Where nothing was put, a value is NaN. That of a string is where it starts in `words`. */
typedef struct {
    size_t number;
    int cells, column_count;
    struct bx_planes {
        double *values; /* [item * cells + cell] */
        int depth, capacity;
    } * columns;
    bx_text words; /* with a NUL after each string; `failed` stands for the whole tile */
} bx_tile;

bx_tile *bx_tile_new(size_t number, size_t cells, int column_count); /* NULL when out of memory */
void bx_tile_free(bx_tile *tile);

void bx_tile_put(bx_tile *tile, int column, int cell, int item, double value);
void bx_tile_put_string(bx_tile *tile, int column, int cell, int item, const char *value);
/* values[i] goes to the column `first` + i. */
void bx_tile_put_run(bx_tile *tile, int first, int cell, int item, const double *values, int count);
/* `reason` may be "" for a cell that is ok. */
void bx_tile_judge(bx_tile *tile, int cell, bx_cell_status status, const char *reason);

double bx_tile_get(const bx_tile *tile, int column, int cell, int item);
const char *bx_tile_string(const bx_tile *tile, int column, int cell, int item);

/* A tile as bytes in this machine's order. Unpacking is false for bytes of another layout. */
void bx_tile_pack(bx_text *bytes, const bx_tile *tile);
bool bx_tile_unpack(bx_tile *tile, const char *bytes, size_t count);
