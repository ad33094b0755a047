#include "continuation/balance.h"

#include <stdlib.h>

/* Added to gains and losses, so that the rows off a face, where both are 0, stay finite. */
static const double TINY = 1e-150;

/* A formula as gain - loss, with neither ever negative. */
typedef struct {
    bx_expr gain, loss;
} parts;

static bx_expr sum(bx_graph *graph, bx_expr a, bx_expr b) {
    return a == BX_ZERO_EXPR ? b : b == BX_ZERO_EXPR ? a : bx_graph_binary(graph, BX_OP_ADD, a, b);
}

static bx_expr product(bx_graph *graph, bx_expr a, bx_expr b) {
    return a == BX_ZERO_EXPR || b == BX_ZERO_EXPR ? BX_ZERO_EXPR
                                                  : bx_graph_binary(graph, BX_OP_MUL, a, b);
}

static parts multiply(bx_graph *graph, parts a, parts b) {
    return (parts){sum(graph, product(graph, a.gain, b.gain), product(graph, a.loss, b.loss)),
                   sum(graph, product(graph, a.gain, b.loss), product(graph, a.loss, b.gain))};
}

static bool is_positive(parts formula) {
    return formula.loss == BX_ZERO_EXPR;
}

/* Splits a formula by its sign, without looking inside. */
static parts by_sign(bx_graph *graph, bx_expr formula) {
    bx_expr negative = bx_graph_unary(graph, BX_OP_NEG, formula);
    return (parts){bx_graph_binary(graph, BX_OP_MAX, formula, BX_ZERO_EXPR),
                   bx_graph_binary(graph, BX_OP_MAX, negative, BX_ZERO_EXPR)};
}

/* log(a) = log(1 + a) - log(1 + 1 / a), so that a growth such as x log(K / x) has both parts. */
static parts logarithm(bx_graph *graph, bx_expr a) {
    bx_expr inverse = bx_graph_binary(graph, BX_OP_DIV, BX_ONE_EXPR, a);
    return (parts){bx_graph_unary(graph, BX_OP_LOG, sum(graph, BX_ONE_EXPR, a)),
                   bx_graph_unary(graph, BX_OP_LOG, sum(graph, BX_ONE_EXPR, inverse))};
}

static parts split(bx_model *model, const parts *known, bx_expr id, const double *parameters) {
    bx_graph *graph = &model->graph;
    bx_term term = graph->terms[id];
    const parts positive = {id, BX_ZERO_EXPR};
    switch (term.op) {
    case BX_OP_NUMBER: return term.value >= 0 ? positive : by_sign(graph, id);
    case BX_OP_PARAMETER: return parameters[term.a] >= 0 ? positive : by_sign(graph, id);
    case BX_OP_STATE: return model->variables[term.a].nonnegative ? positive : by_sign(graph, id);
    case BX_OP_NEG: return (parts){known[term.a].loss, known[term.a].gain};
    case BX_OP_ADD:
        return (parts){sum(graph, known[term.a].gain, known[term.b].gain),
                       sum(graph, known[term.a].loss, known[term.b].loss)};
    case BX_OP_SUB:
        return (parts){sum(graph, known[term.a].gain, known[term.b].loss),
                       sum(graph, known[term.a].loss, known[term.b].gain)};
    case BX_OP_MUL: return multiply(graph, known[term.a], known[term.b]);
    case BX_OP_DIV: {
        bx_expr inverse = bx_graph_binary(graph, BX_OP_DIV, BX_ONE_EXPR, term.b);
        return multiply(graph, known[term.a],
                        is_positive(known[term.b]) ? (parts){inverse, BX_ZERO_EXPR}
                                                   : by_sign(graph, inverse));
    }
    case BX_OP_POW: return is_positive(known[term.a]) ? positive : by_sign(graph, id);
    case BX_OP_LOG:
        return graph->terms[term.a].op == BX_OP_DIV && is_positive(known[term.a])
                   ? logarithm(graph, term.a)
                   : by_sign(graph, id);
    case BX_OP_PI:
    case BX_OP_EXP:
    case BX_OP_SQRT:
    case BX_OP_COSH:
    case BX_OP_ABS:
    case BX_OP_HEAV: return positive;
    default: return by_sign(graph, id);
    }
}

static bx_expr undelayed(void *user, bx_graph *graph, bx_expr leaf) {
    (void)user;
    bx_term term = graph->terms[leaf];
    return term.op == BX_OP_STATE ? bx_graph_leaf(graph, BX_OP_STATE, term.a, 0) : leaf;
}

/* At an equilibrium a delayed term is the same as a present one, and is then computed once. */
static bool drop_delays(bx_model *model) {
    bx_expr *rates = malloc(2 * (size_t)model->n * sizeof *rates);
    if (!rates)
        return false;
    for (int i = 0; i < model->n; i++)
        rates[i] = model->variables[i].rate;
    bx_graph_substitute(rates + model->n, &model->graph, rates, model->n, undelayed, NULL);
    for (int i = 0; i < model->n; i++)
        model->variables[i].rate = rates[model->n + i];
    model->lag_count = 0;
    free(rates);
    return true;
}

bx_model *bx_balance_model(const bx_outline *outline, const double *parameters) {
    bx_model *model = bx_model_copy(outline->model);
    parts *known = calloc(outline->model->graph.count, sizeof *known);
    bool made = model && known;
    for (int k = 0; made && k < outline->count; k++) {
        bx_expr id = outline->nodes[k];
        known[id] = split(model, known, id, parameters);
        /* A difference of parameters is one number, not a gain and a loss. */
        if (!is_positive(known[id]) && known[id].gain != BX_ZERO_EXPR &&
            !(bx_graph_uses(&model->graph, id) & BX_USES_STATE))
            known[id] = by_sign(&model->graph, id);
    }
    for (int i = 0; made && i < model->n; i++) {
        parts rate = known[model->variables[i].rate];
        bx_graph *graph = &model->graph;
        bx_expr tiny = bx_graph_number(graph, TINY);
        bx_expr ratio = bx_graph_binary(graph, BX_OP_DIV, sum(graph, rate.gain, tiny),
                                        sum(graph, rate.loss, tiny));
        model->variables[i].rate = bx_graph_unary(graph, BX_OP_LOG, ratio);
    }
    free(known);
    if (made && (model->lag_count == 0 || drop_delays(model)) && !model->graph.failed)
        return model;
    if (model)
        bx_model_free(model);
    return NULL;
}
