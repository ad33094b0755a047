/* Follows one branch from a seed to both of its ends. */
#pragma once

#include "continuation/branch/events.h"

typedef struct {
    bx_path *path;
    bx_events events;
    double *seed, *heading, *mark, *kink; /* n + 1 values each */
    double *copy; /* of the seed, in the period that the branch has reached */
    bool faint;   /* the seed itself is all but on a smaller face */
} bx_trail;

void bx_trail_init(bx_trail *trail, bx_path *path);
void bx_trail_clear(bx_trail *trail);

/* Adds the branch through a seed, laid out as in bx_seeds. Its doubts go into the diagram, but for
 * those of bx_ends_review, and only running out of memory or cancelling gives another status than
 * BX_OK. */
bx_status bx_follow(bx_trail *trail, const double *seed);
