/* Sparse polynomials in a few symbols, whose coefficients depend on the parameters. */
#pragma once

#include "continuation/eliminate/coefficients.h"

enum { BX_MAX_SYMBOLS = 16, BX_MAX_POWER = 127 };

/* The power of each symbol. Whole words are added and compared. */
typedef union {
    uint8_t of[BX_MAX_SYMBOLS];
    uint64_t words[2];
} bx_powers;

typedef struct {
    bx_powers powers;
    bx_coefficient coefficient;
    unsigned symbols; /* bit k is set if symbol k has a power */
} bx_poly_term;

/* By rising powers, with none repeated and no coefficient that is always 0. */
typedef struct {
    const bx_poly_term *terms;
    int count;
} bx_poly;

/* Results are laid one after another in `pool`. When that is full, the allowance spent, or a power
 * too high, `failed` is set and they mean nothing. */
typedef struct {
    bx_coefficients *coefficients;
    bx_poly_term *pool;
    int used, room;
    int allowance; /* of terms that may still be made */
    bool failed;
} bx_ring;

#define BX_EACH_SYMBOL(symbol, set)                                                                \
    for (int left_##symbol = (int)(set), symbol;                                                   \
         left_##symbol != 0 && ((symbol) = __builtin_ctz(left_##symbol), true);                    \
         left_##symbol &= left_##symbol - 1)

static inline bool bx_powers_equal(bx_powers a, bx_powers b) {
    return a.words[0] == b.words[0] && a.words[1] == b.words[1];
}

static inline bool bx_poly_is_constant(bx_poly p) {
    return p.count == 0 || (p.count == 1 && p.terms->symbols == 0);
}

bool bx_poly_equal(const bx_ring *ring, bx_poly a, bx_poly b);

/* coefficient * symbol, or the coefficient alone for a symbol of -1. */
bx_poly bx_poly_single(bx_ring *ring, bx_coefficient coefficient, int symbol);
bx_poly bx_poly_add(bx_ring *ring, bx_poly a, bx_coefficient factor, bx_poly b); /* a + factor b */
bx_poly bx_poly_product(bx_ring *ring, bx_poly a, bx_poly b);

/* What multiplies that power of the symbol. */
bx_poly bx_poly_part(bx_ring *ring, bx_poly p, int symbol, int power);

/* Divides by the powers that all terms share, and gives the symbols among them. */
bx_poly bx_poly_strip(unsigned *shared, bx_ring *ring, bx_poly p);

/* Divides p by d, if that leaves no remainder. */
bool bx_poly_divide(bx_poly *p, bx_ring *ring, bx_poly d);

int bx_poly_degree(bx_poly p, int symbol);
bx_poly bx_poly_derivative(bx_ring *ring, bx_poly p, int symbol);

/* The resultant of p and a * symbol + b: p at symbol = -b / a, times a^degree. It vanishes wherever
 * both do, even where a does. */
bx_poly bx_poly_resultant(bx_ring *ring, bx_poly p, int symbol, bx_poly a, bx_poly b);

/* A polynomial without the symbol that vanishes wherever both do, by Euclid's algorithm. */
bx_poly bx_poly_eliminate(bx_ring *ring, bx_poly p, bx_poly q, int symbol);
