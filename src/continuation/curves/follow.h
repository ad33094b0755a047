/* Follows one curve to both its ends. */
#pragma once

#include "continuation/curves/atlas.h"

/* From the tracer's `from`, as bx_curves_land left it. The curve lives in the atlas's arena, and
 * the caller clears it. NULL when out of memory. */
bx_curve *bx_curves_follow(bx_atlas *atlas, bx_branch_kind kind);
