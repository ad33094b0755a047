/* Where max, abs, heav or if changes its piece, the branch has a corner or a gap. No step spans
 * one: the branch comes up to it, and starts afresh on the other side. */
#pragma once

#include "continuation/branch/path.h"

/* Notes the switches at `from`. Returns the distance along its tangent to the nearest kink, whose
 * switch goes into *which, or INFINITY. */
double bx_kinks_ahead(int *which, bx_path *path);

/* Above 1 if the step spans a kink. */
double bx_kinks_verdict(bx_path *path);

/* Restarts the tracer just beyond the kink at u. False if the branch does not go on. */
bool bx_kinks_cross(bx_path *path, const double *u, int which);
