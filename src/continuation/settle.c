#include "continuation/settle.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "base/vector.h"

/* A triple root at 0 takes this many steps to come within reach of snapping. */
enum { MAX_STEPS = 70 };
static const double ROUNDING = 200 * DBL_EPSILON; /* of the terms of a rate */
static const double FLOOR = 1e-4;                 /* of the natural size, for relative changes */
static const double CONVERGED = 1e-9, RUNAWAY = 1e3, SHIFT = 1e-8;
static const double SMALL = 1e-7; /* of its natural size: a value that may stand for 0 */
static const double RESIDUE = 8 * DBL_EPSILON; /* of the terms: what rounding does leave */
static const double NUDGE = 1e-4;              /* for second differences */
/* The Jacobian is suspect, or singular, when rounding in the rates moves the state by this many
 * roundings. */
static const double SUSPECT = 1e6, SINGULAR = 1e12;
/* It is merely stiff, as on a fine grid, while that times the curvature is below this: the nearest
 * other solution is then millions of times further away than rounding can move the state. */
static const double STIFF = 1e9;
/* Pushed by PUSH, an isolated equilibrium comes back to within RETURN, even a triple one. */
static const double PUSH = 3e-2, RETURN = 1e-3;

void bx_settler_init(bx_settler *settler, bx_arena *arena, bx_steady *steady,
                     const double *natural) {
    int m = steady->n + steady->varied_count;
    *settler = (bx_settler){.steady = steady, .natural = natural};
    double **vectors[] = {&settler->scale, &settler->step,  &settler->size,
                          &settler->start, &settler->trial, &settler->terms};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, m);
    settler->others = BX_NEW(arena, double, 2 * m);
    settler->everything = BX_NEW(arena, bool, m);
    for (int i = 0; settler->everything && i < m; i++)
        settler->everything[i] = true;
    bx_face_matrix_init(&settler->matrix, arena, steady, false);
}

void bx_settler_clear(bx_settler *settler) {
    bx_face_matrix_clear(&settler->matrix);
}

static double size_of(const bx_settler *settler, const double *a, const double *b, int i) {
    return bx_larger(bx_larger(fabs(a[i]), fabs(b[i])), FLOOR * settler->natural[i]);
}

double bx_settler_apart(const bx_settler *settler, const double *a, const double *b) {
    double most = 0;
    for (int i = 0; i < settler->steady->n; i++)
        most = bx_larger(most, fabs(a[i] - b[i]) / size_of(settler, a, b, i));
    return most;
}

bool bx_settler_is_near(const bx_settler *settler, const double *a, const double *b,
                        double within) {
    for (int i = 0; i < settler->steady->n; i++)
        if (fabs(a[i] - b[i]) > within * size_of(settler, a, b, i))
            return false;
    return true;
}

static bool is_within_rounding(const double *f, const double *size, int n) {
    for (int i = 0; i < n; i++)
        if (!isfinite(size[i]) || !(fabs(f[i]) <= ROUNDING * size[i]))
            return false;
    return true;
}

/* The steady has just been evaluated at u. */
static bool rates_vanish(bx_settler *settler, const double *u) {
    bx_steady *steady = settler->steady;
    const bx_pattern *pattern = steady->pattern;
    double *size = settler->size, *terms = settler->terms;
    int n = steady->n;
    /* The state and the parameter are rounded, which is mostly enough to account for the rates. */
    for (int i = 0; i < n; i++) {
        double effect = steady->varied_count ? fabs(steady->fp[i] * u[n]) : 0;
        size[i] = isfinite(effect) ? effect : 0;
    }
    bool smooth = true;
    for (int e = 0; e < pattern->count; e++) {
        double effect = fabs(steady->entries[e] * u[pattern->column[e]]);
        smooth &= isfinite(effect) != 0;
        size[pattern->row[e]] += isfinite(effect) ? effect : 0;
    }
    if (smooth && is_within_rounding(steady->f, size, n))
        return true;
    bx_system_sizes(terms, steady->system, 0, steady->x);
    for (int i = 0; i < n; i++)
        size[i] += terms[i];
    return is_within_rounding(steady->f, size, n);
}

bool bx_settler_is_equilibrium(bx_settler *settler, const double *u) {
    bx_steady_evaluate(settler->steady, u);
    return rates_vanish(settler, u);
}

