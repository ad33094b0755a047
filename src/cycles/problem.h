/* A walker's cycles as a problem for the continuation engine. */
#pragma once

#include "cycles/walker.h"

extern const bx_problem bx_cycle_problem;

/* The longest step. It changes the amplitude of a small cycle by half, the period by 40 %,
 * or the parameter by a twentieth of its range. */
#define BX_CYCLE_STEP 0.35
#define BX_CYCLE_MIN_STEP 1e-6
/* Below this a step is not held to the pace of the multipliers, and its start is corrected first.
 */
#define BX_CYCLE_SHORT_STEP 1e-3

/* The scaled unit of the parameter, and that of a change at one node, in sizes of its variable. */
double bx_problem_parameter_scale(const bx_walker *walker);
double bx_problem_node_scale(const bx_collocation *collocation);

/* Gives the solver the residual at u; with a border, also new factors. False where u is wild or
 * work has run out. */
bool bx_problem_evaluate(bx_walker *walker, const double *u, const double *border);

/* corrector.c: the problem's `correct`. */
bool bx_problem_correct(void *walker, bx_place *place, const double *border);
/* Brings the start of the tracer's step near to a cycle from far away, by damped corrections. */
bool bx_problem_approach(bx_walker *walker);

/* All of a sample but the multipliers. */
void bx_problem_read_place(bx_sample *sample, const bx_walker *walker, const bx_place *place);

bool bx_problem_has_corners(const bx_walker *walker);
bx_concern bx_problem_concern(const bx_walker *walker);

/* Surveys the mesh where the problem was last evaluated. */
bool bx_problem_survey(bx_walker *walker);

/* Surveys the mesh and takes a sample, at a place where the problem was last linearised. */
bool bx_problem_inspect(bx_sample *sample, bx_walker *walker, const bx_place *place);
