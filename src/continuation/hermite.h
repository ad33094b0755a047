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

/* The places strictly between 0 and 1 at which its slope changes sign, in order. Returns how many.
 */
static inline int bx_hermite_turns(double turns[2], bx_hermite c) {
    double rise = c.end - c.start, a = 3 * (c.start_slope + c.end_slope - 2 * rise);
    double b = 3 * rise - 2 * c.start_slope - c.end_slope, square = b * b - a * c.start_slope;
    if (!(square > 0))
        return 0;
    double q = -(b + copysign(sqrt(square), b)), one = q / a, other = c.start_slope / q;
    double roots[2] = {one < other ? one : other, one < other ? other : one};
    int count = 0;
    for (int k = 0; k < 2; k++)
        if (roots[k] > 0 && roots[k] < 1)
            turns[count++] = roots[k];
    return count;
}

/* Its part between two places, as a cubic on [0, 1]. */
static inline bx_hermite bx_hermite_part(bx_hermite c, double from, double to) {
    return (bx_hermite){
        from == 0 ? c.start : bx_hermite_at(c, from), to == 1 ? c.end : bx_hermite_at(c, to),
        (to - from) * bx_hermite_slope(c, from), (to - from) * bx_hermite_slope(c, to)};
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
