/* Cycles on an invariant face, as when one strain is absent and another cycles.
 *
 * The absent, or dormant, variables may grow and decay by hundreds of orders of magnitude in the
 * linearised equations, and would raise rounding errors with them. So they are cut off from the
 * rest, which changes no multiplier, and are masked while Newton's method works within the face. */
#pragma once

#include "base/dense.h"
#include "cycles/collocation.h"

/* After linearising: sets the collocation's `dormant`, and masks their entries, which go into
 * `kept`. False when out of memory. */
bool bx_face_mask(bool *masked, bx_collocation *collocation, bx_scratch *kept);
void bx_face_unmask(bx_collocation *collocation, const bx_scratch *kept);

/* Sets the dormant variables of a vector to exactly 0. */
void bx_face_project(double *v, const bx_collocation *collocation);
