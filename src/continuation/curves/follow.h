/* Follows one curve to both its ends. */
#pragma once

#include "continuation/curves/scan.h"

/* From the tracer's `from`, as bx_curves_land left it. Adds the curve to the atlas. */
void bx_curves_follow(bx_scan *scan, bx_branch_kind kind);
