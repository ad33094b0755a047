/* Looks along a branch of the survey for roots that come towards the imaginary axis and turn back,
 * and has them climbed. */
#pragma once

#include "continuation/curves/sheet.h"

typedef struct {
    bx_chart chart;
    bx_spectrum before, after; /* at two neighbouring points, with slopes along the branch */
    double *across, *place;
} bx_lookout;

void bx_lookout_init(bx_lookout *lookout, bx_atlas *atlas);
void bx_lookout_clear(bx_lookout *lookout);

/* `points` has `count` runs of m values, along which the parameter `fixed` (0 or 1) is constant. */
void bx_lookout_run(bx_lookout *lookout, const double *points, int count, int fixed);

/* Equilibria that exist only within a closed fold curve have no root that a line could see. This
 * looks for them with both parameters free, and climbs any root that is about to cross. */
void bx_lookout_roam(bx_lookout *lookout);
