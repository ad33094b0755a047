/* The Taylor coefficients of an operation in its two operands, from the graph's own rules of
 * differentiation. */
#pragma once

#include "models/graph/wide.h"
#include "models/jets.h"

enum { BX_PARTIALS_SIDE = BX_JETS_MAX_DEGREE + 1 };

/* Starts as {0}, for "not made". */
typedef struct {
    bx_walk walk;
    bx_wide *values;
} bx_partials;

/* Derivatives are taken only in the operands that move. Memory is the arena's. */
void bx_partials_init(bx_partials *partials, bx_arena *arena, bx_op op, int degree, bool a_moves,
                      bool b_moves);

void bx_partials_evaluate(bx_partials *partials, bx_wide a, bx_wide b);

/* After that, the coefficient of da^i db^j. */
static inline bx_wide bx_partial(const bx_partials *partials, int i, int j) {
    return partials->values[partials->walk.roots[i * BX_PARTIALS_SIDE + j]];
}
