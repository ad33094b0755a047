/* Dense linear algebra on LAPACK, with direct code for the smallest sizes. Matrices are
 * column-major with no padding, and are overwritten. Safe to call from several threads. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#include "base/status.h"

/* False when a pivot is zero or not finite. */
bool bx_lu_factor(double *a, int *pivots, int n);
void bx_lu_solve(double *b, const double *lu, const int *pivots, int n, bool transposed);
bool bx_lu_factor_complex(double complex *a, int *pivots, int n);
void bx_lu_solve_complex(double complex *b, const double complex *lu, const int *pivots, int n,
                         bool transposed);

/* Scratch memory that grows on first use and is then reused. Starts as {0}. */
typedef struct {
    double *data;
    int capacity;
} bx_scratch;
void bx_scratch_clear(bx_scratch *scratch);

/* Eigenvalues in no set order. `right`, n by n, may be NULL. BX_FAILED for non-finite input. */
bx_status bx_eigen(double complex *values, double complex *right, double *a, int n,
                   bx_scratch *scratch);
