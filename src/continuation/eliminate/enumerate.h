/* Solves the triangles of a plan, with a bound on the rounding of every value. Both functions are
 * false if there is no plan, or if rounding leaves a doubt, as it does at a bifurcation. */
#pragma once

#include "continuation/eliminate/plan.h"

/* Starts as {0}; free `states`. They are inside the domain. */
typedef struct {
    double *states; /* n values each, followed by the parameter if the plan is of curves */
    int count, capacity;
    double error; /* bounds the relative error of every value */
    bool proved;  /* each is an equilibrium; if not, each equilibrium is still among them */
} bx_candidates;

/* Lists every equilibrium. */
bool bx_enumerate(bx_candidates *found, bx_elimination *plan, const double *parameters);

/* Equilibria that are known, each followed by its parameter. */
typedef struct {
    const double *points;
    int count, stride;
    const double *sizes; /* typical of each variable, and of the parameter */
} bx_visited;

/* Cuts the curves wherever a variable or the parameter is 0 or infinite, and lists one point of
 * each piece that has not been visited. The pieces are graphs over a variable, so none is an isola.
 */
bool bx_enumerate_pieces(bx_candidates *found, bx_elimination *plan, const double *parameters,
                         const bx_visited *visited);
