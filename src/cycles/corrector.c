/* Newton's method for a cycle. Between the first factorisation and the last, which gives the
 * tangent and the multipliers, the factors are reused for as long as that is the faster way. */
#include "base/long_vector.h"
#include "cycles/problem.h"

enum { MAX_CORRECTIONS = 24, MOST_REUSES = 6 };
/* Old factors are kept while this many more corrections with them promise to be enough. */
static const double WORTH_REUSING = 5;
/* The corrections aim at the tolerance, and the last may be this much larger. */
static const double LEEWAY = 2;
/* A Newton correction leaves about so many times its square, by experience. */
static const double CURVATURE = 3;
/* Damped corrections end at the first length, and give up at the second part of one. */
static const double NEAR_ENOUGH = 1e-4, LEAST_PART = 1e-3;
enum { MAX_DAMPED = 60 };

/* The corrections that have been made with one factorisation. */
typedef struct {
    double *changes;
    double squares[MOST_REUSES + 1];
    int count, stride;
} history;

/* Turns what the old factors gave into the correction of Broyden's method, by the recursion
 * that follows from the formula of Sherman and Morrison. */
static void update(double *change, const history *h, const bx_tracer *tracer) {
    int m = tracer->m;
    for (int k = 0; k < h->count; k++) {
        const double *old = h->changes + (size_t)k * h->stride;
        double along = bx_long_unit_dot(change, old, tracer->unit, m) / h->squares[k];
        if (k + 1 < h->count)
            bx_long_combine(change, 1, change, along, old + h->stride, m);
        else if (along < 0.5)
            bx_long_multiply(change, 1 / (1 - along), m);
    }
}

/* Returns the length of the correction, or NaN. New factors are made if the history is empty. */
static double correct_once(double *u, history *h, bx_walker *walker, const double *border) {
    const bx_tracer *tracer = &walker->tracer;
    int m = tracer->m;
    double *change = h->changes + (size_t)h->count * h->stride;
    if (!bx_problem_evaluate(walker, u, h->count == 0 ? border : NULL))
        return NAN;
    bx_cycle_solver_correction(change, &walker->solver);
    update(change, h, tracer);
    bx_long_combine(u, 1, u, -1, change, m);
    h->squares[h->count] = bx_long_unit_dot(change, change, tracer->unit, m);
    return sqrt(h->squares[h->count++]);
}

bool bx_problem_correct(void *self, bx_place *place, const double *border) {
    bx_walker *walker = self;
    bx_scratch *memory = &walker->corrections;
    int stride =
        bx_long_reserve(&memory->data, &memory->capacity, MOST_REUSES + 1, walker->tracer.m);
    if (!bx_walker_allocated(walker, stride >= 0))
        return false;
    history h = {.changes = memory->data, .stride = stride};
    double tolerance = walker->tracer.settings.tolerance, last = INFINITY, last_newton = INFINITY;
    for (int k = 0; k < MAX_CORRECTIONS; k++) {
        bool newton = h.count == 0;
        double size = correct_once(place->u, &h, walker, border);
        if (!isfinite(size))
            return false;
        bool stalled = size > last / 2 && size <= BX_ROUNDING_ALLOWANCE * tolerance;
        if (newton && (size <= LEEWAY * tolerance || stalled))
            return true;
        if (!stalled && (newton ? size > last_newton : size > last * (k > 1 ? 1 : 2)))
            return false;
        double rate = newton ? CURVATURE * size : size / last;
        bool nearly_done = size * rate <= tolerance;
        bool slow = !newton && size * pow(rate, WORTH_REUSING) > tolerance;
        if (nearly_done || slow || h.count > MOST_REUSES)
            h.count = 0;
        last_newton = newton ? size : last_newton;
        last = size;
    }
    return false;
}

/* The length of the correction at u; NaN on failure. Without a border, by the old factors. */
static double find_change(double *change, bx_walker *walker, const double *u,
                          const double *border) {
    if (!bx_problem_evaluate(walker, u, border))
        return NAN;
    bx_cycle_solver_correction(change, &walker->solver);
    return bx_long_length(change, walker->tracer.unit, walker->tracer.m);
}

/* A part of a correction is taken if the same factors then give a shorter one: Deuflhard's natural
 * test of monotonicity. */
bool bx_problem_approach(bx_walker *walker) {
    bx_tracer *tracer = &walker->tracer;
    double *u = tracer->from.u, *trial = tracer->to.u, *change = tracer->change, part = 1;
    for (int k = 0; k < MAX_DAMPED; k++, part = fmin(1, 2 * part)) {
        double size = find_change(change, walker, u, tracer->border);
        if (!(size > NEAR_ENOUGH))
            return isfinite(size);
        for (;; part /= 2) {
            if (part < LEAST_PART)
                return false;
            bx_long_combine(trial, 1, u, -part, change, tracer->m);
            if (find_change(tracer->probe.u, walker, trial, NULL) <= (1 - part / 2) * size)
                break;
        }
        BX_COPY(u, trial, tracer->m);
    }
    return false;
}
