/* A result as JSON. tree.h says how each kind of node appears. */
#pragma once

#include "results/tree.h"

/* NaN and infinities, which JSON lacks, are null. */
void bx_json_write(bx_text *text, const bx_node *result, bool with_details);

/* The same with a table that is too long for memory in the place of one group. Its rows come as a
 * run of tables, up to a NULL. A list of numbers in a row is written without its final NaNs. */
typedef struct {
    const bx_node *node;
    const bx_node *(*next)(void *user);
    void *user;
} bx_json_batches;
void bx_json_write_batches(bx_text *text, const bx_node *result, bool with_details,
                           const bx_json_batches *batches);
