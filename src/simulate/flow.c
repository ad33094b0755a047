#include "simulate/flow.h"

#include "base/arithmetic.h"

/* Lists the delayed variables of each lag. The graph has each leaf once. */
static void list_lagged(bx_flow *flow) {
    const bx_graph *graph = &flow->model->graph;
    int count = 0;
    for (int lag = 0; lag < flow->model->lag_count; lag++) {
        for (int id = 0; id < graph->count; id++)
            if (graph->terms[id].op == BX_OP_STATE && graph->terms[id].b == lag + 1)
                flow->lagged[count++] = graph->terms[id].a;
        flow->lagged_from[lag + 1] = count;
    }
}

bx_status bx_flow_init(bx_flow *flow, const bx_model *model, bx_error *error) {
    *flow = (bx_flow){.model = model, .n = model->n};
    BX_TRY(bx_system_new(&flow->given, model, NULL, 0, error));
    if (!bx_freeze(&flow->frozen, model))
        return bx_no_memory(error);
    if (flow->frozen.model)
        BX_TRY(bx_system_new(&flow->smooth, flow->frozen.model, NULL, 0, error));
    else
        flow->smooth = flow->given;
    flow->pattern = bx_system_pattern(flow->smooth);

    bx_arena *arena = &flow->arena;
    int n = model->n, slots = 1 + model->lag_count;
    flow->lagged = BX_NEW(arena, int, n * model->lag_count);
    flow->lagged_from = BX_NEW(arena, int, slots);
    flow->y = BX_NEW(arena, double, 2 * n);
    flow->before = BX_NEW(arena, double, 2 * n);
    flow->cursors = BX_NEW(arena, long, slots);
    flow->x = BX_NEW(arena, double, n *slots);
    flow->v = BX_NEW(arena, double, n *slots);
    flow->shares = BX_NEW(arena, double, slots);
    flow->entries = BX_NEW(arena, double, flow->pattern->count);
    flow->outputs = BX_NEW(arena, double, bx_system_model(flow->smooth)->aux_count);
    flow->scratch = BX_NEW(arena, double, 2 * n);
    if (arena->failed)
        return bx_no_memory(error);
    list_lagged(flow);
    for (int i = 0; i < n; i++) {
        unsigned uses = bx_graph_uses(&model->graph, model->variables[i].history);
        flow->rough_history |= (uses & BX_USES_KINK) && (uses & BX_USES_TIME);
    }
    return BX_OK;
}

void bx_flow_clear(bx_flow *flow) {
    if (flow->smooth != flow->given)
        bx_system_free(flow->smooth);
    bx_system_free(flow->given);
    bx_model_free(flow->frozen.model);
    bx_history_clear(&flow->history);
    bx_arena_clear(&flow->arena);
}

static void early_state(double *y, bx_flow *flow, double time) {
    BX_COPY(y, flow->before, flow->width);
    if (flow->run.history)
        flow->run.history(y, flow->run.user, time);
    else if (flow->varying_history)
        bx_system_history(y, flow->given, time);
}

static bx_status take_parameters(bx_flow *flow, bx_error *error) {
    const double *values = bx_system_parameters(flow->given);
    for (int i = 0; flow->frozen.model && i < flow->model->parameter_count; i++)
        bx_system_set(flow->smooth, i, values[i]);
    flow->lags = bx_system_lags(flow->given);
    flow->longest_lag = 0;
    for (int k = 0; k < flow->model->lag_count; k++) {
        if (!(flow->lags[k] >= 0) || isinf(flow->lags[k]))
            return bx_fail(error, BX_BAD_INPUT,
                           "%s: a delay is %g at these parameter values; make it 0 or more",
                           flow->model->name, flow->lags[k]);
        flow->longest_lag = bx_larger(flow->longest_lag, flow->lags[k]);
    }
    return BX_OK;
}

