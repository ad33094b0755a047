#include "continuation/reproduction.h"

#include <math.h>

#include "continuation/labels.h"
#include "continuation/outline.h"
#include "models/r0.h"

/* From row to row the disease-free states are carried by Newton's method, and now and then
 * searched for afresh in case a new one has appeared. */
enum { ROWS_BETWEEN_SEARCHES = 32 };

/* Where no diagram has traced them, states that do not move are searched for so many times. */
enum { SEARCHES_FOR_FIXED = 3 };

typedef struct {
    const bx_diagram *diagram;
    bx_steady *steady;
    bx_search *search;
    bx_r0 *r0;
    bx_equilibria known, found;
    int since_search, searches;
    bool fixed;          /* the varied parameters do not touch the disease-free states */
    const double *state; /* the one that R0 referred to last */
} carrier;

/* Whether the node changes with the varied parameters, given that for its operands. */
static bool is_moved(const bx_term *term, const bool *moved, const double *parameters,
                     const bx_model *model) {
    if (term->op == BX_OP_PARAMETER)
        return isnan(parameters[term->a]);
    if (term->op == BX_OP_STATE) /* a lag decides which of several states is stable */
        return term->b > 0 && bx_graph_uses(&model->graph, model->lags[term->b - 1]) != 0;
    int arity = bx_op_arity(term->op);
    return (arity > 0 && moved[term->a]) || (arity > 1 && moved[term->b]) ||
           (arity > 2 && moved[term->c]);
}

/* Whether the varied parameters drop out of the equations when there is no infection, as a rate of
 * transmission or recovery does. False too when out of memory. */
static bool has_fixed_states(const bx_steady *steady) {
    const bx_model *model = steady->model;
    bx_arena arena = {0};
    bx_outline outline;
    bx_outline_init(&outline, &arena, model);
    double *parameters =
        BX_DUP(&arena, double, bx_system_parameters(steady->system), model->parameter_count);
    bool *active = BX_NEW(&arena, bool, model->n),
         *moved = BX_NEW(&arena, bool, model->graph.count);
    bool fixed = !arena.failed;
    if (fixed) {
        for (int k = 0; k < steady->varied_count; k++)
            parameters[steady->varied[k]] = NAN;
        for (int i = 0; i < model->n; i++)
            active[i] = !model->variables[i].infected;
        bx_outline_evaluate(&outline, parameters, active);
        for (int k = 0; k < outline.count; k++) {
            bx_expr id = outline.nodes[k];
            moved[id] = isnan(outline.value[id]) &&
                        is_moved(&model->graph.terms[id], moved, parameters, model);
        }
        for (int i = 0; i < model->n; i++)
            fixed &= !moved[model->variables[i].rate];
    }
    bx_arena_clear(&arena);
    return fixed;
}

/* The diagram's own disease-free states are better guesses than any that a short search makes. */
static bx_status add_traced_states(carrier *c, double value) {
    const bx_diagram *diagram = c->diagram;
    int n = c->steady->n;
    for (int k = 0; diagram->varied_count == 1 && k < diagram->branch_count; k++) {
        const bx_branch *branch = &diagram->branches[k];
        for (int i = 1; branch->kind == BX_EQUILIBRIUM && i < branch->size; i++) {
            bx_row a = bx_diagram_row(diagram, branch, i - 1);
            bx_row b = bx_diagram_row(diagram, branch, i);
            double part = (value - *a.parameters) / (*b.parameters - *a.parameters);
            const double *state = part < 0.5 ? a.state : b.state;
            if (!(part >= 0 && part <= 1) || !bx_is_disease_free(c->steady->model, state))
                continue;
            if (!BX_RESERVE(c->known.states, c->known.capacity, (c->known.count + 1) * n))
                return BX_NO_MEMORY;
            BX_COPY(c->known.states + (size_t)c->known.count * n, state, n);
            c->known.count++;
        }
    }
    return BX_OK;
}

static bx_status run_search(carrier *c, const double *varied, bx_search_effort effort) {
    return bx_search_run(&c->found, c->search, varied, c->known.states, c->known.count, effort);
}

