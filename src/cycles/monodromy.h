/* Solves the linearised collocation equations by marching. One march applies the monodromy
 * operator. That is compact, so a few marches of a Krylov method find the history that returns to
 * itself, and with it the periodic solution. */
#pragma once

#include "cycles/basis.h"
#include "cycles/march.h"

/* Directions, and their images, which are orthonormal. */
typedef struct {
    bx_basis directions, images;
    int count;
} bx_pairs;

/* Starts as {0}. */
typedef struct {
    bx_march march;
    bx_pairs pairs; /* of this linearisation, kept from solve to solve */
    bx_pairs guide; /* of an earlier one on the same mesh, as a preconditioner */
    long anchoring; /* the collocation's count, when the pairs were made */
    double *residual, *answer;
    bx_room room;
    bool out_of_memory; /* a solve has been cut short by that */
} bx_monodromy;

/* Call after each linearisation, and then factor the march. False when out of memory. */
bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks);
void bx_monodromy_clear(bx_monodromy *monodromy);

/* x and b are nodes by group, and may be one. q, the two values after them, is solved in place; its
 * rows are the phase condition and the tie. To the given relative residual, or as near as rounding
 * allows. */
void bx_monodromy_solve(bx_lanes *x, double *q, bx_monodromy *monodromy, const bx_lanes *b,
                        double tolerance);
