/* A variable that is all but 0, and fed by a trickle from the others, turns a transcritical point
 * into a corner: so in a patch far from the infected ones. The corner can be too sharp for any
 * step, and then looks like a branch point. Of its four arms only two are in the domain. */
#pragma once

#include "continuation/branch/events.h"

/* Whether the event is such a corner. If so, `beyond` gets a point on the other arm and `way` the
 * direction there. */
bool bx_corner_find(double *beyond, double *way, bx_path *path, const bx_event *event);

/* Whether u, which is in the domain as far as its scales can tell, is on an arm outside it. */
bool bx_corner_is_outside(bx_path *path, const double *u);
