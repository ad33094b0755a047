/* Estimates of the roots nearest 0 of a large block without delays. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

enum { BX_KRYLOV_ORDER = 24 };

/* Gives those on and above the real axis, the nearest first, and returns their number. */
int bx_krylov_estimates(double complex estimates[BX_KRYLOV_ORDER], bx_block *block);
