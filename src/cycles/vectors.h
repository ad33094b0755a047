/* Inner loops on vectors, and Householder reflections. Matrices are column-major. */
#pragma once

#include <math.h>

#include "base/long_vector.h"
#include "base/processor.h"

static inline void bx_add_multiple(double *sum, double factor, const double *v, int count) {
    bx_long_combine(sum, 1, sum, factor, v, count);
}

/* Finds I - tau w w^T, with w[0] = 1, that takes v to a multiple of the first axis. v[0] becomes
 * that multiple and the rest of v becomes w. Returns tau. */
BX_INLINE double bx_reflector(double *v, int count) {
    double rest = 0;
    BX_SHORT_LOOP
    for (int i = 1; i < count; i++)
        rest += v[i] * v[i];
    if (rest == 0)
        return 0;
    double image = -copysign(sqrt(v[0] * v[0] + rest), v[0]), head = v[0] - image;
    BX_SHORT_LOOP
    for (int i = 1; i < count; i++)
        v[i] *= 1 / head;
    v[0] = image;
    return -head / image;
}

/* Applies that reflection to x[0], x[stride], ... */
BX_INLINE void bx_reflect(double *x, int stride, const double *w, double tau, int count) {
    double along = x[0];
    BX_SHORT_LOOP
    for (int i = 1; i < count; i++)
        along += w[i] * x[i * stride];
    along *= tau;
    x[0] -= along;
    BX_SHORT_LOOP
    for (int i = 1; i < count; i++)
        x[i * stride] -= along * w[i];
}
