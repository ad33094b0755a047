#include "cycles/inverse.h"

#include <math.h>

#include "base/processor.h"
#include "cycles/radau.h"

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
enum { MOST_QUADS = BX_LARGEST_INVERSE / 4 };

/* The diagonal stays the pivot while it is this part of the largest candidate. */
static const double GOOD_PIVOT = 0.1;

#define EACH_QUAD BX_UNROLLED for (int q = 0; q < quads; q++)

BX_INLINE int choose_pivot(const double *row, int stride, int k, int order) {
    int best = k;
    double largest = fabs(row[k * stride]) / GOOD_PIVOT;
    for (int j = k + 1; j < order; j++) {
        if (fabs(row[j * stride]) > largest) {
            largest = fabs(row[j * stride]);
            best = j;
        }
    }
    return best;
}

/* Gauss-Jordan elimination by columns. */
BX_INLINE bool eliminate(double *a, int *pivots, int order, int quads) {
    int stride = 4 * quads;
    for (int k = 0; k < order; k++) {
        pivots[k] = choose_pivot(a + k, stride, k, order);
        quad *own = (quad *)(a + k * stride), *chosen = (quad *)(a + pivots[k] * stride);
        quad pivot[MOST_QUADS];
        double reciprocal = 1 / a[pivots[k] * stride + k];
        if (!isfinite(reciprocal) || reciprocal == 0)
            return false;
        EACH_QUAD {
            pivot[q] = chosen[q] * reciprocal;
            chosen[q] = own[q];
            own[q] = pivot[q];
        }
        for (int j = 0; j < order; j++) {
            double *column = a + j * stride, factor = column[k];
            if (j == k || factor == 0)
                continue;
            EACH_QUAD {
                ((quad *)column)[q] -= factor * pivot[q];
            }
            column[k] = -factor * reciprocal;
        }
        a[k * stride + k] = reciprocal;
    }
    return true;
}

BX_INLINE void apply(double *x, const double *inverse, const double *b, int order, int quads) {
    quad sum[MOST_QUADS];
    EACH_QUAD sum[q] = (quad){0};
    for (int j = 0; j < order; j++)
        EACH_QUAD sum[q] += b[j] * ((const quad *)inverse)[j * quads + q];
    EACH_QUAD {
        if (4 * q + 4 <= order)
            ((quad *)x)[q] = sum[q];
        for (int i = 4 * q; 4 * q + 4 > order && i < order; i++)
            x[i] = sum[q][i % 4];
    }
}

/* The orders of models with up to four variables get code of their own, unrolled. */
BX_FOR_EACH_PROCESSOR static bool eliminate_any(double *a, int *pivots, int order) {
    switch (order) {
    case 6: return eliminate(a, pivots, 6, 2);
    case 12: return eliminate(a, pivots, 12, 3);
    case 18: return eliminate(a, pivots, 18, 5);
    case 24: return eliminate(a, pivots, 24, 6);
    default: return eliminate(a, pivots, order, bx_inverse_stride(order) / 4);
    }
}

BX_FOR_EACH_PROCESSOR static void apply_any(double *x, const double *inverse, const double *b,
                                            int order) {
    switch (order) {
    case 6: apply(x, inverse, b, 6, 2); break;
    case 12: apply(x, inverse, b, 12, 3); break;
    case 18: apply(x, inverse, b, 18, 5); break;
    case 24: apply(x, inverse, b, 24, 6); break;
    default: apply(x, inverse, b, order, bx_inverse_stride(order) / 4);
    }
}

bool bx_invert(double *a, int order) {
    int pivots[BX_LARGEST_INVERSE] = {0}, stride = bx_inverse_stride(order);
    if (order > BX_LARGEST_INVERSE || !eliminate_any(a, pivots, order))
        return false;
    for (int k = order - 1; k >= 0; k--) {
        for (int j = 0; pivots[k] != k && j < order; j++) {
            double *column = a + j * stride, kept = column[k];
            column[k] = column[pivots[k]];
            column[pivots[k]] = kept;
        }
    }
    return true;
}

void bx_inverse_apply(double *x, const double *inverse, const double *b, int order) {
    apply_any(x, inverse, b, order);
}
