/* Solves a ring of linear relations between the mesh points x_j and two more unknowns q,
 *     left_j x_j + right_j x_{j+1} + C_j q = r_j,
 * with two borders, which are sums over the intervals of rows of the same form.
 *
 * Cyclic reduction joins neighbouring relations, eight pairs at once, until one is left. It uses
 * reflections (Wright 1992), which stay stable however fast solutions grow and decay. */
#pragma once

#include "cycles/lanes.h"

/* A column of a group's relations has n + 2 vectors: its own rows, then its share of the borders.
 * Starts as {0}. */
typedef struct {
    int n, intervals;
    bx_lanes *relations; /* for the caller to fill: by group, the 2n + 2 columns left, right, C */
    bx_lanes *sides;     /* likewise, before each solve: one column for each group */
    bx_lanes *ends;      /* after it: by group, x_j and then x_{j+1} */
    bx_lanes *panels, *middles, *column;
    double *last, *closing;
    int *pivots;
    bx_room room;
} bx_ring;

/* False when out of memory. */
bool bx_ring_prepare(bx_ring *ring, int n, int intervals);
void bx_ring_clear(bx_ring *ring);

/* `corner` is the second border's own part on q. False when the ring is singular or not finite. */
bool bx_ring_factor(bx_ring *ring, const double *corner);

/* q comes in as the borders' own right-hand side. */
void bx_ring_solve(double *q, bx_ring *ring);
