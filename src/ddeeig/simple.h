/* Simple, well separated roots of a block, from its expansion. Private to this folder. */
#pragma once

#include "ddeeig/expansion.h"
#include "ddeeig/roots.h"

typedef enum {
    BX_SIMPLE,  /* the root is found, with its error */
    BX_BLURRED, /* the value is near one or more roots, which only the matrix can tell apart */
    BX_LOST
} bx_outcome;

/* Iterates from root->value. With `others`, it is steered away from the listed roots. */
bx_outcome bx_simple_root(bx_found *root, bx_block *block, int most_steps, bool others);

/* All roots on and above the real axis of a block that has no lags, straight from the system, with
 * their slopes if that is given. Returns their number, or -1 if the matrix must be asked. */
int bx_simple_ordinary_roots(bx_root roots[BX_EXPANDED_ORDER], bx_block *block,
                             const bx_linear *linear, const bx_linear_slope *slope);
