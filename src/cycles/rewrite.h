/* The changes of variables under which cycles are computed. Each makes a new model, to be freed
 * with bx_model_free, or returns NULL when out of memory. Only its rates and lags have meaning. */
#pragma once

#include "cycles/logging.h"
#include "models/model.h"

/* Drops the algebraic variables of a model with fixed totals, putting (total - others) for them. */
bx_model *bx_rewrite_without_totals(const bx_model *fixed);

/* Carries each flagged variable x as its logarithm y, with y' = f / (dx/dy). The division is done
 * on the exponents of each term, so the rates stay accurate where x itself would underflow. */
bx_model *bx_rewrite_in_logarithms(const bx_model *model, const bx_logging *logged);

/* Flags each variable x for which the model has 1 - x or x - 1. The log odds keep those accurate.
 */
void bx_rewrite_find_fractions(bool *is_fraction, const bx_model *model);
