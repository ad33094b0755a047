#include "analysis/sweep/plan.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis/simulate_options.h"
#include "models/names.h"
#include "models/totals.h"
#include "results/notes.h"

/* For one run, which takes hours at the best speed of the smallest model; and for all shards. */
static const double MOST_CELLS_IN_A_RUN = 1e9, MOST_CELLS = 1e11;

static bx_status read_shard(bx_shard *shard, const bx_options *options, bx_error *error) {
    const char *text = bx_options_get(options, "shard", 0);
    *shard = (bx_shard){1, 1};
    if (!text)
        return BX_OK;
    char *end;
    long number = strtol(text, &end, 10), count = *end == '/' ? strtol(end + 1, &end, 10) : 0;
    if (*end || count < 1 || count > BX_MOST_SHARDS || number < 1 || number > count)
        return bx_fail(error, BX_BAD_INPUT,
                       "--shard %.100s: write I/N, with I from 1 to N and N at most %d, as in 3/8",
                       text, BX_MOST_SHARDS);
    *shard = (bx_shard){(int)number, (int)count};
    return BX_OK;
}

static bx_status choose_method(bx_sweep_plan *plan, const bx_options *options, bx_error *error) {
    static const char *const of_runs[] = {"transient", "tolerance", "no-lyapunov"};
    bool timed = bx_options_count(options, "time"), varied = bx_options_count(options, "vary");
    if (timed && varied)
        return bx_fail(error, BX_BAD_INPUT,
                       "--vary finds critical values and --time simulates; give one of them. For "
                       "an orbit diagram, use --grid NAME=LO:HI:N with --time");
    for (int k = 0; k < BX_COUNT(of_runs) && !timed; k++)
        if (bx_options_count(options, of_runs[k]))
            return bx_fail(error, BX_BAD_INPUT, "--%s applies to simulations; add --time T",
                           of_runs[k]);
    if (timed && bx_options_count(options, "init"))
        return bx_fail(error, BX_BAD_INPUT,
                       "--init is a guess at an equilibrium; give the initial values of a "
                       "simulation with --set X=VALUE or --grid X=V1,V2");
    plan->method = timed ? &bx_sweep_orbits : varied ? &bx_sweep_points : &bx_sweep_equilibria;
    plan->thorough = !timed && bx_options_count(options, "thorough");
    return BX_OK;
}

/* As with --set, the value is the constant history too. */
static int make_parameter(bx_model *model, const bx_input *input) {
    int index = model->parameter_count++;
    bx_variable *variable = &model->variables[input->index];
    model->values[index] = input->values[0];
    char name[BX_MAX_NAME + sizeof "(0)"];
    snprintf(name, sizeof name, "%s(0)", variable->name);
    model->parameters[index] =
        (bx_parameter){.name = bx_arena_string(&model->arena, name),
                       .exact = bx_graph_number(&model->graph, input->values[0])};
    variable->initial = variable->history = bx_graph_leaf(&model->graph, BX_OP_PARAMETER, index, 0);
    return index;
}

static bool copy_model(bx_sweep_plan *plan, const bx_model *given) {
    bx_grid *grid = &plan->grid;
    bx_model *model = plan->model = bx_model_copy(given);
    if (!model)
        return false;
    int room = given->parameter_count + grid->input_count;
    model->parameters = BX_NEW(&model->arena, bx_parameter, room);
    model->values = BX_NEW(&model->arena, double, room);
    plan->swept = BX_NEW(&model->arena, int, grid->input_count + 1);
    if (model->arena.failed)
        return false;
    for (int i = 0; i < given->parameter_count; i++) {
        model->parameters[i] = given->parameters[i];
        model->values[i] = given->values[i];
    }
    for (int i = 0; i < grid->input_count; i++) {
        const bx_input *input = &grid->inputs[i];
        plan->swept[i] = input->is_variable ? make_parameter(model, input) : input->index;
    }
    return !model->graph.failed && !model->arena.failed;
}

/* The model's own values may be unfit where the sweep's are not, as for a delay. So the first and
 * the last cell are tried too, before the whole sweep is refused. */
static bx_status check_setting(bx_sweep_plan *plan, const bx_options *options, int range_count,
                               bx_error *error) {
    enum { OWN, FIRST, LAST };
    bx_model *model = bx_model_copy(plan->model);
    bx_status status = model ? BX_BAD_INPUT : bx_no_memory(error);
    for (int attempt = OWN; attempt <= LAST && status == BX_BAD_INPUT; attempt++) {
        for (int i = 0; attempt != OWN && i < plan->grid.input_count; i++) {
            const bx_input *input = &plan->grid.inputs[i];
            size_t last = plan->grid.tiling.shape[input->axis] - 1;
            model->values[plan->swept[i]] = input->values[attempt == FIRST ? 0 : last];
        }
        bx_setting_clear(&plan->setting);
        status = bx_setting_init(&plan->setting, model, &plan->range, range_count, options, error);
    }
    bx_model_free(model);
    return status;
}

