/* The kernels of dense LU, for callers that know the order and can make it a constant. Matrices are
 * column-major, and pivots count from 1, as in LAPACK. */
#pragma once

#include "base/arithmetic.h"
#include "base/processor.h"

#define BX_ROW_LOOP _Pragma("GCC unroll 6")

/* As BX_FOR_SMALL_SIZES, and for the sizes that borders and defining systems add to those. */
#define BX_FOR_BORDERED_SIZES(n, kernel, ...)                                                      \
    ((n) == 5   ? kernel(__VA_ARGS__, 5)                                                           \
     : (n) == 6 ? kernel(__VA_ARGS__, 6)                                                           \
                : BX_FOR_SMALL_SIZES(n, kernel, __VA_ARGS__))

/* The power of two that brings `size` into [1, 2), so that scaling rounds nothing. */
static inline double bx_scale_for(double size) {
    size = bx_smaller(0x1p1022, bx_larger(0x1p-1022, size));
    return bx_from_bits((2046 - (bx_bits_of(size) >> 52)) << 52);
}

BX_INLINE double bx_size_at(const double *number, int width) {
    return width == 2 ? fabs(number[0]) + fabs(number[1]) : fabs(number[0]);
}

/* Scales each row by the sum of its sizes. `width` is the doubles in a number. False unless all are
 * finite. */
BX_INLINE bool bx_equilibrate(double *restrict scale, double *restrict values, int width, int n) {
    double total = 0;
    BX_ROW_LOOP
    for (int i = 0; i < n; i++) {
        double size = bx_size_at(values + i * width, width);
        BX_ROW_LOOP
        for (int j = 1; j < n; j++)
            size += bx_size_at(values + (j * n + i) * width, width);
        total += size;
        double factor = scale[i] = bx_scale_for(size);
        BX_ROW_LOOP
        for (int j = 0; j < n; j++)
            for (int part = 0; part < width; part++)
                values[(j * n + i) * width + part] *= factor;
    }
    return total < INFINITY;
}

/* Up to this order, looking for zeros costs more than multiplying by them. */
enum { BX_ALWAYS_FULL = 6 };

#define BX_SWAP(type, a, b)                                                                        \
    do {                                                                                           \
        type kept = (a);                                                                           \
        (a) = (b);                                                                                 \
        (b) = kept;                                                                                \
    } while (0)

BX_INLINE bool bx_has_pivots(const double *a, int n) {
    BX_ROW_LOOP
    for (int k = 0; k < n; k++)
        if (a[k * n + k] == 0 || !isfinite(a[k * n + k]))
            return false;
    return true;
}

BX_INLINE bool bx_eliminate(double *a, int *pivots, int n) {
    BX_ROW_LOOP
    for (int k = 0; k < n; k++) {
        double *column = a + k * n;
        int best = k;
        BX_ROW_LOOP
        for (int i = k + 1; i < n; i++)
            if (fabs(column[i]) > fabs(column[best]))
                best = i;
        pivots[k] = best + 1;
        if (best != k) {
            BX_ROW_LOOP
            for (int j = 0; j < n; j++)
                BX_SWAP(double, a[j * n + k], a[j * n + best]);
        }
        if (column[k] == 0)
            continue;
        BX_ROW_LOOP
        for (int i = k + 1; i < n; i++)
            column[i] /= column[k];
        BX_ROW_LOOP
        for (int j = k + 1; j < n; j++) {
            double *target = a + j * n, factor = target[k];
            if (n <= BX_ALWAYS_FULL || factor != 0) {
                BX_ROW_LOOP
                for (int i = k + 1; i < n; i++)
                    target[i] -= factor * column[i];
            }
        }
    }
    return bx_has_pivots(a, n);
}

BX_INLINE void bx_substitute(double *restrict b, const double *lu, const int *pivots, int n) {
    BX_ROW_LOOP
    for (int k = 0; k < n; k++)
        if (pivots[k] != k + 1)
            BX_SWAP(double, b[k], b[pivots[k] - 1]);
    BX_ROW_LOOP
    for (int k = 0; k < n; k++) {
        double x = b[k];
        BX_ROW_LOOP
        for (int i = k + 1; i < n; i++)
            b[i] -= x * lu[k * n + i];
    }
    BX_ROW_LOOP
    for (int k = n - 1; k >= 0; k--) {
        double x = b[k] /= lu[k * n + k];
        BX_ROW_LOOP
        for (int i = 0; i < k; i++)
            b[i] -= x * lu[k * n + i];
    }
}
