#include "continuation/critical.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/critical_form.h"
#include "continuation/critical_system.h"

enum { MAX_ITERATIONS = 20 };
/* Scaled Newton corrections: the one after CONVERGED would be rounding, and one that has stopped
 * shrinking below STALLED is rounding already. */
static const double CONVERGED = 1e-12, STALLED = 1e-9;
/* A polish that moves further than this, scaled, has found some other point. */
static const double MAX_MOVE = 0.25;
/* How far from i omega, as a part of omega, the root of a polished Hopf point may be. */
static const double ROOT_UNCERTAINTY = 1e-11;
/* Two tangents at a smaller scaled angle than this are one tangent and rounding. */
static const double LEAST_ANGLE = 1e-9;

struct bx_critical {
    bx_steady *steady;
    bx_defining system;
    bx_charmat *charmat;
    bx_form *fold, *hopf;
    bx_mode mode;
    double *u, *scale, *change, *last_row;
    double complex *work;
    bx_arena arena;
};

static bx_status set_up(bx_critical *critical, bx_steady *steady, bx_error *error) {
    critical->steady = steady;
    BX_TRY(bx_defining_init(&critical->system, steady, error));
    bx_arena *arena = &critical->arena;
    int n = steady->n, m = critical->system.size;
    critical->mode.p = BX_NEW(arena, double complex, n);
    critical->mode.q = BX_NEW(arena, double complex, n);
    critical->work = BX_NEW(arena, double complex, n);
    critical->u = BX_NEW(arena, double, m);
    critical->scale = BX_NEW(arena, double, m);
    critical->change = BX_NEW(arena, double, m);
    critical->last_row = BX_NEW(arena, double, m);
    critical->charmat = bx_charmat_new(&steady->linear);
    if (arena->failed || !critical->charmat)
        return bx_no_memory(error);
    critical->last_row[m - 2] = 1; /* holds a second varied parameter */
    BX_TRY(bx_form_new(&critical->fold, steady, critical->charmat, 0, 1, 2, error));
    return bx_form_new(&critical->hopf, steady, critical->charmat, 1, 0, 3, error);
}

bx_status bx_critical_new(bx_critical **critical, bx_steady *steady, bx_error *error) {
    *critical = calloc(1, sizeof **critical);
    bx_status status = *critical ? set_up(*critical, steady, error) : bx_no_memory(error);
    if (status != BX_OK) {
        bx_critical_free(*critical);
        *critical = NULL;
    }
    return status;
}

void bx_critical_free(bx_critical *critical) {
    if (!critical)
        return;
    bx_form_free(critical->fold);
    bx_form_free(critical->hopf);
    if (critical->charmat)
        bx_charmat_free(critical->charmat);
    bx_defining_clear(&critical->system);
    bx_arena_clear(&critical->arena);
    free(critical);
}

static bool start(bx_critical *critical, bx_condition condition, const double *u, double omega,
                  const double *scale) {
    bx_defining *system = &critical->system;
    int y = system->size - 1;
    BX_COPY(critical->u, u, y);
    BX_COPY(critical->scale, scale, y);
    critical->u[y] = omega;
    critical->scale[y] = omega > 0 ? omega : 1;
    system->across[0] = scale[critical->steady->n];
    return bx_defining_start(system, condition, critical->u, critical->scale);
}

static bool newton(bx_critical *critical) {
    bx_defining *system = &critical->system;
    double *change = critical->change, last = INFINITY;
    for (int k = 0; k < MAX_ITERATIONS; k++) {
        change[system->size - 1] = 0;
        if (!bx_defining_evaluate(system, change, critical->u, critical->scale) ||
            !bx_defining_factor(system, critical->last_row))
            return false;
        bx_defining_solve(system, change);
        double size = 0;
        for (int j = 0; j < system->size; j++) {
            critical->u[j] -= change[j];
            size = hypot(size, change[j] / critical->scale[j]);
        }
        if (size <= CONVERGED || (size <= STALLED && size > last / 2))
            return true;
        last = size;
    }
    return false;
}

static bool polish(bx_critical *critical, bx_condition condition, double *u, double *omega,
                   const double *scale) {
    bx_defining *system = &critical->system;
    int y = system->size - 1;
    if (!start(critical, condition, u, *omega, scale) || !newton(critical))
        return false;
    for (int j = 0; j < y; j++)
        if (fabs(critical->u[j] - u[j]) > MAX_MOVE * scale[j])
            return false;
    if (system->condition == BX_CROSSING_BRANCHES &&
        !bx_defining_branches_cross(system, critical->u))
        return false;
    BX_COPY(u, critical->u, y);
    *omega = fabs(critical->u[y]);
    return true;
}

bool bx_critical_polish_fold(bx_critical *critical, double *u, const double *scale) {
    return polish(critical, BX_ZERO_ROOT, u, &(double){0}, scale);
}

bool bx_critical_polish_hopf(bx_critical *critical, double *u, double *omega, const double *scale) {
    return polish(critical, BX_IMAGINARY_PAIR, u, omega, scale);
}

