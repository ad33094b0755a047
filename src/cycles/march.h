/* The linearised collocation equations of a delay model or a large ODE, marched over one period.
 *
 * A history holds, for each variable in turn, its value at time 0 and, if it is delayed, before
 * that its nodes as far back as the lags reach, over as many periods as they span. */
#pragma once

#include "cycles/blocks.h"

/* Where the nodes of an interval read a delayed value: weights, on the trail from `from` on. */
typedef struct {
    bx_lanes weights[BX_DEGREE];
    int from[BX_DEGREE];
} bx_reading;

/* A delayed entry of the Jacobian. Those that read the same past come together. */
typedef struct {
    int entry, row, lag, column;
    bool reads_anew;
} bx_delayed_term;

/* Starts as {0}, and serves one pattern until it is cleared. Here a vector holds the nodes of one
 * interval, and the arrays of them run interval by interval. */
typedef struct {
    const bx_collocation *collocation;
    const bx_blocks *blocks;
    int first;  /* the earliest node of the history; -1 is time 0 */
    int length; /* of a history */
    bx_delayed_term *terms;
    int term_count, read_count;
    double **trails; /* for each delayed variable, its nodes in order, from `first`; else NULL */
    int *delayed, delayed_count;

    /* Where it is cheaper, an interval's block is solved beforehand for each input: the variables
     * at its left end, and the delayed values at its nodes. So are the sides and columns. */
    bool is_presolved;
    int inputs;
    bx_lanes *responses;       /* [interval][variable][input] */
    bx_lanes *factors, *gains; /* otherwise: of the blocks; the terms' entries times the width */
    bx_reading *readings;
    int *latest; /* for each interval, the last one that it reads */
    bx_lanes *phase, *tie, *columns[2];
    bx_lanes *side;  /* the right-hand side */
    bx_lanes *nodes; /* of the last march; an interval before the first holds time 0 */
    bx_lanes *group_factors, *group_nodes, *group_side, *pasts;
    double *trail_memory;
    int count; /* of marches, for the caller to reset */
    bx_arena arena;
    bx_room room;
} bx_march;

/* False when out of memory. */
bool bx_march_prepare(bx_march *march, const bx_collocation *collocation, const bx_blocks *blocks);
void bx_march_clear(bx_march *march);

/* False where a block is singular or not finite. */
bool bx_march_factor(bx_march *march);

/* From and to nodes that are laid out by group. */
void bx_march_set_side(bx_march *march, const bx_lanes *b);
void bx_march_get_nodes(bx_lanes *nodes, const bx_march *march);

/* Finds the history one period on. q, a change of (log T, parameter), may be NULL. */
void bx_march_run(double *after, bx_march *march, const double *history, const double *q,
                  bool with_side);

/* The nodes' share of the phase condition and of the tie, after a march. */
void bx_march_borders(double *borders, const bx_march *march);

/* The root mean square of what grows, within a period, from random errors of size 1 at every node.
 * The scratch arrays are as long as the nodes by group, and as a history. */
double bx_march_growth(bx_march *march, bx_lanes *nodes, double *history);

/* The history of a shift in time: the eigenvector of the trivial multiplier. */
void bx_march_shift(double *history, const bx_march *march);
