/* Seeds from a trajectory that settles on a cycle, for branches that no Hopf point leads to. */
#pragma once

#include "cycles/follower.h"
#include "simulate/simulator.h"

/* Simulates for a bounded number of steps from `initial`, or from the model's own start if that is
 * NULL, and adds a seed for each period that the trajectory comes close to having. `oscillates`
 * says whether it kept oscillating at all. A failed simulation is BX_OK, with no seed. */
bx_status bx_sow_by_simulation(bool *oscillates, bx_follower *follower, bx_simulator *simulator,
                               double parameter, const double *initial);
