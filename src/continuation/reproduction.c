#include "continuation/reproduction.h"

#include <math.h>

#include "continuation/labels.h"
#include "models/r0.h"

/* From row to row the disease-free states are carried by Newton's method, and now and then
 * searched for afresh in case a new one has appeared. */
enum { ROWS_BETWEEN_SEARCHES = 32 };

typedef struct {
    const bx_diagram *diagram;
    bx_steady *steady;
    bx_search *search;
    bx_r0 *r0;
    bx_equilibria known, found;
    int since_search;
} carrier;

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

static bx_status r0_at(double *value, carrier *c, const double *varied) {
    bool carried = c->known.count > 0 && c->since_search++ < ROWS_BETWEEN_SEARCHES;
    if (carried)
        BX_TRY(bx_search_run(&c->found, c->search, varied, c->known.states, c->known.count,
                             BX_SEARCH_GUESSES));
    if (!carried || c->found.count < c->known.count) {
        BX_TRY(add_traced_states(c, varied[0]));
        BX_TRY(bx_search_run(&c->found, c->search, varied, c->known.states, c->known.count,
                             BX_SEARCH_DISEASE_FREE));
        c->since_search = 0;
    }
    const double *state = bx_search_disease_free(c->search, &c->found, varied);
    *value = state ? bx_r0_value(c->r0, state, bx_system_parameters(c->steady->system)) : NAN;
    bx_equilibria old = c->known;
    c->known = c->found;
    c->found = old;
    return BX_OK;
}

static bx_status fill(bx_diagram *diagram, carrier *c, const bx_progress *progress) {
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
    bx_status status = bx_search_new(&c.search, steady, progress, error);
    if (status == BX_OK && (status = fill(diagram, &c, progress)) != BX_OK)
        bx_error_set(error, status == BX_CANCELLED ? "interrupted" : "out of memory");
    bx_equilibria_clear(&c.known);
    bx_equilibria_clear(&c.found);
    bx_search_free(c.search);
    bx_r0_free(c.r0);
    return status;
}
