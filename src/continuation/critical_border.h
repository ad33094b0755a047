/* The characteristic matrix with real borders b and c (Griewank and Reddien 1984):
 *     [Delta(z) b] [v]   [0]                    [Delta(z) b]
 *     [   c     0] [g] = [1],      and  [w g]   [   c     0] = [0 1].
 * The scalar g(z, u) vanishes exactly where z is a root, and v and w are then its null vectors.
 * Because the borders are real, g is real for real z. */
#pragma once

#include <complex.h>

#include "base/sparse.h"
#include "continuation/steady.h"

/* The fields above `steady` are for reading. */
typedef struct {
    double complex z, g, *v, *w;
    double *b, *c;
    bool *block; /* n flags: where the borders may be nonzero */
    bx_steady *steady;
    const double *scale;
    bx_sparse *real_matrix, *complex_matrix; /* for real z, and for any other */
    double complex *values, *factors;        /* factors: exp(-z lag) for each slot */
    double *weights, *gradient, *side;
    bool *upstream;
    bx_arena arena;
} bx_border;

bool bx_border_init(bx_border *border, bx_steady *steady); /* false when out of memory */
void bx_border_clear(bx_border *border);

/* The functions below work at the steady's last evaluation. `scale` has the sizes of the variables,
 * and must last while the factors are used. */

/* Finds borders that suit the root near z, and evaluates. */
bool bx_border_start(bx_border *border, double complex z, const double *scale);
bool bx_border_evaluate(bx_border *border, double complex z, const double *scale);
/* Turns the borders to the last v and w. For real z, g keeps its sign. Evaluate again after it. */
void bx_border_adapt(bx_border *border);

/* For real z: the larger scaled angle between v or w and its border, and the sign of the bordered
 * determinant, which changes where such an angle passes a right angle. */
double bx_border_turn(const bx_border *border);
double bx_border_sign(const bx_border *border);

/* Confines the borders to the irreducible block of Delta that has the root, so that the roots of
 * other blocks (of another strain, or across a face) leave g alone. `entries` is nonzero wherever
 * the Jacobian can be. Evaluates again. */
bool bx_border_confine(bx_border *border, const double *entries);

/* Solves Delta h + b s = r with c h = 0. r has room for n + 1 values, and gets h and s. Where z is
 * real, r must be. */
void bx_border_solve(bx_border *border, double complex *r);

/* The gradient of -w Delta(z) right in the variables and the varied parameters, with the two
 * vectors held fixed. For right = v it is the gradient of g. */
void bx_border_gradient(double complex *gradient, bx_border *border, const double complex *right);
double complex bx_border_slope(const bx_border *border); /* dg/dz */
