#include "analysis/diagram_cycles.h"
#include "analysis/diagram_proofs.h"
#include "analysis/report_diagram.h"
#include "analysis/setting.h"
#include "continuation/branches.h"
#include "continuation/reproduction.h"

typedef struct {
    bx_range range;
    double *at;
    int at_count;
    bx_cycles_request cycles;
    bx_arena arena;
} plan;

static bx_status read_at(plan *p, const bx_model *model, const char *text, bx_error *error) {
    const char *varied = model->parameters[p->range.parameter].name;
    bx_values values;
    BX_TRY(bx_read_values(&values, &p->arena, model, "at", text, error));
    if (values.parameter != p->range.parameter)
        return bx_fail(error, BX_BAD_INPUT, "--at %s: the varied parameter is %s", text, varied);
    double *at = BX_NEW(&p->arena, double, p->at_count + values.count);
    if (!at)
        return bx_no_memory(error);
    for (int k = 0; k < p->at_count; k++)
        at[k] = p->at[k];
    p->at = at;
    for (int k = 0; k < values.count; k++) {
        double value = values.values[k];
        if (value < p->range.low || value > p->range.high)
            return bx_fail(error, BX_BAD_INPUT, "--at %s: %g is outside the range of %s, %g to %g",
                           text, value, varied, p->range.low, p->range.high);
        bool repeated = false;
        for (int j = 0; j < p->at_count; j++)
            repeated |= at[j] == value;
        if (!repeated)
            at[p->at_count++] = value;
    }
    return BX_OK;
}

static bx_status read_plan(plan *p, const bx_request *request, bx_error *error) {
    const char *vary = bx_options_get(request->options, "vary", 0);
    if (!vary)
        return bx_fail(error, BX_BAD_INPUT,
                       "a diagram needs a parameter and its range: --vary NAME=LO:HI");
    BX_TRY(bx_read_range(&p->range, request->model, "vary", vary, error));
    for (int k = 0; k < bx_options_count(request->options, "at"); k++)
        BX_TRY(read_at(p, request->model, bx_options_get(request->options, "at", k), error));
    BX_TRY(bx_cycles_read_options(&p->cycles, request->options, error));
    return BX_OK;
}

static bx_status compute(bx_diagram *diagram, bx_setting *setting, const plan *p,
                         const bx_request *request, bx_error *error) {
    bx_branches *branches;
    BX_TRY(bx_branches_new(&branches, &setting->steady, request->progress, error));
    bx_branches_request wanted = {.at = p->at,
                                  .at_count = p->at_count,
                                  .guesses = setting->guesses,
                                  .guess_count = setting->guess_count,
                                  .effort = BX_SEARCH_QUICK};
    bx_status status = bx_branches_trace(diagram, branches, &wanted, error);
    bx_branches_free(branches);
    BX_TRY(status);
    bx_cycles_request cycles = p->cycles;
    cycles.at = p->at;
    cycles.at_count = p->at_count;
    cycles.starts = setting->guesses;
    cycles.start_count = setting->guess_count;
    if (!bx_options_count(request->options, "no-cycles"))
        BX_TRY(bx_diagram_add_cycles(diagram, request->model, &cycles, request->progress, error));
    return bx_reproduction_fill(diagram, request->model, &setting->steady, request->progress,
                                error);
}

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    plan p = {0};
    bx_setting setting = {0};
    bx_status status = read_plan(&p, request, error);
    if (status == BX_OK)
        status = bx_setting_init(&setting, request->model, &p.range, 1, request->options, error);
    if (status == BX_OK) {
        bx_diagram diagram = {.model = setting.fixed,
                              .varied_count = 1,
                              .varied = {p.range.parameter},
                              .low = {p.range.low},
                              .high = {p.range.high}};
        bx_setting_store(result, &setting);
        status = compute(&diagram, &setting, &p, request, error);
        bx_diagram_store(result, &diagram);
        bx_diagram_clear(&diagram);
    }
    if (status == BX_OK && bx_options_count(request->options, "prove"))
        status = bx_diagram_prove(result, request, error);
    if (status == BX_OK && bx_options_count(request->options, "sensitivity"))
        status = bx_diagram_sensitivity(result, request, &setting, p.range.parameter, error);
    bx_setting_clear(&setting);
    bx_arena_clear(&p.arena);
    return status;
}

static const bx_option_spec options[] = {
    {"vary", "NAME=LO:HI", "the parameter and its range", false},
    {"at", "NAME=V1,V2,...", "also list every state at these values of it", true},
    {"no-cycles", NULL, "follow the equilibria alone", false},
    {"prove", NULL, "prove the points of equilibria in interval arithmetic", false},
    {"sensitivity", NULL, "how each critical value, and R0, moves with each parameter", false},
    BX_CYCLE_OPTIONS,
    {"init", "X=VALUE,...",
     "a further guess at an equilibrium, and a start to simulate cycles from", true},
    BX_THREADS_OPTION,
    {0}};

const bx_job bx_job_diagram = {
    .name = "diagram",
    .summary = "compute the bifurcation diagram in one parameter",
    .examples = "bifex diagram dubey --vary alpha=0.001:0.2 --plot dubey.png\n"
                "bifex diagram kaddar --vary tau=0:10 --no-cycles --at tau=2,4 -o kaddar.h5",
    .options = options,
    .always_saved = true,
    .run = run,
    .report = bx_report_diagram,
    .csv = bx_csv_diagram,
};