bool bx_critical_polish_branch_point(bx_critical *critical, double *u, const double *scale) {
    return polish(critical, BX_CROSSING_BRANCHES, u, &(double){0}, scale);
}

static bool compute_form(bx_critical *critical, bx_form *form, const double *u, double omega) {
    bx_mode *mode = &critical->mode;
    mode->root = I * omega;
    return bx_steady_evaluate(critical->steady, u) &&
           bx_charmat_null_vectors(mode->p, mode->q, critical->charmat, &critical->steady->linear,
                                   mode->root) &&
           bx_form_compute(form, mode, NULL);
}

double bx_critical_fold_coefficient(bx_critical *critical, const double *u) {
    if (!compute_form(critical, critical->fold, u, 0))
        return NAN;
    return creal(bx_form_coefficient(critical->fold, 0, (const int[]){2}));
}

/* Puts the branch's tangent in `change`, and returns the speed of the mode's root along it. */
static double complex root_speed(bx_critical *critical) {
    bx_steady *steady = critical->steady;
    const bx_pattern *pattern = steady->pattern;
    const bx_mode *mode = &critical->mode;
    if (steady->varied_count == 0 || !bx_charmat_factor(critical->charmat, &steady->linear, 0))
        return 0;
    for (int i = 0; i < steady->n; i++)
        critical->work[i] = steady->fp[i];
    bx_charmat_solve(critical->charmat, critical->work, false);
    for (int j = 0; j < critical->system.size; j++)
        critical->change[j] = j < steady->n ? creal(critical->work[j]) : j == steady->n;
    bx_linear_slope slope = bx_steady_slope(steady, critical->change);
    double complex speed = 0;
    for (int e = 0; e < pattern->count; e++) {
        int k = pattern->slot[e] - 1;
        double complex entry = slope.entries[e];
        if (k >= 0)
            entry = (entry - mode->root * slope.lags[k] * steady->entries[e]) *
                    cexp(-mode->root * steady->lags[k]);
        speed += mode->p[pattern->row[e]] * entry * mode->q[pattern->column[e]];
    }
    return speed;
}

/* The error is the formula's rounding, plus what l1 changes within the point's own uncertainty.
 * That counts twice, since at a fold l1 has a pole, beside which it changes by just its own size.
 */
double bx_critical_l1(double *error, bx_critical *critical, const double *u, double omega) {
    *error = NAN;
    if (!compute_form(critical, critical->hopf, u, omega))
        return NAN;
    double l1 = bx_form_l1(error, critical->hopf, 0);
    double complex speed = root_speed(critical);
    if (speed == 0)
        return l1;
    double move = ROOT_UNCERTAINTY * omega / cabs(speed), rounding;
    for (int j = 0; j < critical->system.size - 1; j++)
        critical->u[j] = u[j] + move * critical->change[j];
    if (compute_form(critical, critical->hopf, critical->u, omega + move * cimag(speed)))
        *error += 2 * fabs(bx_form_l1(&rounding, critical->hopf, 0) - l1);
    bx_steady_evaluate(critical->steady, u);
    return l1;
}

/* Makes along_null * (v, 0) + along_response * (response, across), of scaled length 1. */
static void combine(double *tangent, const bx_critical *critical, double along_null,
                    double along_response) {
    const bx_defining *system = &critical->system;
    int n = critical->steady->n;
    tangent[n] = along_response * system->across[0];
    for (int i = 0; i < n; i++)
        tangent[i] = creal(along_null * system->border.v[i] + along_response * system->response[i]);
    double length = 0;
    for (int j = 0; j <= n; j++)
        length = hypot(length, tangent[j] / critical->scale[j]);
    for (int j = 0; j <= n; j++)
        tangent[j] /= length;
}

bool bx_critical_branch_tangents(double *first, double *second, bx_critical *critical,
                                 const double *u, const double *scale) {
    bx_defining *system = &critical->system;
    int n = critical->steady->n;
    if (!start(critical, BX_CROSSING_BRANCHES, u, 0, scale))
        return false;
    system->condition = BX_CROSSING_BRANCHES; /* also on a face, for the second derivatives */
    if (!bx_defining_evaluate(system, critical->change, critical->u, critical->scale))
        return false;
    /* a s^2 + 2 b s t + c t^2 = 0 for the direction s (v, 0) + t (response, across). */
    const double *of_root = system->gradients[0], *of_crossing = system->gradients[1];
    double a = 0, b = of_root[n] * system->across[0], c = of_crossing[n] * system->across[0];
    for (int i = 0; i < n; i++) {
        a += of_root[i] * creal(system->border.v[i]);
        b += of_root[i] * creal(system->response[i]);
        c += of_crossing[i] * creal(system->response[i]);
    }
    double root = sqrt(b * b - a * c);
    if (!(root > LEAST_ANGLE * (fabs(a) + fabs(b) + fabs(c))))
        return false;
    double sum = -(b + copysign(root, b));
    combine(first, critical, c, sum);
    combine(second, critical, sum, a);
    return true;
}