static bx_status read_setting(bx_sweep_plan *plan, const bx_request *request, bx_error *error) {
    const char *vary = bx_options_get(request->options, "vary", 0);
    if (vary) {
        BX_TRY(bx_read_range(&plan->range, request->model, "vary", vary, error));
        plan->swept[plan->grid.input_count] = plan->range.parameter;
    }
    for (int i = 0; vary && i < plan->grid.input_count; i++)
        if (plan->swept[i] == plan->range.parameter)
            return bx_fail(error, BX_BAD_INPUT,
                           "%s is both swept and varied; take it out of the grid or the table",
                           plan->grid.inputs[i].name);
    return check_setting(plan, request->options, vary != NULL, error);
}

bx_status bx_sweep_plan_read(bx_sweep_plan *plan, const bx_request *request, bx_error *error) {
    const bx_options *options = request->options;
    *plan = (bx_sweep_plan){0};
    BX_TRY(choose_method(plan, options, error));
    BX_TRY(read_shard(&plan->shard, options, error));
    BX_TRY(bx_grid_read(&plan->grid, request->model, options,
                        fmin(MOST_CELLS_IN_A_RUN * plan->shard.count, MOST_CELLS), error));
    if (!copy_model(plan, request->model))
        return bx_no_memory(error);
    if (plan->method == &bx_sweep_orbits) {
        BX_TRY(bx_simulate_read_run(&plan->run, request, error));
        plan->run.lyapunov = !bx_options_count(options, "no-lyapunov");
    } else {
        BX_TRY(read_setting(plan, request, error));
    }
    bx_columns_start(&plan->columns);
    plan->method->lay_out(plan);
    return plan->columns.arena.failed ? bx_no_memory(error) : BX_OK;
}

void bx_sweep_plan_clear(bx_sweep_plan *plan) {
    bx_setting_clear(&plan->setting);
    bx_columns_clear(&plan->columns);
    bx_grid_clear(&plan->grid);
    bx_model_free(plan->model);
}

int bx_sweep_add_variables(bx_sweep_plan *plan, const char *prefix, bool per_item) {
    int first = plan->columns.count;
    for (int i = 0; i < plan->model->n; i++)
        bx_columns_add(&plan->columns, prefix, plan->model->variables[i].name, BX_REALS, per_item);
    return first;
}

void bx_sweep_set(bx_system *system, const bx_sweep_plan *plan, const double *values) {
    for (int i = 0; i < plan->grid.input_count; i++)
        bx_system_set(system, plan->swept[i], values[i]);
}

/* The totals that hold in every cell, without their values, which may differ from cell to cell. */
static void store_totals(bx_node *result, const bx_sweep_plan *plan) {
    bx_model *fixed;
    bx_messages totals = {0};
    int count = plan->grid.input_count + (plan->method == &bx_sweep_points);
    totals.failed = bx_model_fix_totals(&fixed, &totals, plan->model, plan->swept, count, NULL);
    for (int k = 0; k < totals.count; k++)
        strrchr(totals.items[k], '=')[-1] = '\0';
    bx_tree_messages(result, "totals", &totals);
    for (int k = 0; fixed && k < fixed->warnings.count; k++)
        bx_result_warn(result, "%s", fixed->warnings.items[k]);
    bx_messages_clear(&totals);
    bx_model_free(fixed);
}

void bx_sweep_plan_store(bx_node *result, const bx_sweep_plan *plan) {
    bx_tree_string(result, "method", plan->method->name);
    if (plan->method == &bx_sweep_orbits) {
        bx_tree_real(result, "start", plan->run.start);
        bx_tree_real(result, "transient", plan->run.transient);
        bx_tree_real(result, "end", plan->run.end);
        bx_tree_real(result, "tolerance", plan->run.tolerance);
        return;
    }
    store_totals(result, plan);
    if (plan->method == &bx_sweep_points) {
        bx_node *varied = bx_tree_group(result, "varied", BX_TABLE);
        bx_tree_set_string(bx_tree_array(varied, "name", BX_STRINGS, 1, &(size_t){1}), 0,
                           plan->model->parameters[plan->range.parameter].name);
        bx_tree_reals(varied, "low", &plan->range.low, 1, 1);
        bx_tree_reals(varied, "high", &plan->range.high, 1, 1);
    }
}
