/* What makes two runs parts of one sweep, as digests: a resumed run and its journal, or two shards.
 * They catch slips and damage, and are no defence against forgery. */
#pragma once

#include <stdint.h>

#include "analysis/sweep/plan.h"

uint64_t bx_digest(uint64_t so_far, const void *bytes, size_t count);

enum { BX_IDENTITY_PARTS = 5 };
typedef struct {
    uint64_t parts[BX_IDENTITY_PARTS];
    bx_shard shard;
} bx_identity;

bool bx_identity_of_plan(bx_identity *identity, const bx_sweep_plan *plan); /* false: no memory */
/* Writes /shard and /digests. */
void bx_identity_store(bx_node *result, const bx_identity *identity);
bool bx_identity_of_result(bx_identity *identity, const bx_node *result); /* false if it has none */

/* How they differ, the shards apart, as in "another grid"; or NULL. */
const char *bx_identity_difference(const bx_identity *a, const bx_identity *b);
/* Refuses to go on from the file at `path` unless it is the same shard of the same sweep. */
bx_status bx_identity_check_resume(const bx_identity *now, const bx_identity *earlier,
                                   const char *path, bx_error *error);

/* Takes an option, with its value if it has one, out of the command that a result records. */
void bx_forget_option(bx_node *result, const char *option, bool has_value);
