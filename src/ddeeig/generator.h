/* Estimates of the roots, as the eigenvalues of a dense matrix: the Jacobian of an ODE, or the
 * Chebyshev discretisation of a delay system's generator. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

/* The order of the matrix that resolves the roots with |z| up to `reach`. */
double bx_generator_order(bx_block *block, double reach);

/* Puts the eigenvalues on and above the real axis in the workspace's candidates, the rightmost
 * first, and returns their number; -1 on failure. `norm` gets the matrix's Frobenius norm. */
int bx_generator_candidates(double *norm, bx_block *block, double reach);
