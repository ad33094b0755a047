#include "models/system.h"

#include <math.h>
#include <stdlib.h>

#include "models/evaluate/program.h"
#include "models/graph/derive.h"
#include "models/graph/measures.h"

/* The kinds of evaluation; each has a program of its own. */
typedef enum {
    RATES,
    JACOBIAN,
    JACOBIAN_AND_FP,
    LAGS,
    INITIAL,
    HISTORY,
    AUX,
    SIZES,
    SLOPE,
    GRADIENT,
    SWITCHES,
    TASK_COUNT
} task;

struct bx_system {
    const bx_model *model;
    bx_graph graph; /* the model's, and all that is derived from it */
    int n, slots, varied_count, switch_count;
    int *varied;
    double *parameters;
    bx_expr *rates, *switches;
    bx_jacobian jacobian;
    bx_pattern pattern;
    bx_program *programs[TASK_COUNT];
    uint64_t changed[TASK_COUNT]; /* the parameters of which each has yet to be told */
    bool lags_fresh;
    double *lags, *lag_slopes;
    /* The state and, after it, a direction or weights, which formulas read as further slots. */
    double *inputs;
    int *weight_of, weight_count; /* by entry: its place among the weights */
    bx_arena arena;
};

typedef struct {
    int of[BX_PROGRAM_SECTIONS];
} section_sizes;

static section_sizes sizes_of(const bx_system *system, task kind) {
    int n = system->n, entries = system->pattern.count, varied = system->varied_count;
    int lags = system->model->lag_count;
    switch (kind) {
    case JACOBIAN: return (section_sizes){{n, entries}};
    case JACOBIAN_AND_FP: return (section_sizes){{n, entries, varied * n}};
    case LAGS: return (section_sizes){{lags, varied * lags}};
    case AUX: return (section_sizes){{system->model->aux_count}};
    case SLOPE: return (section_sizes){{entries}};
    case GRADIENT: return (section_sizes){{system->slots * n, varied}};
    case SWITCHES: return (section_sizes){{system->switch_count}};
    default: return (section_sizes){{n}};
    }
}

static bx_expr varied_leaf(bx_system *system, int k) {
    return bx_graph_leaf(&system->graph, BX_OP_PARAMETER, system->varied[k], 0);
}

static void derive_by_varied(bx_expr *out, bx_system *system, const bx_expr *formulas, int count) {
    for (int k = 0; k < system->varied_count; k++)
        bx_graph_derive(out + k * count, &system->graph, formulas, count, varied_leaf(system, k));
}

/* Input number `index` after the state. */
static bx_expr extra_input(bx_system *system, int index) {
    return bx_graph_leaf(&system->graph, BX_OP_STATE, index, system->slots);
}

static bx_expr direction_of(void *user, bx_graph *graph, bx_expr leaf) {
    bx_system *system = user;
    bx_term term = graph->terms[leaf];
    if (term.op == BX_OP_STATE)
        return extra_input(system, term.b * system->n + term.a);
    for (int k = 0; k < system->varied_count && term.op == BX_OP_PARAMETER; k++)
        if (system->varied[k] == term.a)
            return extra_input(system, system->slots * system->n + k);
    return BX_ZERO_EXPR;
}

/* Equal entries, as a mean field has, share one weight. */
static void write_gradient(bx_expr *out, bx_system *system) {
    int n = system->n, states = system->slots * n, entries = system->pattern.count;
    bx_arena scratch = {0};
    int *weight_after = BX_NEW(&scratch, int, system->graph.count); /* by formula; 0 for none */
    bx_expr *distinct = BX_NEW(&scratch, bx_expr, entries);
    bx_expr *weights = BX_NEW(&scratch, bx_expr, entries);
    system->weight_count = 0;
    for (int e = 0; e < entries && !scratch.failed; e++) {
        bx_expr entry = system->jacobian.entries[e];
        if (weight_after[entry] == 0) {
            distinct[system->weight_count] = entry;
            weights[system->weight_count] = extra_input(system, system->weight_count);
            weight_after[entry] = ++system->weight_count;
        }
        system->weight_of[e] = weight_after[entry] - 1;
    }
    for (int i = 0; i < states; i++)
        out[i] = bx_graph_leaf(&system->graph, BX_OP_STATE, i % n, i / n);
    for (int k = 0; k < system->varied_count; k++)
        out[states + k] = varied_leaf(system, k);
    system->graph.failed |= scratch.failed;
    if (!scratch.failed)
        bx_graph_gradient(out, &system->graph, distinct, weights, system->weight_count, out,
                          states + system->varied_count);
    bx_arena_clear(&scratch);
}

