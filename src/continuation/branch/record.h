/* Puts what following finds into the diagram. Running out of memory becomes the path's trouble. */
#pragma once

#include "continuation/branch/events.h"

void bx_record_row(bx_path *path, const double *u, int unstable);

/* Lists the point, unless it is listed already, with its normal form. `unstable` leaves out the
 * critical roots. */
void bx_record_event(bx_path *path, const bx_event *event, int unstable);

/* Lists a corner at which the branch turns back or its stability changes. */
void bx_record_kink(bx_path *path, const double *u, bool turns, int before, int after);
