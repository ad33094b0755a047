/* Solves a triangle from its last link to its first, with a bound on the rounding of every value.
 * The functions add to a list, and are false if rounding leaves a doubt, as at a bifurcation. */
#pragma once

#include "continuation/eliminate/triangle.h"

/* Starts as {0}; free `states`. They are inside the domain. */
typedef struct {
    double *states; /* n values each, followed by the parameter if that is an unknown */
    int count, capacity;
    double error;  /* bounds the relative error of every value */
    bool unproved; /* not each is known to be an equilibrium, though each equilibrium is among them
                    */
} bx_candidates;

bool bx_climb(bx_candidates *found, const bx_triangle *triangle,
              const bx_coefficients *coefficients);

/* Equilibria that are known, each followed by its parameter. */
typedef struct {
    const double *points;
    int count, stride;
    const double *sizes; /* typical of each variable, and of the parameter */
} bx_visited;

/* Cuts the curve wherever it turns or an unknown is 0 or infinite, and lists one point of each
 * piece that is not known to be visited. After a doubt, those that are listed are still good. */
bool bx_climb_pieces(bx_candidates *found, const bx_triangle *triangle,
                     const bx_coefficients *coefficients, const bx_visited *visited);
