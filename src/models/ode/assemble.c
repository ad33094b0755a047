/* From the declared names and their formulas to the model. */
#include <math.h>

#include "base/decode.h"
#include "models/graph/walk.h"
#include "models/ode/reader.h"

static bx_status compile_all(bx_reader *reader) {
    bx_formula zero = {0};
    BX_TRY(bx_ode_compile(&zero, reader, (bx_scope){0}));
    for (int id = 0; id < reader->symbol_count; id++) {
        bx_symbol *symbol = &reader->symbols[id];
        symbol->initial = zero;
        BX_TRY(bx_ode_compile(&symbol->formula, reader, (bx_scope){.owner = symbol}));
    }
    BX_TRY(bx_ode_apply_settings(reader));
    return bx_ode_check_definitions(reader);
}

static bx_status allocate(bx_reader *reader) {
    bx_model *model = reader->model;
    bx_arena *arena = &model->arena;
    int fixed = reader->kinds[BX_SYMBOL_FIXED].count;
    model->n = reader->kinds[BX_SYMBOL_VARIABLE].count;
    model->parameter_count = reader->kinds[BX_SYMBOL_PARAMETER].count;
    model->aux_count = reader->kinds[BX_SYMBOL_AUX].count;
    model->quantity_count = fixed + reader->kinds[BX_SYMBOL_DERIVED].count;
    model->variables = BX_NEW(arena, bx_variable, model->n);
    model->parameters = BX_NEW(arena, bx_parameter, model->parameter_count);
    model->values = BX_NEW(arena, double, model->parameter_count);
    model->aux = BX_NEW(arena, bx_output, model->aux_count);
    model->quantities = BX_NEW(arena, const char *, model->quantity_count);
    if (arena->failed)
        return bx_no_memory(reader->error);
    for (int i = 0; i < model->quantity_count; i++)
        model->quantities[i] = i < fixed
                                   ? bx_ode_symbol(reader, BX_SYMBOL_FIXED, i)->name
                                   : bx_ode_symbol(reader, BX_SYMBOL_DERIVED, i - fixed)->name;
    return BX_OK;
}

static bx_status find_values(bx_reader *reader, bx_expr *exact) {
    bx_model *model = reader->model;
    for (int i = 0; i < model->parameter_count; i++) {
        const bx_symbol *symbol = bx_ode_symbol(reader, BX_SYMBOL_PARAMETER, i);
        BX_TRY(bx_ode_expand(&exact[i], reader, symbol->formula, BX_AS_WRITTEN));
        model->parameters[i] = (bx_parameter){.name = symbol->name, .exact = exact[i]};
    }
    if (!bx_graph_evaluate(model->values, reader->graph, exact, model->parameter_count, 0, NULL,
                           NULL))
        return bx_no_memory(reader->error);
    for (int i = 0; i < model->parameter_count; i++) {
        const bx_symbol *symbol = bx_ode_symbol(reader, BX_SYMBOL_PARAMETER, i);
        if (!isfinite(model->values[i]))
            return bx_ode_fail(reader, symbol->formula.text,
                               "the value of '%s' is not a finite number", symbol->name);
        bx_expr running;
        BX_TRY(bx_ode_expand(&running, reader, symbol->formula, BX_AS_RUNNING));
        if (bx_graph_uses(reader->graph, running))
            bx_ode_warn(reader, symbol->formula.text,
                        "'%s' takes this formula's value once, and stays when the names in it "
                        "change; to make it follow them, write %s=... on a line without 'par'",
                        symbol->name, symbol->name);
    }
    return BX_OK;
}

static bx_status build_history(bx_variable *variable, bx_reader *reader, bx_formula formula) {
    variable->history = variable->initial;
    if (bx_ode_is_empty(formula.text))
        return BX_OK;
    BX_TRY(bx_ode_expand(&variable->history, reader, formula, BX_AS_RUNNING));
    unsigned uses = bx_graph_uses(reader->graph, variable->history);
    if (!(uses & BX_USES_STATE))
        return BX_OK;
    if (uses & BX_USES_TIME)
        return bx_ode_fail(reader, formula.text,
                           "a history that changes with t may use parameters, but not variables");
    return bx_ode_expand(&variable->history, reader, formula, BX_AS_STARTING);
}

