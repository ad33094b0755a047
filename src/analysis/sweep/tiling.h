/* An N-dimensional grid cut into boxes of one shape, numbered in row-major order. A sweep's tiles
 * are its units of work: each is computed from nothing but its own cells, so neither threads nor
 * shards nor an interruption can change a number. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "results/tree.h"

enum { BX_MAX_AXES = BX_MAX_RANK - 1 }; /* an array has one more for the items of a cell */
enum { BX_MOST_CELLS_PER_TILE = 1 << 14 };

typedef struct {
    int rank;
    size_t shape[BX_MAX_AXES], tile[BX_MAX_AXES];
} bx_tiling;

typedef struct {
    size_t origin[BX_MAX_AXES], extent[BX_MAX_AXES], cells;
} bx_box;

/* Shard `number` (from 1) of `count` takes every count-th tile. */
typedef struct {
    int number, count;
} bx_shard;
enum { BX_MOST_SHARDS = 100000 };

size_t bx_tiling_cells(const bx_tiling *tiling);
size_t bx_tiling_count(const bx_tiling *tiling);
bx_box bx_tiling_box(const bx_tiling *tiling, size_t tile);

/* The place in the grid of a box's cell, counted in row-major order. */
void bx_box_place(size_t *place, const bx_tiling *tiling, const bx_box *box, size_t cell);

/* Makes each tile a whole number of the present ones, with at most `cells` cells where it can,
 * from the last axis backwards. Tiles grown from single cells are runs in row-major order. */
void bx_tiling_grow(bx_tiling *tiling, size_t cells);

/* Reads the grid's shape from a result, with tiles of one cell. False if it is no sweep's. */
bool bx_tiling_of_result(bx_tiling *tiling, const bx_node *result);