static void write_formulas(bx_expr *out, bx_system *system, task kind) {
    const bx_model *model = system->model;
    int n = system->n, entries = system->pattern.count;
    switch (kind) {
    case LAGS:
        for (int k = 0; k < model->lag_count; k++)
            out[k] = model->lags[k];
        derive_by_varied(out + model->lag_count, system, out, model->lag_count);
        break;
    case INITIAL:
    case HISTORY:
        for (int i = 0; i < n; i++)
            out[i] = kind == INITIAL ? model->variables[i].initial : model->variables[i].history;
        break;
    case AUX:
        for (int k = 0; k < model->aux_count; k++)
            out[k] = model->aux[k].formula;
        break;
    case SIZES: bx_graph_sizes(out, &system->graph, system->rates, n); break;
    case SLOPE:
        bx_graph_derive_along(out, &system->graph, system->jacobian.entries, entries, direction_of,
                              system);
        break;
    case GRADIENT: write_gradient(out, system); break;
    case SWITCHES: BX_COPY(out, system->switches, system->switch_count); break;
    default:
        BX_COPY(out, system->rates, n);
        if (kind != RATES)
            BX_COPY(out + n, system->jacobian.entries, entries);
        if (kind == JACOBIAN_AND_FP)
            derive_by_varied(out + n + entries, system, system->rates, n);
    }
}

/* NULL, with NaN in the outputs of all `points`, when memory runs out. */
static bx_program *compile(double *const *out, bx_system *system, task kind, int points) {
    section_sizes sizes = sizes_of(system, kind);
    bx_expr *formulas =
        calloc((size_t)sizes.of[0] + sizes.of[1] + sizes.of[2] + 1, sizeof *formulas);
    if (formulas) {
        write_formulas(formulas, system, kind);
        system->programs[kind] =
            bx_program_new(&system->graph, formulas, sizes.of, system->n, system->parameters);
    }
    free(formulas);
    for (int section = 0; section < BX_PROGRAM_SECTIONS && !system->programs[kind]; section++)
        for (size_t k = 0; out[section] && k < (size_t)sizes.of[section] * points; k++)
            out[section][k] = NAN;
    return system->programs[kind];
}

typedef double *const outputs[BX_PROGRAM_SECTIONS];

static inline bool prepare(outputs out, bx_system *system, task kind, int points) {
    if (!system->programs[kind] && !compile(out, system, kind, points))
        return false;
    if (system->changed[kind])
        bx_program_touch_bits(system->programs[kind], system->changed[kind]);
    system->changed[kind] = 0;
    return true;
}

static void run(outputs out, bx_system *system, task kind, double time, const double *x) {
    if (prepare(out, system, kind, 1))
        bx_program_run(out, system->programs[kind], time, x);
}

static void run_many(outputs out, bx_system *system, task kind, const double *x, int count) {
    if (prepare(out, system, kind, count))
        bx_program_run_many(out, system->programs[kind], x, count);
}

static bool set_up(bx_system *system, const int *varied) {
    const bx_model *model = system->model;
    bx_arena *arena = &system->arena;
    int n = system->n, varied_count = system->varied_count;
    system->varied = BX_DUP(arena, int, varied, varied_count);
    system->parameters = BX_DUP(arena, double, model->values, model->parameter_count);
    system->rates = BX_NEW(arena, bx_expr, n);
    system->lags = BX_NEW(arena, double, model->lag_count);
    system->lag_slopes = BX_NEW(arena, double, varied_count * model->lag_count);
    if (arena->failed || !bx_graph_copy(&system->graph, &model->graph))
        return false;
    for (int i = 0; i < n; i++)
        system->rates[i] = model->variables[i].rate;
    bx_jacobian *jacobian = &system->jacobian;
    bx_graph_jacobian(jacobian, arena, &system->graph, system->rates, n);
    system->pattern =
        (bx_pattern){jacobian->count, jacobian->row, jacobian->column, jacobian->slot};
    system->switches = bx_graph_switches(&system->switch_count, arena, &system->graph,
                                         system->rates, n, varied, varied_count);
    system->weight_of = BX_NEW(arena, int, jacobian->count);
    system->inputs =
        BX_NEW(arena, double, (size_t)2 * system->slots * n + varied_count + jacobian->count);
    return !arena->failed && !system->graph.failed;
}

