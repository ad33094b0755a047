/* For lgamma_r: lgamma itself writes to a global. */
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier) */

#include "models/graph/ops.h"

#include "base/exponential.h"

/* The C library takes time in proportion to the order. */
enum { MAX_BESSEL_ORDER = 10000 };

bool bx_tie_takes_first(const bx_graph *graph, bx_expr min_or_max) {
    const bx_term *term = &graph->terms[min_or_max];
    bool first_moves = graph->terms[term->a].uses & BX_USES_STATE;
    return first_moves == (term->op == BX_OP_MAX);
}

/* The recurrence (Abramowitz and Stegun 6.4.6) moves x up to where the asymptotic series (6.3.18,
 * 6.4.11) is exact to rounding. */
static double polygamma(int order, double x) {
    static const double bernoulli[] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                       5.0 / 66, -691.0 / 2730, 7.0 / 6};
    const double asymptotic_from = 25, lowest = -1e4;
    if (!(x > lowest))
        return NAN;
    double factorial = tgamma(order + 1), sum = 0;
    while (x < asymptotic_from) {
        sum += factorial / bx_power(x, order + 1);
        x += 1;
    }
    double term = factorial / bx_power(x, order);
    sum += (order == 0 ? -log(x) : term / order) + term / (2 * x);
    term *= (order + 1) / (2 * x * x);
    for (int k = 1; k <= BX_COUNT(bernoulli); k++) {
        sum += bernoulli[k - 1] * term;
        term *= (2.0 * k + order) * (2 * k + order + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return order % 2 ? sum : -sum;
}

static double log_gamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}

/* The remainder has the sign of the divisor: mod(-1, 3) = 2. */
static double modulo(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double bx_op_apply(bx_op op, double a, double b, double c) {
    switch (op) {
    case BX_OP_PI: return M_PI;
    case BX_OP_NEG: return -a;
    case BX_OP_SQRT: return sqrt(a);
    case BX_OP_EXP: return bx_exp(a);
    case BX_OP_LOG: return bx_log(a);
    case BX_OP_LOG10: return log10(a);
    case BX_OP_SIN: return sin(a);
    case BX_OP_COS: return cos(a);
    case BX_OP_TAN: return tan(a);
    case BX_OP_ASIN: return asin(a);
    case BX_OP_ACOS: return acos(a);
    case BX_OP_ATAN: return atan(a);
    case BX_OP_SINH: return sinh(a);
    case BX_OP_COSH: return cosh(a);
    case BX_OP_TANH: return tanh(a);
    case BX_OP_ERF: return erf(a);
    case BX_OP_ERFC: return erfc(a);
    case BX_OP_LGAMMA: return log_gamma(a);
    case BX_OP_ABS: return fabs(a);
    case BX_OP_SIGN: return bx_unless_nan((a > 0) - (a < 0), a, 0);
    case BX_OP_FLOOR: return floor(a);
    case BX_OP_NOT: return bx_unless_nan(a == 0, a, 0);
    case BX_OP_ADD: return a + b;
    case BX_OP_SUB: return a - b;
    case BX_OP_MUL: return a == 0 || b == 0 ? bx_unless_nan(0, a, b) : a * b;
    case BX_OP_DIV: return a == 0 && b == 0 ? 0 : a / b;
    case BX_OP_POW: return bx_power(a, b);
    case BX_OP_ATAN2: return atan2(a, b);
    case BX_OP_MOD: return modulo(a, b);
    case BX_OP_EQUAL: return bx_unless_nan(a == b, a, b);
    case BX_OP_AND: return a == 0 || b == 0 ? 0 : bx_unless_nan(1, a, b);
    case BX_OP_OR: return fabs(a) > 0 || fabs(b) > 0 ? 1 : bx_unless_nan(0, a, b);
    case BX_OP_BESSELJ: return fabs(a) <= MAX_BESSEL_ORDER ? jn((int)a, b) : NAN;
    case BX_OP_BESSELY: return fabs(a) <= MAX_BESSEL_ORDER ? yn((int)a, b) : NAN;
    case BX_OP_POLYGAMMA: return polygamma((int)a, b);
    default: return bx_op_choose(op, a, b, c);
    }
}
