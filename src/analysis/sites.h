/* The rows of a result as sites, for proofs and sensitivities. */
#pragma once

#include "proof/prove.h"
#include "results/tree.h"

/* Copies a row of the table's states into n values. */
void bx_read_state(double *state, const bx_node *table, size_t row, const bx_model *model);

/* Row of /points in a diagram of `model`; the site points to `state`, which gets n values. False
 * for a point of a cycle. */
bool bx_site_of_point(bx_site *site, double *state, const bx_node *result, size_t row,
                      const bx_model *model);

/* "proved", "proved nearby" or "not proved". */
const char *bx_proof_word(const bx_proof *proof);
/* What must be said beside that word; nothing for a plain proof. */
void bx_proof_remark(bx_text *text, const bx_proof *proof);
