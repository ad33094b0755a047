/* The builders, and what they simplify. Signs move outwards and the operands of commutative
 * operations are ordered, so that a flow is one node in the equation it leaves and the one it
 * enters. Sums and products are never regrouped: rounding follows what the user wrote. */
#include "models/graph/algebra.h"
#include "models/graph/ops.h"
#include "models/graph/store.h"

enum { NO_RULE = -1 };

static bool is_exact(const bx_graph *graph, bx_expr a) {
    return graph->terms[a].op == BX_OP_NUMBER && !graph->terms[a].decimal;
}

static bool is_negative(const bx_graph *graph, bx_expr a) {
    return graph->terms[a].op == BX_OP_NEG || (is_exact(graph, a) && graph->terms[a].value < 0);
}

static bool is_kink(bx_op op) {
    return bx_op_is_step(op) || op == BX_OP_ABS || op == BX_OP_MIN || op == BX_OP_MAX ||
           op == BX_OP_MOD || op == BX_OP_IF;
}

static bx_expr make(bx_graph *graph, bx_op op, bx_expr a, bx_expr b, bx_expr c) {
    unsigned uses = graph->terms[a].uses | graph->terms[b].uses;
    if (is_kink(op) && (op == BX_OP_IF ? graph->terms[a].uses : uses))
        uses |= BX_USES_KINK;
    uses |= graph->terms[c].uses;
    return bx_graph_intern(graph, (bx_term){.op = op, .a = a, .b = b, .c = c, .uses = uses});
}

/* Whether `result`, as computed, is the true value of the operation. */
static bool rounds_nothing(bx_op op, double a, double b, double result) {
    const double smallest = 0x1p-900; /* below this the error itself could underflow */
    if (!isfinite(result) || (a != 0 && fabs(a) < smallest))
        return false;
    switch (op) {
    case BX_OP_ADD: return result - a == b && result - b == a;
    case BX_OP_SUB: return a - result == b && result + b == a;
    case BX_OP_MUL: return fabs(result) > smallest && fma(a, b, -result) == 0;
    case BX_OP_DIV: return fma(result, b, -a) == 0;
    case BX_OP_SQRT: return fma(result, result, -a) == 0;
    case BX_OP_POW:
        return a == floor(a) && b == floor(b) && b >= 0 && b <= BX_MULTIPLIED_POWER &&
               fabs(result) < 0x1p53;
    case BX_OP_MOD: return a == floor(a) && b == floor(b) && fabs(b) < 0x1p53;
    case BX_OP_LOG:
    case BX_OP_LOG10: return a == 1;
    case BX_OP_EXP:
    case BX_OP_SIN:
    case BX_OP_COS:
    case BX_OP_TANH: return a == 0;
    default: return op == BX_OP_NEG || is_kink(op);
    }
}

static bx_expr fold(bx_graph *graph, bx_op op, bx_expr a, bx_expr b) {
    if (!is_exact(graph, a) || !is_exact(graph, b))
        return NO_RULE;
    double x = graph->terms[a].value, y = graph->terms[b].value, result = bx_op_apply(op, x, y, 0);
    return rounds_nothing(op, x, y, result) ? bx_graph_number(graph, result) : NO_RULE;
}

bx_expr bx_graph_unary(bx_graph *graph, bx_op op, bx_expr a) {
    if (graph->failed)
        return BX_ZERO_EXPR;
    bx_expr folded = fold(graph, op, a, BX_ZERO_EXPR);
    if (folded != NO_RULE)
        return folded;
    bx_term inner = graph->terms[a];
    if (op == BX_OP_NEG && inner.op == BX_OP_NEG)
        return inner.a;
    if (op == BX_OP_ABS && inner.op == BX_OP_NEG)
        return bx_graph_unary(graph, op, inner.a);
    if (op == BX_OP_ABS && (inner.op == BX_OP_ABS || inner.op == BX_OP_EXP))
        return a;
    return make(graph, op, a, 0, 0);
}

static bx_expr simplify_sum(bx_graph *graph, bx_op op, bx_expr a, bx_expr b) {
    if (b == BX_ZERO_EXPR)
        return a;
    if (a == BX_ZERO_EXPR)
        return op == BX_OP_ADD ? b : bx_neg(graph, b);
    if (op == BX_OP_SUB && a == b)
        return BX_ZERO_EXPR;
    if (is_negative(graph, b))
        return bx_graph_binary(graph, op == BX_OP_ADD ? BX_OP_SUB : BX_OP_ADD, a, bx_neg(graph, b));
    if (op == BX_OP_ADD && is_negative(graph, a))
        return bx_sub(graph, b, bx_neg(graph, a));
    return NO_RULE;
}

static bx_expr simplify_product(bx_graph *graph, bx_op op, bx_expr a, bx_expr b) {
    if (a == BX_ZERO_EXPR || (op == BX_OP_MUL && b == BX_ZERO_EXPR))
        return BX_ZERO_EXPR;
    if (b == BX_ONE_EXPR)
        return a;
    if (op == BX_OP_MUL && a == BX_ONE_EXPR)
        return b;
    if (is_negative(graph, a))
        return bx_neg(graph, bx_graph_binary(graph, op, bx_neg(graph, a), b));
    if (is_negative(graph, b))
        return bx_neg(graph, bx_graph_binary(graph, op, a, bx_neg(graph, b)));
    return NO_RULE;
}

static bx_expr simplify(bx_graph *graph, bx_op op, bx_expr a, bx_expr b) {
    switch (op) {
    case BX_OP_ADD:
    case BX_OP_SUB: return simplify_sum(graph, op, a, b);
    case BX_OP_MUL:
    case BX_OP_DIV: return simplify_product(graph, op, a, b);
    case BX_OP_POW: return b == BX_ZERO_EXPR ? BX_ONE_EXPR : b == BX_ONE_EXPR ? a : NO_RULE;
    case BX_OP_MIN:
    case BX_OP_MAX: return a == b ? a : NO_RULE;
    default: return NO_RULE;
    }
}

bx_expr bx_graph_binary(bx_graph *graph, bx_op op, bx_expr a, bx_expr b) {
    if (graph->failed)
        return BX_ZERO_EXPR;
    bx_expr simpler = simplify(graph, op, a, b);
    if (simpler == NO_RULE)
        simpler = fold(graph, op, a, b);
    if (simpler != NO_RULE)
        return simpler;
    bool swap = a > b && (op == BX_OP_ADD || op == BX_OP_MUL || op == BX_OP_EQUAL);
    return make(graph, op, swap ? b : a, swap ? a : b, 0);
}

bx_expr bx_graph_if(bx_graph *graph, bx_expr condition, bx_expr then, bx_expr otherwise) {
    if (graph->failed)
        return BX_ZERO_EXPR;
    if (then == otherwise)
        return then;
    if (is_exact(graph, condition))
        return condition == BX_ZERO_EXPR ? otherwise : then;
    return make(graph, BX_OP_IF, condition, then, otherwise);
}
