/* The leading eigenvalues of a monodromy operator, at right angles to the shift in time, by band
 * Arnoldi iteration. */
#pragma once

#include "base/random.h"
#include "cycles/basis.h"
#include "cycles/march.h"
#include "cycles/product.h"

enum { BX_MAX_KRYLOV = 240 };

/* Starts as {0}. */
typedef struct {
    /* By falling modulus, down to the first that has not converged. */
    bx_polar values[BX_MAX_KRYLOV];
    int count;
    double trivial, defect; /* the shift's gain, and how far it is from returning to itself */
    double reach;           /* the longest image of a unit vector */
    double work;            /* multiplications, marches apart */

    bx_march *march;
    bx_basis basis;
    int vectors, columns;
    bx_random random;
    bx_scratch hessenberg, matrix, eigen;
} bx_arnoldi;

void bx_arnoldi_clear(bx_arnoldi *arnoldi);

/* Enlarges the space from `dimension` until all that can matter to stability have converged.
 * BX_FAILED if they do not, or if `reach` passes its limit first. */
bx_status bx_arnoldi_run(bx_arnoldi *arnoldi, int *dimension, bx_march *march, double most_reach);
