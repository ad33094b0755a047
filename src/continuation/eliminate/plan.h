/* A model's equilibrium equations in triangular form. Wherever a step divides by a variable, the
 * states at which that variable is 0 are a case of their own. One plan serves for all values of the
 * parameters, but for those that are 0 or in an exponent. */
#pragma once

#include "continuation/eliminate/climb.h"

typedef struct {
    unsigned zeros;
    bx_triangle *triangle;
} bx_zero_case;

/* Starts as {0} with the first fields set. The others are for reading. */
typedef struct {
    const bx_outline *outline;
    const int *varied; /* these parameters are never taken as numbers */
    int varied_count;
    bool disease_free; /* the infected variables are 0 */
    bool curves;       /* the first varied parameter is an unknown too */

    bx_coefficients coefficients;
    bx_zero_case *cases; /* of two, the first has the first variable that tells them apart */
    int case_count, case_capacity;
    bool tried, made;
    bool *in_exponent; /* by parameter */
    double *pinned;    /* the values that the plan takes as numbers; NaN for the others */
    bx_arena arena, triangles;
} bx_elimination;

/* Makes the plan if need be. False if none can be made, which may also be for want of memory. */
bool bx_elimination_prepare(bx_elimination *plan, const double *parameters);
void bx_elimination_clear(bx_elimination *plan);

/* Lists every equilibrium; or, by a plan of curves, the pieces that are not `visited`. False if
 * there is no plan, or a doubt. */
bool bx_enumerate(bx_candidates *found, bx_elimination *plan, const double *parameters,
                  const bx_visited *visited);
