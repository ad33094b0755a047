/* All equilibria of a small model, by elimination. Wherever a step divides by a variable, the
 * states at which that variable is 0 are a case of their own. The elimination is done once, and
 * each set of parameter values then costs little more than the roots of a polynomial. */
#pragma once

#include "continuation/outline.h"

typedef struct bx_enumerator bx_enumerator;

/* The model's equilibria, or its disease-free ones. NULL when out of memory. */
bx_enumerator *bx_enumerator_new(const bx_outline *outline, const int *varied, int varied_count,
                                 bool disease_free);
void bx_enumerator_free(bx_enumerator *enumerator);

/* The arrays are the enumerator's. */
typedef struct {
    const double *states; /* n values each */
    int count;
    double error; /* bounds the relative error of every value */
    bool proved;  /* each is an equilibrium; if not, each equilibrium is still among them */
} bx_candidates;

/* Lists the states inside the domain. False if the equations cannot be brought to triangular form,
 * or if rounding leaves a doubt, as it does at a bifurcation. */
bool bx_enumerate(bx_candidates *candidates, bx_enumerator *enumerator, const double *parameters);
