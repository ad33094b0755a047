#include "continuation/closure.h"

#include <math.h>

/* The first pass counts the readers of each node; the second places them, from the back. */
static void note_reader(bx_closure *closure, int node, int reader, bool placing) {
    if (placing)
        closure->readers[--closure->first_reader[node]] = reader;
    else
        closure->first_reader[node]++;
}

static void note_readers(bx_closure *closure, bool placing) {
    const bx_outline *outline = closure->outline;
    const bx_model *model = outline->model;
    for (int k = 0; k < outline->count; k++) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &model->graph.terms[id];
        const bx_expr operands[] = {term->a, term->b, term->c};
        if (term->op == BX_OP_STATE)
            note_reader(closure, model->graph.count + term->a, id, placing);
        for (int j = 0; j < bx_op_arity(term->op) && j < BX_COUNT(operands); j++)
            if (model->graph.terms[operands[j]].uses & BX_USES_STATE)
                note_reader(closure, operands[j], id, placing);
    }
    for (int i = 0; i < model->n; i++)
        note_reader(closure, model->variables[i].rate, model->graph.count + i, placing);
}

void bx_closure_init(bx_closure *closure, bx_arena *arena, bx_outline *outline) {
    int n = outline->model->n, nodes = outline->model->graph.count + n;
    *closure = (bx_closure){.outline = outline,
                            .active = BX_NEW(arena, bool, n),
                            .first_reader = BX_NEW(arena, int, nodes + 1),
                            .readers = BX_NEW(arena, int, 3 * outline->count + n),
                            .changed = BX_NEW(arena, int, outline->count + n),
                            .old_values = BX_NEW(arena, double, outline->count + n),
                            .remembered = BX_NEW(arena, bool, (2 * n + 1) * BX_REMEMBERED_FACES)};
    if (arena->failed)
        return;
    note_readers(closure, false);
    for (int node = 0; node < nodes; node++)
        closure->first_reader[node + 1] += closure->first_reader[node];
    note_readers(closure, true);
}

void bx_closure_begin(bx_closure *closure, const bool *face, const double *parameters) {
    BX_COPY(closure->active, face, closure->outline->model->n);
    closure->smooth = bx_outline_evaluate(closure->outline, parameters, face);
    closure->changed_count = 0;
}

/* A value that changes is no longer known, so each node changes once at most. */
static bool changes(bx_closure *closure, int node) {
    bx_outline *outline = closure->outline;
    const bx_graph *graph = &outline->model->graph;
    if (node >= graph->count) {
        if (closure->active[node - graph->count])
            return false;
        closure->active[node - graph->count] = true;
    } else {
        double old = outline->value[node];
        if (isnan(old) ||
            (graph->terms[node].op != BX_OP_STATE && bx_outline_operate(outline, node) == old))
            return false;
        closure->old_values[closure->changed_count] = old;
        outline->value[node] = NAN;
    }
    closure->changed[closure->changed_count++] = node;
    return true;
}

bool bx_closure_add(bx_closure *closure, int variable, bx_closure_stop *stop, void *user) {
    int variables = closure->outline->model->graph.count, next = closure->changed_count;
    changes(closure, variables + variable);
    for (; next < closure->changed_count; next++) {
        int node = closure->changed[next];
        for (int k = closure->first_reader[node]; k < closure->first_reader[node + 1]; k++) {
            int reader = closure->readers[k];
            if (changes(closure, reader) && reader >= variables && stop &&
                stop(user, reader - variables))
                return false;
        }
    }
    return true;
}

void bx_closure_undo(bx_closure *closure) {
    int variables = closure->outline->model->graph.count;
    for (int k = 0; k < closure->changed_count; k++) {
        int node = closure->changed[k];
        if (node >= variables)
            closure->active[node - variables] = false;
        else
            closure->outline->value[node] = closure->old_values[k];
    }
    closure->changed_count = 0;
}

static bool widen(bool *active, bx_closure *closure, const double *parameters) {
    bx_outline *outline = closure->outline;
    const bx_model *model = outline->model;
    bx_closure_begin(closure, active, parameters);
    for (int i = 0; i < model->n; i++)
        if (model->variables[i].algebraic || outline->value[model->variables[i].rate] != 0)
            bx_closure_add(closure, i, NULL, NULL);
    BX_COPY(active, closure->active, model->n);
    return closure->changed_count > 0 ? bx_outline_evaluate(outline, parameters, active)
                                      : closure->smooth;
}

bool bx_closure_widen(bool *active, bx_closure *closure, const double *parameters) {
    size_t n = (size_t)closure->outline->model->n;
    for (int k = 0; k < closure->widenings && k < BX_REMEMBERED_FACES; k++) {
        const bool *given = closure->remembered + k * (2 * n + 1);
        if (memcmp(given, active, n * sizeof *active) == 0) {
            BX_COPY(active, given + n, n);
            return given[2 * n];
        }
    }
    /* Once all places are taken, the count goes round between one and two times their number. */
    bool *given = closure->remembered + closure->widenings % BX_REMEMBERED_FACES * (2 * n + 1);
    if (++closure->widenings == 2 * BX_REMEMBERED_FACES)
        closure->widenings = BX_REMEMBERED_FACES;
    BX_COPY(given, active, n);
    given[2 * n] = widen(active, closure, parameters);
    BX_COPY(given + n, active, n);
    return given[2 * n];
}

void bx_closure_forget(bx_closure *closure) {
    closure->widenings = 0;
}
