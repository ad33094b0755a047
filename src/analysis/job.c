/* The frame round every job: its options, its model and its file. */
#include "analysis/job.h"

#include <omp.h>
#include <stdlib.h>
#include <strings.h>

#include "analysis/provenance.h"
#include "base/workers.h"
#include "job_list.h"
#include "models/names.h"
#include "results/draft.h"
#include "results/notes.h"

#define DECLARE(name) extern const bx_job bx_job_##name;
#define LIST(name) &bx_job_##name,
BX_JOBS(DECLARE)
const bx_job *const bx_jobs[] = {BX_JOBS(LIST) NULL};

const bx_option_spec bx_model_options[] = {
    {"set", "NAME=VALUE,...", "change parameters or initial values; a value may be a formula",
     true},
    {"preset", "NAME", "apply a `set` line of the model, before any --set", true},
    {0}};

enum { MOST_THREADS = 1024 };

static const bx_option_spec output_option[] = {{.name = "output", .value = "FILE.h5"}, {0}};

const bx_job *bx_job_find(const char *name) {
    for (const bx_job *const *job = bx_jobs; *job; job++)
        if (strcmp((*job)->name, name) == 0)
            return *job;
    return NULL;
}

const bx_option_spec *bx_option_spec_find(const bx_option_spec *specs, const char *name) {
    for (; specs && specs->name; specs++)
        if (strcmp(specs->name, name) == 0)
            return specs;
    return NULL;
}

static bx_status find_spec(const bx_option_spec **found, const bx_job *job, const char *name,
                           bx_error *error) {
    enum { LISTS = 3 };
    const bx_option_spec *lists[LISTS] = {job->options, job->operand ? NULL : bx_model_options,
                                          output_option};
    bx_name_guess guess = {.wanted = name};
    for (int k = 0; k < LISTS; k++) {
        *found = bx_option_spec_find(lists[k], name);
        if (*found)
            return BX_OK;
        for (const bx_option_spec *spec = lists[k]; spec && spec->name; spec++)
            bx_name_suggest(&guess, spec->name);
    }
    if (guess.nearest)
        return bx_fail(error, BX_BAD_INPUT, "%s has no option '%.100s'; did you mean '%s'?",
                       job->name, name, guess.nearest);
    return bx_fail(error, BX_BAD_INPUT, "%s has no option '%.100s'; `bifex %s --help` lists them",
                   job->name, name, job->name);
}

static bx_status check_options(const bx_job *job, const bx_options *options, bx_error *error) {
    for (int i = 0; i < options->count; i++) {
        const char *name = options->items[i].name, *value = options->items[i].value;
        const bx_option_spec *spec;
        BX_TRY(find_spec(&spec, job, name, error));
        if (spec->value && !*value)
            return bx_fail(error, BX_BAD_INPUT, "--%s needs a value: --%s %s", name, name,
                           spec->value);
        if (!spec->value && *value)
            return bx_fail(error, BX_BAD_INPUT, "--%s takes no value", name);
        if (spec->value && !spec->repeats && bx_options_count(options, name) > 1)
            return bx_fail(error, BX_BAD_INPUT, "--%s is given more than once, and %s takes one",
                           name, job->name);
    }
    return BX_OK;
}

static bx_status apply_model_options(bx_model *model, const bx_options *options, bx_error *error) {
    const char *text;
    for (int i = 0; (text = bx_options_get(options, "preset", i)); i++)
        BX_TRY(bx_option_blame(bx_model_apply_preset(model, text, error), "preset", text, error));
    for (int i = 0; (text = bx_options_get(options, "set", i)); i++)
        BX_TRY(bx_option_blame(
            bx_model_assign(model, text, BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES, error), "set",
            text, error));
    return BX_OK;
}

