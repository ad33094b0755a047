/* Follows seeds into a diagram one after another, while spare threads scout those that are to come.
 *
 * Each seed gets a new follower and a private view of the diagram and of the seeds. What it adds is
 * taken over when its turn comes, unless it would have met something that has been added since it
 * set out; then it is followed again. So the result does not depend on the number of threads. */
#pragma once

#include <stdatomic.h>

#include "cycles/follower.h"

/* Starts as {.diagram, .settings, .progress}, and must stay where it is. */
typedef struct {
    bx_diagram *diagram;
    bx_cycle_settings settings;
    const bx_progress *progress;
    _Atomic double fraction; /* of the whole job that is done, for the report of progress */
    double work;             /* spent so far */
    bx_seed *seeds;
    int seed_count, seed_capacity;
    struct bx_scout *scouts; /* a list, the oldest first */
} bx_crew;

void bx_crew_clear(bx_crew *crew);

/* Takes the seed's orbit over, even when it returns false for lack of memory. */
bool bx_crew_add_seed(bx_crew *crew, bx_seed seed);

/* As bx_follower_run. */
bx_status bx_crew_follow(bx_crew *crew, int seed, double work, bx_error *error);

/* Says that a seed is likely to be followed later, with no more than `work`. False when there are
 * scouts enough, or no threads for them. */
bool bx_crew_expect(bx_crew *crew, int seed, double work);
/* Says that it will not be after all. */
void bx_crew_forget(bx_crew *crew, int seed);
