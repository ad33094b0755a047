/* The simulate analysis: one trajectory for each initial state. */
#include <math.h>

#include "analysis/simulate_options.h"
#include "analysis/simulate_portrait.h"
#include "analysis/simulate_record.h"
#include "analysis/simulate_views.h"
#include "results/notes.h"

static const double MOST_ROWS = 1e9; /* a --step that asks for more is a slip */

typedef struct {
    bx_run run;
    double spacing;
    int run_count;
    double low[BX_PLANE], high[BX_PLANE]; /* of all the trajectories so far */
} plan;

static bx_status read_plan(plan *p, const bx_request *request, bx_error *error) {
    const bx_options *options = request->options;
    const char *step = bx_options_get(options, "step", 0);
    bx_run run;
    double spacing = NAN;
    BX_TRY(bx_simulate_read_run(&run, request, error));
    BX_TRY(bx_options_number(&spacing, options, "step", error));
    if (spacing <= 0)
        return bx_fail(error, BX_BAD_INPUT,
                       "--step %.200s: the spacing of the rows must be more than 0", step);
    if ((run.end - run.start) / spacing > MOST_ROWS)
        return bx_fail(error, BX_BAD_INPUT,
                       "--step %.200s: that is more than 1e9 rows; give a longer step", step);
    int inits = bx_options_count(options, "init");
    *p = (plan){.run = run,
                .spacing = isnan(spacing) ? 0 : spacing,
                .run_count = inits > 0 ? inits : 1,
                .low = {INFINITY, INFINITY},
                .high = {-INFINITY, -INFINITY}};
    return BX_OK;
}

/* Variables that an --init does not name keep the model's value and history. */
static bx_status model_for_run(bx_model **model, const bx_request *request, int index,
                               bx_error *error) {
    const char *init = bx_options_get(request->options, "init", index);
    *model = bx_model_copy(request->model);
    if (!*model)
        return bx_no_memory(error);
    if (!init)
        return BX_OK;
    return bx_option_blame(bx_model_assign(*model, init, BX_ASSIGN_VARIABLES, error), "init", init,
                           error);
}

static void store_state(bx_node *into, const char *name, const bx_model *model,
                        const double *values) {
    bx_node *group = bx_tree_group(into, name, BX_RECORD);
    for (int i = 0; i < model->n; i++)
        bx_tree_real(group, model->variables[i].name, values[i]);
}

static void store_aux(bx_node *into, const char *name, const bx_model *model,
                      const double *values) {
    bx_node *group = model->aux_count > 0 ? bx_tree_group(into, name, BX_RECORD) : NULL;
    for (int i = 0; i < model->aux_count; i++)
        bx_tree_real(group, model->aux[i].name, values[i]);
}

static void store_summary(bx_node *into, const bx_recorder *recorder,
                          const bx_run_outcome *outcome) {
    const bx_model *model = recorder->model;
    store_state(into, "final", model, outcome->final);
    store_aux(into, "aux_final", model, recorder->aux.final);
    if (!isnan(outcome->min[0])) {
        store_state(into, "min", model, outcome->min);
        store_state(into, "max", model, outcome->max);
        store_aux(into, "aux_min", model, recorder->aux.min);
        store_aux(into, "aux_max", model, recorder->aux.max);
    }
    if (!isnan(outcome->lyapunov)) {
        bx_tree_real(into, "lyapunov", outcome->lyapunov);
        bx_tree_real(into, "lyapunov_error", outcome->lyapunov_error);
    }
}

static void store_run(bx_node *result, bx_node *node, plan *p, const bx_recorder *recorder,
                      const bx_run_outcome *outcome, const char *which) {
    const bx_model *model = recorder->model;
    if (recorder->number == 1)
        store_summary(result, recorder, outcome);
    bx_tree_real(node, "end", outcome->time);
    store_state(node, "initial", model, outcome->initial);
    store_aux(node, "aux_initial", model, recorder->aux.initial);
    store_summary(node, recorder, outcome);
    bx_tree_integer(node, "steps", outcome->steps);
    bx_messages warnings = {0};
    bx_simulate_warnings(&warnings, model, outcome);
    for (int k = 0; k < warnings.count; k++)
        bx_result_warn(result, "%s%s", which, warnings.items[k]);
    if (warnings.failed)
        bx_tree_fail(result);
    bx_messages_clear(&warnings);
    if (p->run.lyapunov && isnan(outcome->lyapunov) && outcome->time == p->run.end) {
        bx_result_warn(
            result, "%sno Lyapunov exponent: it is too far below 0 to be measured over this time",
            which);
        bx_result_mark_incomplete(result);
    }
    for (int i = 0; i < BX_PLANE && i < model->n; i++) {
        p->low[i] = fmin(p->low[i], recorder->least[i]);
        p->high[i] = fmax(p->high[i], recorder->most[i]);
    }
}

