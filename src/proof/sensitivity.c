#include "proof/sensitivity.h"

#include <float.h>
#include <math.h>

#include "base/vector.h"
#include "models/r0.h"
#include "models/totals.h"
#include "proof/linear.h"

/* Off the faces, two branches go on meeting if a parameter's push across them vanishes at the
 * point. It is taken to if nudging the point makes the push this many times as large. */
static const double GROWTH = 100;
/* Relative. Balances the errors of truncation and rounding in a second-order difference. */
static const double DIFFERENCE_STEP = 5e-6;
/* A slope that is this small a part of its largest possible size is rounding, and given as 0. */
static const double NOISE = 64 * DBL_EPSILON;

typedef struct {
    bx_conditions system;
    bx_sparse *jacobian;
    bool has_totals;
    bx_expr *rates, *formulas;
    double *tangent, *values, *nudged;
} study;

static bx_status begin(study *s, const bx_site *site, bx_error *error) {
    bx_conditions *system = &s->system;
    BX_TRY(bx_conditions_init(system, site, error));
    s->rates = BX_NEW(&system->arena, bx_expr, system->n);
    s->formulas = BX_NEW(&system->arena, bx_expr, system->size);
    s->tangent = BX_NEW(&system->arena, double, system->size);
    s->values = BX_NEW(&system->arena, double, system->size);
    s->nudged = BX_NEW(&system->arena, double, system->size);
    if (system->arena.failed)
        return BX_NO_MEMORY;
    bx_conditions_nudge(s->nudged, system);
    for (int i = 0; i < system->n; i++)
        s->has_totals |= system->model->variables[i].algebraic;
    bx_conditions_rewrite(s->rates, system, system->rates, system->n, BX_AT_REST);
    if (!bx_conditions_fits(system))
        return BX_FAILED;
    return bx_conditions_factor(&s->jacobian, system, 0, system->size, false);
}

/* A system without slopes is no error. */
static bx_status end(study *s, bx_status status, bx_error *error) {
    bool failed = status == BX_NO_MEMORY || (s->system.graph && s->system.graph->failed);
    if (s->jacobian)
        bx_sparse_free(s->jacobian);
    bx_conditions_clear(&s->system);
    return failed ? bx_no_memory(error) : BX_OK;
}

static bool keeps_totals(study *s, int parameter) {
    const bx_site *site = s->system.site;
    int varied[] = {parameter, site->parameter}, change = 0;
    bool both = site->parameter >= 0 && site->parameter != parameter;
    bx_model *fixed;
    if (bx_model_fix_totals(&fixed, NULL, site->model, varied, 1 + both, NULL) != BX_OK) {
        s->system.graph->failed = true;
        return false;
    }
    for (int i = 0; i < fixed->n; i++)
        change += fixed->variables[i].algebraic - s->system.model->variables[i].algebraic;
    bx_model_free(fixed);
    return change == 0;
}

static bool keeps_structure(study *s, bx_expr leaf) {
    bx_conditions *system = &s->system;
    int n = system->n;
    bx_graph_derive(s->formulas, system->graph, s->rates, n, leaf);
    if (!bx_conditions_evaluate(s->values, system, s->formulas, n))
        return false;
    for (int i = 0; i < n; i++)
        if (system->vanishes[i] && s->values[i] != 0)
            return false;
    if (!system->unfolded)
        return true;
    double push = bx_dot(system->start + n, s->values, n);
    return bx_graph_evaluate(s->values, system->graph, s->formulas, n, 0, s->nudged,
                             system->model->values) &&
           GROWTH * fabs(push) <= fabs(bx_dot(s->nudged + n, s->values, n));
}

/* The derivative of every unknown. */
static bool find_tangent(study *s, int parameter) {
    bx_conditions *system = &s->system;
    bx_expr leaf = bx_graph_leaf(system->graph, BX_OP_PARAMETER, parameter, 0);
    if (system->model->parameters[parameter].shape_line ||
        (s->has_totals && !keeps_totals(s, parameter)) || !keeps_structure(s, leaf))
        return false;
    bx_graph_derive(s->formulas, system->graph, system->equations, system->size, leaf);
    if (!bx_conditions_evaluate(s->tangent, system, s->formulas, system->size))
        return false;
    for (int i = 0; i < system->size; i++)
        s->tangent[i] = -s->tangent[i];
    bx_sparse_solve(s->jacobian, s->tangent, false);
    return isfinite(bx_dot(s->tangent, s->tangent, system->size));
}

bx_status bx_critical_slopes(double *slopes, const bx_site *site, bx_error *error) {
    study s = {0};
    bx_status status = begin(&s, site, error);
    for (int k = 0; k < site->model->parameter_count; k++) {
        bool known = status == BX_OK && k != site->parameter && find_tangent(&s, k);
        slopes[k] = known ? s.tangent[s.system.parameter] : NAN;
        double change = slopes[k] * site->model->values[k];
        if (change != 0 && fabs(change) < NOISE * fabs(site->value))
            slopes[k] = 0;
    }
    return end(&s, status, error);
}

static double r0_along(study *s, bx_r0 *r0, int parameter, double step) {
    double *parameters = s->system.model->values, old = parameters[parameter];
    for (int i = 0; i < s->system.n; i++)
        s->values[i] = s->system.vanishes[i] ? 0 : s->system.start[i] + step * s->tangent[i];
    parameters[parameter] = old + step;
    double value = bx_r0_value(r0, s->values, parameters);
    parameters[parameter] = old;
    return value;
}

/* What counts as an infection can depend on values, so R0 has no one formula: it is differenced
 * along the exact tangent. The steps lead away from 0, where a rate would change its sign. */
static double r0_slope(study *s, bx_r0 *r0, int parameter, double base) {
    enum { MOST_SHRINKS = 30, SHRINK = 10 };
    double value = s->system.model->values[parameter];
    double step = DIFFERENCE_STEP * (value != 0 ? value : 1);
    double near = r0_along(s, r0, parameter, step) - base;
    for (int k = 0; k < MOST_SHRINKS && base > 0 && !(fabs(near) < SHRINK * DIFFERENCE_STEP * base);
         k++)
        near = r0_along(s, r0, parameter, step /= SHRINK) - base;
    double far = r0_along(s, r0, parameter, 2 * step) - base;
    return fabs(far) <= NOISE * base ? 0 : (4 * near - far) / (2 * step);
}

bx_status bx_r0_slopes(double *value, double *slopes, const bx_site *site, bx_error *error) {
    bx_r0 *r0;
    BX_TRY(bx_r0_new(&r0, site->model, error));
    study s = {0};
    bx_status status = begin(&s, site, error);
    *value = r0 ? bx_r0_value(r0, site->state, site->model->values) : NAN;
    for (int k = 0; k < site->model->parameter_count; k++) {
        bool known = status == BX_OK && isfinite(*value) && find_tangent(&s, k);
        slopes[k] = known ? r0_slope(&s, r0, k, *value) : NAN;
    }
    bx_r0_free(r0);
    return end(&s, status, error);
}
