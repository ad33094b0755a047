/* Identities, by multiplying out over the rationals. Whatever is not a sum, a product or a small
 * power is a symbol of its own, and so is the reciprocal of each divisor that is not a number.
 * That can miss an identity, but cannot make one up. */
#include <flint/fmpq_mpoly.h>

#include "models/graph/ops.h"
#include "proof/arb/parts.h"

enum { MOST_TERMS = 20000, MOST_SYMBOLS = 1000, LARGEST_POWER = 8, LARGEST_EXPONENT = 400 };

typedef struct {
    const bx_walk *walk;
    fmpq_mpoly_ctx_t ring;
    fmpq_mpoly_struct *made;
    int *reciprocal; /* the symbol for 1/term, counted from 1 */
    int symbols;
} expansion;

/* Counts from 1; 0 when there are no more. */
static int new_symbol(expansion *e) {
    return e->symbols < fmpq_mpoly_ctx_nvars(e->ring) ? ++e->symbols : 0;
}

static bool set_symbol(fmpq_mpoly_t out, expansion *e, int symbol) {
    if (symbol)
        fmpq_mpoly_gen(out, symbol - 1, e->ring);
    return symbol;
}

static bool read_number(fmpq_t value, const bx_term *term) {
    if (!term->decimal) {
        arf_t exact;
        arf_init(exact);
        arf_set_d(exact, term->value);
        if (arf_is_finite(exact))
            arf_get_fmpq(value, exact);
        arf_clear(exact);
        return isfinite(term->value);
    }
    fmpz_t digits;
    fmpz_init(digits);
    slong exponent = bx_decimal_read(digits, term->decimal);
    bool moderate = FLINT_ABS(exponent) <= LARGEST_EXPONENT;
    fmpq_set_si(value, 10, 1);
    fmpq_pow_si(value, value, moderate ? exponent : 0);
    fmpq_mul_fmpz(value, value, digits);
    fmpz_clear(digits);
    return moderate;
}

static bool multiply(fmpq_mpoly_t out, expansion *e, const fmpq_mpoly_t a, const fmpq_mpoly_t b) {
    if (fmpq_mpoly_length(a, e->ring) * fmpq_mpoly_length(b, e->ring) > MOST_TERMS)
        return false;
    fmpq_mpoly_mul(out, a, b, e->ring);
    return true;
}

static bool divide(fmpq_mpoly_t out, expansion *e, const bx_term *term) {
    const fmpq_mpoly_struct *a = e->made + term->a, *b = e->made + term->b;
    if (!fmpq_mpoly_is_zero(b, e->ring) && fmpq_mpoly_divides(out, a, b, e->ring))
        return true;
    if (!e->reciprocal[term->b])
        e->reciprocal[term->b] = new_symbol(e);
    return set_symbol(out, e, e->reciprocal[term->b]) && multiply(out, e, out, a);
}

static bool power(fmpq_mpoly_t out, expansion *e, const bx_term *term) {
    const bx_term *exponent = &e->walk->terms[term->b];
    bool done = exponent->op == BX_OP_NUMBER && !exponent->decimal && exponent->value >= 0 &&
                exponent->value <= LARGEST_POWER && exponent->value == floor(exponent->value);
    fmpq_mpoly_one(out, e->ring);
    for (int k = 0; done && k < (int)exponent->value; k++)
        done = multiply(out, e, out, e->made + term->a);
    return done;
}

static bool set_number(fmpq_mpoly_t out, expansion *e, const bx_term *term) {
    fmpq_t value;
    fmpq_init(value);
    bool done = read_number(value, term);
    fmpq_mpoly_set_fmpq(out, value, e->ring);
    fmpq_clear(value);
    return done;
}

/* False for a term that must stay whole. */
static bool expand(fmpq_mpoly_t out, expansion *e, const bx_term *term) {
    switch (term->op) {
    case BX_OP_NUMBER: return set_number(out, e, term);
    case BX_OP_NEG: fmpq_mpoly_neg(out, e->made + term->a, e->ring); return true;
    case BX_OP_ADD: fmpq_mpoly_add(out, e->made + term->a, e->made + term->b, e->ring); return true;
    case BX_OP_SUB: fmpq_mpoly_sub(out, e->made + term->a, e->made + term->b, e->ring); return true;
    case BX_OP_MUL: return multiply(out, e, e->made + term->a, e->made + term->b);
    case BX_OP_DIV: return divide(out, e, term);
    case BX_OP_POW: return power(out, e, term);
    default: return false;
    }
}

bool bx_vanishes(const bx_walk *walk) {
    expansion e = {.walk = walk,
                   .made = flint_calloc((size_t)walk->count, sizeof *e.made),
                   .reciprocal = flint_calloc((size_t)walk->count, sizeof *e.reciprocal)};
    fmpq_mpoly_ctx_init(e.ring, FLINT_MIN(walk->count, MOST_SYMBOLS), ORD_LEX);
    bool zero = true;
    for (int at = 0; at < walk->count; at++) {
        fmpq_mpoly_init(e.made + at, e.ring);
        zero = zero && (expand(e.made + at, &e, &walk->terms[at]) ||
                        set_symbol(e.made + at, &e, new_symbol(&e)));
    }
    for (int k = 0; k < walk->root_count; k++)
        zero &= fmpq_mpoly_is_zero(e.made + walk->roots[k], e.ring);
    for (int at = 0; at < walk->count; at++)
        fmpq_mpoly_clear(e.made + at, e.ring);
    fmpq_mpoly_ctx_clear(e.ring);
    flint_free(e.made);
    flint_free(e.reciprocal);
    return zero;
}
