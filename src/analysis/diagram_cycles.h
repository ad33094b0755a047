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
    int doublings;
    /* Also simulate from the model's initial values, whatever is known to be stable. */
    bool from_initial;
} bx_cycles_request;

/* Fills all but `at` from the options above, and from whether `init` is given. */
bx_status bx_cycles_read_options(bx_cycles_request *request, const bx_options *options,
                                 bx_error *error);

/* The diagram has one varied parameter, and its model has fixed totals; `model` is that model as it
 * was read. Doubts go into the diagram with BX_OK. After any status it holds what was found. */
bx_status bx_diagram_add_cycles(bx_diagram *diagram, const bx_model *model,
                                const bx_cycles_request *request, const bx_progress *progress,
                                bx_error *error);
