/* Conserved totals: weighted sums of the variables that the equations keep constant. */
#pragma once

#include "models/model.h"

/* Makes the model whose equilibria the analyses follow. For each independent total, one variable
 * of it is marked `algebraic` and its rate becomes (total at the initial values) - (total), with
 * weight 1 on that variable and 0 on other algebraic ones. Equilibria are then isolated and the
 * zero roots are gone, while the variables remain the user's. With no total it is a plain copy.
 *
 * A total must hold for every value of the `varied` parameters and the present value of the rest.
 * `described`, which may be NULL, gets a line for each, such as "S + I + R = 1".
 *
 * A total that includes an integral over a delay cannot be fixed; the copy gets a warning. */
bx_status bx_model_fix_totals(bx_model **fixed, bx_messages *described, const bx_model *model,
                              const int *varied, int varied_count, bx_error *error);
