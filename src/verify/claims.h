/* Files of claims, as text: docs/verify.md gives the format. */
#pragma once

#include "base/memory.h"
#include "base/status.h"

typedef enum {
    /* These may also stand before the first claim, for all claims of the file. */
    BX_KEY_MODEL,
    BX_KEY_ODE,
    BX_KEY_PRESET,
    BX_KEY_SET,

    BX_KEY_SAYS,
    BX_KEY_NOTE,
    BX_KEY_VARY,
    BX_KEY_AT,
    BX_KEY_ON,
    BX_KEY_QUANTITY,
    BX_KEY_FORMULA,
    BX_KEY_PUBLISHED,
    BX_KEY_TIME,
    BX_KEY_TRANSIENT,
    BX_KEY_INIT,
    BX_KEY_CASE,
    BX_KEYS
} bx_claim_key;

/* One line. Those of one key are chained from the last to the first. */
typedef struct bx_field {
    const char *text;
    int line, column;
    const struct bx_field *before;
} bx_field;

typedef struct {
    const char *file, *source, *id; /* source: the text of the file */
    bool bundled;
    int line;
    const bx_field *fields[BX_KEYS]; /* NULL where absent */
} bx_claim;

/* Starts as {0}. A claim with cases becomes one claim for each. */
typedef struct {
    bx_claim *items;
    int count, capacity;
    bx_arena arena;
} bx_claims;

bx_status bx_claims_add_file(bx_claims *claims, const char *path, bx_error *error);
bx_status bx_claims_add_bundled(bx_claims *claims, bx_error *error);
void bx_claims_clear(bx_claims *claims);

const char *bx_claim_key_name(bx_claim_key key);
const char *bx_claim_text(const bx_claim *claim, bx_claim_key key); /* of its last line, or NULL */
/* The lines of a key in the order of the file, in the arena; NULL when out of memory. */
const bx_field *bx_claim_lines(int *count, bx_arena *arena, const bx_claim *claim,
                               bx_claim_key key);

/* Returns `status`. If that is BX_BAD_INPUT, it puts the file and the line before the error: the
 * field's, or the claim's if `field` is NULL. */
bx_status bx_claim_blame(bx_status status, const bx_claim *claim, const bx_field *field,
                         bx_error *error);
#define bx_claim_fail(claim, field, error, ...)                                                    \
    (bx_claim_blame(bx_fail(error, BX_BAD_INPUT, __VA_ARGS__), claim, field, error), BX_BAD_INPUT)
