/* A number with a bound on what rounding has done to it, which tells a sum that cancels from one
 * that is merely small, in any units. The bound allows for the rounding of a double at each step,
 * as a user's numbers have it; the value is kept more precisely than that. */
#pragma once

#include <float.h>
#include <math.h>
#include <stdbool.h>

typedef struct {
    long double value, error;
} bx_rounded_number;

static inline bx_rounded_number bx_round(long double value, long double error) {
    return (bx_rounded_number){value, error + DBL_EPSILON / 2 * fabsl(value)};
}

static inline bx_rounded_number bx_rounded_sum(bx_rounded_number a, bx_rounded_number b) {
    return bx_round(a.value + b.value, a.error + b.error);
}

static inline bx_rounded_number bx_rounded_product(bx_rounded_number a, bx_rounded_number b) {
    return bx_round(a.value * b.value, fabsl(a.value) * b.error + fabsl(b.value) * a.error);
}

static inline bx_rounded_number bx_rounded_inverse(bx_rounded_number a) {
    return bx_round(1 / a.value, a.error / (a.value * a.value));
}

static inline bool bx_rounded_vanishes(bx_rounded_number a) {
    return fabsl(a.value) <= 2 * a.error && isfinite(a.value);
}
