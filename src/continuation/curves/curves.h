/* Every fold, branch point and Hopf curve in a box of two parameters, the points of codimension two
 * on them, and the regions between them. */
#pragma once

#include "base/progress.h"
#include "results/diagram.h"

enum { BX_STABLE_DISEASE_FREE = 1, BX_STABLE_OTHER = 2 };

/* Adds to the diagram, which has two varied parameters and a model from bx_model_fix_totals.
 * `guesses` are further starting states, n values each. `result` gets /regions.
 * Doubts go into the diagram with BX_OK. After any status it holds what was found. */
bx_status bx_curves_trace(bx_diagram *diagram, bx_node *result, const double *guesses,
                          int guess_count, const bx_progress *progress, bx_error *error);
