/* Explicit inverses of small matrices, for blocks that are applied many times. Columns are padded
 * to whole vectors, with zeros. */
#pragma once

#include <stdbool.h>

enum { BX_LARGEST_INVERSE = 72 };

static inline int bx_inverse_stride(int order) {
    return (order + 3) / 4 * 4;
}

/* In place. False when a pivot is zero or not finite. */
bool bx_invert(double *a, int order);

/* x = inverse * b, where x may be b. */
void bx_inverse_apply(double *x, const double *inverse, const double *b, int order);
