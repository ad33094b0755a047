/* Newton's method for a cycle. Between the first factorisation and the last, which gives the
 * tangent and the multipliers, the factors are reused for as long as that is the faster way. */
#pragma once

#include "cycles/walker.h"

/* As the `correct` of a bx_problem. */
bool bx_walker_correct(void *walker, bx_place *place, const double *border);
