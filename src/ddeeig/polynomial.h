/* The roots of a real polynomial of low degree, as estimates to be checked. Private to this folder.
 */
#pragma once

#include <complex.h>

/* The coefficients go by power, and are overwritten. Gives the roots on and above the real axis,
 * and returns their number; -1 if the iteration fails. */
int bx_polynomial_roots(double complex *roots, double *coefficients, int degree);
