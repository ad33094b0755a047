#include "base/long_vector.h"

#include <limits.h>
#include <stdlib.h>

#include "base/processor.h"

/* Sums run in two vectors of the widest kind, so that the additions overlap. */
enum { WIDTH = 8 };

int bx_long_reserve(double **array, int *capacity, int count, int n) {
    int stride = (n + WIDTH - 1) / WIDTH * WIDTH;
    if (stride > INT_MAX / 2 / count)
        return -1;
    if (count * stride > *capacity) {
        free(*array);
        *capacity = 2 * count * stride;
        *array = aligned_alloc(WIDTH * sizeof **array, (size_t)*capacity * sizeof **array);
        *capacity = *array ? *capacity : 0;
    }
    return *array ? stride : -1;
}

BX_INLINE double total(const double *first, const double *second) {
    double sums[WIDTH];
    for (int k = 0; k < WIDTH; k++)
        sums[k] = first[k] + second[k];
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

BX_INLINE double term(const double *a, const double *b, const double *unit, long i) {
    return unit ? (a[i] * unit[i]) * (b[i] * unit[i]) : a[i] * b[i];
}

BX_INLINE double dot(const double *a, const double *b, const double *unit, long n) {
    double first[WIDTH] = {0}, second[WIDTH] = {0}, rest = 0;
    long i = 0;
    for (; i + 2 * WIDTH <= n; i += 2 * WIDTH) {
        for (int k = 0; k < WIDTH; k++)
            first[k] += term(a, b, unit, i + k);
        for (int k = 0; k < WIDTH; k++)
            second[k] += term(a, b, unit, i + WIDTH + k);
    }
    for (; i < n; i++)
        rest += term(a, b, unit, i);
    return total(first, second) + rest;
}

BX_FOR_EACH_PROCESSOR double bx_wide_dot(const double *a, const double *b, int n) {
    return dot(a, b, NULL, n);
}

__attribute__((nonnull)) BX_FOR_EACH_PROCESSOR double
bx_wide_unit_dot(const double *a, const double *b, const double *unit, int n) {
    return dot(a, b, unit, n);
}

#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

/* Sets out[i] to an expression in i, which may read out[i] but no other entry of it. */
#define FILL(out, n, expression)                                                                   \
    long whole = (n) & -WIDTH;                                                                     \
    INDEPENDENT for (long i = 0; i < whole; i++)(out)[i] = (expression);                           \
    for (long i = whole; i < (n); i++)                                                             \
    (out)[i] = (expression)

BX_FOR_EACH_PROCESSOR void bx_wide_combine(double *out, double x, const double *a, double y,
                                           const double *b, int n) {
    FILL(out, n, x * a[i] + y * b[i]);
}

BX_FOR_EACH_PROCESSOR void bx_wide_product(double *out, const double *a, const double *b, int n) {
    FILL(out, n, a[i] * b[i]);
}

BX_FOR_EACH_PROCESSOR void bx_wide_reciprocal(double *out, const double *v, int n) {
    FILL(out, n, 1 / v[i]);
}
