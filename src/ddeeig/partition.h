/* A system split into the strongly connected components of the entries that are present. The
 * determinant is the product of theirs, so each has its own roots. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

typedef struct {
    bool *present; /* for each entry of the pattern */
    bx_block *blocks;
    int count;
    bx_arena arena;
} bx_partition;

/* False when out of memory; it must be cleared either way. */
bool bx_partition_init(bx_partition *partition, const bx_linear *shape, const bool *present,
                       bx_workspace *work);
void bx_partition_clear(bx_partition *partition);
