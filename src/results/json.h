/* A result as JSON. tree.h says how each kind of node appears. */
#pragma once

#include "results/tree.h"

/* NaN and infinities, which JSON lacks, are null. */
void bx_json_write(bx_text *text, const bx_node *result, bool with_details);
