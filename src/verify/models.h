/* The model of a claim, with its preset and settings applied. */
#pragma once

#include "models/model.h"
#include "verify/claims.h"

/* The caller frees *model, which may be NULL, after any status. */
bx_status bx_claim_model(bx_model **model, const bx_claim *claim, bx_error *error);

/* The same model read again with `count` formulas, whose expressions go to `formulas`. A field may
 * be NULL. */
bx_status bx_claim_extend(bx_model **extended, bx_expr *formulas, const bx_claim *claim,
                          const bx_model *model, const bx_field *const *fields, int count,
                          bx_error *error);
