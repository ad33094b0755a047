/* Brings polynomial equations to triangular form: a list in which each gives one unknown from those
 * that come later. An unknown that enters an equation linearly is substituted in the others. */
#pragma once

#include "continuation/eliminate/equations.h"

typedef struct {
    bx_poly poly;
    int symbol;  /* the unknown that it gives; or -1 for an equation that is only to be checked */
    bool linear; /* in that unknown */
    /* Along a curve: polynomials in the free variable alone, which vanish where the unknown is 0
     * and where it has a pole. Where both do, it can take any value. */
    bx_poly cuts[2];
} bx_link;

typedef struct {
    bx_symbol symbols[BX_MAX_SYMBOLS];
    bx_link links[BX_MAX_SYMBOLS];
    int variable_count, symbol_count, count;
    int free;         /* the variable of which the solutions are a curve, or -1 */
    unsigned assumed; /* it misses solutions at which one of these variables is 0 */
    bool partial;     /* its solutions need not be equilibria */
} bx_triangle;

/* False if no order that it tries leads there. Where the equations contradict one another, the
 * triangle is one check, of a constant. With `curves`, one variable may stay free if all links are
 * linear. The polynomials are the ring's. */
bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations,
                    bool curves);
