#include "models/graph/derive.h"

#include "models/graph/algebra.h"
#include "models/graph/ops.h"
#include "models/graph/walk.h"

static bx_expr inverse(bx_graph *g, bx_expr a) {
    return bx_div(g, BX_ONE_EXPR, a);
}

static bx_expr square(bx_graph *g, bx_expr a) {
    return bx_mul(g, a, a);
}

static bx_expr arcsine_slope(bx_graph *g, bx_expr a) {
    bx_expr rest = bx_mul(g, bx_sub(g, BX_ONE_EXPR, a), bx_add(g, BX_ONE_EXPR, a));
    return inverse(g, bx_graph_unary(g, BX_OP_SQRT, rest));
}

static bx_expr erf_slope(bx_graph *g, bx_expr a) {
    bx_expr root_pi = bx_graph_unary(g, BX_OP_SQRT, bx_graph_leaf(g, BX_OP_PI, 0, 0));
    bx_expr bell = bx_graph_unary(g, BX_OP_EXP, bx_neg(g, square(g, a)));
    return bx_mul(g, bx_div(g, bx_graph_number(g, 2), root_pi), bell);
}

/* The derivative of a smooth node with respect to its first operand. */
static bx_expr first_partial(bx_graph *g, bx_expr node) {
    bx_expr a = g->terms[node].a, b = g->terms[node].b;
    switch (g->terms[node].op) {
    case BX_OP_SQRT: return bx_div(g, bx_graph_number(g, 0.5), node);
    case BX_OP_EXP: return node;
    case BX_OP_LOG: return inverse(g, a);
    case BX_OP_LOG10:
        return bx_div(g, inverse(g, bx_graph_unary(g, BX_OP_LOG, bx_graph_number(g, 10))), a);
    case BX_OP_SIN: return bx_graph_unary(g, BX_OP_COS, a);
    case BX_OP_COS: return bx_neg(g, bx_graph_unary(g, BX_OP_SIN, a));
    case BX_OP_TAN: return bx_add(g, BX_ONE_EXPR, square(g, node));
    case BX_OP_ASIN: return arcsine_slope(g, a);
    case BX_OP_ACOS: return bx_neg(g, arcsine_slope(g, a));
    case BX_OP_ATAN: return inverse(g, bx_add(g, BX_ONE_EXPR, square(g, a)));
    case BX_OP_SINH: return bx_graph_unary(g, BX_OP_COSH, a);
    case BX_OP_COSH: return bx_graph_unary(g, BX_OP_SINH, a);
    case BX_OP_TANH: return bx_sub(g, BX_ONE_EXPR, square(g, node));
    case BX_OP_ERF: return erf_slope(g, a);
    case BX_OP_ERFC: return bx_neg(g, erf_slope(g, a));
    case BX_OP_LGAMMA: return bx_graph_binary(g, BX_OP_POLYGAMMA, BX_ZERO_EXPR, a);
    case BX_OP_MUL: return b;
    case BX_OP_DIV: return inverse(g, b);
    case BX_OP_POW:
        return bx_mul(g, b, bx_graph_binary(g, BX_OP_POW, a, bx_sub(g, b, BX_ONE_EXPR)));
    case BX_OP_ATAN2: return bx_div(g, b, bx_add(g, square(g, a), square(g, b)));
    case BX_OP_MOD: return BX_ONE_EXPR;
    default: return BX_ZERO_EXPR; /* the order of a special function is a whole number */
    }
}

static bx_expr second_partial(bx_graph *g, bx_expr node) {
    bx_op op = g->terms[node].op;
    bx_expr a = g->terms[node].a, b = g->terms[node].b;
    switch (op) {
    case BX_OP_MUL: return a;
    case BX_OP_DIV: return bx_neg(g, bx_mul(g, node, inverse(g, b)));
    case BX_OP_POW: return bx_mul(g, node, bx_graph_unary(g, BX_OP_LOG, a));
    case BX_OP_ATAN2: return bx_neg(g, bx_div(g, a, bx_add(g, square(g, a), square(g, b))));
    case BX_OP_MOD: return bx_neg(g, bx_graph_unary(g, BX_OP_FLOOR, bx_div(g, a, b)));
    case BX_OP_POLYGAMMA: return bx_graph_binary(g, op, bx_add(g, a, BX_ONE_EXPR), b);
    default: { /* Bessel functions: 2 C'_n = C_(n-1) - C_(n+1) */
        bx_expr below = bx_graph_binary(g, op, bx_sub(g, a, BX_ONE_EXPR), b);
        bx_expr above = bx_graph_binary(g, op, bx_add(g, a, BX_ONE_EXPR), b);
        return bx_mul(g, bx_graph_number(g, 0.5), bx_sub(g, below, above));
    }
    }
}

