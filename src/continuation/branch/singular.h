/* Where the equations themselves are singular, roots reach the axis, jump across it or cease to
 * exist, and none of that is a bifurcation. */
#pragma once

#include "continuation/branch/events.h"

/* Whether the range ends at 0, and u is all but there. */
bool bx_singular_near_zero_end(const bx_path *path, const double *u);

/* Whether the step was forced or has an unconfirmed event. Beside a rate of 0 or on the way to
 * infinity, that means that rounding has taken over. */
bool bx_singular_step_is_unsure(const bx_path *path, const bx_events *events);

/* Drops the events that come of a division by 0, or of an infinite derivative. */
void bx_singular_sift(bx_events *events, bx_path *path);

/* A variable that grows as log(1 / p) is still of modest size when p underflows. */
bool bx_singular_parameter_fades(const bx_path *path);

/* One that falls as exp(-1 / p) sinks into an invariant face well before p is 0. */
bool bx_singular_state_fades(bx_path *path);

/* After a step: gives up the roots where they are too many to follow, and takes them up where the
 * equations have a derivative again. */
void bx_singular_review_roots(bx_path *path);

void bx_singular_note_no_derivative(bx_path *path);
