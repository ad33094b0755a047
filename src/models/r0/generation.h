/* The dominant eigenvalue of a next-generation matrix F V^-1. */
#pragma once

#include "base/dense.h"
#include "base/memory.h"
#include "base/sparse.h"

/* Cell c is at (row[c], column[c]), and no two share a place. The first `size` are the diagonal.
 * The caller fills f and v; V has nothing positive off its diagonal. The rest starts as zero. */
typedef struct {
    int size, count;
    int *row, *column;
    double *f, *v;

    bx_scratch work, eigen;
    double complex *values;
    bx_sparse *sparse;
} bx_generation;

/* NaN unless V is a nonsingular M-matrix, that is unless the infected die out with no new
 * infections. The first calls allocate, and give NaN if they cannot. */
double bx_generation_ratio(bx_generation *generation);
void bx_generation_clear(bx_generation *generation);
