/* The cells of a saved sweep, a run at a time, as a table in memory with a row for each cell that
 * was computed. Views read a sweep this way, so their memory does not grow with it. */
#pragma once

#include "analysis/sweep/tiling.h"

typedef struct {
    const bx_node *result;
    const char *const *only; /* NULL, or the members of /cells to read besides status, up to NULL */
    bx_tiling runs;
    size_t next;
    double cells_left; /* that were computed; most of an interrupted grid need not be read */
    bx_node *tree;     /* holds the present table */
    bool failed;
} bx_slabs;

void bx_slabs_init(bx_slabs *slabs, const bx_node *result, const char *const *only);

/* NULL at the end and after a failure. The table lasts until the next call, and has the members of
 * /cells with NaN for their padding, `status` in words, and unless `only` is given `parameters`,
 * `labels` and the `label` of each equilibrium. */
const bx_node *bx_slabs_next(bx_slabs *slabs);

/* Marks the text if the cells could not be read. */
void bx_slabs_clear(bx_slabs *slabs, bx_text *text);
