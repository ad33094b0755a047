/* Every root of a block without delays. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

/* With `vectors`, the roots near the axis (all, in a small block) get them, and so have slopes. */
void bx_ordinary_roots(bx_block *block, bool vectors);
