/* Eigenvalues of a long product of matrices, each to its own relative accuracy however far apart
 * they are. Orthogonal iteration round the product (the periodic QR algorithm without shifts)
 * splits it into blocks of eigenvalues of like size; only those blocks are multiplied out. */
#pragma once

#include "base/dense.h"

/* An eigenvalue as exp(log_modulus) times a number of modulus 1, so that it cannot overflow. */
typedef struct {
    double log_modulus;
    double complex direction;
} bx_polar;

/* Starts as {0}. */
typedef struct {
    bx_scratch matrices, eigen;
    double complex *values;
    int value_capacity;
} bx_product;
void bx_product_clear(bx_product *product);

/* Of factors[count - 1] ... factors[0], each n by n, which are overwritten. In no set order.
 * `gains` gets the growth over each factor of one mode, as a rule the leading one. */
bx_status bx_product_eigenvalues(bx_polar *values, double *gains, bx_product *product,
                                 double *factors, int count, int n);
