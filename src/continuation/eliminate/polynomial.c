#include "continuation/eliminate/polynomial.h"

static const uint64_t TOO_HIGH = 0x8080808080808080u; /* a bit of a power above BX_MAX_POWER */
static const bx_poly NOTHING = {0};

bool bx_poly_equal(const bx_ring *ring, bx_poly a, bx_poly b) {
    for (int k = 0; k < a.count && a.count == b.count; k++)
        if (!bx_powers_equal(a.terms[k].powers, b.terms[k].powers) ||
            !bx_coefficients_equal(ring->coefficients, a.terms[k].coefficient,
                                   b.terms[k].coefficient))
            return false;
    return a.count == b.count;
}

/* The end of the pool, if there is room for so many terms. */
static bx_poly_term *begin(bx_ring *ring, int most) {
    ring->allowance -= most;
    ring->failed |=
        ring->used + most > ring->room || ring->allowance < 0 || ring->coefficients->failed;
    return ring->failed ? NULL : ring->pool + ring->used;
}

static bx_poly finish(bx_ring *ring, int count) {
    ring->used += count;
    return (bx_poly){ring->pool + ring->used - count, count};
}

bx_poly bx_poly_single(bx_ring *ring, bx_coefficient coefficient, int symbol) {
    bx_poly_term *term = begin(ring, 1);
    if (!term || coefficient == 0)
        return NOTHING;
    *term = (bx_poly_term){.coefficient = coefficient};
    if (symbol >= 0) {
        term->powers.of[symbol] = 1;
        term->symbols = 1u << symbol;
    }
    return finish(ring, 1);
}

static bool precedes(bx_powers a, bx_powers b) {
    return a.words[0] != b.words[0] ? a.words[0] < b.words[0] : a.words[1] < b.words[1];
}

/* a + factor * b */
static bx_poly merge(bx_ring *ring, bx_poly a, bx_poly_term factor, bx_poly b) {
    bx_poly_term *out = begin(ring, a.count + b.count);
    if (!out)
        return NOTHING;
    int count = 0, i = 0;
    for (int j = 0; j < b.count; j++) {
        bx_poly_term term = b.terms[j];
        for (int w = 0; w < BX_COUNT(term.powers.words); w++)
            ring->failed |= ((term.powers.words[w] += factor.powers.words[w]) & TOO_HIGH) != 0;
        term.symbols |= factor.symbols;
        term.coefficient =
            bx_coefficient_product(ring->coefficients, term.coefficient, factor.coefficient);
        while (i < a.count && precedes(a.terms[i].powers, term.powers))
            out[count++] = a.terms[i++];
        if (i < a.count && bx_powers_equal(a.terms[i].powers, term.powers))
            term.coefficient =
                bx_coefficient_sum(ring->coefficients, a.terms[i++].coefficient, term.coefficient);
        if (term.coefficient != 0)
            out[count++] = term;
    }
    while (i < a.count)
        out[count++] = a.terms[i++];
    return finish(ring, count);
}

bx_poly bx_poly_add(bx_ring *ring, bx_poly a, bx_coefficient factor, bx_poly b) {
    return b.count == 0 ? a : merge(ring, a, (bx_poly_term){.coefficient = factor}, b);
}

/* sum + factor * a * b */
static bx_poly add_product(bx_ring *ring, bx_poly sum, int factor, bx_poly a, bx_poly b) {
    bx_poly few = a.count < b.count ? a : b, many = a.count < b.count ? b : a;
    int start = ring->used;
    for (int k = 0; k < few.count && !ring->failed; k++) {
        bx_poly_term term = few.terms[k];
        term.coefficient *= factor;
        sum = merge(ring, sum, term, many);
        /* Each partial sum takes the place of the last. */
        if (k > 0 && sum.count > 0)
            BX_COPY(ring->pool + start, sum.terms, sum.count);
        ring->used = start;
        sum = finish(ring, sum.count);
    }
    return sum;
}

bx_poly bx_poly_product(bx_ring *ring, bx_poly a, bx_poly b) {
    return add_product(ring, NOTHING, 1, a, b);
}

bx_poly bx_poly_part(bx_ring *ring, bx_poly p, int symbol, int power) {
    bx_poly_term *out = begin(ring, p.count);
    int count = 0;
    for (int k = 0; out && k < p.count; k++) {
        if (p.terms[k].powers.of[symbol] == power) {
            out[count] = p.terms[k];
            out[count].symbols &= ~(1u << symbol);
            out[count++].powers.of[symbol] = 0;
        }
    }
    return finish(ring, count);
}

