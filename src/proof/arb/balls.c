/* The operations of the graph in ball arithmetic. */
#include <acb.h>
#include <arb_hypgeom.h>

#include "models/graph/ops.h"
#include "proof/arb/parts.h"

typedef struct {
    arb_srcptr ball;
    bool moves;
} operand;

typedef enum { NEGATIVE = -1, ZERO, POSITIVE, UNDECIDED } sign;

/* Zero only for a constant: what moves has both signs near a zero. */
static sign sign_of(operand a) {
    return arb_is_positive(a.ball)           ? POSITIVE
           : arb_is_negative(a.ball)         ? NEGATIVE
           : arb_is_zero(a.ball) && !a.moves ? ZERO
                                             : UNDECIDED;
}

static sign compare(operand a, operand b) {
    arb_t difference;
    arb_init(difference);
    arb_sub(difference, a.ball, b.ball, BX_PRECISION);
    sign result = sign_of((operand){difference, a.moves || b.moves});
    arb_clear(difference);
    return result;
}

static bool is_whole(operand a) {
    return !a.moves && arb_is_int(a.ball);
}

static bool is_inside_unit_interval(operand a) {
    mag_t size;
    mag_init(size);
    arb_get_mag(size, a.ball);
    bool inside = mag_cmp_2exp_si(size, 0) < 0;
    mag_clear(size);
    return inside;
}

/* Arb gives no finite ball at a pole. It may at the end of a domain or on a branch cut. */
static bool is_in_domain(bx_op op, operand a, operand b) {
    switch (op) {
    case BX_OP_SQRT: return sign_of(a) == POSITIVE || sign_of(a) == ZERO;
    case BX_OP_LOG:
    case BX_OP_LOG10:
    case BX_OP_LGAMMA: return sign_of(a) == POSITIVE;
    case BX_OP_ASIN:
    case BX_OP_ACOS: return !a.moves || is_inside_unit_interval(a);
    case BX_OP_DIV: return arb_is_nonzero(b.ball);
    case BX_OP_POW:
        return is_whole(b) || sign_of(a) == POSITIVE ||
               (sign_of(a) == ZERO && sign_of(b) == POSITIVE);
    case BX_OP_ATAN2: return arb_is_nonzero(a.ball) || sign_of(b) == POSITIVE;
    case BX_OP_BESSELJ: return is_whole(a);
    case BX_OP_BESSELY:
    case BX_OP_POLYGAMMA: return is_whole(a) && sign_of(b) == POSITIVE;
    default: return true;
    }
}

static void log_ten(arb_t out, const arb_t a, slong precision) {
    arb_log_base_ui(out, a, 10, precision);
}

/* arb_pow takes the logarithm of a ball whose midpoint is 0, even for a whole exponent. */
static void power(arb_t out, const arb_t a, const arb_t b, slong precision) {
    enum { LARGEST_EXPONENT_BITS = 30 };
    if (!arb_is_int(b) || arf_cmpabs_2exp_si(arb_midref(b), LARGEST_EXPONENT_BITS) > 0) {
        arb_pow(out, a, b, precision);
        return;
    }
    slong exponent = arf_get_si(arb_midref(b), ARF_RND_NEAR);
    arb_pow_ui(out, a, (ulong)FLINT_ABS(exponent), precision);
    if (exponent < 0)
        arb_inv(out, out, precision);
}

static void polygamma(arb_t out, const arb_t order, const arb_t a, slong precision) {
    acb_ptr z = _acb_vec_init(3);
    acb_set_arb(z, order);
    acb_set_arb(z + 1, a);
    acb_polygamma(z + 2, z, z + 1, precision);
    arb_set(out, acb_realref(z + 2));
    _acb_vec_clear(z, 3);
}

static void (*const unary[BX_OP_IF])(arb_t, const arb_t, slong) = {
    [BX_OP_NEG] = arb_neg_round,     [BX_OP_SQRT] = arb_sqrt,    [BX_OP_EXP] = arb_exp,
    [BX_OP_LOG] = arb_log,           [BX_OP_LOG10] = log_ten,    [BX_OP_SIN] = arb_sin,
    [BX_OP_COS] = arb_cos,           [BX_OP_TAN] = arb_tan,      [BX_OP_ASIN] = arb_asin,
    [BX_OP_ACOS] = arb_acos,         [BX_OP_ATAN] = arb_atan,    [BX_OP_SINH] = arb_sinh,
    [BX_OP_COSH] = arb_cosh,         [BX_OP_TANH] = arb_tanh,    [BX_OP_ERF] = arb_hypgeom_erf,
    [BX_OP_ERFC] = arb_hypgeom_erfc, [BX_OP_LGAMMA] = arb_lgamma};

static void (*const binary[BX_OP_IF])(arb_t, const arb_t, const arb_t,
                                      slong) = {[BX_OP_ADD] = arb_add,
                                                [BX_OP_SUB] = arb_sub,
                                                [BX_OP_MUL] = arb_mul,
                                                [BX_OP_DIV] = arb_div,
                                                [BX_OP_POW] = power,
                                                [BX_OP_ATAN2] = arb_atan2,
                                                [BX_OP_BESSELJ] = arb_hypgeom_bessel_j,
                                                [BX_OP_BESSELY] = arb_hypgeom_bessel_y,
                                                [BX_OP_POLYGAMMA] = polygamma};