bx_status bx_flow_start(bx_flow *flow, const bx_run *run, bx_error *error) {
    const bx_model *model = flow->model;
    int n = flow->n;
    flow->run = *run;
    flow->width = run->lyapunov ? 2 * n : n;
    flow->now = run->start;
    flow->bad_rate = -1;
    BX_TRY(take_parameters(flow, error));
    bx_history_reset(&flow->history, flow->width);
    BX_ZERO(flow->cursors, 1 + model->lag_count);

    flow->varying_history = false;
    if (run->initial)
        BX_COPY(flow->y, run->initial, n);
    else if (run->history)
        run->history(flow->y, run->user, run->start);
    else
        bx_system_initial(flow->y, flow->given);
    BX_ZERO(flow->y + n, n);
    BX_COPY(flow->before, flow->y, 2 * n);
    if (!run->initial && !run->history) {
        bx_system_history(flow->before, flow->given, run->start);
        for (int i = 0; i < n; i++)
            flow->varying_history |=
                (bx_graph_uses(&model->graph, model->variables[i].history) & BX_USES_TIME) != 0;
    }
    for (int i = 0; i < n; i++)
        if (!isfinite(flow->y[i]))
            return bx_fail(error, BX_BAD_INPUT,
                           "%s: the initial value of %s is not a finite number; give it one",
                           model->name, model->variables[i].name);
    return BX_OK;
}

bx_piece *bx_flow_push(bx_flow *flow) {
    return bx_history_push(&flow->history, flow->now - flow->longest_lag - flow->run.keep);
}

bool bx_flow_push_start(bx_flow *flow) {
    bx_piece *piece = bx_flow_push(flow);
    if (!piece)
        return false;
    piece->from = piece->to = piece->anchor = flow->now;
    piece->h = 1;
    piece->last = 0;
    piece->order = 0;
    BX_COPY(piece->coefficients, flow->y, flow->width);
    return true;
}

void bx_flow_past(double *y, bx_flow *flow, double time) {
    if (time < flow->run.start) {
        early_state(y, flow, time);
        return;
    }
    long *cursor = &flow->cursors[flow->model->lag_count];
    const bx_piece *piece = bx_history_find(&flow->history, cursor, time);
    bx_piece_state(y, piece, time == piece->to ? piece->last : bx_piece_theta(piece, time));
}

/* At the start the history may jump. The step that ends one lag later sees the value before the
 * jump, and the step that begins there the value after it. */
static bool is_early(const bx_flow *flow, double time, double lag) {
    double start = flow->run.start, edge = start + lag, fuzz = 2 * bx_time_fuzz(edge, start);
    return time < edge - fuzz || (time <= edge + fuzz && flow->now < edge - fuzz);
}

/* The shape of the solver's correction to its prediction, which is 1 at `time`, the end of the
 * step. BDF's vanishes at the ends of the last steps. Adams' does at the last, and its slope at the
 * rest. */
static double corrector_share(const bx_flow *flow, double time, double at) {
    const bx_history *history = &flow->history;
    int order = bx_history_last(history)->order, nodes = (order > 1 ? order : 1) - !flow->stiff;
    double h = time - flow->now, c[BX_MAX_ORDER + 1] = {1}; /* in powers of (t - now) / h */
    for (int j = 1; j <= nodes; j++) {
        double back = (flow->now - bx_history_at(history, history->end - j)->to) / h;
        for (int k = j; k >= 0; k--)
            c[k] = back * c[k] + (k > 0 ? c[k - 1] : 0);
    }
    double part = (at - flow->now) / h, there = 0, whole = 0;
    for (int k = nodes; k >= 0; k--) {
        double coefficient = flow->stiff ? c[k] : c[k] / (k + 1);
        there = there * part + coefficient;
        whole += coefficient;
    }
    return (flow->stiff ? there : there * part) / whole;
}

/* A lag shorter than the step reaches into the step itself. There the value is the last polynomial
 * carried forward, corrected to pass through y: the step is implicit in the delayed terms too, and
 * so can be far longer than the lag. Writes the delayed variables to `value`; returns the share. */
