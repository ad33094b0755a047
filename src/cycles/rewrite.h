/* The changes of variables under which cycles are computed. Each makes a new model, to be freed
 * with bx_model_free, or returns NULL when out of memory. Only its rates and lags have meaning. */
#pragma once

#include "models/model.h"

/* Drops the algebraic variables of a model with fixed totals, putting (total - others) for them. */
bx_model *bx_rewrite_without_totals(const bx_model *fixed);

/* Carries each flagged variable x as y = log x, with y' = f / x. The division is done on the
 * exponents of each term, so the rates stay accurate where x itself would underflow. */
bx_model *bx_rewrite_in_logarithms(const bx_model *model, const bool *logged);
