/* The linearised collocation equations of a delay model or a large ODE, marched forward from a
 * history. One march applies the monodromy operator. That is compact, so a few marches of a Krylov
 * method find the history that returns to itself, and with it the periodic solution.
 *
 * A history holds the delayed variables at the nodes that the lags reach before time 0, over as
 * many periods as they span, and then all variables at time 0. */
#pragma once

#include "cycles/blocks.h"

/* Starts as {0}. */
typedef struct {
    const bx_collocation *collocation;
    const bx_blocks *blocks;
    int first;     /* the earliest node of the history; -1 is time 0 */
    int length;    /* of a history */
    int *places;   /* of its values, in the trail */
    double *trail; /* all variables at the nodes from `first` on */
    double *work;
    /* Pairs of a direction and its image, the images orthonormal, kept from solve to solve. */
    double *pairs;
    int pair_count;
    int place_capacity, trail_capacity, work_capacity, pair_capacity;
    int marches; /* counted up, for the caller to reset */
} bx_monodromy;

/* Call after each factorisation of the blocks. The last two rows are the phase condition and the
 * tie. False when out of memory. */
bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks);
void bx_monodromy_clear(bx_monodromy *monodromy);

/* To the given relative residual, or as near as rounding allows. */
void bx_monodromy_solve(double *b, bx_monodromy *monodromy, double tolerance);

/* The history one period on. */
void bx_monodromy_apply(double *after, bx_monodromy *monodromy, const double *history);

/* The root mean square of what grows, within a period, from random errors of size 1 at every node.
 * `scratch` is as long as a vector. */
double bx_monodromy_growth(bx_monodromy *monodromy, double *scratch);

/* The history of a shift in time: the eigenvector of the trivial multiplier. */
void bx_monodromy_shift(double *history, const bx_monodromy *monodromy);
