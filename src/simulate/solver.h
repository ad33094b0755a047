/* CVODE, one step at a time: Adams' methods, or BDF with Newton on the exact sparse Jacobian. */
#pragma once

#include "simulate/accuracy.h"

typedef struct bx_solver bx_solver;

/* For the flow's present width. NULL when out of memory. */
bx_solver *bx_solver_new(bx_accuracy *accuracy);
void bx_solver_free(bx_solver *solver);

/* Begins afresh from the flow's (now, y). False when out of memory. */
bool bx_solver_restart(bx_solver *solver, bool stiff, double first_step);

typedef enum {
    BX_STEP_TAKEN,
    BX_STEP_STALLED, /* no step was taken; a restart may help */
    BX_STEP_NO_MEMORY,
} bx_step_result;

/* Takes a step that does not pass `stop`, and appends it to the history. The flow's `now` and `y`
 * are left for the caller to move. */
bx_step_result bx_solver_step(bx_solver *solver, double stop);

double bx_solver_reach(const bx_solver *solver); /* the next step will be no longer */
