#include "continuation/wander.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/exponential.h"
#include "base/vector.h"
#include "continuation/balance.h"

enum { MAX_STEPS = 60, ISLAND_STEPS = 200, LONG_CHAIN = 16 };
/* A start is given up after so many steps that lead off to 0 or to infinity, or that gain nothing
 * at an end of the range; or, in a large model, when it has come back so often to states that it
 * is to avoid. */
enum { MAX_PRESSED = 2, MAX_PINNED = 4, MAX_CAPTURES = 3 };
/* Those steps: this many times the cap; and above this part of the one before, with room for only
 * this part of them. */
static const double PRESSING = 1e6, STALLED = 0.9, AT_EDGE = 0.1;
/* Steps are relative changes, or changes of the logarithm. */
static const double FIRST_CAP = 3, MAX_CAP = 8, MIN_CAP = 2e-3, CLOSE = 1e-6, SHIFT = 1e-9;
static const double GENTLE_CAP = 0.2;
/* In linear coordinates a variable this far below its natural size counts as near 0. */
static const double NEAR_ZERO = 0.1;
/* Beyond these multiples of its natural size a variable is taken to be running off. */
static const double TOO_LARGE = 1e13, TOO_SMALL = 1e-25, TOO_SMALL_IN_A_CHAIN = 1e-90;
/* The least part of the last step, squared, that drifts must span to be set against it. */
static const double LEAST_ROOM = 1e-4;
/* With a parameter free, the goal may be an island far smaller than MIN_CAP. */
static const double ISLAND_CAP = 1e-5;
/* With two, a step as short as this earns the further steps that closing in on one takes. */
static const double NEAR_ISLAND = 0.5;
static const double PARAMETER_FLOOR = 1e-4; /* of its range */

void bx_wanderer_init(bx_wanderer *wanderer, bx_arena *arena, bx_steady *steady, bool logarithmic) {
    *wanderer = (bx_wanderer){.steady = steady,
                              .logarithmic = logarithmic,
                              .crowd = steady->n > BX_LARGE_MODEL ? steady->n / 4.0 : 1};
    double **vectors[] = {&wanderer->scale,  &wanderer->step,      &wanderer->last,
                          &wanderer->levels, &wanderer->drifts[0], &wanderer->drifts[1]};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, steady->n + BX_MAX_VARIED);
    bx_face_matrix_init(&wanderer->matrix, arena, steady, false);
}

void bx_wanderer_clear(bx_wanderer *wanderer) {
    bx_face_matrix_clear(&wanderer->matrix);
    free(wanderer->avoided);
    *wanderer = (bx_wanderer){0};
}

static int unknowns(const bx_wanderer *w, const bx_wander *how) {
    return w->steady->n + (how->low ? w->steady->varied_count : 0);
}

static bool is_in_plane(const bx_wanderer *w, const bx_wander *how) {
    return unknowns(w, how) > w->steady->n + 1;
}

static bool set_scale(bx_wanderer *w, const double *u, const bx_wander *how) {
    int n = w->steady->n;
    double least = n > LONG_CHAIN ? TOO_SMALL_IN_A_CHAIN : TOO_SMALL;
    for (int i = 0; i < n; i++) {
        double size = fabs(u[i]), natural = how->natural[i];
        bool relative = w->logarithmic && how->active[i];
        if (!(size < TOO_LARGE * natural) || (relative && size < least * natural))
            return false;
        w->scale[i] = relative ? u[i] : bx_larger(size, NEAR_ZERO * natural);
    }
    for (int j = n; j < unknowns(w, how); j++) {
        double range = how->high[j - n] - how->low[j - n];
        /* On the way to an island, a parameter of either sign must be able to pass through 0. */
        double signed_part = is_in_plane(w, how) ? fmin(-how->low[j - n], how->high[j - n]) : 0;
        w->scale[j] = fmin(range, fmax(fabs(u[j]), fmax(PARAMETER_FLOOR * range, signed_part))) /
                      sqrt(w->crowd);
    }
    return true;
}

static void solve_scaled(bx_wanderer *w, double *out, const double *right) {
    int n = w->steady->n;
    BX_COPY(out, right, n);
    bx_face_matrix_solve(&w->matrix, out);
    for (int i = 0; i < n; i++)
        out[i] /= w->scale[i];
}

