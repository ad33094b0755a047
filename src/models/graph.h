/* Formulas as a graph in which equal subexpressions are one node.
 *
 * A node's operands have smaller ids than it has, so a loop over ids replaces recursion.
 * Simplification is exact in real arithmetic: 0.1 stays the decimal that was written, so that
 * ball arithmetic can read the same graph. When memory or the node limit runs out, `failed` is set
 * and builders return node 0; look at it once, after building. */
#pragma once

#include <stdbool.h>

#include "base/memory.h"

typedef int bx_expr;
enum { BX_ZERO_EXPR = 0, BX_ONE_EXPR = 1 };

typedef enum {
    /* leaves */
    BX_OP_NUMBER,
    BX_OP_PI,
    BX_OP_TIME,
    BX_OP_PARAMETER, /* a: its index */
    BX_OP_STATE,     /* a: the variable; b: the slot, 0 for now and k for lag k-1 */
    /* one operand */
    BX_OP_NEG,
    BX_OP_SQRT,
    BX_OP_EXP,
    BX_OP_LOG,
    BX_OP_LOG10,
    BX_OP_SIN,
    BX_OP_COS,
    BX_OP_TAN,
    BX_OP_ASIN,
    BX_OP_ACOS,
    BX_OP_ATAN,
    BX_OP_SINH,
    BX_OP_COSH,
    BX_OP_TANH,
    BX_OP_ERF,
    BX_OP_ERFC,
    BX_OP_LGAMMA,
    BX_OP_ABS,
    BX_OP_SIGN,
    BX_OP_HEAV,
    BX_OP_FLOOR,
    BX_OP_NOT,
    /* two operands */
    BX_OP_ADD,
    BX_OP_SUB,
    BX_OP_MUL,
    BX_OP_DIV, /* 0/0 is 0, as an incidence S*I/N needs at N = 0 */
    BX_OP_POW,
    BX_OP_ATAN2,
    BX_OP_MIN,
    BX_OP_MAX,
    BX_OP_MOD,
    BX_OP_LESS,
    BX_OP_LESS_EQUAL,
    BX_OP_EQUAL,
    BX_OP_AND,
    BX_OP_OR,
    BX_OP_BESSELJ,
    BX_OP_BESSELY,   /* a: the whole-number order */
    BX_OP_POLYGAMMA, /* derivative a + 1 of lgamma at b; only differentiation makes it */
    /* three operands */
    BX_OP_IF,
} bx_op;

typedef struct {
    bx_op op;
    bx_expr a, b, c;
    unsigned uses;       /* see bx_graph_uses */
    double value;        /* of a number */
    const char *decimal; /* a number as written, or NULL where `value` is exact */
} bx_term;

typedef struct {
    bx_term *terms;
    int count, capacity;
    int *table, table_size; /* hash table over the terms */
    bx_arena arena;
    bool failed;
} bx_graph;

bool bx_graph_init(bx_graph *graph);
bool bx_graph_copy(bx_graph *copy, const bx_graph *graph); /* ids are kept */
void bx_graph_clear(bx_graph *graph);

static inline int bx_op_arity(bx_op op) {
    return op < BX_OP_NEG ? 0 : op < BX_OP_ADD ? 1 : op < BX_OP_IF ? 2 : 3;
}
/* The one definition of each operation on doubles. 0 * inf is 0. A NaN is passed on, by comparisons
 * too, unless the other operands settle the result. */
double bx_op_apply(bx_op op, double a, double b, double c);

bx_expr bx_graph_number(bx_graph *graph, double exact);
bx_expr bx_graph_decimal(bx_graph *graph, const char *text); /* such as "1.5e-3"; in any locale */
bx_expr bx_graph_leaf(bx_graph *graph, bx_op op, int a, int b);
bx_expr bx_graph_unary(bx_graph *graph, bx_op op, bx_expr a);
bx_expr bx_graph_binary(bx_graph *graph, bx_op op, bx_expr a, bx_expr b);
bx_expr bx_graph_if(bx_graph *graph, bx_expr condition, bx_expr then, bx_expr otherwise);

/* What a formula depends on, in constant time. */
enum {
    BX_USES_TIME = 1,
    BX_USES_PARAMETER = 2,
    BX_USES_STATE = 4,
    BX_USES_LAG = 8,
    BX_USES_KINK = 16 /* abs, min, heav, if ... of something that is not a plain number */
};
unsigned bx_graph_uses(const bx_graph *graph, bx_expr formula);

/* Rebuilds the formulas with each leaf replaced by what `replace` returns for it. */
typedef bx_expr bx_leaf_map(void *user, bx_graph *graph, bx_expr leaf);
void bx_graph_substitute(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                         bx_leaf_map *replace, void *user);

/* Exact derivatives with respect to one leaf. A kink takes the derivative of the piece in force;
 * abs(x) and max(x, 0) have slope 1 at 0, as the edge of a nonnegative domain needs. */
void bx_graph_derive(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                     bx_expr leaf);

/* One-off evaluation; `state` holds n values and serves every slot. Either array may be NULL if
 * the formulas do not use it. False when out of memory. */
bool bx_graph_evaluate(double *values, const bx_graph *graph, const bx_expr *formulas, int count,
                       double time, const double *state, const double *parameters);
