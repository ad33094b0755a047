/* Short names for building formulas. */
#pragma once

#include "models/graph.h"

static inline bx_expr bx_neg(bx_graph *graph, bx_expr a) {
    return bx_graph_unary(graph, BX_OP_NEG, a);
}

static inline bx_expr bx_add(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_ADD, a, b);
}

static inline bx_expr bx_sub(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_SUB, a, b);
}

static inline bx_expr bx_mul(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_MUL, a, b);
}

static inline bx_expr bx_div(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_DIV, a, b);
}