bx_status bx_system_new(bx_system **system, const bx_model *model, const int *varied,
                        int varied_count, bx_error *error) {
    *system = malloc(sizeof **system);
    if (!*system)
        return bx_no_memory(error);
    **system = (bx_system){
        .model = model, .n = model->n, .slots = 1 + model->lag_count, .varied_count = varied_count};
    if (set_up(*system, varied))
        return BX_OK;
    bx_system_free(*system);
    *system = NULL;
    return bx_fail(error, BX_NO_MEMORY, "%s: out of memory for the model's derivatives",
                   model->name);
}

void bx_system_free(bx_system *system) {
    if (!system)
        return;
    for (int kind = 0; kind < TASK_COUNT; kind++)
        bx_program_free(system->programs[kind]);
    bx_graph_clear(&system->graph);
    bx_arena_clear(&system->arena);
    free(system);
}

const bx_model *bx_system_model(const bx_system *system) {
    return system->model;
}

const bx_pattern *bx_system_pattern(const bx_system *system) {
    return &system->pattern;
}

const double *bx_system_parameters(const bx_system *system) {
    return system->parameters;
}

void bx_system_set(bx_system *system, int parameter, double value) {
    if (system->parameters[parameter] == value)
        return;
    system->parameters[parameter] = value;
    system->lags_fresh = false;
#pragma GCC unroll 16
    for (int kind = 0; kind < TASK_COUNT; kind++)
        system->changed[kind] |= bx_parameter_bit(parameter);
}

const double *bx_system_lags(bx_system *system) {
    if (!system->lags_fresh && system->slots > 1)
        run((outputs){system->lags, system->lag_slopes}, system, LAGS, 0, NULL);
    system->lags_fresh = true;
    return system->lags;
}

const double *bx_system_lag_slopes(bx_system *system) {
    bx_system_lags(system);
    return system->lag_slopes;
}

void bx_system_initial(double *x, bx_system *system) {
    run((outputs){x}, system, INITIAL, 0, NULL);
}

void bx_system_history(double *x, bx_system *system, double time) {
    run((outputs){x}, system, HISTORY, time, NULL);
}

void bx_system_rates(double *f, bx_system *system, double time, const double *x) {
    run((outputs){f}, system, RATES, time, x);
}

void bx_system_aux(double *aux, bx_system *system, double time, const double *x) {
    run((outputs){aux}, system, AUX, time, x);
}

void bx_system_jacobian(double *f, double *entries, double *fp, bx_system *system, double time,
                        const double *x) {
    run((outputs){f, entries, fp}, system, fp ? JACOBIAN_AND_FP : JACOBIAN, time, x);
}

void bx_system_sizes(double *size, bx_system *system, double time, const double *x) {
    run((outputs){size}, system, SIZES, time, x);
}

void bx_system_jacobian_slope(double *slopes, bx_system *system, const double *x, const double *dx,
                              const double *dp) {
    int states = system->slots * system->n;
    BX_COPY(system->inputs, x, states);
    BX_COPY(system->inputs + states, dx, states);
    for (int k = 0; k < system->varied_count; k++)
        system->inputs[2 * states + k] = dp[k];
    run((outputs){slopes}, system, SLOPE, 0, system->inputs);
}

void bx_system_jacobian_gradient(double *gx, double *gp, bx_system *system, const double *x,
                                 const double *weights) {
    int states = system->slots * system->n;
    if (!prepare((outputs){gx, gp}, system, GRADIENT, 1))
        return;
    BX_COPY(system->inputs, x, states);
    BX_ZERO(system->inputs + states, system->weight_count);
    for (int e = 0; e < system->pattern.count; e++)
        system->inputs[states + system->weight_of[e]] += weights[e];
    run((outputs){gx, gp}, system, GRADIENT, 0, system->inputs);
}

void bx_system_rates_many(double *f, bx_system *system, const double *x, int count) {
    run_many((outputs){f}, system, RATES, x, count);
}

void bx_system_jacobian_many(double *f, double *entries, double *fp, bx_system *system,
                             const double *x, int count) {
    run_many((outputs){f, entries, fp}, system, fp ? JACOBIAN_AND_FP : JACOBIAN, x, count);
}

int bx_system_switch_count(const bx_system *system) {
    return system->switch_count;
}

void bx_system_switches(double *values, bx_system *system, double time, const double *x) {
    run((outputs){values}, system, SWITCHES, time, x);
}
