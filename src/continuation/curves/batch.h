/* Whether a seed leads to a new curve depends on the curves before it, but the curve itself does
 * not. So seeds that seem to be on different curves are followed at once, before their turn. A
 * curve that turns out to be known by its turn is dropped, and the result is that of one thread. */
#pragma once

#include <stdatomic.h>

#include "continuation/curves/atlas.h"

enum { BX_BATCH_SIZE = 32 };

/* Starts as {0}. One thread may add seeds while others follow them. */
typedef struct {
    bx_seed *seeds[BX_BATCH_SIZE];
    atomic_bool finished[BX_BATCH_SIZE];
    atomic_int count;
} bx_batch;

/* Whether there is room for the seed, and it seems to be on a curve of its own. */
bool bx_batch_wants(const bx_batch *batch, const bx_seed *seed, int n);
void bx_batch_add(bx_batch *batch, bx_seed *seed); /* it must not move */

/* Gives a seed of the batch its `ahead`, if it leads to a new curve. A bx_seats_work. */
void bx_batch_follow(bx_atlas *atlas, int index, void *batch);
