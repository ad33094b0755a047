/* A linear delay system, as its characteristic matrix
 *     Delta(z) = z M - A_0 - sum_k A_k exp(-z lag_k).
 * M is the identity but for zeros on the algebraic rows, which hold conserved totals: those rows
 * have no delayed entries, and their block of A_0 is diagonal and invertible.
 * The struct owns nothing. */
#pragma once

#include <stdbool.h>

#include "models/system.h"

typedef struct {
    int n, lag_count;
    const bx_pattern *pattern;
    const bool *algebraic; /* n flags, or NULL */
    const double *entries; /* one for each entry of the pattern */
    const double *lags;    /* none negative; zeros and repeats are allowed */
} bx_linear;

/* How a linear system changes along a path. */
typedef struct {
    const double *entries, *lags;
} bx_linear_slope;
