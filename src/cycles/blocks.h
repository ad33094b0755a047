/* The diagonal blocks of the collocation matrix: for each interval, the factors that give its nodes
 * from the nodes before it. A group of intervals is factored at once, tile by tile (plan.h).
 *
 * The pivots are the natural ones. They stay away from 0 unless some of the variables, on their
 * own, grow by exp(5) within the interval, which is more than its polynomial can follow. */
#pragma once

#include "cycles/collocation.h"
#include "cycles/plan.h"

/* Starts as {0}, and serves one pattern until it is cleared. */
typedef struct {
    bx_plan plans[2];        /* without and with lags that reach within an interval */
    const bx_plan *plan;     /* the present one */
    bx_lanes **tile_of;      /* for each variable, in the row at hand */
    bool *is_full, *is_live; /* that tile is; the variable is not 0 in the solve at hand */
    bx_arena arena;
} bx_blocks;

/* Chooses the plan for a linearisation. False when out of memory. */
bool bx_blocks_prepare(bx_blocks *blocks, const bx_collocation *collocation);
void bx_blocks_clear(bx_blocks *blocks);

/* The number of vectors in the factors of a group. */
static inline size_t bx_blocks_size(const bx_blocks *blocks) {
    return (size_t)blocks->plan->runs * BX_DEGREE;
}

/* The right-hand side that a unit change of a variable at the left ends makes in that variable. */
BX_INLINE void bx_blocks_left_side(bx_lanes *side, const bx_collocation *c) {
    BX_EACH_POINT(at) side[at] = BX_ALL_LANES(-c->derivative[at + 1][0]);
}

/* Each pivot is replaced by its inverse, and the tiles after it are multiplied by that. Where a
 * block is singular, its factors are not finite. */
void bx_blocks_factor(bx_lanes *factors, const bx_blocks *blocks, const bx_collocation *collocation,
                      int group);

/* On [variable * BX_DEGREE + at]; x may be b. Unless `only` is -1, the right-hand side is 0 outside
 * that variable, and b holds that variable alone. */
void bx_blocks_solve(bx_lanes *x, const bx_lanes *b, const bx_lanes *factors,
                     const bx_blocks *blocks, int only);
