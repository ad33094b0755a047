/* A model with the same equilibria, whose rates are log(gains / losses). In the logarithms of the
 * variables these are close to linear over many orders of magnitude, so Newton's method converges
 * from almost anywhere, and is not drawn to the states at which a variable vanishes. */
#pragma once

#include "continuation/outline.h"

/* NULL when out of memory, or when the graph would be too large. */
bx_model *bx_balance_model(const bx_outline *outline);
