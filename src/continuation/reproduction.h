/* R0 along a diagram. */
#pragma once

#include "continuation/search.h"

/* Fills in R0 on every row and point, at the disease-free equilibrium of its parameters; it stays
 * NaN where there is none. `model` is as it was read, and the steady varies what the diagram does.
 */
bx_status bx_reproduction_fill(bx_diagram *diagram, const bx_model *model, bx_steady *steady,
                               const bx_progress *progress, bx_error *error);
