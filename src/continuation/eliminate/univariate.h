/* All positive roots of a sum of terms c t^power exp(rate t), by Rolle's theorem: between two roots
 * lies a root of a simpler sum of the same kind. */
#pragma once

#include "continuation/eliminate/coefficients.h"

enum { BX_MAX_WAVES = 48 };

typedef struct {
    bx_bounded c;
    double power, rate;
} bx_wave;

/* Starts with a count of 0. By rising rate, and then power. */
typedef struct {
    bx_wave terms[BX_MAX_WAVES];
    int count;
} bx_univariate;

/* Whether rounding cannot have decided the sign. */
static inline bool bx_is_sure(bx_bounded x) {
    return x.value > 64 * x.error || -x.value > 64 * x.error;
}

/* False if there is no room. */
bool bx_univariate_add(bx_univariate *sum, bx_wave term);

typedef enum { BX_SIMPLE_ROOTS, BX_ANY_ROOTS } bx_root_kinds;

/* Gives the roots, at most BX_MAX_WAVES and in rising order, and returns their number. That is -1
 * if rounding leaves it in doubt, or if exponentials come with powers that are not whole. A turning
 * point within rounding of 0 is such a doubt, except for BX_ANY_ROOTS, where it is a root. */
int bx_univariate_roots(bx_bounded *roots, const bx_univariate *sum, bx_root_kinds kinds);
