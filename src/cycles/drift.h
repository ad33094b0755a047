/* Lets the mesh move with the cycle during a step.
 *
 * On a fixed mesh, a step can move one sharp front against another by no more than its width. So
 * the intervals stretch, at the rates that leave the least change to the values at the nodes. How
 * far they have stretched, the drift, is one more unknown. Its equation, the tie, allows no
 * unplanned change along the tangent at fixed times, and so holds the fronts that move most on
 * their part of the mesh. The branch is the same; in these coordinates it is much straighter. */
#pragma once

#include "cycles/collocation.h"

/* Sets the tie of the collocation, which is anchored at the orbit. With `moving` it also sets the
 * rates, and turns the orbit's tangent into that of the moving nodes. `weight` is that of a squared
 * scaled change at one node, against the mean squared change in the logarithms of the durations.
 * False when out of memory. */
bool bx_drift_begin(bx_collocation *collocation, bx_orbit *orbit, bool moving, double weight,
                    bx_room *room);

/* For an orbit on the collocation's present mesh: turns its tangent back into one at fixed times.
 * False when out of memory. */
bool bx_drift_end(const bx_collocation *collocation, bx_orbit *orbit, bx_room *room);
