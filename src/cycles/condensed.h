/* Solves the linearised collocation equations of a small ODE, at a cost linear in the mesh. Each
 * interval is reduced to a map between its ends, which leaves a ring of maps. */
#pragma once

#include "cycles/blocks.h"
#include "cycles/ring.h"

/* Starts as {0}. */
typedef struct {
    bx_lanes *factors; /* of the blocks, by group */
    /* For each group, n + 2 columns: its nodes for a unit change of each variable at the left ends,
     * and for a unit fall of log T and of the parameter. */
    bx_lanes *responses;
    bx_ring ring;
    bx_room room;
} bx_condensed;

/* False when out of memory. */
bool bx_condensed_prepare(bx_condensed *condensed, const bx_collocation *collocation,
                          const bx_blocks *blocks);
void bx_condensed_clear(bx_condensed *condensed);

/* The last two rows are the phase condition and the tie. */
bool bx_condensed_factor(bx_condensed *condensed, const bx_collocation *collocation,
                         const bx_blocks *blocks);
/* x and b are nodes by group, and may be one. q, the two values after them, is solved in place. */
void bx_condensed_solve(bx_lanes *x, double *q, bx_condensed *condensed, const bx_lanes *b,
                        const bx_collocation *collocation, const bx_blocks *blocks);

/* An entry of the maps from the starts of a group's intervals to their ends. */
static inline const bx_lanes *bx_condensed_map(const bx_condensed *condensed, int n, int group,
                                               int row, int column) {
    return condensed->responses + (((size_t)group * (n + 2) + column) * n + row + 1) * BX_DEGREE -
           1;
}
