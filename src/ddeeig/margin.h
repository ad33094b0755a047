/* Picks the line for the roots that decide stability, and finds them. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

/* The listed roots, if any, are polished ones carried from a nearby system. With `rightmost`, the
 * line is left of some root even where that takes long. False, with the estimated number in
 * `extent`, when the roots right of the axis are beyond the limit. */
bool bx_margin_find(double *extent, bx_block *block, bool rightmost);