bx_poly bx_poly_strip(unsigned *shared, bx_ring *ring, bx_poly p) {
    *shared = p.count > 0 ? ~0u : 0;
    for (int k = 0; k < p.count; k++)
        *shared &= p.terms[k].symbols;
    bx_poly_term *out = *shared ? begin(ring, p.count) : NULL;
    if (!out)
        return p;
    BX_COPY(out, p.terms, p.count);
    BX_EACH_SYMBOL (symbol, *shared) {
        int least = BX_MAX_POWER;
        for (int k = 0; k < p.count; k++)
            least = out[k].powers.of[symbol] < least ? out[k].powers.of[symbol] : least;
        for (int k = 0; k < p.count; k++)
            if ((out[k].powers.of[symbol] -= least) == 0)
                out[k].symbols &= ~(1u << symbol);
    }
    return finish(ring, p.count);
}

/* Sets the powers of a / b, if b divides a. */
static bool quotient_of(bx_poly_term *quotient, const bx_poly_term *a, const bx_poly_term *b) {
    *quotient = *a;
    BX_EACH_SYMBOL (symbol, b->symbols) {
        if (a->powers.of[symbol] < b->powers.of[symbol])
            return false;
        if ((quotient->powers.of[symbol] -= b->powers.of[symbol]) == 0)
            quotient->symbols &= ~(1u << symbol);
    }
    return true;
}

bool bx_poly_divide(bx_poly *p, bx_ring *ring, bx_poly d) {
    bx_coefficients *list = ring->coefficients;
    int used = ring->used, operations = list->count, count = 0, most = 2 * p->count;
    bx_poly_term term, *out = begin(ring, most);
    if (!out || p->count == 0 ||
        !quotient_of(&term, &p->terms[p->count - 1], &d.terms[d.count - 1]) ||
        !quotient_of(&term, p->terms, d.terms))
        return false;
    finish(ring, most);
    bx_coefficient inverse = bx_coefficient_apply(list, BX_OP_DIV, 1, d.terms->coefficient, 0);
    bx_poly rest = *p, tail = {d.terms + 1, d.count - 1};
    while (rest.count > 0 && count < most && !ring->failed &&
           quotient_of(&term, rest.terms, d.terms)) {
        term.coefficient = bx_coefficient_product(list, term.coefficient, inverse);
        out[count++] = term;
        term.coefficient = -term.coefficient;
        rest = merge(ring, (bx_poly){rest.terms + 1, rest.count - 1}, term, tail);
    }
    bool exact = rest.count == 0 && !ring->failed;
    ring->used = used;
    if (exact)
        *p = finish(ring, count);
    else
        list->count = operations;
    return exact;
}

int bx_poly_degree(bx_poly p, int symbol) {
    int degree = 0;
    for (int k = 0; k < p.count; k++)
        degree = p.terms[k].powers.of[symbol] > degree ? p.terms[k].powers.of[symbol] : degree;
    return degree;
}

/* sum + factor * symbol^power * p */
static bx_poly add_shifted(bx_ring *ring, bx_poly sum, bx_coefficient factor, int symbol, int power,
                           bx_poly p) {
    bx_poly_term term = {.coefficient = factor, .symbols = (unsigned)(power > 0) << symbol};
    term.powers.of[symbol] = (uint8_t)power;
    return merge(ring, sum, term, p);
}

bx_poly bx_poly_derivative(bx_ring *ring, bx_poly p, int symbol) {
    bx_poly sum = NOTHING;
    for (int k = bx_poly_degree(p, symbol); k > 0; k--)
        sum = add_shifted(ring, sum, bx_coefficient_number(ring->coefficients, k), symbol, k - 1,
                          bx_poly_part(ring, p, symbol, k));
    return sum;
}

bx_poly bx_poly_resultant(bx_ring *ring, bx_poly p, int symbol, bx_poly a, bx_poly b) {
    int degree = bx_poly_degree(p, symbol);
    if (degree == 0)
        return p;
    bx_poly sum = bx_poly_part(ring, p, symbol, degree), power = a;
    for (int k = degree - 1; k >= 0; k--) {
        bx_poly lower = bx_poly_product(ring, bx_poly_part(ring, p, symbol, k), power);
        sum = add_product(ring, lower, -1, sum, b);
        if (k > 0)
            power = bx_poly_product(ring, power, a);
    }
    return sum;
}

bx_poly bx_poly_eliminate(bx_ring *ring, bx_poly p, bx_poly q, int symbol) {
    int high = bx_poly_degree(p, symbol), low = bx_poly_degree(q, symbol);
    if (high < low)
        return bx_poly_eliminate(ring, q, p, symbol);
    if (low == 0 || ring->failed)
        return q;
    bx_poly leading = bx_poly_part(ring, q, symbol, low);
    if (low == 1)
        return bx_poly_resultant(ring, p, symbol, leading, bx_poly_part(ring, q, symbol, 0));
    bx_poly lower = add_shifted(ring, bx_poly_product(ring, leading, p), -1, symbol, high - low,
                                bx_poly_product(ring, bx_poly_part(ring, p, symbol, high), q));
    return bx_poly_eliminate(ring, lower, q, symbol);
}
