/* What a result says about itself. */
#pragma once

#include "results/tree.h"

/* Appends to /warnings, unless it is there already. */
void bx_result_warn(bx_node *result, const char *format, ...) BX_PRINTF(2);

/* Sets /status, which starts as "complete", to "incomplete". Give the reason in a warning. */
void bx_result_mark_incomplete(bx_node *result);
bool bx_result_is_complete(const bx_node *result);
