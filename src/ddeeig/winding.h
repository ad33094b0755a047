/* The argument principle on a block's expansion. Private to this folder. */
#pragma once

#include "ddeeig/expansion.h"

/* The number of roots right of the line. -1 if one is too near it for the expansion's rounding, if
 * more than `allowance` values would be needed, or if the work was cancelled. */
int bx_winding_count(bx_block *block, double line, double allowance);
