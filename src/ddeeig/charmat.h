/* Products and solves with the characteristic matrix. One object serves every system with the
 * pattern that it was made for, on one thread. Left vectors multiply without conjugation. */
#pragma once

#include <complex.h>

#include "ddeeig/linear.h"

typedef struct bx_charmat bx_charmat;

bx_charmat *bx_charmat_new(const bx_linear *shape); /* NULL when out of memory */
void bx_charmat_free(bx_charmat *charmat);

/* out = (d/dz)^order Delta(z) v, or its transpose times v. */
void bx_charmat_apply(double complex *out, bx_charmat *charmat, const bx_linear *linear,
                      double complex z, int order, const double complex *v, bool transposed);

/* False where Delta(z) is exactly singular or not finite. */
bool bx_charmat_factor(bx_charmat *charmat, const bx_linear *linear, double complex z);
void bx_charmat_solve(bx_charmat *charmat, double complex *b, bool transposed);

/* Null vectors at a root z, with |q| = 1, its largest entry real and positive, and
 * p Delta'(z) q = 1; where that product vanishes (a defective root), |p| = 1 instead.
 * They are real for real z. Replaces the factorisation. */
bool bx_charmat_null_vectors(double complex *p, double complex *q, bx_charmat *charmat,
                             const bx_linear *linear, double complex z);
