/* Follows one branch from a seed to both of its ends. */
#pragma once

#include "continuation/branch/events.h"

typedef struct {
    bx_path *path;
    bx_events events;
    double *seed, *heading, *mark, *kink; /* n + 1 values each */
} bx_follower;

void bx_follower_init(bx_follower *follower, bx_path *path);
void bx_follower_clear(bx_follower *follower);

/* Adds the branch through a seed, laid out as in bx_seeds. Its doubts go into the diagram, and only
 * running out of memory or cancelling gives another status than BX_OK. */
bx_status bx_follow(bx_follower *follower, const double *seed);
