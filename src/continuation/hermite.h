/* The cubic on [0, 1] with given values and slopes at its ends. */
#pragma once

#include <float.h>
#include <math.h>

typedef struct {
    double start, end, start_slope, end_slope;
} bx_hermite;

static inline double bx_hermite_at(bx_hermite c, double t) {
    double rise = c.end - c.start;
    return c.start +
           t * (rise + (1 - t) * ((1 - t) * (c.start_slope - rise) - t * (c.end_slope - rise)));
}

static inline double bx_hermite_slope(bx_hermite c, double t) {
    return 6 * t * (1 - t) * (c.end - c.start) + (1 - t) * (1 - 3 * t) * c.start_slope +
           t * (3 * t - 2) * c.end_slope;
}

/* Where it meets `level`, which lies between its ends: by Newton's method, kept within a bracket.
 */
static inline double bx_hermite_solve(bx_hermite c, double level) {
    enum { NEWTON_STEPS = 8, BITS = 52 };
    double low = 0, high = 1, t = (level - c.start) / (c.end - c.start);
    for (int k = 0; k < NEWTON_STEPS + BITS; k++) {
        if (k >= NEWTON_STEPS || !(t > low && t < high))
            t = (low + high) / 2;
        double excess = bx_hermite_at(c, t) - level, step = excess / bx_hermite_slope(c, t);
        if (excess == 0 || fabs(step) <= 4 * DBL_EPSILON * t)
            return t;
        *((excess < 0) == (c.start < c.end) ? &low : &high) = t;
        t -= step;
    }
    return (low + high) / 2;
}
