/* Loops over vectors that may be long, as those of a cycle are. Long ones take the processor's
 * widest instructions, and their sums are added in the same order on every processor. */
#pragma once

#include "base/vector.h"

enum { BX_LONG_VECTOR = 24 };

/* Makes room for `count` vectors of n values, each at the start of a line of the cache, and returns
 * their stride; -1 when out of memory. The contents are not kept. Release the array with free. */
int bx_long_reserve(double **array, int *capacity, int count, int n);

double bx_wide_dot(const double *a, const double *b, int n);
double bx_wide_unit_dot(const double *a, const double *b, const double *unit, int n);
void bx_wide_combine(double *out, double x, const double *a, double y, const double *b, int n);
void bx_wide_product(double *out, const double *a, const double *b, int n);
void bx_wide_reciprocal(double *out, const double *v, int n);

static inline double bx_long_dot(const double *a, const double *b, int n) {
    return n >= BX_LONG_VECTOR ? bx_wide_dot(a, b, n) : bx_dot(a, b, n);
}

/* The inner product of a[i] * unit[i] and b[i] * unit[i]. */
static inline double bx_long_unit_dot(const double *a, const double *b, const double *unit, int n) {
    if (n >= BX_LONG_VECTOR)
        return bx_wide_unit_dot(a, b, unit, n);
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (a[i] * unit[i]) * (b[i] * unit[i]);
    return sum;
}

static inline double bx_long_length(const double *v, const double *unit, int n) {
    return sqrt(bx_long_unit_dot(v, v, unit, n));
}

/* In these, `out` may be one of the inputs. */

/* x a + y b */
static inline void bx_long_combine(double *out, double x, const double *a, double y,
                                   const double *b, int n) {
    if (n >= BX_LONG_VECTOR)
        bx_wide_combine(out, x, a, y, b, n);
    else
        for (int i = 0; i < n; i++)
            out[i] = x * a[i] + y * b[i];
}

static inline void bx_long_multiply(double *v, double factor, int n) {
    bx_long_combine(v, factor, v, 0, v, n);
}

/* Returns the length that v had. */
static inline double bx_long_normalise(double *v, int n) {
    double length = sqrt(bx_long_dot(v, v, n));
    if (length > 0)
        bx_long_multiply(v, 1 / length, n);
    return length;
}

static inline void bx_long_product(double *out, const double *a, const double *b, int n) {
    if (n >= BX_LONG_VECTOR)
        bx_wide_product(out, a, b, n);
    else
        for (int i = 0; i < n; i++)
            out[i] = a[i] * b[i];
}

static inline void bx_long_reciprocal(double *out, const double *v, int n) {
    if (n >= BX_LONG_VECTOR)
        bx_wide_reciprocal(out, v, n);
    else
        for (int i = 0; i < n; i++)
            out[i] = 1 / v[i];
}
