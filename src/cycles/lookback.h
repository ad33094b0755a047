/* The delayed terms of the collocation equations. */
#pragma once

#include "cycles/collocation.h"

/* Finds the lookbacks, and fills the delayed slots of x from the first. False when a lag is too
 * long. */
bool bx_look_back(bx_collocation *collocation, bool with_slopes);

/* Adds to the columns: a change of the period, a lag or the mesh moves the times that are read. */
void bx_add_moving_lags(bx_collocation *collocation);
