#include "verify/models.h"

#include <stdio.h>

#include "results/draft.h"

static bx_status read_text(bx_model **model, const char *name, bx_text *text, bx_error *error) {
    bx_status status =
        text->failed ? bx_no_memory(error)
                     : bx_model_read(model, name, bx_text_get(text), (size_t)text->length, error);
    bx_text_clear(text);
    return status;
}

/* Each line stays in its place, so that the reader's errors point into the file of claims. */
static bx_status read_inline(bx_model **model, bx_arena *arena, const bx_claim *claim,
                             bx_error *error) {
    int count, line = 1;
    const bx_field *lines = bx_claim_lines(&count, arena, claim, BX_KEY_ODE);
    bx_text text = {.failed = !lines};
    for (int k = 0; lines && k < count; k++) {
        for (; line < lines[k].line; line++)
            bx_text_add(&text, "\n");
        bx_text_add(&text, "%*s%s", lines[k].column, "", lines[k].text);
    }
    return read_text(model, claim->file, &text, error);
}

/* A file beside the claims comes first, then a bundled model; never one in the current folder. */
static bx_status load_named(bx_model **model, const bx_claim *claim, bx_error *error) {
    const char *name = bx_claim_text(claim, BX_KEY_MODEL);
    int folder = name[0] == '/' ? 0 : (int)(bx_file_name(claim->file) - claim->file), count;
    const bx_bundled_model *bundled = bx_bundled_models(&count), *found = NULL;
    bx_text path = {0};
    bx_text_add(&path, "%.*s%s", folder, claim->file, name);
    for (int k = 0; k < count; k++)
        if (strcmp(bundled[k].name, name) == 0)
            found = &bundled[k];
    bx_status status;
    if (path.failed)
        status = bx_no_memory(error);
    else if (found && (claim->bundled || !bx_same_file(path.data, path.data)))
        status = bx_model_read(model, name, found->text, strlen(found->text), error);
    else
        status = bx_model_load(model, path.data, error);
    bx_text_clear(&path);
    return bx_claim_blame(status, claim, claim->fields[BX_KEY_MODEL], error);
}

static bx_status apply_settings(bx_model *model, const bx_claim *claim, bx_error *error) {
    const bx_field *preset = claim->fields[BX_KEY_PRESET];
    if (preset)
        BX_TRY(bx_claim_blame(bx_model_apply_preset(model, preset->text, error), claim, preset,
                              error));
    int count;
    const bx_field *sets = bx_claim_lines(&count, &model->arena, claim, BX_KEY_SET);
    for (int k = 0; k < count; k++)
        BX_TRY(bx_claim_blame(
            bx_model_assign(model, sets[k].text, BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES, error),
            claim, &sets[k], error));
    return sets ? BX_OK : bx_no_memory(error);
}

bx_status bx_claim_model(bx_model **model, const bx_claim *claim, bx_error *error) {
    *model = NULL;
    bool named = claim->fields[BX_KEY_MODEL], written = claim->fields[BX_KEY_ODE];
    if (named == written)
        return bx_claim_fail(claim, NULL, error,
                             "a claim needs either `model FILE.ode` or `ode` lines%s",
                             named ? ", not both" : "");
    bx_arena arena = {0};
    bx_status status =
        named ? load_named(model, claim, error) : read_inline(model, &arena, claim, error);
    bx_arena_clear(&arena);
    BX_TRY(status);
    return apply_settings(*model, claim, error);
}

#define FORMULA_NAME "bifex_formula%d"

/* The formulas become `aux` lines above the model's text. */
static bx_status read_with(bx_model **extended, const bx_model *model,
                           const bx_field *const *fields, int count, bx_error *error) {
    bx_text text = {0};
    for (int k = 0; k < count; k++)
        if (fields[k])
            bx_text_add(&text, "aux " FORMULA_NAME "=%s\n\n", k, fields[k]->text);
    bx_text_add(&text, "%s", model->text);
    bx_status status = read_text(extended, "formula", &text, error);
    const char *cause = strstr(error->text, ": ");
    if (status == BX_BAD_INPUT && cause) /* the place and the excerpt are of text that we made */
        bx_error_set(error, "in the formula: %.*s", (int)strcspn(cause + 2, "\n"), cause + 2);
    return status;
}

bx_status bx_claim_extend(bx_model **extended, bx_expr *formulas, const bx_claim *claim,
                          const bx_model *model, const bx_field *const *fields, int count,
                          bx_error *error) {
    *extended = NULL;
    /* One more at a time, to know which is at fault. */
    for (int k = 0; k < count; k++) {
        bx_model_free(*extended);
        *extended = NULL;
        BX_TRY(bx_claim_blame(read_with(extended, model, fields, k + 1, error), claim, fields[k],
                              error));
    }
    for (int k = 0; k < count && *extended; k++) {
        char name[32];
        snprintf(name, sizeof name, FORMULA_NAME, k);
        formulas[k] = BX_ZERO_EXPR;
        for (int i = 0; i < (*extended)->aux_count; i++)
            if (strcmp((*extended)->aux[i].name, name) == 0)
                formulas[k] = (*extended)->aux[i].formula;
        if (bx_graph_uses(&(*extended)->graph, formulas[k]) & (BX_USES_TIME | BX_USES_LAG))
            return bx_claim_fail(claim, fields[k], error, "a formula here cannot use t or a delay");
    }
    return *extended ? apply_settings(*extended, claim, error) : BX_OK;
}
