/* The equilibria of a model at its present parameters, with their roots and R0. */
#pragma once

#include "analysis/setting.h"

/* Writes /r0 and /equilibria, with all roots right of `line`; NaN asks for those that decide
 * stability. `model` is as it was read, and the setting varies nothing. */
bx_status bx_equilibria_store(bx_node *result, const bx_model *model, bx_setting *setting,
                              double line, const bx_progress *progress, bx_error *error);

/* The whole job, for `equilibria` and `roots`. */
bx_status bx_equilibria_run(bx_node *result, const bx_request *request, double line,
                            bx_error *error);

/* The order in which equilibria are listed: by the infected variables, so that disease-free states
 * come first, and then by the others. */
int bx_compare_states(const bx_model *model, const double *a, const double *b);
