#include "cycles/corrector.h"

#include <math.h>

#include "base/long_vector.h"

enum { MAX_CORRECTIONS = 24 };
/* An old factorisation is kept while each correction is at most this part of the last. */
static const double CHORD_CONTRACTION = 0.2;

bool bx_walker_correct(void *self, bx_place *place, const double *border) {
    bx_walker *walker = self;
    bx_tracer *tracer = &walker->tracer;
    double tolerance = tracer->settings.tolerance, last = INFINITY, *change = tracer->change;
    bool refactor = true, last_was_newton = false;
    int m = tracer->m;
    for (int k = 0; k < MAX_CORRECTIONS; k++) {
        if (!bx_walker_evaluate(change, walker, place->u, refactor ? border : NULL))
            return false;
        change[m - 1] = 0;
        bx_cycle_solver_solve(&walker->solver, change);
        bx_long_combine(place->u, 1, place->u, -1, change, m);
        double size = bx_long_length(change, tracer->unit, m);
        if (!isfinite(size))
            return false;
        bool stalled = size > last / 2 && size <= BX_ROUNDING_ALLOWANCE * tolerance;
        if (refactor && (size <= tolerance || stalled))
            return true;
        if (size > last && (k > 1 || size > 2 * last) && (last_was_newton || !refactor) && !stalled)
            return false;
        bool nearly_done = k > 0 ? size * size / last <= tolerance : size <= tolerance * 100;
        last_was_newton = refactor;
        refactor = nearly_done || size > CHORD_CONTRACTION * last;
        last = size;
    }
    return false;
}
