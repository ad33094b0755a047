#include "simulate/switches.h"

#include "base/arithmetic.h"
#include "base/random.h"

/* The ramp is this many tolerances wide, so that the solver can resolve it; but no wider than this
 * part of the guard's size. */
static const double RAMP_TOLERANCES = 1000, WIDEST_RAMP = 1e-3;
static const double NUDGE = 1e-6; /* relative, for the differences of a guard */
enum { CHATTER_LIMIT = 3, BISECTIONS = 60 };

void bx_switches_init(bx_switches *switches, bx_accuracy *accuracy) {
    bx_flow *flow = accuracy->flow;
    bx_arena *arena = &flow->arena;
    int count = flow->frozen.switch_count;
    *switches = (bx_switches){.flow = flow,
                              .accuracy = accuracy,
                              .count = count,
                              .states = BX_NEW(arena, struct bx_switch_state, count),
                              .at_start = BX_NEW(arena, double, count),
                              .at_middle = BX_NEW(arena, double, count),
                              .at_end = BX_NEW(arena, double, count),
                              .y = BX_NEW(arena, double, 2 * flow->n),
                              .f_before = BX_NEW(arena, double, 2 * flow->n),
                              .f_after = BX_NEW(arena, double, 2 * flow->n)};
}

static const double *guards_at(bx_flow *flow, double time, const double *y) {
    bx_flow_gather(flow, time, y);
    return bx_flow_outputs(flow, time);
}

static double wanted_level(const bx_switches *switches, int k, double guard) {
    return bx_op_apply(switches->flow->frozen.switches[k].op, guard, 0, 0);
}

static bool is_crossed(const bx_switches *switches, int k, double guard) {
    const struct bx_switch_state *state = &switches->states[k];
    if (state->released || !isfinite(guard))
        return false;
    if (state->ramp > 0)
        return fabs(guard - state->centre) > 0.5 * state->ramp;
    return wanted_level(switches, k, guard) != state->level;
}

static int first_crossed(const bx_switches *switches, const double *guards) {
    for (int k = 0; k < switches->count; k++)
        if (is_crossed(switches, k, guards[k]))
            return k;
    return -1;
}

static void apply(bx_switches *switches, int k) {
    const struct bx_switch_state *state = &switches->states[k];
    double level = state->level, gain = state->released;
    if (state->ramp > 0) {
        double below = wanted_level(switches, k, state->centre - 0.5);
        double above = wanted_level(switches, k, state->centre + 0.5);
        level = 0.5 * (below + above);
        gain = (above - below) / state->ramp;
    }
    bx_system *system = switches->flow->smooth;
    int first = switches->flow->frozen.switches[k].parameter;
    bx_system_set(system, first + BX_SWITCH_LEVEL, level);
    bx_system_set(system, first + BX_SWITCH_GAIN, gain);
    bx_system_set(system, first + BX_SWITCH_CENTRE, state->centre);
}

/* A guard depends only on switches before it, so each pass settles one more level of nesting. */
static void set_levels(bx_switches *switches) {
    bx_flow *flow = switches->flow;
    for (int pass = 0; pass <= switches->count; pass++) {
        BX_COPY(switches->at_start, guards_at(flow, flow->now, flow->y), switches->count);
        if (first_crossed(switches, switches->at_start) < 0)
            return;
        for (int k = 0; k < switches->count; k++) {
            if (!is_crossed(switches, k, switches->at_start[k]))
                continue;
            switches->states[k].level = wanted_level(switches, k, switches->at_start[k]);
            switches->states[k].ramp = 0;
            apply(switches, k);
        }
    }
}

void bx_switches_start(bx_switches *switches) {
    switches->sliding_at = NAN;
    for (int k = 0; k < switches->count; k++) {
        switches->states[k] = (struct bx_switch_state){0};
        apply(switches, k);
    }
    if (switches->count > 0)
        set_levels(switches);
}

/* A guard may be NaN in a branch that is not taken, so the rates decide. */
static bool is_undefined(const bx_switches *switches, const double *guards, double time) {
    for (int k = 0; k < switches->count; k++)
        if (isnan(guards[k]))
            return !bx_flow_is_defined(switches->flow, time);
    return false;
}

bool bx_switches_are_defined(bx_switches *switches) {
    bx_flow *flow = switches->flow;
    return switches->count == 0 ||
           !is_undefined(switches, guards_at(flow, flow->now, flow->y), flow->now);
}

/* Whether the step must end by theta. Leaves the guards there in the flow's outputs. */
static bool is_beyond(bx_switches *switches, const bx_piece *piece, double theta) {
    double time = bx_piece_time(piece, theta);
    bx_piece_state(switches->y, piece, theta);
    const double *guards = guards_at(switches->flow, time, switches->y);
    return first_crossed(switches, guards) >= 0 || is_undefined(switches, guards, time);
}

/* The first theta found beyond a switch, or NaN. A guard may cross and come back between samples,
 * so it is also tried at the vertex of the parabola through them. */
static double find_crossed(bx_switches *switches, const bx_piece *piece) {
    int count = switches->count;
    double found = is_beyond(switches, piece, 0) ? 0 : NAN;
    BX_COPY(switches->at_end, switches->flow->outputs, count);
    found = is_beyond(switches, piece, -0.5) ? -0.5 : found;
    BX_COPY(switches->at_middle, switches->flow->outputs, count);
    for (int k = 0; k < count; k++) {
        double a = switches->at_start[k], b = switches->at_middle[k], c = switches->at_end[k];
        double bend = a - 2 * b + c, vertex = -0.5 + 0.25 * (a - c) / bend;
        if (!(vertex > -1 && vertex < 0) || vertex >= found)
            continue;
        if (is_crossed(switches, k, b - bend) || is_crossed(switches, k, a - bend) ||
            is_crossed(switches, k, c - bend))
            if (is_beyond(switches, piece, vertex))
                found = vertex;
    }
    return found;
}

