#include "simulate/breaks.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "simulate/bracket.h"

/* Jumps of higher derivatives are left to the error control, and so are echoes beyond this many
 * from one cause: their number is a power of the number of delays. */
enum { HIGHEST_DERIVATIVE = 5, MAX_ECHOES = 300 };
static const double LONGEST_PHASE = 1;  /* radians in a step: no two landmarks of a sine in one */
static const double JUST_PASSED = 1e-6; /* of the step ahead: a landmark so near is the last one */
static const double ROUGH_STEP = 1. / 200; /* of the lag, while a rough history is being read */
/* A formula that has grown so much over so many roundings of t is at a pole. */
static const double POLE_GROWTH = 10, POLE_RANGE = 1e5;

void bx_breaks_init(bx_breaks *breaks, bx_flow *flow) {
    *breaks = (bx_breaks){.flow = flow,
                          .near = BX_NEW(&flow->arena, double, flow->frozen.landmark_count),
                          .far = BX_NEW(&flow->arena, double, flow->frozen.landmark_count)};
}

void bx_breaks_clear(bx_breaks *breaks) {
    free(breaks->echoes);
}

void bx_breaks_start(bx_breaks *breaks) {
    int lags = breaks->flow->model->lag_count;
    breaks->count = 0;
    breaks->deepest = 1;
    for (double echoes = lags + 1; breaks->deepest < HIGHEST_DERIVATIVE; breaks->deepest++) {
        echoes *= (lags + breaks->deepest + 1.0) / (breaks->deepest + 1);
        if (echoes > MAX_ECHOES)
            break;
    }
}

static bool insert(bx_breaks *breaks, double time, int generations) {
    double fuzz = bx_time_fuzz(time, breaks->flow->run.start);
    if (time <= breaks->flow->now + fuzz || time >= breaks->flow->run.end - fuzz)
        return true;
    int at = 0;
    while (at < breaks->count && breaks->echoes[at].time > time + fuzz)
        at++;
    if (at < breaks->count && breaks->echoes[at].time >= time - fuzz) {
        if (generations > breaks->echoes[at].generations)
            breaks->echoes[at].generations = generations;
        return true;
    }
    if (!BX_RESERVE(breaks->echoes, breaks->capacity, breaks->count + 1))
        return false;
    BX_COPY(breaks->echoes + at + 1, breaks->echoes + at, breaks->count - at);
    breaks->echoes[at] = (struct bx_echo){time, generations};
    breaks->count++;
    return true;
}

static bool echo(bx_breaks *breaks, double time, int generations) {
    const bx_flow *flow = breaks->flow;
    for (int k = 0; generations > 0 && k < flow->model->lag_count; k++)
        if (!insert(breaks, time + flow->lags[k], generations - 1))
            return false;
    return true;
}

bool bx_breaks_add(bx_breaks *breaks, int derivative) {
    int generations = HIGHEST_DERIVATIVE - derivative;
    return echo(breaks, breaks->flow->now,
                generations < breaks->deepest ? generations : breaks->deepest);
}

bool bx_breaks_due(const bx_breaks *breaks) {
    const bx_flow *flow = breaks->flow;
    return breaks->count > 0 && breaks->echoes[breaks->count - 1].time <=
                                    flow->now + bx_time_fuzz(flow->now, flow->run.start);
}

bool bx_breaks_pass(bx_breaks *breaks) {
    while (bx_breaks_due(breaks)) {
        struct bx_echo due = breaks->echoes[--breaks->count];
        if (!echo(breaks, due.time, due.generations))
            return false;
    }
    return true;
}

/* Then the phase rates. They depend on time alone, so any state serves. */
static const double *landmarks_at(bx_flow *flow, double time) {
    return bx_flow_outputs(flow, time) + flow->frozen.switch_count;
}

double bx_breaks_longest_step(bx_breaks *breaks) {
    bx_flow *flow = breaks->flow;
    double longest = INFINITY;
    for (int k = 0; flow->rough_history && flow->varying_history && k < flow->model->lag_count; k++)
        if (flow->now < flow->run.start + flow->lags[k] - bx_time_fuzz(flow->now, flow->run.start))
            longest = bx_smaller(longest, ROUGH_STEP * flow->lags[k]);
    if (flow->frozen.phase_count == 0)
        return longest;
    const double *rates = landmarks_at(flow, flow->now) + flow->frozen.landmark_count;
    for (int i = 0; i < flow->frozen.phase_count; i++)
        if (isfinite(rates[i]) && fabs(rates[i]) * longest > LONGEST_PHASE)
            longest = LONGEST_PHASE / fabs(rates[i]);
    return longest;
}

bool bx_breaks_at_pole(bx_breaks *breaks) {
    bx_flow *flow = breaks->flow;
    int count = flow->frozen.landmark_count;
    if (count == 0)
        return false;
    double back = POLE_RANGE * bx_time_fuzz(flow->now, flow->run.start);
    BX_COPY(breaks->far, landmarks_at(flow, flow->now - back), count);
    const double *here = landmarks_at(flow, flow->now);
    for (int i = 0; i < count; i++)
        if (fabs(here[i]) > POLE_GROWTH * fabs(breaks->far[i]))
            return true;
    return false;
}

typedef struct {
    bx_flow *flow;
    int index;
} landmark;

static double landmark_value(void *user, double time) {
    const landmark *mark = user;
    return landmarks_at(mark->flow, time)[mark->index];
}

/* A step that ends on the top of a pulse cannot miss it. */
static double first_landmark(bx_breaks *breaks, double near, double far) {
    bx_flow *flow = breaks->flow;
    int count = flow->frozen.landmark_count;
    double found = INFINITY;
    BX_COPY(breaks->near, landmarks_at(flow, near), count);
    BX_COPY(breaks->far, landmarks_at(flow, far), count);
    for (int i = 0; i < count; i++) {
        double a = breaks->near[i], b = breaks->far[i];
        if (!((a < 0 && b > 0) || (a > 0 && b < 0)))
            continue;
        found = far = bx_bracket_root(landmark_value, &(landmark){flow, i}, near, a, far, b);
        BX_COPY(breaks->far, landmarks_at(flow, far), count);
    }
    return found;
}

double bx_breaks_next_stop(bx_breaks *breaks, double reach) {
    const bx_flow *flow = breaks->flow;
    double now = flow->now, fuzz = 8 * bx_time_fuzz(now, flow->run.start);
    double hard = breaks->count > 0 ? breaks->echoes[breaks->count - 1].time : flow->run.end;
    double soft = INFINITY, longest = bx_larger(bx_breaks_longest_step(breaks), fuzz);
    if (reach > longest)
        soft = now + longest;
    double far = bx_smaller(bx_smaller(soft, hard), now + reach);
    double near = now + bx_larger(JUST_PASSED * (far - now), fuzz);
    if (flow->frozen.landmark_count > 0 && near < far)
        soft = bx_smaller(soft, first_landmark(breaks, near, far));
    return soft < hard - 8 * bx_time_fuzz(hard, flow->run.start) ? soft : hard;
}
