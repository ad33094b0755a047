#include "proof/conditions.h"

#include <math.h>

#include "base/random.h"
#include "models/graph/algebra.h"
#include "models/totals.h"
#include "proof/linear.h"
#include "results/table.h"

/* Relative. Points are found to about 1e-10; one that moves further than this is another point. */
static const double SAME_POINT = 1e-6;
/* Relative: far above the error of a point, and seldom as far as the next kink. */
static const double NUDGE = 1e-4;
/* The weights of totals are found in floating point; this close to a fraction, they are taken as
 * it. A proof then checks the total exactly. */
static const double SAME_WEIGHT = 1e-13;

bx_expr bx_conditions_unknown(bx_conditions *system, int unknown) {
    return bx_graph_leaf(system->graph, BX_OP_STATE, unknown, 0);
}

double bx_conditions_reach(const bx_conditions *system, int unknown) {
    double size = fabs(system->start[unknown]);
    if (unknown == system->parameter)
        return SAME_POINT * fmax(size, SAME_POINT * system->site->span);
    if (unknown == system->extra && !system->unfolded)
        return SAME_POINT * size;
    if (unknown >= system->n)
        return INFINITY;
    for (int i = 0; i < system->n; i++)
        size = fmax(size, fabs(system->start[i]));
    return SAME_POINT * fmax(size, SAME_POINT);
}

void bx_conditions_nudge(double *near, const bx_conditions *system) {
    bx_random random = {1};
    for (int i = 0; i < system->size; i++) {
        double size = system->start[i] != 0 ? fabs(system->start[i]) : NUDGE;
        near[i] = system->start[i] + NUDGE * size * bx_random_uniform(&random, 1, 2);
    }
}

typedef struct {
    bx_conditions *system;
    unsigned how;
} rewriting;

static bx_expr exact_value(bx_conditions *system, int parameter) {
    const bx_site *site = system->site;
    return parameter == site->parameter
               ? bx_graph_decimal(system->graph, bx_shortest(site->value).text)
               : system->model->parameters[parameter].exact;
}

static bx_expr rewrite_leaf(void *user, bx_graph *graph, bx_expr leaf) {
    const rewriting *r = user;
    bx_conditions *system = r->system;
    bx_term term = graph->terms[leaf];
    if (term.op == BX_OP_PARAMETER && term.a == system->site->parameter && system->parameter >= 0)
        return bx_conditions_unknown(system, system->parameter);
    if (term.op == BX_OP_PARAMETER && (r->how & BX_EXACT))
        return exact_value(system, term.a);
    if (term.op != BX_OP_STATE || term.a >= system->n)
        return leaf;
    if ((r->how & BX_ON_FACE) && system->vanishes[term.a])
        return BX_ZERO_EXPR;
    /* In an identity, each delayed value is a symbol of its own. */
    return r->how & BX_AT_REST ? bx_conditions_unknown(system, term.a) : leaf;
}

void bx_conditions_rewrite(bx_expr *out, bx_conditions *system, const bx_expr *formulas, int count,
                           unsigned how) {
    bx_graph_substitute(out, system->graph, formulas, count, rewrite_leaf,
                        &(rewriting){system, how});
}

/* By the convergents of the continued fraction. */
static bx_expr fraction_near(bx_graph *graph, double value) {
    const double largest = 1e9;
    double top[2] = {0, 1}, bottom[2] = {1, 0}, rest = fabs(value);
    while (bottom[1] < largest && isfinite(rest)) {
        double whole = floor(rest);
        double next[2] = {whole * top[1] + top[0], whole * bottom[1] + bottom[0]};
        top[0] = top[1], bottom[0] = bottom[1], top[1] = next[0], bottom[1] = next[1];
        if (fabs(next[0] / next[1] - fabs(value)) <= SAME_WEIGHT * fabs(value))
            return bx_div(graph, bx_graph_number(graph, copysign(next[0], value)),
                          bx_graph_number(graph, next[1]));
        rest = 1 / (rest - whole);
    }
    return bx_graph_number(graph, value);
}

