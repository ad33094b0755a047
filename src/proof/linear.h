/* Linear algebra in doubles on a defining system, at its start. */
#pragma once

#include "base/sparse.h"
#include "proof/conditions.h"

/* Factors the Jacobian of the equations first .. first + size - 1 in the unknowns with the same
 * numbers; with `shift`, after moving it slightly off singularity. BX_FAILED, with no text, if it
 * is singular or not finite. The caller frees *matrix unless it is NULL. */
bx_status bx_conditions_factor(bx_sparse **matrix, bx_conditions *system, int first, int size,
                               bool shift);

/* Sets that part of the start to the null vector of that block, by inverse iteration. */
bx_status bx_conditions_null_vector(bx_conditions *system, int first, int size);

/* Whether the system is regular, and a Newton step stays within reach. */
bool bx_conditions_fits(bx_conditions *system);

/* Formulas of the unknowns and the parameters. False when out of memory. */
bool bx_conditions_evaluate(double *values, const bx_conditions *system, const bx_expr *formulas,
                            int count);
