#include "simulate/extrema.h"

#include "base/arithmetic.h"
#include "simulate/bracket.h"

/* A step whose slope may vanish is searched in this many parts. */
enum { PARTS = 8 };
/* After a step of this part of the run, the growth rate of a vanished variable is out of date. */
static const double LONG_STEP = 1e-3;
/* A variable that passes between these on its way up has grown out of the noise, not been fed. */
static const double RISING = 1e10 * BX_VANISHED, RISEN_AGAIN = 1e50 * BX_VANISHED;

typedef struct {
    const bx_piece *piece;
    int variable;
} curve;

static double value_at(void *user, double theta) {
    const curve *c = user;
    return bx_piece_value(c->piece, c->variable, theta);
}

static double slope_at(void *user, double theta) {
    const curve *c = user;
    const double *coefficients = c->piece->coefficients + c->variable;
    double sum = 0;
    for (int k = c->piece->order; k > 0; k--)
        sum = sum * theta + k * coefficients[k * c->piece->width];
    return sum;
}

void bx_extrema_init(bx_extrema *extrema, bx_accuracy *accuracy) {
    bx_flow *flow = accuracy->flow;
    *extrema = (bx_extrema){.flow = flow,
                            .accuracy = accuracy,
                            .min = BX_NEW(&flow->arena, double, flow->n),
                            .max = BX_NEW(&flow->arena, double, flow->n),
                            .negative_at = BX_NEW(&flow->arena, double, flow->n),
                            .underflow_at = BX_NEW(&flow->arena, double, flow->n),
                            .swings = BX_NEW(&flow->arena, struct bx_swing, flow->n)};
}

/* A turn counts once the variable has come back from it by more than noise. */
static void visit(bx_extrema *extrema, int i, double time, double value) {
    struct bx_swing *swing = &extrema->swings[i];
    if (isnan(extrema->min[i]))
        extrema->min[i] = extrema->max[i] = swing->value = value;
    extrema->min[i] = bx_smaller(extrema->min[i], value);
    extrema->max[i] = bx_larger(extrema->max[i], value);
    const bx_run *run = &extrema->flow->run;
    if (!run->extremum)
        return;
    double change = value - swing->value;
    if (change * swing->direction <= 0) {
        if (fabs(change) <= bx_accuracy_noise(extrema->accuracy, i))
            return;
        if (swing->direction != 0)
            run->extremum(run->user, i, swing->time, swing->value, swing->direction > 0);
        swing->direction = change > 0 ? 1 : -1;
    }
    swing->time = time;
    swing->value = value;
}

void bx_extrema_start(bx_extrema *extrema) {
    const bx_flow *flow = extrema->flow;
    for (int i = 0; i < flow->n; i++) {
        bool outside = flow->model->variables[i].nonnegative && flow->y[i] < 0;
        extrema->min[i] = extrema->max[i] = extrema->underflow_at[i] = NAN;
        extrema->negative_at[i] = outside ? flow->now : NAN;
        extrema->swings[i] = (struct bx_swing){.crossed_at = flow->now, .vanished_at = NAN};
        if (flow->run.transient <= flow->now)
            visit(extrema, i, flow->now, flow->y[i]);
    }
}

/* The variable is monotone from theta = low to high. */
static void check_domain(bx_extrema *extrema, curve *c, double low, double high, double at_high) {
    int i = c->variable;
    if (at_high >= 0 || !extrema->flow->model->variables[i].nonnegative ||
        !isnan(extrema->negative_at[i]))
        return;
    double at_low = value_at(c, low), *crossed_at = &extrema->swings[i].crossed_at;
    if (at_low > 0)
        *crossed_at =
            bx_piece_time(c->piece, bx_bracket_root(value_at, c, low, at_low, high, at_high));
    else if (isnan(*crossed_at))
        *crossed_at = bx_piece_time(c->piece, low);
    if (at_high < -bx_accuracy_noise(extrema->accuracy, i))
        extrema->negative_at[i] = *crossed_at;
}

static void pass(bx_extrema *extrema, curve *c, double low, double high, double at_high) {
    double transient = extrema->flow->run.transient, time = bx_piece_time(c->piece, high);
    check_domain(extrema, c, low, high, at_high);
    if (at_high >= 0)
        extrema->swings[c->variable].crossed_at = NAN;
    if (time < transient)
        return;
    if (isnan(extrema->min[c->variable]))
        visit(extrema, c->variable, transient, value_at(c, bx_piece_theta(c->piece, transient)));
    visit(extrema, c->variable, time, at_high);
}

static bool may_turn(const bx_piece *piece, int i) {
    double bound = 0;
    for (int k = 2; k <= piece->order; k++)
        bound += k * fabs(piece->coefficients[k * piece->width + i]);
    return bound > fabs(piece->coefficients[piece->width + i]);
}

/* Passes the turns inside the step, and returns the theta of the last, or -1. */
static double pass_turns(bx_extrema *extrema, curve *c) {
    double last_turn = -1, low = -1, at_low = slope_at(c, low);
    for (int part = 1; part <= PARTS; part++) {
        double high = -1 + (c->piece->last + 1) * part / PARTS, at_high = slope_at(c, high);
        if ((at_low < 0 && at_high >= 0) || (at_low > 0 && at_high <= 0)) {
            double turn = bx_bracket_root(slope_at, c, low, at_low, high, at_high);
            pass(extrema, c, last_turn, turn, value_at(c, turn));
            last_turn = turn;
        }
        low = high;
        at_low = at_high;
    }
    return last_turn;
}

/* Vanishing for good is harmless. It matters if the variable would grow again by itself. */
static void check_underflow(bx_extrema *extrema, int i) {
    const bx_flow *flow = extrema->flow;
    double size = fabs(flow->y[i]), *vanished_at = &extrema->swings[i].vanished_at;
    if (isnan(*vanished_at)) {
        if (size < BX_VANISHED && extrema->accuracy->scale[i] < RISEN_AGAIN &&
            extrema->accuracy->peak[i] > RISEN_AGAIN)
            *vanished_at = flow->now;
        return;
    }
    bool creeping_back = size > RISING && size < RISEN_AGAIN;
    if (isnan(extrema->underflow_at[i]) &&
        (extrema->accuracy->diagonal[i] > 0 || (creeping_back && flow->model->time_line == 0)))
        extrema->underflow_at[i] = *vanished_at;
    if (size > RISEN_AGAIN)
        *vanished_at = NAN;
}

void bx_extrema_observe(bx_extrema *extrema, const bx_piece *piece) {
    const bx_flow *flow = extrema->flow;
    bool measured = piece->to >= flow->run.transient;
    bool stale = piece->h > LONG_STEP * (flow->run.end - flow->run.start);
    for (int i = 0; i < flow->n; i++) {
        curve c = {piece, i};
        bool watched = measured || flow->model->variables[i].nonnegative;
        double low = watched && may_turn(piece, i) ? pass_turns(extrema, &c) : -1;
        pass(extrema, &c, low, piece->last, flow->y[i]);
        if (stale && !isnan(extrema->swings[i].vanished_at)) {
            bx_accuracy_linearise(extrema->accuracy, piece->h);
            stale = false;
        }
        check_underflow(extrema, i);
    }
}
