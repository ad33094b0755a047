#include "continuation/critical_system.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/random.h"

/* A face is invariant if its rates stay exactly 0 when all else moves by about this much. */
static const double FACE_NUDGE = 1e-3;
/* Below this scaled frequency Im g / y is g'(0) to rounding, and its slope in y is 0. */
static const double LEAST_FREQUENCY = 1e-9;
/* Branches that miss each other by less than the root of this, scaled, are taken to cross. */
static const double IMPERFECTION = 1e-12;
/* The scaled step of the differences that give the gradient of a switch. */
static const double SWITCH_NUDGE = 1e-6;

/* The entries are the pattern's, the diagonal, the columns after the n-th, and the last rows. */
static bx_sparse *new_matrix(bx_defining *system) {
    const bx_pattern *pattern = system->steady->pattern;
    int n = system->steady->n, m = system->size;
    int count = pattern->count + n + (m - n) * (n + m), e = pattern->count;
    int *row = BX_NEW(&system->arena, int, count), *column = BX_NEW(&system->arena, int, count);
    system->values = BX_NEW(&system->arena, double, count);
    if (system->arena.failed)
        return NULL;
    BX_COPY(row, pattern->row, e);
    BX_COPY(column, pattern->column, e);
    for (int i = 0; i < n; i++, e++)
        row[e] = column[e] = i;
    for (int j = n; j < m; j++) {
        for (int i = 0; i < n; i++, e++) {
            row[e] = i;
            column[e] = j;
        }
    }
    for (int i = n; i < m; i++) {
        for (int j = 0; j < m; j++, e++) {
            row[e] = i;
            column[e] = j;
        }
    }
    return bx_sparse_new(m, count, row, column, false);
}

bx_status bx_defining_init(bx_defining *system, bx_steady *steady, bx_error *error) {
    const bx_model *model = steady->model;
    int n = steady->n, m = n + steady->varied_count + 1;
    *system = (bx_defining){.steady = steady, .size = m};
    BX_TRY(bx_jets_new(&system->jets, model, 1, 2, error));
    bx_arena *arena = &system->arena;
    system->held = BX_NEW(arena, bool, n);
    system->gradients[0] = BX_NEW(arena, double, m);
    system->gradients[1] = BX_NEW(arena, double, m);
    system->response = BX_NEW(arena, double complex, n + 1);
    system->u = BX_NEW(arena, double, m);
    system->scale = BX_NEW(arena, double, m);
    system->work = BX_NEW(arena, double complex, m);
    system->jet_state = BX_NEW(arena, double complex, 3 * n * (1 + model->lag_count));
    system->jet_rates = BX_NEW(arena, double complex, 3 * n);
    system->point = BX_NEW(arena, double, m);
    system->direction = BX_NEW(arena, double, model->parameter_count);
    system->couplings = BX_NEW(arena, double, steady->pattern->count);
    system->switches = BX_NEW(arena, double, bx_system_switch_count(steady->system));
    system->matrix = new_matrix(system);
    if (system->matrix && bx_border_init(&system->border, steady))
        return BX_OK;
    bx_defining_clear(system);
    return bx_no_memory(error);
}

void bx_defining_clear(bx_defining *system) {
    if (system->jets)
        bx_jets_free(system->jets);
    if (system->matrix)
        bx_sparse_free(system->matrix);
    bx_border_clear(&system->border);
    bx_arena_clear(&system->arena);
    *system = (bx_defining){0};
}

/* The largest set of variables that are 0 at u and whose rates vanish with them. */
static void find_face(bx_defining *system, const double *u) {
    bx_steady *steady = system->steady;
    int n = steady->n;
    for (int i = 0; i < n; i++)
        system->held[i] = u[i] == 0;
    for (bool changed = true; changed;) {
        bx_random random = {1};
        for (int i = 0; i < system->size - 1; i++) {
            double nudge = FACE_NUDGE * system->scale[i] * bx_random_uniform(&random, 0.5, 1);
            system->point[i] = i < n && system->held[i] ? 0 : u[i] + nudge;
        }
        bx_steady_evaluate(steady, system->point);
        changed = false;
        for (int i = 0; i < n; i++) {
            if (system->held[i] && steady->f[i] != 0) {
                system->held[i] = false;
                changed = true;
            }
        }
    }
    BX_COPY(system->couplings, steady->entries, steady->pattern->count);
}

static double complex critical_root(const bx_defining *system, const double *u) {
    if (system->condition != BX_IMAGINARY_PAIR)
        return 0;
    int y = system->size - 1;
    return I * copysign(bx_larger(fabs(u[y]), LEAST_FREQUENCY * system->scale[y]), u[y]);
}

double bx_defining_steepness(const bx_defining *system) {
    double sum = 0;
    for (int j = 0; j < system->size - 1; j++)
        sum += fabs(system->gradients[0][j]) * system->scale[j];
    return sum;
}

