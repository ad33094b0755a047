#include "models/graph/wide.h"

#include "base/exponential.h"
#include "models/graph/ops.h"

/* A zero divisor stands for 2^-INFINITESIMAL. */
static const double INFINITESIMAL = 0x1p36;
static const double BEYOND_DOUBLES = 4000;  /* an exponent at which ldexp saturates */
static const double SAFE_EXPONENTIAL = 340; /* exp of this is ordinary */
static const long double LN2 = 0.693147180559945309417232121458176568L;

static double shifted(double digits, double exponent) {
    return ldexp(digits, (int)fmax(-BEYOND_DOUBLES, fmin(exponent, BEYOND_DOUBLES)));
}

bx_wide bx_wide_make(double digits, double exponent) {
    if ((exponent == 0 && bx_wide_is_ordinary(digits)) || digits == 0 || !isfinite(digits))
        return (bx_wide){digits, 0};
    double plain = shifted(digits, exponent);
    if (!isfinite(exponent) || bx_wide_is_ordinary(plain))
        return (bx_wide){isinf(exponent) ? digits * exp2(exponent) : plain, 0};
    int own;
    digits = frexp(digits, &own);
    return (bx_wide){digits, exponent + own};
}

double bx_wide_value(bx_wide x) {
    return x.exponent == 0 ? x.digits : shifted(x.digits, x.exponent);
}

static bx_wide plain(double value) {
    return bx_wide_is_ordinary(value) ? (bx_wide){value, 0} : bx_wide_make(value, 0);
}

static bx_wide negated(bx_wide a) {
    return (bx_wide){-a.digits, a.exponent};
}

static bx_wide sum(bx_wide a, bx_wide b) {
    if (a.digits == 0 || b.digits == 0)
        return a.digits == 0 ? b : a;
    if (a.exponent == b.exponent)
        return bx_wide_make(a.digits + b.digits, a.exponent);
    double top = fmax(a.exponent, b.exponent);
    return bx_wide_make(shifted(a.digits, a.exponent - top) + shifted(b.digits, b.exponent - top),
                        top);
}

static bx_wide nonzero(bx_wide a) {
    return a.digits == 0 ? (bx_wide){1, -INFINITESIMAL} : a;
}

static bx_wide power_of_two(long double exponent) {
    if (!isfinite(exponent))
        return plain(exp2((double)exponent));
    long double whole = floorl(exponent);
    return bx_wide_make(exp2((double)(exponent - whole)), (double)whole);
}

static bx_wide exponential(double x) {
    return fabs(x) < SAFE_EXPONENTIAL ? plain(bx_exp(x)) : power_of_two(x / LN2);
}

static bx_wide power(bx_wide base, double exponent) {
    if (base.exponent == 0) {
        double direct = bx_power(base.digits, exponent);
        if (isnormal(direct) || isnan(direct) || !isfinite(base.digits) || !isfinite(exponent) ||
            (base.digits == 0 && exponent > 0))
            return plain(direct);
    }
    base = nonzero(base);
    bx_wide size = power_of_two((log2l(fabs(base.digits)) + base.exponent) * exponent);
    size.digits *= pow(copysign(1, base.digits), exponent);
    return size;
}

/* The logarithm of a power of a zero divisor is beyond the doubles, yet any such power outweighs
 * it. */
static bx_wide logarithm(bx_wide a, double unit) {
    if (a.digits > 0 && fabs(a.exponent) > INFINITESIMAL / 64)
        return (bx_wide){copysign(1, a.exponent), sqrt(INFINITESIMAL)};
    return plain((bx_log(a.digits) + a.exponent * M_LN2) / unit);
}

/* Comparisons look at the sign of the difference, which cannot overflow here. */
static bx_wide compare(bx_op op, bx_wide a, bx_wide b) {
    bool equal = a.digits == b.digits && a.exponent == b.exponent;
    double difference = equal ? 0 : sum(a, negated(b)).digits;
    if (op != BX_OP_MIN && op != BX_OP_MAX)
        return plain(bx_op_apply(op, difference, 0, 0));
    return isnan(difference) ? plain(NAN) : (difference < 0) == (op == BX_OP_MIN) ? a : b;
}