/* Writes the equation of variable i, which a total determines, with exact weights. */
static void restate_total(bx_expr *rates, bx_conditions *system, int i) {
    bx_graph *g = system->graph;
    const bx_variable *variables = system->site->model->variables;
    bx_jacobian row;
    if (!bx_graph_jacobian(&row, &system->arena, g, &system->model->variables[i].rate, 1))
        return;
    rates[i] = BX_ZERO_EXPR;
    for (int e = 0; e < row.count; e++) {
        double slope = 0;
        g->failed |= !bx_conditions_evaluate(&slope, system, &row.entries[e], 1);
        const bx_variable *member = &variables[row.column[e]];
        bx_expr weight = fraction_near(g, slope);
        bx_expr change = bx_sub(g, bx_conditions_unknown(system, row.column[e]), member->initial);
        rates[i] = bx_add(g, rates[i], bx_mul(g, weight, change));
        system->balances[i] = bx_add(g, system->balances[i], bx_mul(g, weight, member->rate));
    }
}

/* The largest set of the zero variables whose rates stay exactly 0 when the rest moves a little.
 * A proof checks that on its whole box. */
static bx_status find_face(bx_conditions *system) {
    int n = system->n;
    double *near = BX_NEW(&system->arena, double, system->size);
    double *values = BX_NEW(&system->arena, double, n);
    bx_expr *rates = BX_NEW(&system->arena, bx_expr, n);
    if (system->arena.failed)
        return BX_NO_MEMORY;
    bx_conditions_nudge(near, system);
    for (int i = 0; i < n; i++)
        system->vanishes[i] = system->start[i] == 0;
    for (bool changed = true; changed;) {
        changed = false;
        bx_conditions_rewrite(rates, system, system->rates, n, BX_AT_REST | BX_ON_FACE);
        if (!bx_graph_evaluate(values, system->graph, rates, n, 0, near, system->model->values))
            return BX_NO_MEMORY;
        for (int i = 0; i < n; i++) {
            changed |= system->vanishes[i] && values[i] != 0;
            system->vanishes[i] &= values[i] == 0;
        }
    }
    return BX_OK;
}

typedef struct {
    bx_conditions *system;
    bool imaginary;
} direction;

/* The change of x_j(t - lag) along the mode v exp(iωt), or along v where there is no ω. */
static bx_expr along_mode(void *user, bx_graph *g, bx_expr leaf) {
    const direction *d = user;
    bx_conditions *system = d->system;
    bx_term term = g->terms[leaf];
    if (term.op != BX_OP_STATE)
        return BX_ZERO_EXPR;
    bx_expr re = bx_conditions_unknown(system, system->n + term.a);
    if (system->site->kind != BX_SITE_HOPF)
        return re;
    bx_expr im = bx_conditions_unknown(system, 2 * system->n + term.a);
    bx_expr lag = term.b ? system->model->lags[term.b - 1] : BX_ZERO_EXPR;
    bx_expr angle = bx_mul(g, bx_conditions_unknown(system, system->extra), lag);
    bx_expr c = bx_graph_unary(g, BX_OP_COS, angle), s = bx_graph_unary(g, BX_OP_SIN, angle);
    return d->imaginary ? bx_sub(g, bx_mul(g, im, c), bx_mul(g, re, s))
                        : bx_add(g, bx_mul(g, re, c), bx_mul(g, im, s));
}

static void write_mode(bx_conditions *system) {
    bx_graph *g = system->graph;
    int n = system->n;
    bx_expr *real = system->equations + n, *imaginary = real + n;
    bx_graph_derive_along(real, g, system->rates, n, along_mode, &(direction){system, false});
    if (system->site->kind == BX_SITE_HOPF)
        bx_graph_derive_along(imaginary, g, system->rates, n, along_mode,
                              &(direction){system, true});
    for (int i = 0; i < n; i++) {
        bx_expr re = bx_conditions_unknown(system, n + i);
        if (system->site->kind == BX_SITE_BRANCH_POINT && !system->vanishes[i])
            real[i] = re;
        if (system->site->kind != BX_SITE_HOPF || system->model->variables[i].algebraic)
            continue;
        bx_expr omega = bx_conditions_unknown(system, system->extra);
        real[i] = bx_add(g, real[i], bx_mul(g, omega, bx_conditions_unknown(system, 2 * n + i)));
        imaginary[i] = bx_sub(g, imaginary[i], bx_mul(g, omega, re));
    }
}

