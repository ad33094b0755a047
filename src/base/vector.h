/* Small sums over vectors of doubles. */
#pragma once

#include <math.h>

static inline double bx_dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The Euclidean length of v[i] / scale[i]. */
static inline double bx_scaled_length(const double *v, const double *scale, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (v[i] / scale[i]) * (v[i] / scale[i]);
    return sqrt(sum);
}

static inline double bx_scaled_distance(const double *a, const double *b, const double *scale,
                                        int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += ((a[i] - b[i]) / scale[i]) * ((a[i] - b[i]) / scale[i]);
    return sqrt(sum);
}
