/* Chooses units for a block's variables that make its entries small, by powers of two, so that
 * nothing is rounded. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

/* Finds the block's `links`. False when out of memory. */
bool bx_balance_prepare(bx_block *block, bx_arena *arena);

/* The vectors of the found roots follow. There must be none when starting `afresh`. */
void bx_balance(bx_block *block, bool afresh);
