/* Looks along the branches of a line for roots that come towards the imaginary axis and turn back,
 * and has them climbed. */
#pragma once

#include "continuation/curves/line.h"
#include "continuation/curves/sheet.h"

/* Clearing is safe on {0}. */
typedef struct {
    bx_chart chart;
    const bx_line *line; /* the one being traced */
    bx_spectrum before;  /* at the last place seen, with slopes along the branch */
    double *place, *tangent, *across;
    struct bx_turn *turns;
    int turn_count, turn_capacity;
} bx_lookout;

void bx_lookout_init(bx_lookout *lookout, bx_atlas *atlas);
void bx_lookout_clear(bx_lookout *lookout);

/* For the request of the line, with the lookout as `user`. */
bx_branch_watch bx_lookout_watch;
/* Climbs from the turns that it has seen since the last call. */
void bx_lookout_climb(bx_lookout *lookout);

/* Equilibria that exist only within a closed fold curve have no root that a line could see. This
 * makes `count` tries for them with both parameters free, and climbs any root that is about to
 * cross. */
void bx_lookout_roam(bx_lookout *lookout, int first, int count);
