/* Facts about the operations that every kind of arithmetic on the graph must share. */
#pragma once

#include <math.h>
#include <stdlib.h>

#include "models/graph.h"

static inline bool bx_op_is_leaf(bx_op op) {
    return op < BX_OP_NEG;
}

/* Operations whose value is constant between jumps. */
static inline bool bx_op_is_step(bx_op op) {
    return (op >= BX_OP_SIGN && op <= BX_OP_NOT) || (op >= BX_OP_LESS && op <= BX_OP_OR);
}

/* Up to this whole exponent, multiplying is faster than pow() and loses only a few last bits. */
enum { BX_MULTIPLIED_POWER = 16 };

static inline double bx_power(double base, double exponent) {
    if (!(exponent >= 0 && exponent <= BX_MULTIPLIED_POWER) || exponent != (int)exponent)
        return pow(base, exponent);
    double result = 1;
    for (int bits = (int)exponent; bits; bits >>= 1) {
        if (bits & 1)
            result *= base;
        base *= base;
    }
    return result;
}

static inline double bx_unless_nan(double value, double a, double b) {
    return isunordered(a, b) ? NAN : value;
}

/* The part of bx_op_apply for choices, which cost less than a call. NaN for other operations. */
static inline double bx_op_choose(bx_op op, double a, double b, double c) {
    switch (op) {
    case BX_OP_HEAV: return bx_unless_nan(a >= 0, a, 0);
    case BX_OP_MIN: return bx_unless_nan(a < b ? a : b, a, b);
    case BX_OP_MAX: return bx_unless_nan(a > b ? a : b, a, b);
    case BX_OP_LESS: return bx_unless_nan(a < b, a, b);
    case BX_OP_LESS_EQUAL: return bx_unless_nan(a <= b, a, b);
    case BX_OP_IF: return bx_unless_nan(a != 0 ? b : c, a, 0);
    default: return NAN;
    }
}

/* Whether min or max follows its first operand on a tie: max follows an operand that moves with the
 * state, and min one that does not, which is the piece in force just above a zero state. */
bool bx_tie_takes_first(const bx_graph *graph, bx_expr min_or_max);
