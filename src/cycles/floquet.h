/* Floquet multipliers from the factors of the collocation matrix. The trivial one, whose
 * eigenvector is known, is split off first: it measures the error, and cannot disturb the others
 * where one of them meets it at a fold. */
#pragma once

#include "cycles/arnoldi.h"
#include "cycles/condensed.h"
#include "cycles/product.h"

enum { BX_MAX_MULTIPLIERS = 96 };

typedef struct {
    /* The leading nontrivial ones, by falling modulus; the upper one of a pair comes first. */
    bx_polar values[BX_MAX_MULTIPLIERS];
    int count;
    int surely_unstable; /* so large that they count even when they drown the others */
    double trivial;
    double error; /* of those near the unit circle; INFINITY when they could not be found */
} bx_multipliers;

/* Whether all are at least so far from the unit circle. */
bool bx_multipliers_clear_by(const bx_multipliers *multipliers, double log_modulus);
/* Whether they are accurate enough to give the stability, or to label a point. */
bool bx_multipliers_reliable(const bx_multipliers *multipliers);
/* The log modulus within which one cannot be told from the unit circle. */
double bx_multipliers_margin(const bx_multipliers *multipliers);
/* Whether one is within that margin. */
bool bx_multipliers_neutral(const bx_multipliers *multipliers);
/* How many have a log modulus above `level`. */
int bx_multipliers_above(const bx_multipliers *multipliers, double level);
/* That of the given rank; -INFINITY beyond the list. */
double bx_multipliers_log_modulus(const bx_multipliers *multipliers, int rank);
/* Whether one is as near to +1 as it is just beside a bifurcation there. */
bool bx_multipliers_near_one(const bx_multipliers *multipliers);
/* The distance from +1 of the nearest, to first order. */
double bx_multipliers_gap_to_one(const bx_multipliers *multipliers);
/* With the trivial one in its place, so count + 1 of them. */
void bx_multipliers_list(double complex *list, const bx_multipliers *multipliers);

/* Starts as {0}. */
typedef struct {
    bx_product product;
    bx_arnoldi arnoldi;
    bx_room room;
    bx_polar *values;
    int value_capacity;
    /* Of the last small ODE: the logarithm of the leading mode's gain over each interval. */
    const double *gains;
    int dimension; /* of the Krylov space that the next call tries first */
    int calls;
    double work; /* multiplications so far, marches apart */
} bx_floquet;
void bx_floquet_clear(bx_floquet *floquet);

/* All multipliers of a small ODE. Both functions return false only when out of memory. */
bool bx_floquet_of_maps(bx_multipliers *multipliers, bx_floquet *floquet,
                        const bx_collocation *collocation, const bx_condensed *condensed);
/* The leading multipliers of a monodromy operator. */
bool bx_floquet_of_monodromy(bx_multipliers *multipliers, bx_floquet *floquet, bx_march *march);
