/* Solves the linearised collocation equations of a small ODE, at a cost linear in the mesh. Each
 * interval is reduced to a map between its ends, and the ring of maps is eliminated by reflections
 * (Wright 1992), which stay stable however fast solutions grow and decay. */
#pragma once

#include "cycles/blocks.h"

/* Starts as {0}, and serves one n until it is cleared. */
typedef struct {
    /* For each interval, n + 2 columns: its nodes for a unit change of each variable at its left
     * end, of log T and of the parameter. */
    double *responses;
    double *panels, *taus, *last, *sides;
    int *pivots;
    int capacity;
    bx_arena arena;
} bx_condensed;

bool bx_condensed_reserve(bx_condensed *condensed, const bx_collocation *collocation);
void bx_condensed_clear(bx_condensed *condensed);

/* The last two rows are the phase condition and the tie. */
bool bx_condensed_factor(bx_condensed *condensed, const bx_collocation *collocation,
                         const bx_blocks *blocks);
void bx_condensed_solve(double *b, bx_condensed *condensed, const bx_collocation *collocation,
                        const bx_blocks *blocks);

/* The n by n map from the start of an interval to its end. */
void bx_condensed_map(double *map, const bx_condensed *condensed, int n, int interval);
