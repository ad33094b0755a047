/* Products of whole powers of atoms, an atom being any formula. Equal products have one id. */
#pragma once

#include "models/graph.h"

typedef int bx_monomial;
enum { BX_UNIT_MONOMIAL = 0 };

typedef struct {
    bx_expr atom;
    double power;
    bx_monomial rest; /* the other factors, whose atoms have smaller ids */
} bx_factor;

/* Running out of memory sets table.failed. */
typedef struct {
    bx_graph table; /* a graph lends its hash table: a term holds one factor */
    bx_factor *merged;
    int capacity;
} bx_monomials;

bool bx_monomials_init(bx_monomials *monomials);
void bx_monomials_clear(bx_monomials *monomials);

/* Of a monomial other than the unit. */
static inline bx_factor bx_first_factor(const bx_monomials *monomials, bx_monomial m) {
    const bx_term *term = &monomials->table.terms[m];
    return (bx_factor){term->a, term->value, term->b};
}

#define BX_EACH_FACTOR(factor, monomials, m)                                                       \
    for (bx_factor factor = {.rest = (m)};                                                         \
         (factor).rest != BX_UNIT_MONOMIAL &&                                                      \
         ((factor) = bx_first_factor(monomials, (factor).rest), true);)

bx_monomial bx_monomial_of(bx_monomials *monomials, bx_expr atom);
/* a * b^power */
bx_monomial bx_monomial_times(bx_monomials *monomials, bx_monomial a, bx_monomial b, double power);
double bx_monomial_power(const bx_monomials *monomials, bx_monomial m, bx_expr atom);
/* The sum of the powers' magnitudes. */
double bx_monomial_degree(const bx_monomials *monomials, bx_monomial m);
/* Whether b holds each power of a, or one further from zero. */
bool bx_monomial_divides(const bx_monomials *monomials, bx_monomial a, bx_monomial b);
bx_expr bx_monomial_formula(bx_graph *graph, const bx_monomials *monomials, bx_monomial m);