static bool round_down(arb_t out, operand a) {
    bool decided = is_whole(a) || !arb_contains_int(a.ball);
    arb_floor(out, a.ball, BX_PRECISION);
    return decided;
}

static bool modulo(arb_t out, operand a, operand b) {
    arb_div(out, a.ball, b.ball, BX_PRECISION);
    bool decided = arb_is_finite(out) && round_down(out, (operand){out, a.moves || b.moves});
    arb_mul(out, out, b.ball, BX_PRECISION);
    arb_sub(out, a.ball, out, BX_PRECISION);
    return decided;
}

/* Operations with pieces. False unless one piece is in force on the whole box. */
static bool choose(arb_t out, bx_op op, operand a, operand b) {
    bool logical = op == BX_OP_AND || op == BX_OP_OR;
    sign first = logical ? sign_of(a) : compare(a, b), second = logical ? sign_of(b) : ZERO;
    switch (op) { /* an operand that is not used is the constant 0 */
    case BX_OP_FLOOR: return round_down(out, a);
    case BX_OP_MOD: return modulo(out, a, b);
    case BX_OP_ABS: arb_abs(out, a.ball); break;
    case BX_OP_MIN: arb_set(out, first == NEGATIVE ? a.ball : b.ball); break;
    case BX_OP_MAX: arb_set(out, first == POSITIVE ? a.ball : b.ball); break;
    case BX_OP_SIGN: arb_set_si(out, first); break;
    case BX_OP_HEAV: arb_set_si(out, first != NEGATIVE); break;
    case BX_OP_LESS: arb_set_si(out, first == NEGATIVE); break;
    case BX_OP_LESS_EQUAL: arb_set_si(out, first != POSITIVE); break;
    case BX_OP_NOT:
    case BX_OP_EQUAL: arb_set_si(out, first == ZERO); break;
    case BX_OP_AND: arb_set_si(out, first != ZERO && second != ZERO); break;
    case BX_OP_OR: arb_set_si(out, first != ZERO || second != ZERO); break;
    default: return false;
    }
    return first != UNDECIDED && second != UNDECIDED;
}

static bool apply(arb_t out, bx_op op, operand a, operand b) {
    if (!arb_is_finite(a.ball) || !arb_is_finite(b.ball) || !is_in_domain(op, a, b))
        return false;
    if (unary[op])
        unary[op](out, a.ball, BX_PRECISION);
    else if (binary[op])
        binary[op](out, a.ball, b.ball, BX_PRECISION);
    else
        return choose(out, op, a, b);
    return true;
}

static void set_number(arb_t out, const bx_term *term) {
    if (!term->decimal) {
        arb_set_d(out, term->value);
        return;
    }
    fmpz_t digits;
    fmpz_init(digits);
    slong exponent = bx_decimal_read(digits, term->decimal);
    arb_ui_pow_ui(out, 10, (ulong)FLINT_ABS(exponent), BX_PRECISION);
    if (exponent < 0)
        arb_inv(out, out, BX_PRECISION);
    arb_mul_fmpz(out, out, digits, BX_PRECISION);
    if (exponent == WORD_MAX)
        arb_indeterminate(out);
    fmpz_clear(digits);
}

static operand operand_at(const bx_balls *balls, int at) {
    return (operand){balls->values + at, balls->moves[at]};
}

static void evaluate_term(bx_balls *balls, int at, arb_srcptr unknowns) {
    const bx_term *term = &balls->walk->terms[at];
    arb_ptr out = balls->values + at;
    bool valid = true;
    if (term->op == BX_OP_NUMBER) {
        set_number(out, term);
    } else if (term->op == BX_OP_PI) {
        arb_const_pi(out, BX_PRECISION);
    } else if (bx_op_is_leaf(term->op)) {
        valid = balls->moves[at] = term->op == BX_OP_STATE;
        if (valid)
            arb_set(out, unknowns + term->a);
    } else if (term->op == BX_OP_IF) {
        sign condition = sign_of(operand_at(balls, term->a));
        operand chosen = operand_at(balls, condition == ZERO ? term->c : term->b);
        arb_set(out, chosen.ball);
        balls->moves[at] = chosen.moves;
        valid = condition != UNDECIDED;
    } else {
        operand a = operand_at(balls, term->a), b = operand_at(balls, term->b);
        valid = apply(out, term->op, a, b);
        balls->moves[at] = (a.moves || b.moves) && !bx_op_is_step(term->op);
    }
    if (!valid || !arb_is_finite(out))
        arb_indeterminate(out);
}

void bx_balls_evaluate(bx_balls *balls, arb_srcptr unknowns) {
    for (int at = 0; at < balls->walk->count; at++)
        evaluate_term(balls, at, unknowns);
}

void bx_balls_init(bx_balls *balls, const bx_walk *walk) {
    *balls = (bx_balls){walk, _arb_vec_init(walk->count),
                        flint_calloc((size_t)walk->count, sizeof *balls->moves)};
}

void bx_balls_clear(bx_balls *balls) {
    _arb_vec_clear(balls->values, balls->walk->count);
    flint_free(balls->moves);
}
