#include <fnmatch.h>

#include "analysis/job.h"
#include "base/decode.h"
#include "models/names.h"
#include "results/draft.h"
#include "verify/verdict.h"
#include "verify/views.h"

/* An analysis reports its own stages; here they all count as one claim's turn. */
typedef struct {
    const bx_progress *outer;
    double fraction;
} relay;

static void relay_report(void *user, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    const relay *r = user;
    bx_progress_report(r->outer, "claims", r->fraction);
}

static bool relay_cancelled(void *user) {
    return bx_progress_cancelled(((const relay *)user)->outer);
}

static bx_status mark_matches(bool *wanted, const bx_claims *claims, const char *pattern,
                              bx_error *error) {
    bx_name_guess guess = {.wanted = pattern};
    bool any = false;
    for (int k = 0; k < claims->count; k++) {
        const char *id = claims->items[k].id;
        if (strcmp(pattern, id) == 0 || fnmatch(pattern, id, 0) == 0)
            any = wanted[k] = true;
        bx_name_suggest(&guess, id);
    }
    if (any)
        return BX_OK;
    return bx_fail(error, BX_BAD_INPUT, "--only: no claim is named '%s'; did you mean '%s'?",
                   bx_printable(pattern).text,
                   bx_printable(guess.nearest ? guess.nearest : claims->items[0].id).text);
}

static bx_status keep_wanted(bx_claims *claims, const bx_options *options, bx_error *error) {
    bool *wanted = BX_NEW(&claims->arena, bool, claims->count);
    const char *text;
    for (int k = 0; (text = bx_options_get(options, "only", k)); k++) {
        char *list = bx_arena_string(&claims->arena, text), *rest;
        if (claims->arena.failed)
            return bx_no_memory(error);
        for (; list; list = rest) {
            rest = strchr(list, ',');
            if (rest)
                *rest++ = '\0';
            BX_TRY(mark_matches(wanted, claims, list, error));
        }
    }
    int kept = 0;
    for (int k = 0; k < claims->count; k++)
        if (!bx_options_count(options, "only") || wanted[k])
            claims->items[kept++] = claims->items[k];
    claims->count = kept;
    return BX_OK;
}

static bx_status read_claims(bx_claims *claims, const bx_options *options, bx_error *error) {
    const char *path, *output = bx_options_get(options, "output", 0);
    if (!bx_options_count(options, "file"))
        BX_TRY(bx_claims_add_bundled(claims, error));
    for (int k = 0; (path = bx_options_get(options, "file", k)); k++)
        BX_TRY(bx_claims_add_file(claims, path, error));
    BX_TRY(keep_wanted(claims, options, error));
    /* A slip in the last claim is reported before the first is computed. */
    for (int k = 0; k < claims->count; k++) {
        bx_question question;
        bx_status status = bx_question_init(&question, &claims->items[k], error);
        if (status == BX_OK && output && bx_same_file(output, question.model->name))
            status =
                bx_fail(error, BX_BAD_INPUT, "%s is an input of this run; name another output file",
                        bx_printable(output).text);
        bx_question_clear(&question);
        BX_TRY(status);
    }
    return BX_OK;
}

/* The texts of the claims and models, once each, so that the file is enough to repeat the run. */
static void record_source(bx_node *result, const char *name, const char *text) {
    bx_node *sources = bx_tree_find(result, "sources");
    for (int k = 0; sources && k < sources->child_count; k++)
        if (strcmp(bx_tree_string_at(sources->children[k], "name", 0), name) == 0)
            return;
    bx_node *source = bx_tree_group(sources, NULL, BX_RECORD);
    bx_tree_string(source, "name", name);
    bx_tree_string(source, "text", text);
}

static bx_status check_claim(bx_node *result, const bx_claim *claim, const bx_progress *progress,
                             bx_error *error) {
    bx_node *record = bx_tree_group(bx_tree_find(result, "claims"), NULL, BX_RECORD);
    if (!bx_tree_string(record, "id", claim->id))
        return bx_no_memory(error);
    bx_question question;
    bx_answer answer = {.question = &question, .progress = progress, .record = record};
    bx_status status = bx_question_init(&question, claim, error);
    if (status == BX_OK)
        status = bx_answer_find(&answer, error);
    if (status == BX_OK) {
        bx_verdict_store(&answer);
        record_source(result, claim->file, claim->source);
        record_source(result, question.model->name, question.model->text);
    } else {
        bx_tree_remove(record);
    }
    bx_text_clear(&answer.facts);
    bx_question_clear(&question);
    return status;
}

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    bx_claims claims = {0};
    bx_status status = read_claims(&claims, request->options, error);
    bx_tree_group(result, "claims", BX_LIST);
    bx_tree_detail(bx_tree_group(result, "sources", BX_LIST));
    relay turn = {.outer = request->progress};
    bx_progress progress = {relay_report, relay_cancelled, &turn, NULL};
    for (int k = 0; k < claims.count && status == BX_OK; k++) {
        turn.fraction = (double)k / claims.count;
        status = relay_cancelled(&turn) ? BX_CANCELLED
                                        : check_claim(result, &claims.items[k], &progress, error);
    }
    bx_claims_clear(&claims);
    return status;
}

static bx_status judge(const bx_node *result, const bx_options *options, bx_error *error) {
    int count = bx_count_verdicts(result, "differs");
    if (count == 0 || !bx_options_count(options, "strict"))
        return BX_OK;
    return bx_fail(error, BX_FAILED, "%d %s, and --strict was given", count,
                   count > 1 ? "claims differ" : "claim differs");
}

static const bx_option_spec options[] = {
    {"file", "[CLAIMS_FILE...]", "claims to check in place of the bundled ones", true},
    {"only", "NAME,...", "check these claims alone; * stands for any letters", true},
    {"strict", NULL, "exit with status 1 if a claim differs", false},
    {0}};

const bx_job bx_job_verify = {
    .name = "verify",
    .summary = "check the values that papers publish, with proofs",
    .examples = "bifex verify\n"
                "bifex verify --only dubey-hopf,kaddar-hopf\n"
                "bifex verify paper.claims --strict -o paper.h5",
    .options = options,
    .operand = "file",
    .no_figure = true,
    .run = run,
    .judge = judge,
    .report = bx_report_verify,
    .csv = bx_csv_verify,
};
