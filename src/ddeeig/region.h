/* Where the roots right of a line can lie, and how many of them are not yet listed, by the argument
 * principle. Private to this folder. */
#pragma once

#include <limits.h>

#include "ddeeig/block.h"

typedef struct {
    double line, right, top; /* they have line < Re z < right and |Im z| < top; none if top is 0 */
    /* Above `reach`, the lags from `long_lags` on are too weak to move a root across the line. */
    double reach, long_lags;
} bx_region;

enum { BX_NOT_COUNTED = INT_MIN };

bx_region bx_region_right_of(bx_block *block, double line);

/* A line left of every root of the terms that have no delay. */
double bx_region_leftmost(bx_block *block);

/* About how many roots one chain of them would have in the region; it measures the work too. */
static inline double bx_region_extent(const bx_block *block, const bx_region *region) {
    return block->longest > 0 ? region->reach * block->longest / M_PI : 0;
}

/* The roots in the region less those listed there, or BX_NOT_COUNTED. Where a root lies on the
 * line, the region is widened a little. */
int bx_region_missing(bx_region *region, bx_block *block, bool careful);
