/* Which kinds of state are stable, on a grid over the box. */
#pragma once

#include "continuation/curves/cuts.h"
#include "continuation/curves/seats.h"

/* Nodes are numbered row * BX_GRID + column. */
typedef struct {
    bx_node *arrays; /* a tree with those of /regions */
    double grid[2][BX_GRID];
    double *stable; /* in that tree; NULL when out of memory */
    bool *judged;   /* not just filled in */
    bool shaded;
    const bx_axis *axes;
    bx_task task;
} bx_regions;

/* Lays the grid out, on a spare thread if there is one. It must not move until it is cleared. */
void bx_regions_init(bx_regions *regions, const bx_atlas *atlas);
void bx_regions_clear(bx_regions *regions);

/* From the curves known so far. A change of stability that they do not explain leaves seeds, or a
 * doubt. */
void bx_regions_shade(bx_regions *regions, bx_seats *seats);
