/* The merge command: joins the shards of a sweep into the result that one run would have given. */
#include <stdlib.h>

#include "analysis/sweep/identity.h"
#include "analysis/sweep/output.h"
#include "results/notes.h"
#include "results/store.h"

enum { MOST_NAMED = 12 };

typedef struct {
    const bx_options *options;
    bx_node *first;
    bx_identity identity;
    const char **paths; /* by shard */
    bx_tiling tiling;
    bx_columns columns;
    bx_output_file output;
    bx_text faults;
    int fault_count;
} merger;

static void BX_PRINTF(2) complain(merger *m, const char *format, ...) {
    if (m->fault_count++ >= MOST_NAMED)
        return;
    va_list arguments;
    va_start(arguments, format);
    bx_text_add(&m->faults, "\n  ");
    bx_text_add_list(&m->faults, format, arguments);
    va_end(arguments);
}

static bx_status open_shard(bx_node **shard, bx_identity *identity, const char *path,
                            bx_error *error) {
    BX_TRY(bx_result_open(shard, path, error));
    if (bx_identity_of_result(identity, *shard))
        return BX_OK;
    return bx_fail(error, BX_BAD_INPUT, "%s is not the result of a sweep", path);
}

static void place_shard(merger *m, const bx_node *shard, const bx_identity *identity,
                        const char *path) {
    const char *first = bx_options_get(m->options, "file", 0);
    const char *difference = bx_identity_difference(identity, &m->identity);
    int number = identity->shard.number, count = identity->shard.count;
    if (difference)
        complain(m, "%s comes from a sweep with %s than %s", path, difference, first);
    else if (count != m->identity.shard.count)
        complain(m, "%s is shard %d of %d, but %s is one of %d", path, number, count, first,
                 m->identity.shard.count);
    else if (m->paths[number - 1])
        complain(m, "shard %d of %d is given twice: %s and %s", number, count, m->paths[number - 1],
                 path);
    else if (m->paths[number - 1] = path, bx_tree_number_at(shard, "counts/missing", 0) != 0)
        complain(m, "%s, shard %d of %d, was interrupted; finish it with --resume", path, number,
                 count);
}

/* Names them in runs, as in 2,5-7, which is how a job array is given. */
static void name_missing(merger *m) {
    int count = m->identity.shard.count, missing = 0;
    bx_text list = {0};
    for (int i = 0; i < count; i++) {
        if (m->paths[i])
            continue;
        bool starts = i == 0 || m->paths[i - 1], ends = i == count - 1 || m->paths[i + 1];
        if (starts || ends)
            bx_text_add(&list, "%s%d", !starts ? "-" : missing > 0 ? "," : "", i + 1);
        missing++;
    }
    if (missing > 0)
        bx_text_add(&m->faults, "\n  missing: shard%s %s of %d", missing > 1 ? "s" : "",
                    bx_text_get(&list), count);
    bx_text_clear(&list);
}

static bx_status gather(merger *m, bx_error *error) {
    const char *path = bx_options_get(m->options, "file", 0);
    if (!path)
        return bx_fail(error, BX_BAD_INPUT, "merge needs the files of the shards");
    BX_TRY(open_shard(&m->first, &m->identity, path, error));
    m->paths = BX_NEW(&m->columns.arena, const char *, m->identity.shard.count);
    if (!m->paths)
        return bx_no_memory(error);
    for (int i = 0; (path = bx_options_get(m->options, "file", i)); i++) {
        bx_node *shard = NULL;
        bx_identity identity;
        if (open_shard(&shard, &identity, path, error) == BX_OK)
            place_shard(m, shard, &identity, path);
        else
            complain(m, "%s", error->text);
        bx_tree_free(shard);
    }
    if (m->fault_count > MOST_NAMED)
        bx_text_add(&m->faults, "\n  and %d more faults", m->fault_count - MOST_NAMED);
    name_missing(m);
    if (m->faults.length > 0 || m->faults.failed)
        return bx_fail(error, BX_BAD_INPUT, "the shards cannot be merged:%s",
                       bx_text_get(&m->faults));
    return BX_OK;
}

