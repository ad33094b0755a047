/* How long a step may be if no bifurcation is to hide inside it. */
#pragma once

#include "cycles/walker.h"

/* The length of the walker's step over the longest that is safe. */
double bx_pace_verdict(const bx_walker *walker);

/* Folds that wind into a homoclinic orbit are too slight to show in one step, but evenly spaced. So
 * each step is noted, and the next is limited by the distance between the last two folds. */
void bx_pace_note_step(bx_walker *walker);
double bx_pace_limit(const bx_walker *walker);
