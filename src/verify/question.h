/* A claim made ready to compute: its model loaded and set, and every line understood. */
#pragma once

#include "analysis/options.h"
#include "verify/claims.h"

typedef enum {
    BX_NOWHERE, /* the quantity is of the model, or of a whole range */
    BX_AT_EQUILIBRIUM,
    BX_AT_HOPF,
    BX_AT_FOLD,
    BX_AT_BRANCH_POINT,
    BX_AT_CYCLE,
    BX_PLACES
} bx_place;

typedef enum {
    BX_ASK_FORMULA,
    BX_ASK_R0,
    BX_ASK_TRACE,
    BX_ASK_OMEGA,
    BX_ASK_PERIOD,
    BX_ASK_COUNT,
    /* Those from here on are words. */
    BX_ASK_STABILITY,
    BX_ASK_DIRECTION,
    BX_ASK_CRITICALITY,
    BX_ASK_ATTRACTOR,
    BX_QUANTITIES
} bx_quantity;

typedef struct {
    const bx_claim *claim;
    bx_model *model;
    bx_model *extended; /* the same, with the claim's formulas in its graph */
    bx_quantity quantity;
    const char *name; /* of the quantity, for sentences */
    bx_place place;
    int ordinal;       /* from 1; 0 if the claim gives none */
    const char *label; /* "endemic", "disease-free" or NULL */
    bool varies;
    bx_range range;
    bx_expr formula; /* also of the trace, and of a critical value */

    const char *printed;
    double published, unit; /* of a plain number, with the place value of its last digit; or NaN */
    bx_expr published_formula;
    bx_arena arena;
} bx_question;

/* Errors give the file and line. Clear the question after any status. */
bx_status bx_question_init(bx_question *question, const bx_claim *claim, bx_error *error);
void bx_question_clear(bx_question *question);

/* Whether `word` is one of a list such as "torus or chaos". */
bool bx_is_among(const char *word, const char *list);