static void remove_part_along(double *v, const double *direction, int m) {
    double part = bx_dot(v, direction, m) / bx_dot(direction, direction, m);
    for (int j = 0; j < m; j++)
        v[j] -= part * direction[j];
}

/* Of the steps that solve the linearised equations with the parameters free, takes the shortest:
 * the one at right angles to the drifts, which leave the rates as they are. */
static void share_with_parameters(bx_wanderer *w, int m) {
    int n = w->steady->n;
    BX_ZERO(w->step + n, m - n);
    for (int k = 0; k < m - n; k++) {
        double *drift = w->drifts[k];
        solve_scaled(w, drift, w->steady->fp + (size_t)k * n);
        for (int j = 0; j < m; j++)
            drift[j] = j < n ? -drift[j] * w->scale[n + k] : j == n + k;
        for (int earlier = 0; earlier < k; earlier++)
            remove_part_along(drift, w->drifts[earlier], m);
        remove_part_along(w->step, drift, m);
    }
}

/* Towards a small, long island of equilibria the shortest steps zigzag. A drift is added, so that
 * the step does not undo the last (Camerini, Fratta and Maffioli 1975). */
static void straighten(bx_wanderer *w, int m) {
    double back = -bx_dot(w->step, w->last, m), parts[BX_MAX_VARIED], room = 0;
    int count = m - w->steady->n;
    for (int k = 0; k < count; k++) {
        double along = bx_dot(w->drifts[k], w->last, m);
        parts[k] = along / bx_dot(w->drifts[k], w->drifts[k], m);
        room += parts[k] * along;
    }
    if (!(back > 0 && room > LEAST_ROOM * bx_dot(w->last, w->last, m)))
        return;
    for (int k = 0; k < count; k++)
        for (int j = 0; j < m; j++)
            w->step[j] += back / room * parts[k] * w->drifts[k][j];
}

/* In logarithms, the states to avoid are measured from the start. Those with other signs or zeros
 * are infinitely far. False when out of memory. */
static bool take_levels(bx_wanderer *w, const double *u, const bx_wander *how) {
    int n = w->steady->n;
    BX_ZERO(w->levels, n);
    w->avoided_count = 0;
    if (!BX_RESERVE(w->avoided, w->avoided_capacity, how->avoid_count * n))
        return false;
    for (int k = 0; k < how->avoid_count; k++) {
        const double *known = how->avoid + (size_t)k * n;
        double *ratios = w->avoided + (size_t)w->avoided_count * n;
        bool reachable = true;
        for (int i = 0; i < n && reachable; i++) {
            ratios[i] = how->active[i] ? known[i] / u[i] : known[i] == 0;
            reachable = ratios[i] > 0 && isfinite(ratios[i]);
        }
        w->avoided_count += reachable;
    }
    bx_log_many(w->avoided, w->avoided, w->avoided_count * n);
    return true;
}

/* What multiplying the equations by the product of 1 + 1 / distance^2 does to the step. */
static double deflation(const bx_wanderer *w, const double *u, const bx_wander *how) {
    int n = w->steady->n, count = w->logarithmic ? w->avoided_count : how->avoid_count;
    const double *known = w->logarithmic ? w->avoided : how->avoid;
    double pull = 0;
    for (int k = 0; k < count; k++, known += n) {
        double square = 0, along = 0;
        for (int i = 0; i < n; i++) {
            double apart =
                w->logarithmic ? w->levels[i] - known[i] : (u[i] - known[i]) / w->scale[i];
            square += apart * apart;
            along += apart * w->step[i];
        }
        if (isfinite(square))
            pull += 2 * along / (square * (1 + square / w->crowd));
    }
    return 1 / (1 - pull);
}

static double longest(const double *v, int count) {
    double most = 0;
    for (int i = 0; i < count; i++)
        most = isnan(v[i]) ? INFINITY : bx_larger(most, fabs(v[i]));
    return most;
}

bool bx_wanderer_is_one_sided(const bx_wanderer *wanderer, const bool *active) {
    for (int i = 0; i < wanderer->steady->n; i++)
        if (active[i] && fabs(wanderer->steady->f[i]) > BX_ONE_SIDED)
            return true;
    return false;
}