/* The condition under which min or max equals its first operand. */
static bx_expr takes_first(bx_graph *g, bx_expr node) {
    bx_term term = g->terms[node];
    bx_op less = bx_tie_takes_first(g, node) ? BX_OP_LESS_EQUAL : BX_OP_LESS;
    return term.op == BX_OP_MIN ? bx_graph_binary(g, less, term.a, term.b)
                                : bx_graph_binary(g, less, term.b, term.a);
}

bx_expr bx_graph_chain(bx_graph *g, bx_expr node, bx_expr da, bx_expr db, bx_expr dc) {
    bx_term term = g->terms[node];
    if (bx_op_is_step(term.op) || (da | db | dc) == BX_ZERO_EXPR)
        return BX_ZERO_EXPR;
    switch (term.op) {
    case BX_OP_NEG: return bx_neg(g, da);
    case BX_OP_ADD:
    case BX_OP_SUB: return bx_graph_binary(g, term.op, da, db);
    case BX_OP_ABS: return bx_graph_if(g, bx_graph_unary(g, BX_OP_HEAV, term.a), da, bx_neg(g, da));
    case BX_OP_MIN:
    case BX_OP_MAX: return bx_graph_if(g, takes_first(g, node), da, db);
    case BX_OP_IF: return bx_graph_if(g, term.a, db, dc);
    default: break;
    }
    bx_expr first = da == BX_ZERO_EXPR ? da : bx_mul(g, first_partial(g, node), da);
    bx_expr second = db == BX_ZERO_EXPR ? db : bx_mul(g, second_partial(g, node), db);
    return bx_add(g, first, second);
}

void bx_graph_derive_along(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                           bx_leaf_map *change, void *user) {
    bx_graph_map(out, graph, formulas, count, change, user, bx_graph_chain);
}

static bx_expr one_for_leaf(void *user, bx_graph *graph, bx_expr leaf) {
    (void)graph;
    return leaf == *(const bx_expr *)user ? BX_ONE_EXPR : BX_ZERO_EXPR;
}

void bx_graph_derive(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                     bx_expr leaf) {
    bx_graph_derive_along(out, graph, formulas, count, one_for_leaf, &leaf);
}

/* The state of a pass backwards, by position in the walk. */
typedef struct {
    bx_expr weight;
    bool wanted;   /* it depends on one of the leaves */
    bool optional; /* it lies in a branch, where it may be NaN while its weight is zero */
} adjoint;

static void pass_back(adjoint *adjoints, bx_graph *graph, const bx_walk *walk, int at) {
    const bx_term *term = &walk->terms[at];
    adjoint own = adjoints[at];
    bool branches = term->op == BX_OP_IF || term->op == BX_OP_MIN || term->op == BX_OP_MAX;
    const int operands[] = {term->a, term->b, term->c};
    for (int k = 0; k < BX_COUNT(operands); k++) {
        adjoint *operand = &adjoints[operands[k]];
        if (!operand->wanted)
            continue;
        bx_expr change[3] = {0};
        change[k] = own.weight;
        bx_expr share = bx_graph_chain(graph, walk->ids[at], change[0], change[1], change[2]);
        if (own.optional)
            share = bx_graph_if(graph, own.weight, share, BX_ZERO_EXPR);
        operand->weight = bx_add(graph, operand->weight, share);
        operand->optional |= own.optional || branches;
    }
}

void bx_graph_gradient(bx_expr *out, bx_graph *graph, const bx_expr *formulas,
                       const bx_expr *weights, int count, const bx_expr *leaves, int leaf_count) {
    bx_arena arena = {0};
    bx_walk walk = {0};
    bx_expr *roots = BX_NEW(&arena, bx_expr, leaf_count + count);
    if (roots) {
        BX_COPY(roots, leaves, leaf_count);
        BX_COPY(roots + leaf_count, formulas, count);
        bx_walk_init(&walk, &arena, graph, roots, leaf_count + count);
    }
    adjoint *adjoints = BX_NEW(&arena, adjoint, walk.count);
    bx_expr *made = BX_NEW(&arena, bx_expr, walk.count);
    if (roots && !arena.failed) {
        for (int k = 0; k < leaf_count; k++)
            adjoints[walk.roots[k]].wanted = true;
        for (int at = 0; at < walk.count; at++) {
            const bx_term *term = &walk.terms[at];
            if (!bx_op_is_leaf(term->op))
                adjoints[at].wanted = adjoints[term->a].wanted || adjoints[term->b].wanted ||
                                      adjoints[term->c].wanted;
        }
        for (int k = 0; k < count; k++) {
            adjoint *root = &adjoints[walk.roots[leaf_count + k]];
            root->weight = bx_add(graph, root->weight, weights[k]);
        }
        for (int at = walk.count - 1; at > 0; at--) {
            made[at] = adjoints[at].weight;
            if (!bx_op_is_leaf(walk.terms[at].op))
                pass_back(adjoints, graph, &walk, at);
        }
    }
    bx_walk_finish(out, leaf_count, graph, &walk, made, &arena);
}
