/* Lays out a better mesh for a cycle. */
#pragma once

#include "cycles/survey.h"

enum { BX_MAX_INTERVALS = 3000 };

typedef struct {
    const double *error; /* one of the survey's */
    double tolerance;
    double least_pieces; /* limits the coarsening */
    double growth_step,
        mode_step; /* the most that an interval may span, of growth and of other modes */
    int spare;     /* intervals that may be added for the sake of the multipliers alone */
} bx_mesh_goal;

/* Puts `old`, on whose mesh the survey was made, on a new mesh. False when out of memory. */
bool bx_mesh_adapt(bx_orbit *adapted, const bx_orbit *old, bx_survey *survey, bx_mesh_goal goal);
