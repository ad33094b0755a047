/* Which kinds of state are stable, on a grid over the box. */
#pragma once

#include "continuation/curves/seats.h"

/* A tree with the arrays of /regions, from the curves known so far; the caller frees it. A change
 * of stability that they do not explain leaves seeds, or a doubt. */
bx_node *bx_curves_regions(bx_seats *seats);