/* Moore's equations. Those of the state are at rest already. */
static void write_unfolding(bx_conditions *system) {
    bx_graph *g = system->graph;
    int n = system->n;
    bx_expr *f = system->equations, *unknowns = BX_NEW(&system->arena, bx_expr, 2 * n + 1);
    if (!unknowns)
        return;
    bx_expr *weights = unknowns + n + 1, mu = bx_conditions_unknown(system, system->extra);
    bx_conditions_rewrite(f, system, system->rates, n, BX_AT_REST);
    for (int i = 0; i < n; i++) {
        unknowns[i] = bx_conditions_unknown(system, i);
        weights[i] = bx_conditions_unknown(system, n + i);
    }
    unknowns[n] = bx_conditions_unknown(system, system->parameter);
    bx_graph_gradient(f + n, g, f, weights, n, unknowns, n + 1);
    for (int i = 0; i < n; i++)
        f[i] = bx_add(g, f[i], bx_mul(g, mu, weights[i]));
}

/* Finds v, and fixes its largest part with the last equations. */
static bx_status normalise(bx_conditions *system) {
    int n = system->n, parts = system->site->kind == BX_SITE_HOPF ? 2 : 1, largest = 0;
    BX_TRY(bx_conditions_null_vector(system, n, parts * n));
    for (int i = 0; i < parts * n; i++)
        if (fabs(system->start[n + i]) > fabs(system->start[n + largest]))
            largest = i;
    for (int part = 0; part < parts; part++) {
        int unknown = n + part * n + largest % n;
        system->equations[system->size - parts + part] =
            bx_sub(system->graph, bx_conditions_unknown(system, unknown),
                   bx_graph_number(system->graph, system->start[unknown]));
    }
    return BX_OK;
}

static void lay_out(bx_conditions *system) {
    const bx_site *site = system->site;
    int n = system->size = system->n;
    system->parameter = system->extra = -1;
    BX_COPY(system->start, site->state, n);
    if (site->kind == BX_SITE_EQUILIBRIUM)
        return;
    system->size += site->kind == BX_SITE_HOPF ? 2 * n : n;
    system->start[system->parameter = system->size++] = site->value;
    if (site->kind == BX_SITE_HOPF || system->unfolded)
        system->start[system->extra = system->size++] = system->unfolded ? 0 : site->omega;
}

static bx_status write_equations(bx_conditions *system) {
    lay_out(system);
    BX_ZERO(system->equations, system->size);
    BX_ZERO(system->vanishes, system->n);
    if (system->unfolded) {
        write_unfolding(system);
    } else {
        BX_TRY(find_face(system));
        for (int i = 0; i < system->n; i++)
            system->equations[i] =
                system->vanishes[i] ? bx_conditions_unknown(system, i) : system->rates[i];
        if (system->site->kind != BX_SITE_EQUILIBRIUM)
            write_mode(system);
        bx_conditions_rewrite(system->equations, system, system->equations, system->size,
                              BX_AT_REST);
    }
    return system->site->kind == BX_SITE_EQUILIBRIUM ? BX_OK : normalise(system);
}

bx_status bx_conditions_init(bx_conditions *system, const bx_site *site, bx_error *error) {
    int n = site->model->n, most = 3 * n + 2;
    *system = (bx_conditions){.site = site, .n = n};
    BX_TRY(bx_model_fix_totals(&system->model, NULL, site->model, &site->parameter,
                               site->parameter >= 0, error));
    system->graph = &system->model->graph;
    if (site->parameter >= 0)
        system->model->values[site->parameter] = site->value;
    bx_expr *rates = system->rates = BX_NEW(&system->arena, bx_expr, n);
    system->vanishes = BX_NEW(&system->arena, bool, n);
    system->balances = BX_NEW(&system->arena, bx_expr, n);
    system->equations = BX_NEW(&system->arena, bx_expr, most);
    system->start = BX_NEW(&system->arena, double, most);
    if (system->arena.failed)
        return bx_no_memory(error);
    for (int i = 0; i < n; i++) {
        rates[i] = site->model->variables[i].rate;
        if (system->model->variables[i].algebraic)
            restate_total(rates, system, i);
    }
    bx_status status = write_equations(system);
    if (site->kind == BX_SITE_BRANCH_POINT && (status != BX_OK || !bx_conditions_fits(system))) {
        system->unfolded = true;
        status = write_equations(system);
    }
    if (status == BX_NO_MEMORY || system->graph->failed || system->arena.failed)
        return bx_no_memory(error);
    return status == BX_OK ? BX_OK : bx_fail(error, status, "the rates have no derivative there");
}

void bx_conditions_clear(bx_conditions *system) {
    bx_model_free(system->model);
    bx_arena_clear(&system->arena);
}
