#include "models/jets/partials.h"

#include "models/graph/algebra.h"
#include "models/graph/ops.h"

void bx_partials_init(bx_partials *partials, bx_arena *arena, bx_op op, int degree, bool a_moves,
                      bool b_moves) {
    bx_graph graph;
    bx_graph_init(&graph);
    bx_expr a = bx_graph_leaf(&graph, BX_OP_STATE, 0, 0);
    bx_expr b = bx_graph_leaf(&graph, BX_OP_STATE, 1, 0);
    bx_expr table[BX_PARTIALS_SIDE * BX_PARTIALS_SIDE] = {
        bx_op_arity(op) == 1 ? bx_graph_unary(&graph, op, a) : bx_graph_binary(&graph, op, a, b)};
    for (int i = 0; i <= (a_moves ? degree : 0); i++) {
        for (int j = i == 0; j <= (b_moves ? degree - i : 0); j++) {
            bx_expr *to = &table[i * BX_PARTIALS_SIDE + j];
            bx_graph_derive(to, &graph, j ? to - 1 : to - BX_PARTIALS_SIDE, 1, j ? b : a);
        }
    }
    double i_factorial = 1;
    for (int i = 0; i <= degree; i_factorial *= ++i) {
        double factorials = i_factorial;
        for (int j = 0; i + j <= degree; factorials *= ++j) {
            bx_expr *entry = &table[i * BX_PARTIALS_SIDE + j];
            *entry = bx_div(&graph, *entry, bx_graph_number(&graph, factorials));
        }
    }
    arena->failed |= graph.failed;
    bx_walk_init(&partials->walk, arena, &graph, table, BX_COUNT(table));
    partials->values = BX_NEW(arena, bx_wide, partials->walk.count);
    bx_graph_clear(&graph);
}

void bx_partials_evaluate(bx_partials *partials, bx_wide a, bx_wide b) {
    bx_wide *values = partials->values;
    for (int at = 0; at < partials->walk.count; at++) {
        const bx_term *term = &partials->walk.terms[at];
        if (term->op == BX_OP_STATE)
            values[at] = term->a ? b : a;
        else if (bx_op_is_leaf(term->op))
            values[at] = (bx_wide){term->op == BX_OP_PI ? M_PI : term->value, 0};
        else
            values[at] = bx_wide_apply(term->op, values[term->a], values[term->b], values[term->c]);
    }
}
