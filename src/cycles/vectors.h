/* Inner loops on vectors, and Householder reflections. Matrices are column-major. */
#pragma once

#include <math.h>

/* Four partial sums, so that the additions overlap. */
static inline double bx_inner(const double *a, const double *b, int count) {
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int k = 0; k < 4; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static inline void bx_add_multiple(double *restrict sum, double factor, const double *restrict v,
                                   int count) {
    int i = 0;
    for (; i + 2 <= count; i += 2) {
        sum[i] += factor * v[i];
        sum[i + 1] += factor * v[i + 1];
    }
    if (i < count)
        sum[i] += factor * v[i];
}

static inline void bx_multiply(double *v, double factor, int count) {
    for (int i = 0; i < count; i++)
        v[i] *= factor;
}

/* Returns the length that v had. */
static inline double bx_normalise(double *v, int count) {
    double length = sqrt(bx_inner(v, v, count));
    if (length > 0)
        bx_multiply(v, 1 / length, count);
    return length;
}

/* Finds I - tau w w^T, with w[0] = 1, that takes v to a multiple of the first axis. v[0] becomes
 * that multiple and the rest of v becomes w. Returns tau. */
static inline double bx_reflector(double *v, int count) {
    double rest = bx_inner(v + 1, v + 1, count - 1);
    if (rest == 0)
        return 0;
    double image = -copysign(sqrt(v[0] * v[0] + rest), v[0]), head = v[0] - image;
    bx_multiply(v + 1, 1 / head, count - 1);
    v[0] = image;
    return -head / image;
}

/* Applies that reflection to x[0], x[stride], ... */
static inline void bx_reflect(double *x, int stride, const double *w, double tau, int count) {
    double along = x[0];
    for (int i = 1; i < count; i++)
        along += w[i] * x[i * stride];
    along *= tau;
    x[0] -= along;
    for (int i = 1; i < count; i++)
        x[i * stride] -= along * w[i];
}
