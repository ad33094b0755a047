/* Computes tiles on several threads. The calling thread computes none: it sleeps until a tile is
 * done and then files it, so that HDF5 and the caller's callbacks stay on that one thread. */
#pragma once

#include "analysis/sweep/journal.h"

/* Computes the tiles that the output lacks. `threads` is 0 for as many as OpenMP offers. */
bx_status bx_crew_run(bx_output_file *output, bx_journal *journal, const bx_sweep_plan *plan,
                      int threads, const bx_progress *progress, bx_error *error);
