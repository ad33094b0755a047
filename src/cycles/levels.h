/* Values of the parameter or of the period at which something is due: those asked for, the ends of
 * the range, the longest period, and the start of a branch that may close on itself. */
#pragma once

#include "cycles/follower.h"

/* Adds their rows and points, and may end the branch. The parameter does not turn between a and b.
 * False if one of them cannot be computed. */
bool bx_levels_pass(bx_follower *follower, const bx_sample *a, const bx_sample *b);
