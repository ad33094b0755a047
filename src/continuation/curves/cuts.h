/* Where the curves across which a state loses its stability cut the rows of a grid. */
#pragma once

#include "continuation/curves/atlas.h"

enum { BX_GRID = 256 };

/* A piece is a part of a curve that only rises or only falls, with no special point inside. */
typedef struct {
    int row, piece;
    int column; /* the first right of it */
    double x;
    const double *state; /* of the curve, close by */
} bx_cut;

/* Starts as {0}; free `items`. */
typedef struct {
    bx_cut *items; /* by row, then from left to right */
    int count, capacity;
    int first[BX_GRID + 1];    /* the first cut of each row */
    bool changes[BX_GRID + 1]; /* the row is not cut as the one before, or a piece ends between */
} bx_cuts;

/* `x` and `y` have the BX_GRID rising values of the columns and of the rows. */
void bx_cuts_find(bx_cuts *cuts, bx_atlas *atlas, const double *x, const double *y);
