#include "proof/prove.h"

#include <math.h>
#include <stdlib.h>

#include "base/module.h"
#include "models/graph/algebra.h"
#include "proof/conditions.h"

/* The test needs a dense inverse in multiple precision, whose cost is the cube of this. */
enum { MOST_UNKNOWNS = 620 };
enum { PARAMETER, OMEGA, PERIOD, IMPERFECTION, OWN_OUTPUTS };

/* A μ above this is no rounding error of 77 digits: the branches come close and do not meet. */
static const double LARGEST_IMPERFECTION = 1e-40;

static bx_status check_totals(bx_conditions *system, const bx_rigorous *arb, bx_error *reason) {
    bool any = false;
    bx_conditions_rewrite(system->balances, system, system->balances, system->n, BX_EXACT);
    for (int i = 0; i < system->n; i++)
        any |= system->balances[i] != BX_ZERO_EXPR;
    bx_walk walk;
    if (system->graph->failed ||
        !bx_walk_init(&walk, &system->arena, system->graph, system->balances, system->n))
        return BX_NO_MEMORY;
    if (any && !arb->vanishes(&walk))
        return bx_fail(reason, BX_FAILED, "a total could not be shown to be conserved exactly");
    return BX_OK;
}

/* The face is invariant if the rates of the variables that vanish are 0 on it. */
static int list_zeros(bx_expr *zeros, bx_conditions *system) {
    int count = 0;
    for (int i = 0; i < system->n; i++)
        if (system->vanishes[i])
            zeros[count++] = system->rates[i];
    bx_conditions_rewrite(zeros, system, zeros, count, BX_AT_REST | BX_ON_FACE | BX_EXACT);
    return count;
}

/* All the model's rates must be smooth, also those that a face or a total has replaced. The square
 * roots are smooth only where ω is positive and no delay is negative. */
static int list_guards(bx_expr *guards, bx_conditions *system) {
    const bx_model *model = system->site->model;
    int count = 0;
    for (int i = 0; i < model->n; i++)
        guards[count++] = model->variables[i].rate;
    if (system->site->kind == BX_SITE_HOPF) {
        guards[count++] = bx_conditions_unknown(system, system->extra);
        for (int k = 0; k < model->lag_count; k++)
            guards[count++] = model->lags[k];
    }
    for (int k = model->n; k < count; k++)
        guards[k] = bx_graph_unary(system->graph, BX_OP_SQRT, guards[k]);
    bx_conditions_rewrite(guards, system, guards, count, BX_AT_REST | BX_EXACT);
    return count;
}

static void list_outputs(bx_expr *outputs, bx_conditions *system, const bx_expr *formulas,
                         int count) {
    bx_graph *g = system->graph;
    if (system->site->parameter >= 0)
        outputs[PARAMETER] = bx_graph_leaf(g, BX_OP_PARAMETER, system->site->parameter, 0);
    if (system->extra >= 0) {
        bx_expr turn = bx_mul(g, bx_graph_number(g, 2), bx_graph_leaf(g, BX_OP_PI, 0, 0));
        outputs[OMEGA] = outputs[IMPERFECTION] = bx_conditions_unknown(system, system->extra);
        outputs[PERIOD] = bx_div(g, turn, outputs[OMEGA]);
    }
    for (int k = 0; k < count; k++) {
        /* Only a variable by itself is put on the face: in a formula, 0/0 would go unnoticed. */
        bool alone = g->terms[formulas[k]].op == BX_OP_STATE;
        outputs[OWN_OUTPUTS + k] =
            alone && system->vanishes[g->terms[formulas[k]].a] ? BX_ZERO_EXPR : formulas[k];
    }
    bx_conditions_rewrite(outputs, system, outputs, OWN_OUTPUTS + count, BX_AT_REST | BX_EXACT);
}