static void set_scale(bx_settler *settler, const double *u, double floor) {
    for (int i = 0; i < settler->steady->n; i++)
        settler->scale[i] = bx_larger(fabs(u[i]), floor * settler->natural[i]);
}

/* Iterates for as long as that helps. */
static void iterate(bx_settler *settler, double *u, const bool *active, double shift) {
    bx_steady *steady = settler->steady;
    int n = steady->n;
    double last = INFINITY;
    for (int k = 0; k < MAX_STEPS; k++) {
        set_scale(settler, u, FLOOR);
        bx_steady_linearise(steady, u, true);
        if (!bx_face_matrix_factor(&settler->matrix, active, settler->scale, NULL, shift))
            return;
        BX_COPY(settler->step, steady->f, n);
        bx_face_matrix_solve(&settler->matrix, settler->step);
        double length = bx_scaled_length(settler->step, settler->scale, n);
        if (!isfinite(length) || (k > 2 && length > RUNAWAY * last) ||
            (length >= last && rates_vanish(settler, u)))
            return;
        for (int i = 0; i < n; i++)
            u[i] -= settler->step[i];
        if (length <= CONVERGED)
            return;
        last = length;
    }
}

static bool is_small(const bx_settler *settler, const double *u, int i, double part) {
    return u[i] != 0 && fabs(u[i]) < part * settler->natural[i];
}

/* Tries u with ever fewer of its small values set to 0. */
static bool snap_to_zero(bx_settler *settler, double *u) {
    const double thresholds[] = {SMALL, 1e-12, 1e-20};
    int n = settler->steady->n, tried = 0;
    for (int k = 0; k < BX_COUNT(thresholds); k++) {
        int snapped = 0;
        BX_COPY(settler->trial, u, n + settler->steady->varied_count);
        for (int i = 0; i < n; i++) {
            if (is_small(settler, u, i, thresholds[k])) {
                settler->trial[i] = 0;
                snapped++;
            }
        }
        if (snapped && snapped != tried && bx_settler_is_equilibrium(settler, settler->trial)) {
            BX_COPY(u, settler->trial, n);
            return true;
        }
        tried = snapped;
    }
    return false;
}

/* Leaves in settler->step how the state moves if each rate changes by a random part of its terms,
 * which is along the weakest direction, and returns the length of that: infinite if the matrix is
 * singular. The steady has just been evaluated at the state. */
static double weakest_way(bx_settler *settler, const bool *active, double least,
                          bx_random *random) {
    bx_steady *steady = settler->steady;
    if (!bx_face_matrix_factor(&settler->matrix, active, settler->scale, NULL, 0))
        return INFINITY;
    bx_system_sizes(settler->step, steady->system, 0, steady->x);
    for (int i = 0; i < steady->n; i++)
        settler->step[i] *= bx_random_uniform(random, least, 1);
    bx_face_matrix_solve(&settler->matrix, settler->step);
    return bx_scaled_length(settler->step, settler->scale, steady->n);
}

/* Whether a small value is only what rounding leaves of 0, as it does in 1 - exp(-x). */
static bool has_residue(bx_settler *settler, const double *u, const bool *active) {
    int n = settler->steady->n, first = 0;
    while (first < n && !is_small(settler, u, first, SMALL))
        first++;
    if (first == n)
        return false;
    bx_steady_evaluate(settler->steady, u);
    set_scale(settler, u, FLOOR);
    if (!isfinite(weakest_way(settler, active, 0.5, &(bx_random){1})))
        return false;
    for (int i = first; i < n; i++)
        if (is_small(settler, u, i, SMALL) && fabs(u[i]) <= RESIDUE * fabs(settler->step[i]))
            return true;
    return false;
}

bool bx_settler_run(bx_settler *settler, double *u, const bool *active, bool snap) {
    enum { PLAIN, ONCE_MORE, SHIFTED };
    int n = settler->steady->n;
    BX_COPY(settler->start, u, n);
    active = active ? active : settler->everything;
    for (int attempt = PLAIN; attempt <= SHIFTED; attempt++) {
        if (attempt == SHIFTED)
            BX_COPY(u, settler->start, n);
        iterate(settler, u, active, attempt == SHIFTED ? SHIFT : 0);
        if (((snap || has_residue(settler, u, active)) && snap_to_zero(settler, u)) ||
            bx_settler_is_equilibrium(settler, u))
            return true;
    }
    return false;
}

