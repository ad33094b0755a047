/* Brings polynomial equations to triangular form: a list in which each gives one unknown from those
 * that come later. An unknown that enters an equation linearly is substituted in the others. */
#pragma once

#include "continuation/eliminate/equations.h"

typedef struct {
    bx_poly poly;
    int symbol;  /* the unknown that it gives; or -1 for an equation that is only to be checked */
    bool linear; /* in that unknown */
    /* Along a curve: polynomials in the free unknown alone, which vanish where this one is 0, where
     * it has a pole, and where two of its values meet. Where the first two do, it may be anything.
     */
    bx_poly cuts[3];
} bx_link;

typedef struct {
    bx_symbol symbols[BX_MAX_SYMBOLS];
    bx_link links[BX_MAX_SYMBOLS];
    int variable_count, symbol_count, count;
    int free; /* the unknown of which the solutions are a curve, or -1 */
    unsigned zeros, nonnegative;
    unsigned assumed; /* it misses solutions at which one of these variables is 0 */
    /* Nor does it hold where one of these is 0: */
    bx_coefficient divisors[BX_MAX_SYMBOLS];
    int divisor_count;
    bool partial; /* its solutions need not be equilibria */
} bx_triangle;

/* There are several orders of elimination to try; the first is the cheapest at each step. */
int bx_order_count(const bx_equations *equations);

/* False if this order does not lead there. Where the equations contradict one another, the triangle
 * is one check, of a constant. With `curves`, one unknown may stay free if all links but the last
 * are linear. The polynomials are the ring's. */
bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations, int order,
                    bool curves);
