/* From a seed to a point of a curve that has not been followed yet. */
#pragma once

#include "continuation/curves/atlas.h"

typedef enum { BX_LANDED, BX_NOTHING_NEW, BX_LANDING_FAILED } bx_landing;

/* After BX_LANDED the tracer's `from` is on the curve, and `kind` says what curve it is. */
bx_landing bx_curves_land(bx_branch_kind *kind, bx_atlas *atlas, const bx_seed *seed);

/* Whether the curve is of the seed's kind and passes very close to it, as far as its knots can
 * tell. This and the next change the floors. */
bool bx_curve_passes_through(bx_atlas *atlas, const bx_curve *curve, const bx_seed *seed);

/* Whether the seed is on a known curve so plainly that landing is not needed to show it. */
bool bx_curves_plainly_known(bx_atlas *atlas, const bx_seed *seed);

/* Whether a known curve passes through u, as far as its knots can tell. */
bool bx_curves_pass_by(bx_atlas *atlas, const double *u);

/* Turns the borders, and the direction across the curve, to suit the last linearisation. */
void bx_curves_adapt(bx_atlas *atlas, const double *tangent);

/* The scaled distance within which two points found by Newton's method are one. */
extern const double BX_SAME_PLACE;