/* At distance s from u along that way, Newton's correction is s + curvature * s^2. */
static double curvature(bx_settler *settler, const double *u, double length) {
    bx_steady *steady = settler->steady;
    int n = steady->n;
    double *way = settler->step, *bend = settler->size;
    BX_COPY(settler->trial, u, n + steady->varied_count);
    BX_ZERO(bend, n);
    for (int side = -1; side <= 1; side += 2) {
        for (int i = 0; i < n; i++)
            settler->trial[i] = u[i] + side * NUDGE * way[i] / length;
        bx_steady_rates(steady, settler->trial);
        for (int i = 0; i < n; i++)
            bend[i] += steady->f[i] / (2 * NUDGE * NUDGE);
    }
    bx_face_matrix_solve(&settler->matrix, bend);
    return bx_scaled_dot(bend, way, settler->scale, n) / length;
}

bool bx_settler_guess_twin(bx_settler *settler, double *u, const bool *active) {
    bx_random random = {1};
    bx_steady_evaluate(settler->steady, u);
    set_scale(settler, u, 0.1);
    double length = weakest_way(settler, active, 0.1, &random);
    double bend = isfinite(length) ? curvature(settler, u, length) : 0;
    if (!(fabs(bend) > 1 && isfinite(bend)))
        return false;
    for (int i = 0; i < settler->steady->n; i++)
        u[i] -= settler->step[i] / length / bend;
    return true;
}

/* By how many roundings the state moves when the rates are rounded. The steady has just been
 * evaluated at u, with finite results. */
static double amplification(bx_settler *settler, const double *u, bx_random *random) {
    set_scale(settler, u, 1);
    return weakest_way(settler, settler->everything, 0.5, random);
}

bool bx_settler_is_singular(bx_settler *settler, const double *u) {
    return bx_steady_evaluate(settler->steady, u) &&
           !(amplification(settler, u, &(bx_random){1}) < SINGULAR);
}

/* Whether the rates at u are more than rounding beside their terms at another state. */
static bool is_spurious(bx_settler *settler, const double *u, const double *state, double factor) {
    bx_steady *steady = settler->steady;
    BX_COPY(settler->trial, u, steady->n + steady->varied_count);
    for (int i = 0; i < steady->n; i++)
        settler->trial[i] = factor * state[i];
    bx_steady_move(steady, settler->trial);
    bx_system_sizes(settler->size, steady->system, 0, steady->x);
    bx_steady_rates(steady, u);
    for (int i = 0; i < steady->n; i++)
        if (fabs(steady->f[i]) > settler->size[i] / SUSPECT)
            return true;
    return false;
}

bx_isolation bx_settler_isolation(bx_settler *settler, const double *u) {
    int n = settler->steady->n, m = n + settler->steady->varied_count;
    bx_random random = {1};
    /* At a removable singularity, such as x / (1 - exp(-x)) at 0, the rates are all rounding. */
    if (is_spurious(settler, u, u, 1 + RETURN))
        return BX_SPURIOUS;
    /* A Jacobian that overflows is as little to be trusted as a singular one. */
    bool overflows = !bx_steady_evaluate(settler->steady, u);
    double amplified = overflows ? 0 : amplification(settler, u, &random);
    bool suspect = !(amplified < SUSPECT);
    if ((suspect || overflows) && is_spurious(settler, u, settler->natural, 0.05))
        return BX_SPURIOUS;
    if (!suspect ||
        (amplified < STIFF && amplified * fabs(curvature(settler, u, amplified)) < STIFF))
        return BX_REGULAR;
    double *others[] = {settler->others, settler->others + m};
    for (int k = 0; k < 2; k++) {
        BX_COPY(others[k], u, m);
        set_scale(settler, u, 0.1);
        for (int i = 0; i < n; i++)
            others[k][i] += (k + 1) * PUSH * bx_random_uniform(&random, 0.5, 1) * settler->scale[i];
        if (!bx_settler_run(settler, others[k], NULL, true))
            return BX_MULTIPLE;
    }
    set_scale(settler, u, 0.1);
    bool distinct = bx_scaled_distance(u, others[0], settler->scale, n) > RETURN &&
                    bx_scaled_distance(u, others[1], settler->scale, n) > RETURN &&
                    bx_scaled_distance(others[0], others[1], settler->scale, n) > RETURN;
    bool continuum = distinct && bx_steady_evaluate(settler->steady, others[0]) &&
                     !(amplification(settler, others[0], &random) < SUSPECT);
    return continuum ? BX_CONTINUUM : BX_MULTIPLE;
}
