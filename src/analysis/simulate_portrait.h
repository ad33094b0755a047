/* What a phase portrait shows besides the trajectories. */
#pragma once

#include "analysis/job.h"

/* Adds /equilibria and, for a planar model, /field, both as details. `low` and `high` bound the
 * trajectories in the first two variables. Models that depend on time get neither. */
bx_status bx_simulate_portrait(bx_node *result, const bx_request *request, const double *low,
                               const double *high, bx_error *error);
