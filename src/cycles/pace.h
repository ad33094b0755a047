/* How long a step may be if no bifurcation is to hide inside it. */
#pragma once

#include "cycles/walker.h"

/* The length of the walker's step over the longest that is safe. */
double bx_pace_verdict(const bx_walker *walker);

/* Whether an unstable multiplier changes so much between two cycles that it may have met another,
 * and both have changed sign, on the way. */
bool bx_pace_is_wild(const bx_sample *a, const bx_sample *b);

/* Folds that wind into a homoclinic orbit are too slight to show in one step, but evenly spaced. So
 * each step is noted, and the next is limited by the distance between the last two folds. */
void bx_pace_note_step(bx_walker *walker);

/* The length that the next step should try. */
double bx_pace_reach(const bx_walker *walker);
