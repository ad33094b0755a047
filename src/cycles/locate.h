/* Finds the cycle within a step at which a multiplier is on the unit circle, or the parameter
 * turns. */
#pragma once

#include "cycles/follower.h"

typedef struct {
    bx_follower *follower;
    int rank;         /* of the multiplier that is watched; -1 for the turn of the parameter */
    bx_sample sample; /* of the answer, whose orbit is the follower's `found` */
} bx_watch;

/* `singular` says that another branch is likely to cross there. */
bool bx_locate(bx_watch *watch, const bx_sample *a, const bx_sample *b, bool singular);

/* Takes the cycle at that distance as the answer. */
bool bx_locate_at(bx_watch *watch, double s);