static bx_status record_run(bx_node *result, plan *p, bx_recorder *recorder, bx_error *error) {
    bx_run run = p->run;
    bx_run_outcome outcome;
    if (!bx_recorder_attach(recorder, &run))
        return bx_no_memory(error);
    bx_status status = bx_simulator_run(&outcome, recorder->simulator, &run, error);
    if (status == BX_BAD_INPUT || status == BX_NO_MEMORY)
        return status;

    bx_text which = {0};
    if (p->run_count > 1)
        bx_text_add(&which, "run %d: ", recorder->number);
    bx_node *node = bx_tree_group(bx_tree_find(result, "runs"), NULL, BX_RECORD);
    bx_status kept = bx_recorder_finish(node, recorder, &outcome);
    store_run(result, node, p, recorder, &outcome, bx_text_get(&which));
    /* One start that blows up is a fact about a portrait, and no reason to drop the others. */
    if (status == BX_FAILED && kept == BX_OK && p->run_count > 1) {
        bx_result_warn(result, "%s%s", bx_text_get(&which), error ? error->text : "it failed");
        bx_result_mark_incomplete(result);
        status = BX_OK;
    }
    bx_text_clear(&which);
    return kept != BX_OK ? kept : status;
}

static bx_status simulate_one(bx_node *result, plan *p, const bx_request *request, int index,
                              bx_error *error) {
    bx_model *model = NULL;
    bx_status status = model_for_run(&model, request, index, error);
    bx_recorder recorder = {.model = model,
                            .stream = request->stream,
                            .number = index + 1,
                            .spacing = p->spacing,
                            .error = error};
    if (status == BX_OK)
        status = bx_simulator_new(&recorder.simulator, model, error);
    if (status == BX_OK)
        status = record_run(result, p, &recorder, error);
    bx_simulator_free(recorder.simulator);
    bx_recorder_clear(&recorder);
    bx_model_free(model);
    return status;
}

static bx_status run_simulate(bx_node *result, const bx_request *request, bx_error *error) {
    plan p = {0};
    BX_TRY(read_plan(&p, request, error));
    for (int index = 1; index < p.run_count; index++) { /* a slip in the last costs no wait */
        bx_model *model = NULL;
        bx_status status = model_for_run(&model, request, index, error);
        bx_model_free(model);
        BX_TRY(status);
    }
    bx_tree_real(result, "start", p.run.start);
    bx_tree_real(result, "transient", p.run.transient);
    bx_tree_real(result, "tolerance", p.run.tolerance);
    bx_tree_group(result, "runs", BX_LIST);
    for (int index = 0; index < p.run_count; index++)
        BX_TRY(simulate_one(result, &p, request, index, error));
    bx_model *first = NULL; /* its initial state fixes the conserved totals */
    bx_status status = model_for_run(&first, request, 0, error);
    if (status == BX_OK)
        status = bx_simulate_portrait(result, first, p.low, p.high, request->progress, error);
    bx_model_free(first);
    return status;
}

static const bx_option_spec OPTIONS[] = {
    {"time", "T", "length of the run (default: the file's @ total, else 100)", false},
    {"transient", "T0", "leave this much out of the extrema and the exponent", false},
    {"init", "NAME=VALUE,...", "initial state; repeat it for a phase portrait", true},
    {"lyapunov", NULL, "estimate the largest Lyapunov exponent", false},
    {"step", "DT", "save rows at this spacing (default: as the curves need)", false},
    {"tolerance", "TOL", "relative error of one step (default 1e-10)", false},
    {0},
};

const bx_job bx_job_simulate = {
    .name = "simulate",
    .summary = "trajectories, their extrema and the Lyapunov exponent",
    .examples = "bifex simulate kaddar --set tau=4 --time 600 --plot outbreaks.png\n"
                "bifex simulate dubey --time 300 --init S=245,I=45 --init S=100,I=5\n"
                "bifex simulate zhang --set tau=27 --time 100000 --transient 60000 --lyapunov\n",
    .options = OPTIONS,
    .always_saved = true,
    .writes_columns = true,
    .run = run_simulate,
    .report = bx_simulate_report,
    .csv = bx_simulate_csv,
};
