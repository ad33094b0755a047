/* The linear equations that the weights of a conserved total satisfy: with the rates multiplied
 * out, the weighted coefficients of each monomial add up to zero. */
#pragma once

#include "models/model.h"
#include "models/totals/nullspace.h"

/* Unknown i < n is the weight of variable i. Each further one multiplies an identity between
 * monomials, such as S/N + I/N + R/N - 1 = 0. */
typedef struct {
    int unknown_count, equation_count;
    bx_combination *equations;
    bool *consumed; /* for each variable: its rate has a loss that involves another variable */
} bx_balance;

/* Parameters that are not varied have their present values. With `steady`, a delayed value counts
 * as the present one. The arrays are the arena's. False when out of memory. */
bool bx_balance_init(bx_balance *balance, bx_arena *arena, const bx_model *model, const int *varied,
                     int varied_count, bool steady);
