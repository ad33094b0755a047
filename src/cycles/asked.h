/* The cycles at values that the user asked for. They do not steer the walk, so it only leaves a
 * guess at each, which a second walker corrects, on another thread if there is one. */
#pragma once

#include "cycles/follower.h"

typedef struct bx_asked bx_asked;
void bx_asked_free(bx_asked *asked);

/* Orders the cycle at a value between two of the step. False if it must be found in the step. */
bool bx_asked_defer(bx_follower *follower, double value, const bx_sample *a, const bx_sample *b);

/* Lists the points that have been ordered, and puts their rows in their places. */
void bx_asked_collect(bx_follower *follower);

/* Whether a guess was too poor, which is rare. Its step is gone by then, so the seed must be
 * followed again with `at_in_step`. Accepts NULL. */
bool bx_asked_failed(const bx_asked *asked);