bx_wide bx_wide_apply(bx_op op, bx_wide a, bx_wide b, bx_wide c) {
    double x = bx_wide_value(a);
    switch (op) {
    case BX_OP_NEG: return negated(a);
    case BX_OP_ABS: return (bx_wide){fabs(a.digits), a.exponent};
    case BX_OP_ADD: return sum(a, b);
    case BX_OP_SUB: return sum(a, negated(b));
    case BX_OP_MUL:
        return bx_wide_make(bx_op_apply(op, a.digits, b.digits, 0), a.exponent + b.exponent);
    case BX_OP_DIV:
        b = nonzero(b);
        return bx_wide_make(a.digits / b.digits, a.exponent - b.exponent);
    case BX_OP_SQRT: return a.exponent == 0 ? plain(sqrt(x)) : power(a, 0.5);
    case BX_OP_POW: return power(a, bx_wide_value(b));
    case BX_OP_EXP: return exponential(x);
    case BX_OP_LOG: return logarithm(a, 1);
    case BX_OP_LOG10: return a.exponent == 0 ? plain(log10(x)) : logarithm(a, M_LN10);
    case BX_OP_SINH:
    case BX_OP_COSH:
        if (fabs(x) < SAFE_EXPONENTIAL)
            break;
        a = exponential(fabs(x));
        return bx_wide_make(op == BX_OP_SINH && x < 0 ? -a.digits : a.digits, a.exponent - 1);
    case BX_OP_MIN:
    case BX_OP_MAX:
    case BX_OP_LESS:
    case BX_OP_LESS_EQUAL:
    case BX_OP_EQUAL: return compare(op, a, b);
    case BX_OP_IF: return isnan(x) ? a : x != 0 ? b : c;
    default: break;
    }
    return plain(bx_op_apply(op, x, bx_wide_value(b), 0));
}

static double leaf_value(const bx_term *term, const bx_leaves *leaves) {
    switch (term->op) {
    case BX_OP_PI: return M_PI;
    case BX_OP_TIME: return leaves->time;
    case BX_OP_PARAMETER: return leaves->parameters[term->a];
    case BX_OP_STATE:
        return leaves->state[term->a * leaves->variable_stride + term->b * leaves->slot_stride];
    default: return term->value;
    }
}

/* Most terms are sums and products of ordinary sizes. NaN where a double may not do. */
static double shortcut(bx_op op, double a, double b) {
    double result = op == BX_OP_MUL   ? a * b
                    : op == BX_OP_ADD ? a + b
                    : op == BX_OP_SUB ? a - b
                                      : NAN;
    return result == 0 || bx_wide_is_ordinary(result) ? result : NAN;
}

void bx_wide_evaluate(bx_wide *values, const bx_walk *walk, const bx_leaves *leaves) {
    for (int at = 0; at < walk->count; at++) {
        const bx_term *term = &walk->terms[at];
        if (bx_op_is_leaf(term->op)) {
            values[at] = plain(leaf_value(term, leaves));
            continue;
        }
        bx_wide a = values[term->a], b = values[term->b];
        double result = shortcut(term->op, a.digits, b.digits);
        values[at] = a.exponent == 0 && b.exponent == 0 && !isnan(result)
                         ? (bx_wide){result, 0}
                         : bx_wide_apply(term->op, a, b, values[term->c]);
    }
}

bool bx_graph_evaluate(double *values, const bx_graph *graph, const bx_expr *formulas, int count,
                       double time, const double *state, const double *parameters) {
    bx_arena arena = {0};
    bx_walk walk;
    bx_walk_init(&walk, &arena, graph, formulas, count);
    bx_wide *all = BX_NEW(&arena, bx_wide, walk.count);
    bool done = !arena.failed;
    if (done) {
        bx_wide_evaluate(all, &walk, &(bx_leaves){time, state, parameters, .variable_stride = 1});
        for (int k = 0; k < count; k++)
            values[k] = bx_wide_value(all[walk.roots[k]]);
    }
    bx_arena_clear(&arena);
    return done;
}