static bx_status build_variables(bx_reader *reader) {
    bx_model *model = reader->model;
    for (int i = 0; i < model->n; i++) {
        const bx_symbol *symbol = bx_ode_symbol(reader, BX_SYMBOL_VARIABLE, i);
        bx_variable *variable = &model->variables[i];
        variable->name = symbol->name;
        variable->infected = symbol->infected;
        variable->nonnegative = symbol->nonnegative || reader->all_nonnegative;
        BX_TRY(bx_ode_expand(&variable->rate, reader, symbol->formula, BX_AS_RUNNING));
        BX_TRY(bx_ode_expand(&variable->initial, reader, symbol->initial, BX_AS_STARTING));
        BX_TRY(build_history(variable, reader, symbol->history));
        if (!model->time_line && bx_graph_uses(reader->graph, variable->rate) & BX_USES_TIME)
            model->time_line = bx_ode_line(reader, symbol->place.start);
    }
    for (int i = 0; i < model->aux_count; i++) {
        const bx_symbol *symbol = bx_ode_symbol(reader, BX_SYMBOL_AUX, i);
        model->aux[i].name = symbol->name;
        BX_TRY(bx_ode_expand(&model->aux[i].formula, reader, symbol->formula, BX_AS_RUNNING));
    }
    return BX_OK;
}

static bx_status check_initial_values(bx_reader *reader, bx_arena *scratch) {
    const bx_model *model = reader->model;
    bx_expr *formulas = BX_NEW(scratch, bx_expr, model->n);
    double *values = BX_NEW(scratch, double, model->n);
    if (!formulas || !values)
        return bx_no_memory(reader->error);
    for (int i = 0; i < model->n; i++)
        formulas[i] = model->variables[i].initial;
    if (!bx_graph_evaluate(values, reader->graph, formulas, model->n, 0, NULL, model->values))
        return bx_no_memory(reader->error);
    for (int i = 0; i < model->n; i++)
        if (!isfinite(values[i]))
            return bx_ode_fail(reader, bx_ode_symbol(reader, BX_SYMBOL_VARIABLE, i)->initial.text,
                               "the initial value of '%s' is not a finite number",
                               model->variables[i].name);
    return BX_OK;
}

static bx_expr renumber_slot(void *slots, bx_graph *graph, bx_expr leaf) {
    bx_term term = graph->terms[leaf];
    if (term.op != BX_OP_STATE)
        return leaf;
    return bx_graph_leaf(graph, BX_OP_STATE, term.a, ((const int *)slots)[term.b]);
}

/* Keeps the lags that the rates and outputs still use: delay(delay(x,a),b) needs only a+b. */
static bx_status collect_lags(bx_reader *reader, bx_arena *scratch) {
    bx_model *model = reader->model;
    int n = model->n, count = n + model->aux_count;
    bx_expr *formulas = BX_NEW(scratch, bx_expr, count);
    int *slots = BX_NEW(scratch, int, reader->lag_count + 1);
    model->lags = BX_NEW(&model->arena, bx_expr, reader->lag_count);
    if (!formulas || !slots || !model->lags)
        return bx_no_memory(reader->error);
    if (reader->lag_count == 0)
        return BX_OK;
    for (int i = 0; i < count; i++)
        formulas[i] = i < n ? model->variables[i].rate : model->aux[i - n].formula;
    bx_walk walk;
    if (!bx_walk_init(&walk, scratch, reader->graph, formulas, count))
        return bx_no_memory(reader->error);
    for (int i = 0; i < walk.count; i++)
        if (walk.terms[i].op == BX_OP_STATE)
            slots[walk.terms[i].b] = walk.terms[i].b;
    for (int slot = 1; slot <= reader->lag_count; slot++)
        if (slots[slot]) {
            model->lags[model->lag_count++] = reader->lags[slot - 1];
            slots[slot] = model->lag_count;
        }
    if (model->lag_count < reader->lag_count)
        bx_graph_substitute(formulas, reader->graph, formulas, count, renumber_slot, slots);
    for (int i = 0; i < count; i++)
        *(i < n ? &model->variables[i].rate : &model->aux[i - n].formula) = formulas[i];
    return BX_OK;
}

static bx_status build(bx_reader *reader, bx_arena *scratch) {
    BX_TRY(compile_all(reader));
    BX_TRY(allocate(reader));
    bx_expr *exact = BX_NEW(scratch, bx_expr, reader->model->parameter_count);
    if (!exact)
        return bx_no_memory(reader->error);
    BX_TRY(find_values(reader, exact));
    BX_TRY(build_variables(reader));
    BX_TRY(check_initial_values(reader, scratch));
    return collect_lags(reader, scratch);
}

bx_status bx_ode_assemble(bx_reader *reader) {
    if (!bx_ode_is_empty(reader->map_method))
        return bx_ode_refuse(reader, reader->map_method, "maps (meth=discrete)");
    if (reader->kinds[BX_SYMBOL_VARIABLE].count == 0)
        return bx_fail(reader->error, BX_BAD_INPUT,
                       "%s: there is no equation; write each as x'=... or dx/dt=...",
                       bx_printable(reader->name).text);
    bx_arena scratch = {0};
    bx_status status = build(reader, &scratch);
    bx_arena_clear(&scratch);
    return status;
}
