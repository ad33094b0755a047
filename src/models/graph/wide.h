/* Evaluation that neither overflows nor underflows on the way to a finite result.
 *
 * Formulas and their derivatives meet inf/inf in a steep sigmoid, 0/0 in a Hill term and 0 * inf at
 * an empty class, while the true values are finite. Here every number carries an exponent of its
 * own, an exact zero annuls any factor, and a division by zero gives a number beyond all others
 * that can still cancel, as in 1/(1 + K/x) at x = 0. Where doubles suffice the result is theirs. */
#pragma once

#include <math.h>

#include "models/graph/walk.h"

typedef struct {
    double digits, exponent; /* digits * 2^exponent; the exponent is 0 for ordinary sizes */
} bx_wide;

/* The product or quotient of two such doubles is safe. */
static inline bool bx_wide_is_ordinary(double x) {
    return fabs(x) < 0x1p500 && fabs(x) > 0x1p-500;
}

bx_wide bx_wide_make(double digits, double exponent);
double bx_wide_value(bx_wide x);
bx_wide bx_wide_apply(bx_op op, bx_wide a, bx_wide b, bx_wide c);

/* The leaves' values. Variable i of slot s is state[i * variable_stride + s * slot_stride]. */
typedef struct {
    double time;
    const double *state, *parameters;
    size_t variable_stride, slot_stride;
} bx_leaves;

/* Fills one value for each term of the walk. */
void bx_wide_evaluate(bx_wide *values, const bx_walk *walk, const bx_leaves *leaves);