static double delayed_values(double *value, bx_flow *flow, int lag, double time, const double *y) {
    double at = time - flow->lags[lag];
    if (is_early(flow, time, flow->lags[lag])) {
        early_state(value, flow, bx_smaller(at, flow->run.start));
        return 0;
    }
    if (at == time) {
        BX_COPY(value, y, flow->width);
        return 1;
    }
    at = bx_larger(at, flow->run.start);
    bool inside = at > flow->now;
    const bx_piece *piece = inside ? bx_history_last(&flow->history)
                                   : bx_history_find(&flow->history, &flow->cursors[lag], at);
    double share = inside ? corrector_share(flow, time, at) : 0;
    double theta = bx_piece_theta(piece, at), theta_end = bx_piece_theta(piece, time);
    for (int e = flow->lagged_from[lag]; e < flow->lagged_from[lag + 1]; e++) {
        for (int i = flow->lagged[e]; i < flow->width; i += flow->n) {
            value[i] = bx_piece_value(piece, i, theta);
            if (inside)
                value[i] += share * (y[i] - bx_piece_value(piece, i, theta_end));
        }
    }
    return share;
}

void bx_flow_gather(bx_flow *flow, double time, const double *y) {
    int n = flow->n;
    bool tangent = flow->width > n;
    BX_COPY(flow->x, y, n);
    if (tangent)
        BX_COPY(flow->v, y + n, n);
    flow->shares[0] = 1;
    for (int lag = 0; lag < flow->model->lag_count; lag++) {
        flow->shares[lag + 1] = delayed_values(flow->scratch, flow, lag, time, y);
        for (int e = flow->lagged_from[lag]; e < flow->lagged_from[lag + 1]; e++) {
            int i = flow->lagged[e];
            flow->x[(lag + 1) * n + i] = flow->scratch[i];
            if (tangent)
                flow->v[(lag + 1) * n + i] = flow->scratch[n + i];
        }
    }
}

static int first_not_finite(const double *values, int count) {
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return i;
    return -1;
}

static void evaluate_jacobian(double *f, bx_flow *flow, double time) {
    bx_system_jacobian(f, flow->entries, NULL, flow->smooth, time, flow->x);
    for (int e = 0; e < flow->pattern->count; e++)
        if (!isfinite(flow->entries[e]))
            flow->entries[e] = 0;
}

/* What has decayed to nothing is noise of either sign, and x^1.5 must not fail on that. */
static void drop_vanished(bx_flow *flow) {
    for (int i = 0; i < flow->n * (1 + flow->model->lag_count); i++)
        if (fabs(flow->x[i]) < BX_VANISHED)
            flow->x[i] = 0;
}

/* Puts the rates of the model as written in f, and checks `count` values of f. */
static bool unfrozen_rates(double *f, bx_flow *flow, double time, int count) {
    drop_vanished(flow);
    bx_system_rates(f, flow->given, time, flow->x);
    int bad = first_not_finite(f, count);
    if (bad >= 0) {
        flow->bad_rate = bad % flow->n;
        flow->bad_value = f[bad];
    }
    return bad < 0;
}

bool bx_flow_is_defined(bx_flow *flow, double time) {
    return unfrozen_rates(flow->scratch, flow, time, flow->n);
}

bool bx_flow_rates(double *f, bx_flow *flow, double time, const double *y) {
    int n = flow->n;
    bx_flow_gather(flow, time, y);
    if (flow->width > n) {
        const bx_pattern *pattern = flow->pattern;
        evaluate_jacobian(f, flow, time);
        BX_ZERO(f + n, n);
        for (int e = 0; e < pattern->count; e++)
            f[n + pattern->row[e]] +=
                flow->entries[e] * flow->v[pattern->slot[e] * n + pattern->column[e]];
    } else {
        bx_system_rates(f, flow->smooth, time, flow->x);
    }
    if (first_not_finite(f, flow->width) < 0)
        return true;
    /* A frozen piece, such as sqrt(x) for x > 0, may be undefined just beyond its switch. */
    return unfrozen_rates(f, flow, time, flow->width);
}

void bx_flow_jacobian(bx_flow *flow, double time, const double *y) {
    bx_flow_gather(flow, time, y);
    evaluate_jacobian(flow->scratch, flow, time);
}

const double *bx_flow_outputs(bx_flow *flow, double time) {
    bx_system_aux(flow->outputs, flow->smooth, time, flow->x);
    return flow->outputs;
}
