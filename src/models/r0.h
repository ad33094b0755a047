/* The basic reproduction number: the spectral radius of the next-generation matrix F V^-1
 * (van den Driessche and Watmough 2002). Use one object on each thread.
 * models/r0/split.h gives F and V as formulas. */
#pragma once

#include "models/model.h"

typedef struct bx_r0 bx_r0;

/* Give the model as it was read, not one with fixed totals. *r0 is NULL, with BX_OK, when the
 * model names no infected variables. */
bx_status bx_r0_new(bx_r0 **r0, const bx_model *model, bx_error *error);
void bx_r0_free(bx_r0 *r0);

/* R0 at a disease-free equilibrium of n values. NaN where some infected class is never left, or
 * F V^-1 is not finite. */
double bx_r0_value(bx_r0 *r0, const double *state, const double *parameters);
