/* Polishes many roots from good estimates, abreast where that pays. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

/* Polishes the listed roots, which are estimates, and keeps those that converge. */
void bx_polish_carried(bx_block *block);

/* The same for close estimates that have no vectors. The list must be empty. */
void bx_polish_estimates(bx_block *block, const double complex *estimates, int count);