static double switch_at(bx_defining *system, int j, double step) {
    double kept = system->point[j];
    system->point[j] += step;
    bx_steady_move(system->steady, system->point);
    system->point[j] = kept;
    bx_system_switches(system->switches, system->steady->system, 0, system->steady->x);
    return system->switches[system->kink];
}

static void kink_condition(bx_defining *system, double *f) {
    for (int j = 0; j < system->size - 1; j++) {
        double step = SWITCH_NUDGE * system->scale[j];
        system->gradients[0][j] =
            (switch_at(system, j, step) - switch_at(system, j, -step)) / (2 * step);
    }
    f[0] = switch_at(system, 0, 0);
}

/* The switch that the least scaled move would make 0. */
static void choose_kink(bx_defining *system, const double *u) {
    int count = bx_system_switch_count(system->steady->system), nearest = 0;
    double least = INFINITY;
    BX_COPY(system->point, u, system->size - 1);
    for (system->kink = 0; system->kink < count; system->kink++) {
        double value;
        kink_condition(system, &value);
        if (fabs(value) / bx_defining_steepness(system) < least) {
            least = fabs(value) / bx_defining_steepness(system);
            nearest = system->kink;
        }
    }
    system->kink = nearest;
}

bool bx_defining_restart(bx_defining *system, const double *u, const double *scale) {
    BX_COPY(system->scale, scale, system->size);
    if (!bx_defining_has_root(system))
        return true;
    return bx_steady_evaluate(system->steady, u) &&
           bx_border_start(&system->border, critical_root(system, u), system->scale) &&
           bx_border_confine(&system->border, system->couplings);
}

bool bx_defining_start(bx_defining *system, bx_condition condition, const double *u,
                       const double *scale) {
    system->condition = condition;
    BX_COPY(system->scale, scale, system->size);
    find_face(system, u);
    if (condition == BX_ON_KINK)
        choose_kink(system, u);
    if (!bx_defining_restart(system, u, scale))
        return false;
    system->leaves_face = false;
    bool zero_root = condition == BX_ZERO_ROOT || condition == BX_CROSSING_BRANCHES;
    for (int i = 0; zero_root && i < system->steady->n; i++)
        system->leaves_face |= system->held[i] && system->border.block[i];
    if (system->leaves_face)
        system->condition = BX_ZERO_ROOT;
    return true;
}

/* f has the two residuals. */
static void hopf_gradients(bx_defining *system, const double *f) {
    const bx_border *border = &system->border;
    int y = system->size - 1;
    double omega = cimag(border->z);
    double complex slope = bx_border_slope(border);
    for (int j = 0; j < y; j++)
        system->gradients[1][j] = cimag(system->work[j]) / omega;
    system->gradients[0][y] = -cimag(slope);
    if (fabs(omega) > LEAST_FREQUENCY * system->scale[y])
        system->gradients[1][y] = (creal(slope) - f[1]) / omega;
}

/* w . d2F/dp2 / 2 along `across` plus `step` in the k-th varied parameter. */
static double parameter_bend(bx_defining *system, int k, double step) {
    const bx_steady *steady = system->steady;
    for (int j = 0; j < steady->varied_count; j++)
        system->direction[steady->varied[j]] = system->across[j] + (j == k ? step : 0);
    for (int i = 0; i < steady->n * (1 + steady->model->lag_count); i++)
        system->jet_state[3 * i] = steady->x[i];
    bx_jets_rates(system->jet_rates, system->jets, system->jet_state,
                  bx_system_parameters(steady->system), system->direction);
    double sum = 0;
    for (int i = 0; i < steady->n; i++)
        sum += creal(system->border.w[i]) * creal(system->jet_rates[3 * i + 2]);
    return sum;
}

/* With h = w . F_p and t the response, dh = w . (dF_p + dF_x t). */
static void crossing_condition(bx_defining *system, double *f) {
    bx_steady *steady = system->steady;
    const bx_pattern *pattern = steady->pattern;
    int n = steady->n;
    double *gradient = system->gradients[1];
    BX_ZERO(system->response, n);
    BX_ZERO(system->point, n);
    for (int k = 0; k < steady->varied_count; k++) {
        system->point[n + k] = system->across[k];
        for (int i = 0; i < n; i++)
            system->response[i] += steady->fp[k * n + i] * system->across[k];
    }
    bx_border_solve(&system->border, system->response);
    f[1] = creal(system->response[n]);

    bx_border_gradient(system->work, &system->border, system->response);
    for (int j = 0; j < system->size - 1; j++)
        gradient[j] = creal(system->work[j]);
    const double *slopes = bx_steady_slope(steady, system->point).entries;
    for (int e = 0; e < pattern->count; e++)
        gradient[pattern->column[e]] += creal(system->border.w[pattern->row[e]]) * slopes[e];
    for (int k = 0; k < steady->varied_count; k++) {
        double step = system->scale[n + k];
        gradient[n + k] +=
            (parameter_bend(system, k, step) - parameter_bend(system, k, -step)) / (2 * step);
    }
}