/* Catches an output that would destroy an input, or that is named as another kind of file. */
static bx_status check_output(const char *path, const bx_model *model, const bx_options *options,
                              bx_error *error) {
    static const struct {
        const char *ending, *advice;
    } others[] = {{".ode", "that is the ending of a model"},
                  {".csv", "for CSV, save FILE.h5 and run `bifex export`"},
                  {".json", "for JSON, use --json"},
                  {".pdf", "for a figure, use --plot"},
                  {".png", "for a figure, use --plot"},
                  {".svg", "for a figure, use --plot"},
                  {".html", "for a page, use --plot"}};
    if (strcmp(path, "-") == 0)
        return bx_fail(error, BX_BAD_INPUT, "HDF5 goes to a file; --json prints the result");
    bool is_input = model && bx_same_file(path, model->name);
    for (int i = 0; i < options->count; i++)
        is_input |= options->items[i].value != path && bx_same_file(path, options->items[i].value);
    if (is_input)
        return bx_fail(error, BX_BAD_INPUT, "%s is an input of this run; name another output file",
                       path);
    for (int i = 0; i < BX_COUNT(others); i++)
        if (strcasecmp(bx_file_ending(path), others[i].ending) == 0)
            return bx_fail(error, BX_BAD_INPUT, "%s: the output is an HDF5 file, FILE.h5; %s", path,
                           others[i].advice);
    return BX_OK;
}

/* FOLDER/MODEL-JOB.h5, with only such characters of the model's name as need no quotes. */
static void add_default_name(bx_text *path, const bx_job *job, const bx_model *model) {
    enum { LONGEST_STEM = 100 };
    const char *stem = model ? bx_file_name(model->name) : "", *end = bx_file_ending(stem);
    int start = path->length;
    for (const char *c = stem; c < end && end - stem <= LONGEST_STEM; c++) {
        bool plain =
            (*c & 0x80) || (*c >= '0' && *c <= '9') || ((*c | 32) >= 'a' && (*c | 32) <= 'z');
        if (plain || path->length > start)
            bx_text_append(path, plain || *c == '-' ? c : "_", 1);
    }
    bx_text_add(path, "%s%s.h5", path->length > start ? "-" : "", job->name);
}

static bx_status open_output(bx_request *request, const bx_job *job, bx_error *error) {
    const char *output = bx_options_get(request->options, "output", 0);
    if (!output) /* the draft for a device is made in the scratch folder */
        return job->writes_grid ? bx_stream_new(&request->stream, "/dev/null", false, error)
                                : BX_OK;
    if (*bx_file_name(output)) {
        BX_TRY(check_output(output, request->model, request->options, error));
        return bx_stream_new(&request->stream, output, false, error);
    }
    bx_text path = {0};
    bx_text_add(&path, "%s", strcmp(output, "./") == 0 ? "" : output);
    add_default_name(&path, job, request->model);
    bx_status status =
        path.failed ? bx_no_memory(error) : bx_stream_new(&request->stream, path.data, true, error);
    bx_text_clear(&path);
    return status;
}

/* Setting HDF5 up and writing the model take as long as a small diagram, so they go on beside it.
 */
typedef struct {
    bx_task task;
    bx_stream *stream;
    const bx_node *groups[4];
} head_start;

static void write_ahead(void *user) {
    head_start *h = user;
    bx_stream_write_ahead(h->stream, h->groups);
}

static void start_ahead(head_start *h, const bx_node *tree, const bx_request *request) {
    *h = (head_start){.stream = request->stream,
                      .groups = {bx_tree_find(tree, "model"), bx_tree_find(tree, "parameters"),
                                 bx_tree_find(tree, "initial")}};
    bx_task_start(&h->task, request->progress, write_ahead, h);
}

