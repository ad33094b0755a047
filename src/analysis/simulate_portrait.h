/* What a phase portrait shows besides the trajectories. */
#pragma once

#include "analysis/job.h"

enum { BX_PLANE = 2 };

/* Adds /equilibria and, for a planar model, /field, both as details. `low` and `high` bound the
 * trajectories in the first two variables. Models that depend on time get neither. */
bx_status bx_simulate_portrait(bx_node *result, const bx_model *model, const double *low,
                               const double *high, const bx_progress *progress, bx_error *error);
