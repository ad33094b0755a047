/* What `simulate` and the simulations of a sweep share: a run's options, and its warnings. */
#pragma once

#include "analysis/job.h"
#include "simulate/simulator.h"

/* From the options `time`, `transient`, `tolerance` and `lyapunov`. */
bx_status bx_simulate_read_run(bx_run *run, const bx_request *request, bx_error *error);

void bx_simulate_warnings(bx_messages *warnings, const bx_model *model,
                          const bx_run_outcome *outcome);