static bool pose(bx_box_problem *problem, bx_conditions *system, const bx_expr *formulas,
                 int count) {
    bx_arena *arena = &system->arena;
    int size = system->size;
    bx_jacobian jacobian;
    bx_conditions_rewrite(system->equations, system, system->equations, size, BX_EXACT);
    if (!bx_graph_jacobian(&jacobian, arena, system->graph, system->equations, size))
        return false;
    int most_guards = 2 * system->n + 1 + system->model->lag_count, outputs = OWN_OUTPUTS + count;
    bx_expr *roots = BX_NEW(arena, bx_expr, size + jacobian.count + most_guards + outputs);
    double *reach = BX_NEW(arena, double, size);
    bx_walk *walk = BX_NEW(arena, bx_walk, 1);
    if (arena->failed)
        return false;
    BX_COPY(roots, system->equations, size);
    BX_COPY(roots + size, jacobian.entries, jacobian.count);
    int zeros = list_zeros(roots + size + jacobian.count, system);
    int guards = zeros + list_guards(roots + size + jacobian.count + zeros, system);
    int before = size + jacobian.count + guards;
    list_outputs(roots + before, system, formulas, count);
    for (int i = 0; i < size; i++)
        reach[i] = bx_conditions_reach(system, i);
    *problem = (bx_box_problem){.walk = walk,
                                .size = size,
                                .entry_count = jacobian.count,
                                .guard_count = guards,
                                .zero_count = zeros,
                                .output_count = outputs,
                                .row = jacobian.row,
                                .column = jacobian.column,
                                .start = system->start,
                                .reach = reach};
    return !system->graph->failed &&
           bx_walk_init(walk, arena, system->graph, roots, before + outputs);
}

static bool is_negligible(const char *bound) {
    double value;
    return bx_read_number(&value, bound, NULL) == BX_OK && fabs(value) < LARGEST_IMPERFECTION;
}

static bx_status solve(bx_proof *proof, bx_enclosure *values, bx_conditions *system,
                       const bx_rigorous *arb, const bx_expr *formulas, int count) {
    static const char *const reasons[] = {
        [BX_BOX_NOT_SMOOTH] = "the equations have a kink, a jump or a pole there",
        [BX_BOX_NOT_REGULAR] = "the defining system is singular, as at a degenerate point",
        [BX_BOX_OUT_OF_REACH] = "Newton's method in high precision leaves the point",
        [BX_BOX_NOT_ZERO] = "the variables that are 0 could not be shown to stay so"};
    if (system->size > MOST_UNKNOWNS)
        return bx_fail(&proof->reason, BX_FAILED,
                       "the defining system has %d unknowns, and the limit is %d", system->size,
                       MOST_UNKNOWNS);
    BX_TRY(check_totals(system, arb, &proof->reason));
    bx_box_problem problem;
    bx_enclosure *found = BX_NEW(&system->arena, bx_enclosure, OWN_OUTPUTS + count);
    if (!found || !pose(&problem, system, formulas, count))
        return BX_NO_MEMORY;
    bx_box_outcome outcome = arb->solve(found, &problem);
    if (outcome != BX_BOX_PROVED)
        return bx_fail(&proof->reason, BX_FAILED, "%s", reasons[outcome]);
    if (system->unfolded) {
        if (!is_negligible(found[IMPERFECTION].low) || !is_negligible(found[IMPERFECTION].high))
            return bx_fail(&proof->reason, BX_FAILED, "the branches come close, but may not meet");
        proof->imperfection = found[IMPERFECTION];
    }
    proof->kind = system->unfolded ? BX_PROVED_NEARBY : BX_PROVED;
    if (system->site->parameter >= 0)
        proof->parameter = found[PARAMETER];
    if (system->site->kind == BX_SITE_HOPF) {
        proof->omega = found[OMEGA];
        proof->period = found[PERIOD];
    }
    for (int k = 0; k < count; k++)
        values[k] = found[OWN_OUTPUTS + k];
    return BX_OK;
}

bx_status bx_prove(bx_proof *proof, bx_enclosure *values, const bx_site *site,
                   const bx_expr *formulas, int count, bx_error *error) {
    *proof = (bx_proof){.kind = BX_NOT_PROVED};
    for (int k = 0; k < count; k++)
        values[k] = (bx_enclosure){"", ""};
    const void *arb;
    BX_TRY(bx_module_find(&arb, "arb", "bx_arb", error));
    bx_conditions system;
    bx_status status = bx_conditions_init(&system, site, &proof->reason);
    if (status == BX_OK)
        status = solve(proof, values, &system, arb, formulas, count);
    bx_conditions_clear(&system);
    return status == BX_NO_MEMORY ? bx_no_memory(error) : BX_OK;
}