static void note_excursions(bx_switches *switches, const double *guards) {
    for (int k = 0; k < switches->count; k++) {
        struct bx_switch_state *state = &switches->states[k];
        if (isfinite(guards[k]))
            state->excursion = bx_larger(state->excursion, fabs(guards[k] - state->centre));
    }
}

bool bx_switches_cut(bx_switches *switches, bx_piece *piece) {
    if (switches->count == 0)
        return false;
    double low = -1, high = find_crossed(switches, piece);
    if (isnan(high)) {
        note_excursions(switches, switches->at_end);
        BX_COPY(switches->at_start, switches->at_end, switches->count);
        return false;
    }
    for (int i = 0; i < BISECTIONS && high - low > DBL_EPSILON * -low; i++) {
        double middle = 0.5 * (low + high);
        if (is_beyond(switches, piece, middle)) {
            high = middle;
        } else {
            low = middle;
            note_excursions(switches, switches->flow->outputs);
        }
    }
    piece->to = bx_piece_time(piece, high);
    piece->last = high;
    return true;
}

/* How fast guard k, now at `guard`, moves along the rates from before the crossing. */
static double guard_speed(bx_switches *switches, int k, double guard) {
    bx_flow *flow = switches->flow;
    double back = NUDGE * switches->accuracy->natural + bx_time_fuzz(flow->now, 0);
    for (int i = 0; i < flow->width; i++)
        switches->y[i] = flow->y[i] - back * switches->f_before[i];
    return (guard - guards_at(flow, flow->now - back, switches->y)[k]) / back;
}

/* How much it moves when every variable changes by about its own size. */
static double guard_size(bx_switches *switches, int k, double guard) {
    bx_flow *flow = switches->flow;
    bx_random random = {1};
    for (int i = 0; i < flow->width; i++)
        switches->y[i] = flow->y[i] * (1 + NUDGE * bx_random_uniform(&random, 0.5, 2));
    return fabs(guards_at(flow, flow->now, switches->y)[k] - guard) / NUDGE;
}

/* How much earlier a neighbour, one tangent away, reaches the switch. */
static double tangent_lead(bx_switches *switches, int k, double guard, double speed) {
    bx_flow *flow = switches->flow;
    double nudge = NUDGE / bx_accuracy_tangent_size(switches->accuracy);
    bx_flow_gather(flow, flow->now, flow->y);
    for (int i = 0; i < flow->n * (1 + flow->model->lag_count); i++)
        flow->x[i] += nudge * flow->v[i];
    double lead = (bx_flow_outputs(flow, flow->now)[k] - guard) / (nudge * speed);
    return isfinite(lead) ? lead : 0;
}

/* Counts the crossing, and takes the switch out of play if it chatters. */
static void watch_chatter(bx_switches *switches, int k, double guard, double speed) {
    const bx_switch *kind = &switches->flow->frozen.switches[k];
    struct bx_switch_state *state = &switches->states[k];
    state->travel = fmax(state->travel, fabs(speed) * switches->accuracy->natural);
    double ramp = bx_smaller(RAMP_TOLERANCES * switches->accuracy->tolerance, WIDEST_RAMP) *
                      fmax(guard_size(switches, k, guard), state->travel) +
                  BX_VANISHED;
    state->centre = kind->op == BX_OP_FLOOR ? round(guard) : 0;
    state->chatter = state->excursion < ramp ? state->chatter + 1 : 0;
    state->excursion = 0;
    if (state->chatter < CHATTER_LIMIT)
        return;
    state->chatter = 0;
    state->released = kind->continuous;
    state->ramp = kind->continuous ? 0 : ramp;
    if (!kind->continuous && isnan(switches->sliding_at))
        switches->sliding_at = switches->flow->now;
    apply(switches, k);
}

int bx_switches_settle(bx_switches *switches) {
    bx_flow *flow = switches->flow;
    if (switches->count == 0)
        return 0;
    double *guards = switches->at_start, lead = 0;
    BX_COPY(guards, guards_at(flow, flow->now, flow->y), switches->count);
    if (first_crossed(switches, guards) < 0)
        return 0;
    bx_flow_rates(switches->f_before, flow, flow->now, flow->y);
    int derivative = 2;
    for (int k = 0; k < switches->count; k++) {
        const bx_switch *kind = &flow->frozen.switches[k];
        if (!is_crossed(switches, k, guards[k]) || switches->states[k].ramp > 0)
            continue;
        if (!kind->continuous)
            derivative = 1;
        if (kind->timed)
            continue;
        double speed = guard_speed(switches, k, guards[k]);
        if (flow->width > flow->n && !kind->continuous)
            lead = tangent_lead(switches, k, guards[k], speed);
        watch_chatter(switches, k, guards[k], speed);
    }
    set_levels(switches);
    /* The saltation: for the time of its lead, the neighbour already has the new rates. */
    if (lead != 0 && bx_flow_rates(switches->f_after, flow, flow->now, flow->y))
        for (int i = 0; i < flow->n; i++)
            flow->y[flow->n + i] += lead * (switches->f_after[i] - switches->f_before[i]);
    return derivative;
}
