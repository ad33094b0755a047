/* What an epidemiologist calls a state. */
#pragma once

#include "models/model.h"

/* False, and NULL, for a model that names no infected variables. The label is "disease-free" or
 * "endemic", and NULL where an infected variable is negative. */
bool bx_is_disease_free(const bx_model *model, const double *state);
const char *bx_state_label(const bx_model *model, const double *state);
