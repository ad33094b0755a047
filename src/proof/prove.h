/* Proofs that a site exists, in ball arithmetic and with the model's decimals taken exactly.
 * docs/verify.md says what they do and do not establish. */
#pragma once

#include "proof/rigorous.h"
#include "proof/site.h"

typedef enum {
    BX_NOT_PROVED,
    BX_PROVED,
    /* A branch point off the invariant faces: proved for rates that differ from the model's by a
     * constant within `imperfection`. No interval can tell that constant from 0. */
    BX_PROVED_NEARBY,
} bx_proof_kind;

typedef struct {
    bx_proof_kind kind;
    bx_error reason; /* why it is not proved, as a clause */
    bx_enclosure parameter, omega, period, imperfection;
} bx_proof;

/* `values` get enclosures of `formulas`, which are in the model's graph, at the site. A proof that
 * fails is BX_OK, and leaves every enclosure empty. BX_FAILED if the module cannot be loaded. */
bx_status bx_prove(bx_proof *proof, bx_enclosure *values, const bx_site *site,
                   const bx_expr *formulas, int count, bx_error *error);