static void list_columns(merger *m, const bx_node *group, const char *prefix) {
    for (int i = 0; i < group->child_count; i++) {
        const bx_node *child = group->children[i];
        bx_text inner = {0};
        bx_text_add(&inner, "%s%s/", prefix, child->name);
        list_columns(m, child, bx_text_get(&inner));
        m->columns.arena.failed |= inner.failed;
        bx_text_clear(&inner);
        bool is_listed =
            !*prefix && (strcmp(child->name, "status") == 0 || strcmp(child->name, "reason") == 0);
        if (child->deferred && !is_listed)
            bx_columns_add(&m->columns, prefix, child->name, child->kind,
                           child->rank > m->tiling.rank);
    }
}

static bx_status read_layout(merger *m, bx_error *error) {
    bool sound = bx_tiling_of_result(&m->tiling, m->first);
    double cells = 1;
    for (int k = 0; sound && k < m->tiling.rank; k++) {
        double side = bx_tree_number_at(m->first, "tile", k);
        sound = side >= 1 && side <= (double)m->tiling.shape[k] &&
                (cells *= side) <= BX_MOST_CELLS_PER_TILE;
        m->tiling.tile[k] = sound ? (size_t)side : 1;
    }
    if (!sound)
        return bx_fail(error, BX_BAD_INPUT, "%s is damaged; copy or compute it again",
                       bx_options_get(m->options, "file", 0));
    bx_columns_start(&m->columns);
    list_columns(m, bx_tree_find(m->first, "cells"), "");
    return m->columns.arena.failed ? bx_no_memory(error) : BX_OK;
}

/* The result describes itself as the first shard does, but for what is true of that shard alone. */
static void inherit(bx_node *result, merger *m) {
    for (size_t k = 0; k < bx_tree_size(m->first, "warnings"); k++)
        if (!bx_is_warning_about_cells(bx_tree_string_at(m->first, "warnings", k)))
            bx_result_warn(result, "%s", bx_tree_string_at(m->first, "warnings", k));
    static const char *const dropped[] = {"cells", "status", "warnings"};
    for (int k = 0; k < BX_COUNT(dropped); k++)
        bx_tree_remove(bx_tree_find(m->first, dropped[k]));
    bx_tree_absorb(result, m->first);
    m->first = NULL;
    bx_forget_option(result, "--shard", true);
    bx_identity whole = m->identity;
    whole.shard = (bx_shard){1, 1};
    bx_identity_store(result, &whole);
}

static bx_status copy_shards(merger *m, const bx_progress *progress, bx_error *error) {
    for (bx_shard part = {1, m->identity.shard.count}; part.number <= part.count; part.number++) {
        const char *path = m->paths[part.number - 1];
        bx_node *shard;
        BX_TRY(bx_result_open(&shard, path, error));
        bx_status status = bx_output_adopt(&m->output, shard, part, path, progress, error);
        bx_tree_free(shard);
        BX_TRY(status);
    }
    return BX_OK;
}

static bx_status merge(bx_node *result, merger *m, const bx_request *request, bx_error *error) {
    BX_TRY(gather(m, error));
    BX_TRY(read_layout(m, error));
    inherit(result, m);
    BX_TRY(bx_output_open(&m->output, request->stream, &m->tiling, &m->columns, (bx_shard){1, 1},
                          result, error));
    bx_status status = copy_shards(m, request->progress, error);
    bx_output_finish(&m->output, result);
    return status;
}

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    merger m = {.options = request->options};
    bx_status status = merge(result, &m, request, error);
    bx_output_clear(&m.output);
    bx_columns_clear(&m.columns);
    bx_text_clear(&m.faults);
    bx_tree_free(m.first);
    return status;
}

static const bx_option_spec options[] = {{"file", "FILE.h5...", "the shards, in any order", true},
                                         {0}};

/* Its result is a sweep's, and has that analysis's views. */
const bx_job bx_job_merge = {
    .name = "merge",
    .summary = "join the shards of a sweep",
    .examples = "bifex merge part-*.h5 -o map.h5\n",
    .options = options,
    .operand = "file",
    .always_saved = true,
    .writes_grid = true,
    .run = run,
};
