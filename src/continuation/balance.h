/* A model with the same equilibria, whose rates are log(gains / losses). In the logarithms of the
 * variables these are close to linear over many orders of magnitude, so Newton's method converges
 * from almost anywhere, and is not drawn to the states at which a variable vanishes. */
#pragma once

#include "continuation/outline.h"

/* A rate beyond this in size has no gains or no losses. */
static const double BX_ONE_SIDED = 250;

/* It serves while the `parameters` that are 0 or more stay so; NaN is for one of any sign.
 * NULL when out of memory, or when the graph would be too large. */
bx_model *bx_balance_model(const bx_outline *outline, const double *parameters);