/* Returns its length, which is infinite if there is none. */
static double find_step(bx_wanderer *w, const double *u, const bx_wander *how) {
    if (!set_scale(w, u, how))
        return INFINITY;
    /* Rows and columns off the face may well be NaN; the factorisation looks at the others. */
    bx_steady_linearise(w->steady, u, how->low || !w->logarithmic);
    if (w->logarithmic && bx_wanderer_is_one_sided(w, how->active))
        return INFINITY;
    if (!bx_face_matrix_factor(&w->matrix, how->active, w->scale, NULL, how->shifted ? SHIFT : 0) &&
        !bx_face_matrix_factor(&w->matrix, how->active, w->scale, NULL, SHIFT))
        return INFINITY;
    solve_scaled(w, w->step, w->steady->f);
    if (how->low)
        share_with_parameters(w, unknowns(w, how));
    return longest(w->step, unknowns(w, how));
}

static void move(bx_wanderer *w, double *u, const double *step, const bx_wander *how) {
    int n = w->steady->n;
    for (int i = 0; i < n; i++) {
        w->levels[i] -= step[i];
        u[i] = !w->logarithmic ? u[i] - step[i] * w->scale[i]
               : step[i] != 0  ? u[i] * exp(-step[i])
                               : u[i];
    }
    /* A step goes only half way to an edge: at an edge of 0 the scale is too small to leave. */
    for (int j = n; j < unknowns(w, how); j++)
        u[j] = fmax((how->low[j - n] + u[j]) / 2,
                    fmin(u[j] - step[j] * w->scale[j], (how->high[j - n] + u[j]) / 2));
}

/* Whether the step would take every free parameter out of its range. */
static bool is_pinned(const bx_wanderer *w, const double *u, const bx_wander *how) {
    int n = w->steady->n;
    for (int j = n; j < unknowns(w, how); j++) {
        double room = w->step[j] > 0 ? u[j] - how->low[j - n] : how->high[j - n] - u[j];
        if (room > AT_EDGE * fabs(w->step[j]) * w->scale[j])
            return false;
    }
    return how->low != NULL;
}

/* The signs that a start leads nowhere. */
typedef struct {
    int pressed, pinned, captures;
    bool repelled;
    double length; /* of the last step, before deflation and the cap */
} omens;

static bool is_hopeless(omens *seen, const bx_wanderer *w, const double *u, const bx_wander *how,
                        double length, double factor, double cap) {
    seen->captures += factor < 0 && !seen->repelled;
    seen->repelled = factor < 0;
    seen->pinned = length > STALLED * seen->length && is_pinned(w, u, how) ? seen->pinned + 1 : 0;
    seen->pressed =
        w->logarithmic && length * fabs(factor) > PRESSING * cap ? seen->pressed + 1 : 0;
    seen->length = length;
    return (seen->captures > MAX_CAPTURES && w->steady->n > BX_LARGE_MODEL) ||
           seen->pinned > MAX_PINNED || seen->pressed > MAX_PRESSED || !isfinite(length * factor);
}

bool bx_wanderer_run(bx_wanderer *w, double *u, const bx_wander *how) {
    int m = unknowns(w, how);
    double most = how->gentle ? GENTLE_CAP : MAX_CAP, cap = fmin(FIRST_CAP, most), previous = 0;
    double least = how->low ? ISLAND_CAP : MIN_CAP;
    omens seen = {0};
    BX_ZERO(w->last, m);
    if (w->logarithmic && !take_levels(w, u, how))
        return false;
    for (int k = 0, limit = MAX_STEPS; k < limit && cap > least; k++) {
        double length = find_step(w, u, how);
        if (!isfinite(length))
            return false;
        if (is_in_plane(w, how) && length < NEAR_ISLAND)
            limit = ISLAND_STEPS;
        /* A step that grows has overshot, which is for the cap to mend. */
        if (how->low && length < previous) {
            straighten(w, m);
            length = longest(w->step, m);
        }
        if (length <= CLOSE) {
            move(w, u, w->step, how);
            return true;
        }
        double factor = how->avoid_count > 0 ? deflation(w, u, how) : 1;
        double wanted = length * fabs(factor);
        if (factor * bx_dot(w->step, w->last, m) < 0 && wanted > previous / 2)
            cap = bx_smaller(cap, previous) / 2;
        else
            cap = bx_smaller(1.5 * cap, most);
        if (is_hopeless(&seen, w, u, how, length, factor, cap))
            return false;
        factor *= bx_smaller(1, cap / wanted);
        previous = bx_smaller(wanted, cap);
        for (int i = 0; i < m; i++)
            w->last[i] = factor * w->step[i];
        move(w, u, w->last, how);
    }
    return false;
}
