/* Which kinds of state are stable, on a grid over the box. */
#pragma once

#include "continuation/curves/atlas.h"

/* Adds /regions to the result, once the curves are known. */
void bx_curves_regions(bx_node *result, bx_atlas *atlas);
