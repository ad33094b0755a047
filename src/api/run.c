#include "api/handles.h"
#include "base/clock.h"
#include "results/notes.h"

/* Jobs ask far more often than a callback written in a slow language can answer. */
static const double SECONDS_BETWEEN_CALLBACKS = 0.01;

typedef struct {
    bifex_progress progress;
    bifex_cancel cancel;
    void *user;
    double next_report, next_question;
    bool cancelled;
} observer;

static bool is_due(double *next) {
    double now = bx_seconds();
    if (now < *next)
        return false;
    *next = now + SECONDS_BETWEEN_CALLBACKS;
    return true;
}

static void report(void *user, const char *stage, double fraction) {
    observer *o = user;
    if (o->progress && is_due(&o->next_report))
        o->progress(o->user, stage ? stage : "", fraction);
}

static bool cancelled(void *user) {
    observer *o = user;
    if (o->cancel && !o->cancelled && is_due(&o->next_question))
        o->cancelled = o->cancel(o->user) != 0;
    return o->cancelled;
}

static bx_status find_job(const bx_job **job, const char *name, bx_error *error) {
    *job = bx_job_find(name);
    if (*job)
        return BX_OK;
    bx_error_set(error, "there is no analysis '%.100s'; choose from", name);
    for (const bx_job *const *other = bx_jobs; *other; other++)
        bx_error_set(error, "%s %s%s", error->text, (*other)->name, other[1] ? "," : "");
    return BX_BAD_INPUT;
}

static bx_status collect(bx_options *options, const char *const *words, bx_error *error) {
    for (; words && words[0]; words += 2) {
        if (!words[1])
            return bx_fail(error, BX_BAD_INPUT,
                           "the option '%.100s' has no value; that of a flag is \"\"", words[0]);
        if (!bx_options_add(options, words[0], words[1]))
            return bx_no_memory(error);
    }
    return BX_OK;
}

static bx_status explain_doubt(const bx_node *tree, bx_error *error) {
    size_t count = bx_tree_size(tree, "warnings");
    return bx_fail(error, BX_FAILED, "the result is incomplete%s%s", count > 0 ? ": " : "",
                   bx_tree_string_at(tree, "warnings", count - 1));
}

bifex_status bifex_run(bifex_result **result, const bifex_model *model, const char *analysis,
                       const char *const *options, bifex_progress progress, bifex_cancel cancel,
                       void *user) {
    bx_call call;
    bx_call_begin(&call);
    observer watching = {.progress = progress, .cancel = cancel, .user = user};
    bx_options list = {0};
    bx_outcome outcome = {0};
    const bx_job *job;

    bx_status status = find_job(&job, analysis, &call.error);
    if (status == BX_OK)
        status = collect(&list, options, &call.error);
    if (status == BX_OK)
        status =
            bx_job_run(&outcome, job, model ? model->model : NULL, model ? &model->history : NULL,
                       &list, &(bx_progress){report, cancelled, &watching, NULL}, &call.error);
    bx_options_clear(&list);
    if (!bx_wrap_outcome(result, outcome))
        status = bx_no_memory(&call.error);
    if (status != BX_OK || bx_result_is_complete(outcome.tree))
        return bx_call_end(&call, status);
    bx_call_end(&call, explain_doubt(outcome.tree, &call.error));
    return BIFEX_INCOMPLETE;
}
