#include "continuation/outline.h"

#include <math.h>

void bx_outline_init(bx_outline *outline, bx_arena *arena, const bx_model *model) {
    const bx_graph *graph = &model->graph;
    *outline = (bx_outline){.model = model,
                            .nodes = BX_NEW(arena, bx_expr, graph->count),
                            .value = BX_NEW(arena, double, graph->count)};
    bool *used = BX_NEW(arena, bool, graph->count);
    if (arena->failed)
        return;
    for (int i = 0; i < model->n; i++)
        used[model->variables[i].rate] = true;
    for (bx_expr id = graph->count - 1; id >= 0; id--) {
        const bx_term *term = &graph->terms[id];
        const bx_expr operands[] = {term->a, term->b, term->c};
        for (int k = 0; used[id] && k < bx_op_arity(term->op) && k < BX_COUNT(operands); k++)
            used[operands[k]] = true;
    }
    for (bx_expr id = 0; id < graph->count; id++)
        if (used[id])
            outline->nodes[outline->count++] = id;
}

static double leaf_value(const bx_term *term, const double *parameters, const bool *active,
                         const double *state) {
    switch (term->op) {
    case BX_OP_NUMBER: return term->value;
    case BX_OP_PI: return M_PI;
    case BX_OP_PARAMETER: return parameters[term->a];
    case BX_OP_STATE: return state ? state[term->a] : !active || active[term->a] ? NAN : 0;
    default: return 0;
    }
}

static double operation_value(bx_op op, double a, double b, double c) {
    if (op == BX_OP_IF)
        return !isnan(a) ? (a != 0 ? b : c) : b == c ? b : NAN;
    if (!isnan(a) && !isnan(b))
        return bx_op_apply(op, a, b, 0);
    bool vanishes =
        (op == BX_OP_MUL && (a == 0 || b == 0)) || ((op == BX_OP_DIV || op == BX_OP_POW) && a == 0);
    return vanishes ? 0 : NAN;
}

double bx_outline_operate(const bx_outline *outline, bx_expr id) {
    const bx_term *term = &outline->model->graph.terms[id];
    const double *value = outline->value;
    return operation_value(term->op, value[term->a], value[term->b], value[term->c]);
}

static bool is_singular(const bx_graph *graph, const bx_term *term, double a, double b) {
    if (term->op == BX_OP_DIV)
        return b == 0 && (bx_graph_uses(graph, term->b) & BX_USES_STATE);
    bool is_root = term->op == BX_OP_SQRT || (term->op == BX_OP_POW && b > 0 && b < 1);
    return is_root && a == 0 && (bx_graph_uses(graph, term->a) & BX_USES_STATE);
}

static bool evaluate(bx_outline *outline, const double *parameters, const bool *active,
                     const double *state) {
    const bx_graph *graph = &outline->model->graph;
    double *value = outline->value;
    bool smooth = true;
    for (int k = 0; k < outline->count; k++) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &graph->terms[id];
        int arity = bx_op_arity(term->op);
        if (arity == 0) {
            value[id] = leaf_value(term, parameters, active, state);
            continue;
        }
        double a = value[term->a], b = arity > 1 ? value[term->b] : 0;
        value[id] = operation_value(term->op, a, b, arity > 2 ? value[term->c] : 0);
        smooth = smooth && !is_singular(graph, term, a, b);
    }
    return smooth;
}

bool bx_outline_evaluate(bx_outline *outline, const double *parameters, const bool *active) {
    return evaluate(outline, parameters, active, NULL);
}

void bx_outline_evaluate_at(bx_outline *outline, const double *parameters, const double *state) {
    evaluate(outline, parameters, NULL, state);
}
