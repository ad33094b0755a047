#include <stdlib.h>

#include "api/handles.h"
#include "results/deferred.h"
#include "results/json.h"
#include "results/store.h"
#include "results/table.h"

bool bx_wrap_outcome(bifex_result **result, bx_outcome outcome) {
    *result = outcome.tree ? calloc(1, sizeof **result) : NULL;
    if (*result) {
        (*result)->outcome = outcome;
        return true;
    }
    bool had_none = !outcome.tree;
    bx_tree_free(outcome.tree);
    free(outcome.file);
    return had_none;
}

void bifex_result_free(bifex_result *result) {
    if (!result)
        return;
    bx_tree_free(result->outcome.tree);
    free(result->outcome.file);
    bx_text_clear(&result->view);
    free(result);
}

bifex_status bifex_result_open(bifex_result **result, const char *file) {
    bx_call call;
    bx_call_begin(&call);
    bx_outcome outcome = {.file = strdup(file)};
    bx_status status =
        outcome.file ? bx_result_open(&outcome.tree, file, &call.error) : bx_no_memory(&call.error);
    if (!bx_wrap_outcome(result, outcome))
        status = bx_no_memory(&call.error);
    return bx_call_end(&call, status);
}

static bx_status require_whole(const bifex_result *result, bx_error *error) {
    if (!result->outcome.streamed)
        return BX_OK;
    return bx_fail(error, BX_BAD_INPUT,
                   "the long arrays of this result went to its output file alone; open that file");
}

static bx_status save(const bifex_result *result, const char *file, bx_error *error) {
    BX_TRY(require_whole(result, error));
    if (!bx_tree_find(result->outcome.tree, "analysis"))
        return bx_fail(error, BX_BAD_INPUT, "only the result of an analysis can be saved");
    return bx_result_save(result->outcome.tree, file, error);
}

bifex_status bifex_result_save(const bifex_result *result, const char *file) {
    bx_call call;
    bx_call_begin(&call);
    return bx_call_end(&call, save(result, file, &call.error));
}

const char *bifex_result_file(const bifex_result *result) {
    return result->outcome.file;
}

static bx_status write_job_view(bx_text *text, const bx_node *tree, const char *view,
                                bx_error *error) {
    const char *analysis = bx_tree_string_at(tree, "analysis", 0);
    const bx_job *job = bx_job_find(analysis);
    bool is_report = strcmp(view, "report") == 0;
    if (!job || !(is_report ? job->report : job->csv))
        return bx_fail(error, BX_BAD_INPUT,
                       "bifex " BIFEX_VERSION " has no %s for a result of '%.100s'; JSON shows it",
                       view, analysis);
    if (!is_report) {
        job->csv(text, tree);
        return BX_OK;
    }
    bx_text raw = {0};
    job->report(&raw, tree);
    bx_text_add_harmless(text, bx_text_get(&raw));
    text->failed |= raw.failed;
    bx_text_clear(&raw);
    return BX_OK;
}

static bx_status write_view(bx_text *text, const bifex_result *result, const char *view,
                            bx_error *error) {
    const bx_node *tree = result->outcome.tree;
    const bx_job *job = bx_job_find(bx_tree_string_at(tree, "analysis", 0));
    bool is_full = strcmp(view, "json-full") == 0, is_csv = strcmp(view, "csv") == 0;
    if (is_full || is_csv)
        BX_TRY(require_whole(result, error));
    if (is_full || strcmp(view, "json") == 0)
        (job && job->json ? job->json : bx_json_write)(text, tree, is_full);
    else if (is_csv || strcmp(view, "report") == 0)
        BX_TRY(write_job_view(text, tree, view, error));
    else
        return bx_fail(error, BX_BAD_INPUT,
                       "there is no view '%.100s'; choose from report, csv, json, json-full", view);
    if (text->failed && bx_deferred_first(tree))
        return bx_fail(error, BX_FAILED,
                       "the cells cannot be read: their file is damaged, or memory has run out");
    if (text->failed)
        return bx_fail(error, BX_NO_MEMORY,
                       "the result is too large to hold as text; read its arrays instead");
    return BX_OK;
}

typedef struct {
    bifex_sink sink;
    void *user;
    bool stopped;
} outlet;

static bool pour(void *user, const char *bytes, size_t count) {
    outlet *o = user;
    o->stopped = count > 0 && o->sink(o->user, bytes, count) != 0;
    return !o->stopped;
}

bifex_status bifex_result_write(const bifex_result *result, const char *view, bifex_sink sink,
                                void *user) {
    bx_call call;
    bx_call_begin(&call);
    outlet o = {.sink = sink, .user = user};
    bx_text text = {.drain = pour, .user = &o};
    bx_status status = write_view(&text, result, view, &call.error);
    if (status == BX_OK)
        pour(&o, text.data, (size_t)text.length);
    bx_text_clear(&text);
    return bx_call_end(&call, o.stopped ? bx_fail(&call.error, BX_CANCELLED, "stopped") : status);
}

bifex_status bifex_result_view(const char **text, bifex_result *result, const char *view) {
    bx_call call;
    bx_call_begin(&call);
    bx_text_clear(&result->view);
    bx_status status = write_view(&result->view, result, view, &call.error);
    if (status != BX_OK)
        bx_text_clear(&result->view);
    *text = bx_text_get(&result->view);
    return bx_call_end(&call, status);
}

bifex_kind bifex_result_kind(const bifex_result *result, const char *path) {
    static const bifex_kind kinds[] = {
        [BX_RECORD] = BIFEX_RECORD, [BX_LIST] = BIFEX_LIST,         [BX_TABLE] = BIFEX_TABLE,
        [BX_REALS] = BIFEX_REALS,   [BX_INTEGERS] = BIFEX_INTEGERS, [BX_STRINGS] = BIFEX_STRINGS};
    const bx_node *node = bx_tree_find(result->outcome.tree, path);
    return node ? kinds[node->kind] : BIFEX_ABSENT;
}

const char *bifex_result_child(const bifex_result *result, const char *path, size_t index) {
    const bx_node *node = bx_tree_find(result->outcome.tree, path);
    return node && index < (size_t)node->child_count ? node->children[index]->name : NULL;
}

const size_t *bifex_result_shape(size_t *rank, const bifex_result *result, const char *path) {
    const bx_node *node = bx_tree_find(result->outcome.tree, path);
    *rank = node ? node->rank : 0;
    return node ? node->shape : NULL;
}

const double *bifex_result_numbers(size_t *count, const bifex_result *result, const char *path) {
    const bx_node *node = bx_deferred_whole(bx_tree_find(result->outcome.tree, path));
    *count = node && node->numbers ? node->size : 0;
    return node ? node->numbers : NULL;
}

const char *bifex_result_string(const bifex_result *result, const char *path, size_t index) {
    const bx_node *node = bx_deferred_whole(bx_tree_find(result->outcome.tree, path));
    return node && node->strings && index < node->size ? node->strings[index] : NULL;
}
