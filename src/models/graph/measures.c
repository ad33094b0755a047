#include "models/graph/measures.h"

#include "models/graph/algebra.h"
#include "models/graph/derive.h"
#include "models/graph/ops.h"
#include "models/graph/walk.h"

static bx_expr magnitude(bx_graph *g, bx_expr a) {
    return bx_graph_unary(g, BX_OP_ABS, a);
}

/* |f| + |df/da| size(a) + |df/db| size(b) */
static bx_expr function_size(bx_graph *g, bx_expr node, bx_expr size_a, bx_expr size_b) {
    bx_term term = g->terms[node];
    bx_expr first = magnitude(g, bx_graph_chain(g, node, size_a, 0, 0)), second = BX_ZERO_EXPR;
    /* A root's slope is infinite at zero; a negative base has a whole exponent, which is exact. */
    if (term.op == BX_OP_SQRT || term.op == BX_OP_POW)
        first = bx_graph_if(g, term.a, first, BX_ZERO_EXPR);
    if (term.op != BX_OP_POW || (bx_graph_uses(g, term.b) & BX_USES_STATE))
        second = magnitude(g, bx_graph_chain(g, node, 0, size_b, 0));
    return bx_add(g, magnitude(g, node), bx_add(g, first, second));
}

/* To first order: the product of the sizes would be far too large where both factors cancel. */
static bx_expr product_size(bx_graph *g, bx_expr node, bx_expr size_a, bx_expr size_b) {
    bx_term term = g->terms[node];
    bx_expr a = magnitude(g, term.a), b = magnitude(g, term.b), own = magnitude(g, node);
    bx_expr excess_b = bx_sub(g, size_b, b);
    bx_expr first = size_a == a ? own : bx_graph_binary(g, term.op, size_a, b);
    return bx_add(g, first, bx_mul(g, term.op == BX_OP_MUL ? a : bx_div(g, own, b), excess_b));
}

static bx_expr size_of(bx_graph *g, bx_expr node, bx_expr size_a, bx_expr size_b, bx_expr size_c) {
    bx_term term = g->terms[node];
    switch (term.op) {
    case BX_OP_NEG:
    case BX_OP_ABS: return size_a;
    case BX_OP_ADD:
    case BX_OP_SUB: return bx_add(g, size_a, size_b);
    case BX_OP_MUL:
    case BX_OP_DIV: return product_size(g, node, size_a, size_b);
    case BX_OP_POW:
        if (size_a == magnitude(g, term.a) && g->terms[term.b].op == BX_OP_NUMBER)
            return magnitude(g, node);
        return function_size(g, node, size_a, size_b);
    case BX_OP_MIN:
    case BX_OP_MAX:
    case BX_OP_IF: return bx_graph_chain(g, node, size_a, size_b, size_c);
    default: return function_size(g, node, size_a, size_b);
    }
}

static bx_expr size_of_leaf(void *user, bx_graph *g, bx_expr leaf) {
    (void)user;
    return magnitude(g, leaf);
}

void bx_graph_sizes(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count) {
    bx_graph_map(out, graph, formulas, count, size_of_leaf, NULL, size_of);
}

static bx_expr zero_at_whole_numbers(bx_graph *g, bx_expr a) {
    return bx_graph_unary(g, BX_OP_SIN, bx_mul(g, bx_graph_leaf(g, BX_OP_PI, 0, 0), a));
}

/* Zero for a node that is no switch. */
static bx_expr switch_of(bx_graph *g, bx_expr node) {
    bx_term term = g->terms[node];
    switch (term.op) {
    case BX_OP_ABS:
    case BX_OP_SIGN:
    case BX_OP_HEAV: return term.a;
    case BX_OP_MIN:
    case BX_OP_MAX:
    case BX_OP_LESS:
    case BX_OP_LESS_EQUAL:
    case BX_OP_EQUAL: return bx_sub(g, term.a, term.b);
    case BX_OP_FLOOR: return zero_at_whole_numbers(g, term.a);
    case BX_OP_MOD: return zero_at_whole_numbers(g, bx_div(g, term.a, term.b));
    default: return BX_ZERO_EXPR;
    }
}

static int by_id(const void *x, const void *y) {
    return *(const bx_expr *)x - *(const bx_expr *)y;
}

static int list_switches(bx_expr *found, bool *changes, bx_graph *graph, const bx_walk *walk,
                         const int *varied, int varied_count) {
    int count = 0, distinct = 0;
    for (int at = 0; at < walk->count; at++) {
        const bx_term *term = &walk->terms[at];
        changes[at] = term->uses & (BX_USES_STATE | BX_USES_TIME);
        for (int k = 0; k < varied_count && term->op == BX_OP_PARAMETER; k++)
            changes[at] |= term->a == varied[k];
        if (!bx_op_is_leaf(term->op))
            changes[at] |= changes[term->a] || changes[term->b] || changes[term->c];
        bx_expr function = changes[at] ? switch_of(graph, walk->ids[at]) : BX_ZERO_EXPR;
        if (function != BX_ZERO_EXPR)
            found[count++] =
                graph->terms[function].op == BX_OP_NEG ? bx_neg(graph, function) : function;
    }
    qsort(found, (size_t)count, sizeof *found, by_id);
    for (int k = 0; k < count; k++)
        if (k == 0 || found[k] != found[k - 1])
            found[distinct++] = found[k];
    return distinct;
}

bx_expr *bx_graph_switches(int *switch_count, bx_arena *arena, bx_graph *graph,
                           const bx_expr *formulas, int count, const int *varied,
                           int varied_count) {
    unsigned uses = 0;
    for (int k = 0; k < count; k++)
        uses |= bx_graph_uses(graph, formulas[k]);
    bx_arena scratch = {0};
    bx_walk walk;
    bx_walk_init(&walk, &scratch, graph, formulas, uses & BX_USES_KINK ? count : 0);
    bx_expr *found = BX_NEW(&scratch, bx_expr, walk.count);
    bool *changes = BX_NEW(&scratch, bool, walk.count);
    graph->failed |= scratch.failed;
    *switch_count =
        scratch.failed ? 0 : list_switches(found, changes, graph, &walk, varied, varied_count);
    bx_expr *switches = BX_DUP(arena, bx_expr, found, *switch_count);
    bx_arena_clear(&scratch);
    return switches;
}
