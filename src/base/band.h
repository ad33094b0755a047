/* LU of a narrow band matrix, real or complex, as a chain of patches or a grid in one dimension
 * gives. LAPACK's band routines and KLU spend several times longer on their calls and indices than
 * on so little arithmetic. For the use of sparse.c. */
#pragma once

#include <stdbool.h>

#include "base/memory.h"

typedef struct {
    int n, width;  /* the order; doubles in a number */
    int half;      /* diagonals on either side of the main one */
    int *position; /* in the band, of each row and column */
    int *pivots;   /* the row exchanged with each, counted from it */
    int *reach;    /* how far each row of U goes beyond its diagonal */
    double *reciprocals, *work;
} bx_band;

/* Orders the rows and columns alike. False if the band is not narrow, or the arena has failed. */
bool bx_band_init(bx_band *band, bx_arena *arena, int n, int count, const int *row,
                  const int *column, int width);

/* The numbers to store, and where the entry at two positions lies among them. */
int bx_band_size(const bx_band *band);
int bx_band_place(const bx_band *band, int row_position, int column_position);

/* The diagonal is the pivot while it is `share` of the best one. False for a pivot that has no
 * finite reciprocal. */
bool bx_band_factor(bx_band *band, double *values, double share);
void bx_band_solve(double *b, bx_band *band, const double *values, bool transposed);
