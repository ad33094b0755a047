#include "continuation/curves/batch.h"

#include "continuation/curves/follow.h"
#include "continuation/curves/landing.h"

/* The points of one kind on one line are often on different curves; those on two lines seldom. */
bool bx_batch_wants(const bx_batch *batch, const bx_seed *seed, int n) {
    for (int k = 0; k < batch->count; k++) {
        const bx_seed *other = batch->seeds[k];
        if (other->condition == seed->condition && other->u[n] != seed->u[n] &&
            other->u[n + 1] != seed->u[n + 1])
            return false;
    }
    return batch->count < BX_BATCH_SIZE;
}

void bx_batch_add(bx_batch *batch, bx_seed *seed) {
    batch->seeds[batch->count] = seed;
    batch->count++;
}

static bool is_on_finished_curve(bx_atlas *atlas, const bx_batch *batch, int index) {
    for (int k = 0; k < index; k++)
        if (batch->finished[k] &&
            bx_curve_passes_through(atlas, batch->seeds[k]->ahead, batch->seeds[index]))
            return true;
    return false;
}

void bx_batch_follow(bx_atlas *atlas, int index, void *batch) {
    bx_batch *chosen = batch;
    bx_seed *seed = chosen->seeds[index];
    bx_branch_kind kind;
    if (is_on_finished_curve(atlas, chosen, index) ||
        bx_curves_land(&kind, atlas, seed) != BX_LANDED)
        return;
    seed->ahead = bx_curves_follow(atlas, kind);
    chosen->finished[index] = seed->ahead != NULL;
}