static bx_status find_state(carrier *c, const double *varied) {
    bool carried = c->known.count > 0 && c->since_search++ < ROWS_BETWEEN_SEARCHES;
    if (carried)
        BX_TRY(run_search(c, varied, BX_SEARCH_GUESSES));
    if (!carried || c->found.count < c->known.count) {
        BX_TRY(add_traced_states(c, varied[0]));
        /* The diagram has looked for fixed states at every value that it searched. */
        bool traced = c->fixed && c->known.count > 0 && !c->diagram->incomplete;
        if (traced)
            BX_TRY(run_search(c, varied, BX_SEARCH_GUESSES));
        if (!traced || c->found.count == 0)
            BX_TRY(run_search(c, varied, BX_SEARCH_DISEASE_FREE));
        c->since_search = 0;
        c->searches += traced ? SEARCHES_FOR_FIXED : 1;
    }
    c->state = bx_search_disease_free(c->search, &c->found, varied);
    bx_equilibria old = c->known;
    c->known = c->found;
    c->found = old;
    return BX_OK;
}

static double r0_of(carrier *c, const double *state, const double *varied) {
    bx_steady *steady = c->steady;
    for (int k = 0; k < steady->varied_count; k++)
        bx_system_set(steady->system, steady->varied[k], varied[k]);
    return bx_r0_value(c->r0, state, bx_system_parameters(steady->system));
}

static bx_status r0_at(double *value, carrier *c, const double *varied) {
    if (!(c->fixed && c->state && c->searches >= SEARCHES_FOR_FIXED))
        BX_TRY(find_state(c, varied));
    *value = c->state ? r0_of(c, c->state, varied) : NAN;
    return BX_OK;
}

/* The branch whose own rows are the states that R0 refers to: the only disease-free one, if the
 * parameter never turns on it. Otherwise NULL. */
static const bx_branch *sole_branch(const bx_diagram *diagram, const bx_model *model) {
    const bx_branch *sole = NULL;
    for (int k = 0; k < diagram->branch_count; k++) {
        const bx_branch *branch = &diagram->branches[k];
        if (branch->kind != BX_EQUILIBRIUM || branch->size == 0 ||
            !bx_is_disease_free(model, bx_diagram_row(diagram, branch, branch->size / 2).state))
            continue;
        if (sole)
            return NULL;
        sole = branch;
    }
    for (int i = 1; sole && i < sole->size; i++)
        if (!(*bx_diagram_row(diagram, sole, i).parameters >
              *bx_diagram_row(diagram, sole, i - 1).parameters))
            return NULL;
    return diagram->incomplete ? NULL : sole;
}

static bx_status fill(bx_diagram *diagram, carrier *c, const bx_progress *progress) {
    const bx_model *model = c->steady->model;
    const bx_branch *sole = c->fixed ? NULL : sole_branch(diagram, model);
    for (int k = 0; k < diagram->point_count; k++) {
        c->since_search = ROWS_BETWEEN_SEARCHES;
        BX_TRY(r0_at(&diagram->points[k].r0, c, diagram->points[k].parameters));
    }
    for (int k = 0; k < diagram->branch_count; k++) {
        c->since_search = ROWS_BETWEEN_SEARCHES;
        for (int i = 0; i < diagram->branches[k].size; i++) {
            if (bx_progress_cancelled(progress))
                return BX_CANCELLED;
            bx_row row = bx_diagram_row(diagram, &diagram->branches[k], i);
            if (&diagram->branches[k] == sole && bx_is_disease_free(model, row.state))
                *row.r0 = r0_of(c, row.state, row.parameters);
            else
                BX_TRY(r0_at(row.r0, c, row.parameters));
        }
    }
    return BX_OK;
}

bx_status bx_reproduction_fill(bx_diagram *diagram, const bx_model *model, bx_steady *steady,
                               const bx_progress *progress, bx_error *error) {
    carrier c = {.diagram = diagram, .steady = steady};
    BX_TRY(bx_r0_new(&c.r0, model, error));
    if (!c.r0)
        return BX_OK;
    c.fixed = has_fixed_states(steady);
    bx_status status = bx_search_new(&c.search, steady, progress, error);
    if (status == BX_OK && (status = fill(diagram, &c, progress)) != BX_OK)
        bx_error_set(error, status == BX_CANCELLED ? "interrupted" : "out of memory");
    bx_equilibria_clear(&c.known);
    bx_equilibria_clear(&c.found);
    bx_search_free(c.search);
    bx_r0_free(c.r0);
    return status;
}
