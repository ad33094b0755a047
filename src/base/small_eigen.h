/* Eigenvalues of small matrices, for which LAPACK's set-up costs more than its work. */
#pragma once

#include <complex.h>
#include <stdbool.h>

enum { BX_SMALL_EIGEN_ORDER = 24 };

/* `a` is finite and is left as it is. False in the rare case that the iteration stalls. */
bool bx_small_eigen(double complex *values, const double *a, int n);
