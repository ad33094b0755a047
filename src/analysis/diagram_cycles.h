/* Adds the cycles to a diagram of equilibria: from each Hopf point, from the doublings and branch
 * points met on the way, and from simulation where nothing known is stable. */
#pragma once

#include "analysis/job.h"
#include "results/diagram.h"

/* The options that this part reads, for a job's table. */
#define BX_CYCLE_OPTIONS                                                                           \
    {"max-period", "T", "stop following cycles at this period", false}, {                          \
        "doublings", "N", "follow so many period doublings in a row (3)", false                    \
    }

typedef struct {
    const double *at; /* parameter values at which AT points are wanted */
    int at_count;
    double max_period; /* INFINITY to stop by itself */
    int doublings;     /* -1 for a few, as the work allows */
    /* States, n values each, to simulate from, at the parameter's own value or the nearest in
     * range. */
    const double *starts;
    int start_count;
} bx_cycles_request;

/* Reads the options above, and leaves `at` and `starts` empty. */
bx_status bx_cycles_read_options(bx_cycles_request *request, const bx_options *options,
                                 bx_error *error);

/* The diagram has one varied parameter, and its model has fixed totals; `model` is that model as it
 * was read. Doubts go into the diagram with BX_OK. After any status it holds what was found. */
bx_status bx_diagram_add_cycles(bx_diagram *diagram, const bx_model *model,
                                const bx_cycles_request *request, const bx_progress *progress,
                                bx_error *error);