static bool equilibrium_conditions(bx_defining *system, double *f, const double *u,
                                   const double *scale) {
    bx_steady *steady = system->steady;
    int n = steady->n, y = system->size - 1;
    for (int j = 0; j <= y; j++) {
        system->scale[j] = scale[j];
        system->u[j] = system->point[j] = j < n && system->held[j] ? 0 : u[j];
    }
    if (!bx_steady_evaluate(steady, system->point))
        return false;
    bool unfolded = system->condition == BX_CROSSING_BRANCHES;
    for (int i = 0; i < n; i++) {
        if (system->held[i] && steady->f[i] != 0)
            return false;
        f[i] = system->held[i] ? u[i] : steady->f[i] + (unfolded ? u[y] * system->border.b[i] : 0);
    }
    return true;
}

static bool root_conditions(bx_defining *system, double *f, const double *u) {
    bx_border *border = &system->border;
    if (!bx_border_evaluate(border, critical_root(system, u), system->scale))
        return false;
    f[0] = creal(border->g);
    if (system->condition == BX_IMAGINARY_PAIR)
        f[1] = cimag(border->g) / cimag(border->z);
    return true;
}

static void root_gradient(bx_defining *system) {
    bx_border_gradient(system->work, &system->border, system->border.v);
    for (int j = 0; j < system->size - 1; j++)
        system->gradients[0][j] = creal(system->work[j]);
}

bool bx_defining_evaluate(bx_defining *system, double *f, const double *u, const double *scale) {
    int n = system->steady->n, y = system->size - 1;
    if (!equilibrium_conditions(system, f, u, scale))
        return false;
    if (system->condition == BX_ANY_EQUILIBRIUM)
        return true;
    if (system->condition == BX_ON_KINK)
        kink_condition(system, f + n);
    else if (root_conditions(system, f + n, u))
        root_gradient(system);
    else
        return false;
    system->gradients[0][y] = 0;
    BX_ZERO(system->gradients[1], system->size);
    if (system->condition == BX_IMAGINARY_PAIR) {
        hopf_gradients(system, f + n);
    } else if (system->condition == BX_CROSSING_BRANCHES) {
        crossing_condition(system, f + n);
    } else {
        f[n + 1] = u[y];
        system->gradients[1][y] = 1;
    }
    return true;
}

bool bx_defining_evaluate_lightly(bx_defining *system, double *f, const double *u,
                                  const double *scale) {
    if (system->condition != BX_IMAGINARY_PAIR)
        return bx_defining_evaluate(system, f, u, scale);
    return equilibrium_conditions(system, f, u, scale) &&
           root_conditions(system, f + system->steady->n, u);
}

bool bx_defining_factor(bx_defining *system, const double *last_row) {
    const bx_steady *steady = system->steady;
    const bx_pattern *pattern = steady->pattern;
    const double *scale = system->scale;
    const bool *held = system->held;
    int n = steady->n, m = system->size;
    double *value = system->values;
    /* A held variable's row and column are the identity's, so no rounding leaks into it. */
    for (int e = 0; e < pattern->count; e++) {
        int j = pattern->column[e];
        *value++ = held[pattern->row[e]] || held[j] ? 0 : steady->entries[e] * scale[j];
    }
    for (int i = 0; i < n; i++)
        *value++ = held[i] ? scale[i] : 0;
    for (int k = 0; k < steady->varied_count; k++)
        for (int i = 0; i < n; i++)
            *value++ = held[i] ? 0 : steady->fp[k * n + i] * scale[n + k];
    bool unfolded = system->condition == BX_CROSSING_BRANCHES;
    for (int i = 0; i < n; i++)
        *value++ = unfolded && !held[i] ? system->border.b[i] * scale[m - 1] : 0;
    for (int i = 0; i < m - n; i++) {
        const double *row = i < 2 ? system->gradients[i] : last_row;
        for (int j = 0; j < m; j++)
            *value++ = j < n && held[j] ? 0 : row[j] * scale[j];
    }
    return bx_sparse_factor(system->matrix, system->values);
}

void bx_defining_solve(bx_defining *system, double *b) {
    bx_sparse_solve(system->matrix, b, false);
    for (int j = 0; j < system->size; j++)
        b[j] *= system->scale[j];
}

double bx_defining_sign(bx_defining *system) {
    int exponent;
    return copysign(1, creal(bx_sparse_determinant(&exponent, system->matrix)));
}

/* y is the value of the reduced equation at its saddle, and the gradient of g is its curvature. */
bool bx_defining_branches_cross(const bx_defining *system, const double *u) {
    return fabs(u[system->size - 1]) <= IMPERFECTION * bx_defining_steepness(system);
}
