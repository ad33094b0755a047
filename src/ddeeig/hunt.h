/* Finds the roots that the count says are missing. Private to this folder. */
#pragma once

#include "ddeeig/region.h"

/* Lists the roots that the dense eigenproblem for `reach` shows right of `line`, but no more than
 * `most_stable` stable ones. */
void bx_hunt_dense(bx_block *block, double reach, double line, int most_stable);

/* The cost of that eigenproblem, in evaluations of the determinant: 0 for the smallest, and
 * infinite beyond the largest. */
double bx_hunt_dense_cost(bx_block *block, double reach);

/* Divides the region into boxes until Newton's method finds the roots in each. */
void bx_hunt_boxes(bx_block *block, const bx_region *region, int missing, bool careful);

/* Uses every means until the count agrees with the list, and says whether it does. */
bool bx_hunt_all(bx_block *block, bx_region *region, int missing);
