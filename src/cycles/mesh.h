/* Measures a cycle's error on its mesh, and lays out a better one. */
#pragma once

#include "base/dense.h"
#include "cycles/collocation.h"

enum { BX_MAX_INTERVALS = 3000 };

/* What each interval of a mesh needs. Starts as {0}. */
typedef struct {
    double *error;     /* relative to the size of each variable */
    double *stiffness; /* its width times the fastest rate of the linearised equations */
    double *growth;    /* the same for their fastest growth */
    double *pieces;    /* into how many it is to be cut; may be below 1 */
    double worst;      /* of the errors */
    int start;         /* the interval at which a new mesh should begin */
    bx_scratch memory;
} bx_survey;

/* Of u, at which the collocation was last linearised. False when out of memory. */
bool bx_mesh_survey(bx_survey *survey, const bx_collocation *collocation, const double *u);

/* Adds what is known of the leading multiplier: the logarithm of its gain over each interval. */
void bx_mesh_heed_gains(bx_survey *survey, const double *gains, int count);

typedef struct {
    double tolerance;
    double least_pieces; /* limits the coarsening */
    int spare;           /* intervals that may be added for the sake of the multipliers alone */
} bx_mesh_goal;

/* Puts `old`, on whose mesh the survey was made, on a new mesh. False when out of memory. */
bool bx_mesh_adapt(bx_orbit *adapted, const bx_orbit *old, bx_survey *survey, bx_mesh_goal goal);
