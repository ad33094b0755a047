/* Characteristic roots, of ODEs and DDEs alike. Results do not depend on the units of the
 * variables or of time. One solver serves every system with the pattern that it was made for, on
 * one thread, and reuses its memory. */
#pragma once

#include <complex.h>

#include "base/progress.h"
#include "base/status.h"
#include "ddeeig/linear.h"

/* A question whose answer may hold more roots than this is refused. */
enum { BX_MOST_ROOTS = 20000 };

typedef struct {
    double complex value; /* the imaginary part of a real root is exactly 0 */
    double complex slope; /* along the path, from bx_roots_watch; NaN where there is none */
    double error;         /* an estimate of how far rounding can have moved the value */
} bx_root;

/* Starts as {0}. Sorted from the right, with both roots of a pair (the upper first) and a multiple
 * root as often as it counts. */
typedef struct {
    bx_root *roots;
    int count, capacity;
    double line;    /* every root right of this is listed; -INFINITY when all roots are */
    int unstable;   /* those whose real part is above their error */
    int neutral;    /* those whose real part is within their error of 0 */
    bool confirmed; /* false when the count could not be checked: the caller must say so */
} bx_spectrum;

bool bx_spectrum_copy(bx_spectrum *copy, const bx_spectrum *spectrum);
void bx_spectrum_clear(bx_spectrum *spectrum);

typedef struct bx_roots bx_roots;

/* NULL when out of memory. `progress`, which may be NULL, is asked about cancelling. */
bx_roots *bx_roots_new(const bx_linear *shape, const bx_progress *progress);
void bx_roots_free(bx_roots *solver);

/* Exactly the roots right of `line`. BX_BAD_INPUT, at once, if they are beyond the limit. */
bx_status bx_roots_right_of(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                            double line, bx_error *error);

/* The roots that decide stability: all unstable ones, the rightmost one, and a margin of stable
 * ones (for a small ODE, all roots). The solver picks the line, left of 0. */
bx_status bx_roots_leading(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                           bx_error *error);

/* As bx_roots_leading, with slopes. Some roots left of the line may be listed too, and these come
 * and go; the rightmost root may be among them, or be left out where a long lag makes it dear.
 * With `carry` the solver starts from the roots of its last call, which is much cheaper if that
 * was at a nearby point. Without, the answer does not depend on earlier calls. */
bx_status bx_roots_watch(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                         const bx_linear_slope *slope, bool carry, bx_error *error);
