/* The normal-form coefficients of a point of codimension two. */
#pragma once

#include "continuation/curves/atlas.h"

/* The curve's system is linearised at the point. `omega` is the frequency of a pair on the axis
 * other than the curve's own, or 0. A coefficient that does not exist is left out. */
void bx_curves_coefficients(bx_point *point, bx_atlas *atlas, double omega);
