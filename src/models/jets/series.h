/* Truncated polynomials in a few variables, with complex coefficients, and a tape run on them. */
#pragma once

#include <complex.h>

#include "models/graph/wide.h"
#include "models/jets.h"
#include "models/jets/tape.h"

/* The monomials, by rising degree, and the ways to write each as a product of two others. */
typedef struct {
    int variables, degree, size;
    int (*powers)[BX_JETS_MAX_VARIABLES];
    int *first_pair; /* of each monomial, and then their number */
    int (*pairs)[2];
} bx_series_ring;

/* The arrays are the arena's. */
void bx_series_ring_init(bx_series_ring *ring, bx_arena *arena, int variables, int degree);
int bx_series_index(const bx_series_ring *ring, const int *powers);

/* A tail is ring->size coefficients. The constant term is neither read nor written, nor are those
 * from `count` on. */
void bx_series_run(double complex *tails, const bx_series_ring *ring, const bx_tape *tape,
                   const double *factors, int count);

/* Like the numbers of graph/wide.h, it has an exponent of its own, and 0 annuls any factor. */
typedef struct {
    double complex digits;
    double exponent;
} bx_coefficient;

double complex bx_coefficient_value(bx_coefficient c);

/* The same where doubles do not suffice. */
void bx_series_run_wide(bx_coefficient *tails, const bx_series_ring *ring, const bx_tape *tape,
                        const bx_wide *factors, int count);
