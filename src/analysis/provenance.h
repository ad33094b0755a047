/* What a result records of its origin, so that the file alone is enough to repeat the run. */
#pragma once

#include "analysis/job.h"

/* Writes /model, /parameters and /initial, and adds the model's warnings. */
void bx_record_model(bx_node *result, const bx_model *model);

/* Writes the root's attributes, /status and /warnings. `model` may be NULL. */
void bx_record_run(bx_node *result, const bx_job *job, const bx_model *model,
                   const bx_options *history, const bx_options *options);
