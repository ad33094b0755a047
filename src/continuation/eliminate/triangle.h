/* Brings polynomial equations to triangular form: a list in which each gives one unknown from those
 * that come later. An unknown that enters an equation linearly is substituted in the others. */
#pragma once

#include "continuation/eliminate/equations.h"

typedef struct {
    bx_poly poly;
    int symbol;  /* the unknown that it gives; or -1 for an equation that is only to be checked */
    bool linear; /* in that unknown */
} bx_link;

typedef struct {
    bx_symbol symbols[BX_MAX_SYMBOLS];
    bx_link links[BX_MAX_SYMBOLS];
    int symbol_count, count;
    unsigned assumed; /* it misses solutions at which one of these variables is 0 */
    bool partial;     /* its solutions need not be equilibria */
} bx_triangle;

/* False if no order that it tries leads there. Where the equations contradict one another, the
 * triangle is one check, of a constant. The polynomials are the ring's. */
bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations, int n);
