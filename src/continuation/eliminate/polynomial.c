#include "continuation/eliminate/polynomial.h"

static const uint64_t TOO_HIGH = 0x8080808080808080u; /* a bit of a power above BX_MAX_POWER */
static const bx_poly NOTHING = {0};

unsigned bx_powers_symbols(bx_powers powers) {
    unsigned symbols = 0;
    for (int k = 0; k < BX_MAX_SYMBOLS; k++)
        symbols |= (unsigned)(powers.of[k] > 0) << k;
    return symbols;
}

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
    ring->failed |= ring->used + most > ring->room || ring->coefficients->failed;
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
    if (symbol >= 0)
        term->powers.of[symbol] = 1;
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
            out[count++].powers.of[symbol] = 0;
        }
    }
    return finish(ring, count);
}

bx_poly bx_poly_strip(unsigned *shared, bx_ring *ring, bx_poly p) {
    bx_powers least = p.count > 0 ? p.terms->powers : (bx_powers){{0}};
    for (int k = 1; k < p.count; k++)
        for (int j = 0; j < BX_MAX_SYMBOLS; j++)
            least.of[j] =
                p.terms[k].powers.of[j] < least.of[j] ? p.terms[k].powers.of[j] : least.of[j];
    *shared = 0;
    bx_poly_term *out = begin(ring, p.count);
    if (!out || bx_powers_equal(least, (bx_powers){{0}}))
        return p;
    *shared = bx_powers_symbols(least);
    for (int k = 0; k < p.count; k++) {
        out[k] = p.terms[k];
        for (int w = 0; w < BX_COUNT(least.words); w++)
            out[k].powers.words[w] -= least.words[w];
    }
    return finish(ring, p.count);
}

bx_poly bx_poly_resultant(bx_ring *ring, bx_poly p, int symbol, bx_poly a, bx_poly b) {
    int degree = 0;
    for (int k = 0; k < p.count; k++)
        degree = p.terms[k].powers.of[symbol] > degree ? p.terms[k].powers.of[symbol] : degree;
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
