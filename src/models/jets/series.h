/* Truncated polynomials in a few variables. Like the numbers of graph/wide.h, their complex
 * coefficients carry exponents of their own, and an exact zero annuls any factor. */
#pragma once

#include <complex.h>

#include "models/graph/wide.h"
#include "models/jets.h"

typedef struct {
    double complex digits;
    double exponent;
} bx_coefficient;

/* The monomials, by rising degree, and their multiplication table. */
typedef struct {
    int variables, degree, size;
    int (*powers)[BX_JETS_MAX_VARIABLES];
    int *partners; /* monomial i times the first partners[i] monomials stays within the degree */
    int *product;  /* [i * size + j] */
} bx_series_ring;

/* The arrays are the arena's. */
void bx_series_ring_init(bx_series_ring *ring, bx_arena *arena, int variables, int degree);
int bx_series_index(const bx_series_ring *ring, const int *powers);

/* A series is ring->size coefficients. These leave the constant term out: it is neither read nor
 * written. `to` overlaps no other argument. */
void bx_series_add_multiple(bx_coefficient *to, const bx_series_ring *ring, bx_wide factor,
                            const bx_coefficient *a);
void bx_series_add_product(bx_coefficient *to, const bx_series_ring *ring, const bx_coefficient *a,
                           const bx_coefficient *b);

double complex bx_coefficient_value(bx_coefficient c);