/* Fills the tree, or frees it if it is not worth keeping. */
static bx_status compute(bx_node **tree, const bx_job *job, const bx_request *request,
                         bx_error *error) {
    if (request->model)
        bx_record_model(*tree, request->model);
    head_start head = {0};
    if (request->stream && !job->writes_grid && !job->writes_columns && !bx_tree_failed(*tree))
        start_ahead(&head, *tree, request);
    bx_error_set(error, "the computation did not succeed");
    bx_status status = bx_tree_failed(*tree) ? BX_NO_MEMORY : job->run(*tree, request, error);
    bx_task_finish(&head.task);
    bx_workers_dismiss(request->progress);
    if (status == BX_CANCELLED)
        bx_error_set(error, "interrupted; the result holds only what was found until then");
    if (status == BX_FAILED || status == BX_CANCELLED) {
        bx_result_warn(*tree, "%s", error->text);
        bx_result_mark_incomplete(*tree);
    }
    if (status == BX_NO_MEMORY || bx_tree_failed(*tree))
        status = bx_no_memory(error);
    if (status == BX_BAD_INPUT || status == BX_NO_MEMORY) {
        bx_tree_free(*tree);
        *tree = NULL;
    }
    return status;
}

static bx_status save(bx_outcome *outcome, const bx_job *job, const bx_request *request,
                      bx_error *error) {
    bx_stream *stream = request->stream;
    bool named = bx_options_count(request->options, "output") > 0;
    if (job->writes_grid) {
        bx_node *written = outcome->tree;
        bx_status status = bx_stream_finish_and_open(&outcome->tree, stream, written, named, error);
        bx_tree_free(written);
        if (status != BX_OK || !named)
            return status;
    } else {
        outcome->streamed = bx_stream_is_used(stream);
        BX_TRY(bx_stream_finish(stream, outcome->tree, error));
    }
    outcome->file = strdup(bx_stream_path(stream));
    return outcome->file ? BX_OK : bx_no_memory(error);
}

static bx_status run(bx_outcome *outcome, const bx_job *job, const bx_request *request,
                     const bx_options *history, bx_error *error) {
    outcome->tree = bx_tree_new();
    if (!outcome->tree)
        return bx_no_memory(error);
    bx_record_run(outcome->tree, job, request->model, history, request->options);
    bx_status status = compute(&outcome->tree, job, request, error);
    if (outcome->tree && request->stream)
        BX_TRY(save(outcome, job, request, error));
    if (status == BX_OK && job->judge && bx_result_is_complete(outcome->tree))
        return job->judge(outcome->tree, request->options, error);
    return status;
}

bx_status bx_job_run(bx_outcome *outcome, const bx_job *job, const bx_model *model,
                     const bx_options *history, const bx_options *options,
                     const bx_progress *progress, bx_error *error) {
    *outcome = (bx_outcome){0};
    if (!model != !!job->operand)
        return bx_fail(error, BX_BAD_INPUT, "%s takes %s model", job->name, model ? "no" : "a");
    BX_TRY(check_options(job, options, error));
    int threads = omp_get_max_threads();
    BX_TRY(bx_options_integer(&threads, options, "threads", 1, MOST_THREADS, error));
    bx_workers *workers = bx_workers_new(progress, threads);

    bx_status status = BX_OK;
    bx_model *changed = NULL;
    if (bx_options_count(options, "preset") + bx_options_count(options, "set") > 0) {
        model = changed = bx_model_copy(model);
        status = changed ? apply_model_options(changed, options, error) : bx_no_memory(error);
    }
    struct bx_epilogue epilogue = {0};
    bx_request request = {.model = model,
                          .options = options,
                          .progress = workers ? bx_workers_progress(workers) : progress,
                          .threads = threads,
                          .epilogue = &epilogue};
    if (status == BX_OK)
        status = open_output(&request, job, error);
    if (status == BX_OK)
        status = run(outcome, job, &request, history, error);
    bx_workers_free(workers);
    bx_stream_free(request.stream);
    if (epilogue.run)
        epilogue.run(epilogue.user, outcome->file != NULL);
    if (changed)
        bx_model_free(changed);
    return status;
}
