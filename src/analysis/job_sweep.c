/* The sweep analysis: one analysis in each cell of a grid. */
#include <sys/statvfs.h>
#include <unistd.h>

#include "analysis/sweep/crew.h"
#include "analysis/sweep/views.h"
#include "results/store.h"

typedef struct {
    bx_sweep_plan plan;
    bx_identity identity;
    bx_node *earlier; /* the output file as it was, when resuming */
    bx_journal *journal;
    bx_output_file output;
} sweep;

/* A lower bound: one item a cell, in the file and in a journal that is yet to be written. */
static bx_status check_disk(const bx_sweep_plan *plan, const bx_draft *draft, bool has_journal,
                            bx_error *error) {
    double cells = (double)bx_tiling_cells(&plan->grid.tiling) / plan->shard.count, bytes = 0;
    for (int i = 0; i < plan->columns.count; i++)
        bytes += plan->columns.items[i].kind == BX_REALS ? sizeof(double) * cells : 0;
    bytes *= has_journal || draft->is_device ? 1 : 2;
    const char *target = draft->target.data;
    bx_text folder = {0};
    if (draft->is_device)
        bx_text_add(&folder, "%s", bx_scratch_folder());
    else
        bx_text_add(&folder, "%.*s.", (int)(bx_file_name(target) - target), target);
    struct statvfs disk;
    bool known = statvfs(bx_text_get(&folder), &disk) == 0 && disk.f_blocks > 0;
    bx_text_clear(&folder);
    double room = known ? (double)disk.f_bavail * (double)disk.f_frsize : bytes;
    if (bytes <= room)
        return BX_OK;
    return bx_fail(error, BX_BAD_INPUT,
                   "%.0f cells need at least %.3g GB, and the disk has %.3g GB free; take fewer "
                   "values, or name another place with -o",
                   cells, bytes / 1e9, room / 1e9);
}

/* A run that was killed just after it saved, or whose journal is gone, has left only its file. */
static bx_status open_earlier(sweep *s, const bx_draft *draft, bx_error *error) {
    const char *path = draft->path.data;
    if (draft->pick_name || draft->is_device || access(path, F_OK) != 0)
        return BX_OK;
    bx_identity earlier;
    bx_status status = bx_result_open(&s->earlier, path, error);
    if (status == BX_OK && !bx_identity_of_result(&earlier, s->earlier))
        status = bx_fail(error, BX_BAD_INPUT,
                         "cannot resume: %s is not a sweep; name another file with -o", path);
    if (status == BX_OK)
        status = bx_identity_check_resume(&s->identity, &earlier, path, error);
    /* With a journal of this sweep, the file is only what the killed run was to replace. */
    if (status == BX_BAD_INPUT && bx_journal_was_found(s->journal)) {
        bx_tree_free(s->earlier);
        s->earlier = NULL;
        return BX_OK;
    }
    return status;
}

static bx_status prepare(sweep *s, const bx_request *request, bx_error *error) {
    bool resume = bx_options_count(request->options, "resume") > 0;
    const bx_draft *draft = bx_stream_draft(request->stream);
    BX_TRY(bx_sweep_plan_read(&s->plan, request, error));
    if (!bx_identity_of_plan(&s->identity, &s->plan))
        return bx_no_memory(error);
    if (resume && draft->is_device)
        return bx_fail(error, BX_BAD_INPUT, "--resume needs the sweep's file: -o FILE.h5");
    BX_TRY(bx_journal_open(&s->journal, request->stream, &s->identity, resume, error));
    BX_TRY(check_disk(&s->plan, draft, bx_journal_was_found(s->journal), error));
    return resume ? open_earlier(s, draft, error) : BX_OK;
}

static bx_status fill(sweep *s, const bx_request *request, bx_error *error) {
    BX_TRY(bx_journal_replay(s->journal, &s->output, request->progress, error));
    if (s->earlier)
        BX_TRY(bx_output_adopt(&s->output, s->earlier, s->plan.shard,
                               bx_stream_path(request->stream), NULL, error));
    return bx_crew_run(&s->output, s->journal, &s->plan, request->threads, request->progress,
                       error);
}

static bx_status compute(bx_node *result, sweep *s, const bx_request *request, bx_error *error) {
    const bx_sweep_plan *plan = &s->plan;
    bx_forget_option(result, "--resume", false); /* it has no bearing on the result */
    bx_sweep_plan_store(result, plan);
    bx_grid_store(result, &plan->grid);
    bx_identity_store(result, &s->identity);
    BX_TRY(bx_output_open(&s->output, request->stream, &plan->grid.tiling, &plan->columns,
                          plan->shard, result, error));
    bx_status status = fill(s, request, error);
    bx_output_finish(&s->output, result);
    return status;
}

static void after_finished(void *journal, bool saved) {
    bx_journal_close(journal, !saved);
}

static void after_unfinished(void *journal, bool saved) {
    (void)saved;
    bx_journal_close(journal, true);
}

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    sweep s = {0};
    bx_status status = prepare(&s, request, error);
    if (status == BX_FAILED) /* nothing has been computed, so no file is to be written */
        status = BX_BAD_INPUT;
    if (status == BX_OK)
        status = compute(result, &s, request, error);
    *request->epilogue =
        (struct bx_epilogue){status == BX_OK ? after_finished : after_unfinished, s.journal};
    bx_output_clear(&s.output);
    bx_tree_free(s.earlier);
    bx_sweep_plan_clear(&s.plan);
    return status;
}

static const bx_option_spec options[] = {
    {"grid", "NAME=LO:HI:N", "an axis of N values; also LO:HI:N:log, or V1,V2,...", true},
    {"table", "FILE.csv", "an axis with a row of values for each cell, under their names", false},
    {"vary", "NAME=LO:HI", "find each cell's folds, branch points and Hopf points", false},
    {"time", "T", "simulate each cell: extrema, maxima, Lyapunov exponent", false},
    {"transient", "T0", "with --time, leave this much out", false},
    {"tolerance", "TOL", "with --time, the relative error of one step", false},
    {"no-lyapunov", NULL, "with --time, do without the exponent", false},
    {"thorough", NULL, "search in full everywhere, where a neighbour would serve", false},
    BX_INIT_OPTION,
    {"threads", "N", "how many cells to work on at once (default: one a core)", false},
    {"shard", "I/N", "compute part I of N, counted from 1, for `bifex merge`", false},
    {"resume", NULL, "finish a sweep that was interrupted or killed", false},
    {0}};

const bx_job bx_job_sweep = {
    .name = "sweep",
    .summary = "run an analysis over a grid or a table of values",
    .examples = "bifex sweep dubey --grid alpha=0.001:0.2:200 --grid a=0:4:200 --plot map.png\n"
                "bifex sweep kaddar --preset table1 --grid alpha1=0,0.1,1 --grid alpha2=0,0.1,1 "
                "--vary tau=0:25\n"
                "bifex sweep zhang --grid tau=1:40:40 --time 20000 --transient 15000 "
                "--plot orbits.png\n",
    .options = options,
    .always_saved = true,
    .writes_grid = true,
    .run = run,
    .report = bx_sweep_report,
    .csv = bx_sweep_csv,
    .json = bx_sweep_json,
};
