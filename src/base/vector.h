/* Small loops over vectors of doubles. */
#pragma once

#include <math.h>
#include <stdbool.h>

static inline bool bx_all_finite(const double *v, int n) {
    for (int i = 0; i < n; i++)
        if (!isfinite(v[i]))
            return false;
    return true;
}

static inline double bx_dot(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The inner product of a[i] / scale[i] and b[i] / scale[i]. */
static inline double bx_scaled_dot(const double *a, const double *b, const double *scale, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] / scale[i] * b[i] / scale[i];
    return sum;
}

/* The Euclidean length of v[i] / scale[i]. */
static inline double bx_scaled_length(const double *v, const double *scale, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (v[i] / scale[i]) * (v[i] / scale[i]);
    return sqrt(sum);
}

static inline void bx_scaled_normalise(double *v, const double *scale, int n) {
    double length = bx_scaled_length(v, scale, n);
    for (int i = 0; i < n; i++)
        v[i] /= length;
}

static inline double bx_scaled_distance(const double *a, const double *b, const double *scale,
                                        int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += ((a[i] - b[i]) / scale[i]) * ((a[i] - b[i]) / scale[i]);
    return sqrt(sum);
}
