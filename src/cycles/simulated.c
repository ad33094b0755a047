#include "cycles/simulated.h"

#include <math.h>
#include <stdlib.h>

/* Newton's method does the rest, so the simulation can be rough and short. */
static const double TOLERANCE = 1e-6;
enum { MAX_STEPS = 40000, STEP_VALUES = 1000000, MAX_PEAKS = 200, STEPS_PER_INTERVAL = 4 };
/* The most peaks of one variable in a period. */
enum { MAX_LAP = 48, MIN_INTERVALS = 8 };
/* A chaotic trajectory passes near unstable cycles without number. One is followed only if it has
 * no more peaks than this, and no other cycle is known there. */
enum { SIMPLE_LAP = 2 };
/* A return this close, relative to the amplitude, ends the simulation; one that is this rough is
 * still worth a try. */
static const double CLOSE_RETURN = 1e-3, ROUGH_RETURN = 0.03;
/* A variable is small when below this part of the highest that it has been. */
static const double DYING = 0.1;
/* An oscillation of less than this part of the variable's value is dying away. */
static const double FAINT = 1e-4;
/* The run may last so many times the fastest time scale at its start, and so many lags. */
static const double TIME_SCALES = 1e8, LAGS = 1e4;

typedef struct {
    double time, value, trough; /* the lowest value since the peak before */
} peak;

typedef struct {
    bx_simulator *simulator;
    int n;
    peak *peaks; /* MAX_PEAKS for each variable */
    int *counts;
    double *troughs, *low, *high, *x, *y;
    double *steps; /* the time at the end of each */
    int step_count;
    /* The best return so far: */
    double miss;
    int variable, last, lap;
    bool full;
} watcher;

static const peak *peak_of(const watcher *w, int variable, int index) {
    return &w->peaks[variable * MAX_PEAKS + index];
}

/* How far the state at a peak is from that `lap` peaks before. The peaks alone rule out most. */
static double miss_of(watcher *w, int variable, int last, int lap) {
    const peak *now = peak_of(w, variable, last), *then = now - lap;
    double top = now->value, bottom = now->trough;
    for (const peak *p = then + 1; p < now; p++) {
        top = fmax(top, p->value);
        bottom = fmin(bottom, p->trough);
    }
    double period = now->time - then->time;
    double miss =
        fmax(fabs(now->value - then->value), fabs(now->trough - then->trough)) / (top - bottom);
    miss = fmax(miss, fabs(then->time - (then - lap)->time - period) / period);
    if (!(miss < ROUGH_RETURN) || top - bottom < FAINT * fabs(top))
        return INFINITY;
    bx_simulator_sample(w->x, w->simulator, now->time, 0);
    bx_simulator_sample(w->y, w->simulator, then->time, 0);
    for (int i = 0; i < w->n; i++)
        if (w->high[i] > w->low[i])
            miss = fmax(miss, fabs(w->x[i] - w->y[i]) / (w->high[i] - w->low[i]));
    return miss;
}

static void on_extremum(void *user, int variable, double time, double value, bool is_maximum) {
    watcher *w = user;
    w->low[variable] = fmin(w->low[variable], value);
    w->high[variable] = fmax(w->high[variable], value);
    if (!is_maximum)
        w->troughs[variable] = value;
    w->full |= w->counts[variable] == MAX_PEAKS;
    if (!is_maximum || w->full)
        return;
    int last = w->counts[variable]++;
    w->peaks[variable * MAX_PEAKS + last] = (peak){time, value, w->troughs[variable]};
    for (int lap = 1; lap <= MAX_LAP && 2 * lap < last && w->miss > CLOSE_RETURN; lap++) {
        double miss = miss_of(w, variable, last, lap);
        if (miss < w->miss) {
            w->miss = miss;
            w->variable = variable;
            w->last = last;
            w->lap = lap;
        }
    }
}

static bool on_step(void *user, double from, double to, bool corner) {
    (void)from;
    (void)corner;
    watcher *w = user;
    w->steps[w->step_count++] = to;
    return w->miss > CLOSE_RETURN && !w->full && w->step_count < MAX_STEPS &&
           w->step_count < STEP_VALUES / w->n;
}

/* A variable that is small, and still falls from one period to the next, is dying out. */
static void drop_dying(bx_orbit *guess, watcher *w, const bx_coordinates *coordinates, double start,
                       double period) {
    bx_simulator_sample(w->x, w->simulator, start, 0);
    bx_simulator_sample(w->y, w->simulator, start + period, 0);
    for (int i = 0, count = bx_orbit_period_index(guess); i < guess->n; i++) {
        int user = coordinates->user[i];
        bool falls = fabs(w->y[user]) <= (1 - CLOSE_RETURN) * fabs(w->x[user]), dying = true;
        for (int k = i; dying && k < count; k += guess->n)
            dying = fabs(guess->u[k]) < (falls ? DYING : TOLERANCE) * fabs(w->high[user]);
        for (int k = i; dying && k < count; k += guess->n)
            guess->u[k] = 0;
    }
}

/* The solver's own steps show where the cycle needs a fine mesh. */
static bool make_guess(bx_orbit *guess, watcher *w, const bx_coordinates *coordinates, double start,
                       double period) {
    int first = 0, count = 0;
    while (first < w->step_count && w->steps[first] <= start)
        first++;
    while (first + count < w->step_count && w->steps[first + count] < start + period)
        count++;
    int intervals = (int)fmin(count / (double)STEPS_PER_INTERVAL, BX_MAX_INTERVALS / 2.0);
    if (!bx_orbit_reset(guess, coordinates->n,
                        intervals > MIN_INTERVALS ? intervals : MIN_INTERVALS))
        return false;
    for (int j = 1; intervals > MIN_INTERVALS && j < intervals; j++)
        guess->times[j] = (w->steps[first + j * count / intervals] - start) / period;
    for (int node = 0; node < bx_orbit_nodes(guess); node++) {
        double time = bx_orbit_time(guess, node);
        bx_simulator_sample(w->x, w->simulator, start + time * period, 0);
        for (int i = 0; i < guess->n; i++)
            guess->u[node * guess->n + i] = w->x[coordinates->user[i]];
    }
    guess->u[bx_orbit_period_index(guess)] = log(period);
    drop_dying(guess, w, coordinates, start, period);
    return true;
}

static bool has_cycle(const bx_diagram *diagram, double parameter) {
    for (int b = 0; b < diagram->branch_count; b++)
        if (diagram->branches[b].kind == BX_CYCLE &&
            bx_branch_row_across(diagram, &diagram->branches[b], parameter, 1))
            return true;
    return false;
}

/* A slow approach with a negative or complex multiplier returns best after several periods, so the
 * shorter laps that nearly return are tried first. */
static bool sow_laps(bx_follower *follower, watcher *w, double parameter) {
    bool beside_cycles = has_cycle(follower->diagram, parameter);
    for (int lap = 1; lap <= w->lap; lap++) {
        if (w->lap % lap != 0 || !(miss_of(w, w->variable, w->last, lap) < ROUGH_RETURN))
            continue;
        const peak *end = peak_of(w, w->variable, w->last), *start = end - lap;
        bx_seed seed = {.kind = BX_SEED_ORBIT,
                        .parameter = parameter,
                        .period = end->time - start->time,
                        .multiplicity = 1,
                        .must_attract = lap > SIMPLE_LAP || beside_cycles};
        /* Beside known cycles, one of 2^k peaks may be deep in their cascade of doublings. */
        for (int rest = lap; beside_cycles && rest % 2 == 0; rest /= 2)
            seed.level++;
        if (!make_guess(&follower->guess, w, &follower->walker.coordinates, start->time,
                        seed.period) ||
            !bx_follower_add_seed(follower, seed, &follower->guess))
            return false;
    }
    return true;
}

static double longest_time(bx_steady *steady, const double *u) {
    double rate = 0, lag = 0;
    bx_steady_evaluate(steady, u);
    for (int e = 0; e < steady->pattern->count; e++) {
        int i = steady->pattern->row[e];
        if (i == steady->pattern->column[e] && !steady->model->variables[i].algebraic &&
            isfinite(steady->entries[e]))
            rate = fmax(rate, fabs(steady->entries[e]));
    }
    for (int k = 0; k < steady->model->lag_count; k++)
        lag = fmax(lag, steady->linear.lags[k]);
    return fmax(TIME_SCALES / (rate > 0 ? rate : 1), LAGS * lag);
}

static bx_status watch(watcher *w, bx_follower *follower, double parameter, const double *initial) {
    bx_system *system = bx_simulator_system(w->simulator);
    bx_system_set(system, follower->diagram->varied[0], parameter);
    if (initial)
        BX_COPY(w->x, initial, w->n);
    else
        bx_system_initial(w->x, system);
    w->x[w->n] = parameter;
    BX_COPY(w->low, w->x, w->n);
    BX_COPY(w->high, w->x, w->n);
    const bx_progress *progress = follower->walker.progress;
    bx_progress silent = progress ? *progress : (bx_progress){0};
    silent.report = NULL;
    bx_run run = {.end = longest_time(&follower->steady, w->x),
                  .tolerance = TOLERANCE,
                  .keep = INFINITY,
                  .max_steps = 2L * MAX_STEPS,
                  .initial = initial,
                  .step = on_step,
                  .extremum = on_extremum,
                  .user = w,
                  .progress = &silent};
    bx_run_outcome outcome;
    bx_status status = bx_simulator_run(&outcome, w->simulator, &run, NULL);
    if (status == BX_NO_MEMORY || status == BX_CANCELLED)
        return status;
    return sow_laps(follower, w, parameter) ? BX_OK : BX_NO_MEMORY;
}

bx_status bx_sow_by_simulation(bool *oscillates, bx_follower *follower, bx_simulator *simulator,
                               double parameter, const double *initial) {
    int n = follower->diagram->model->n;
    bx_arena arena = {0};
    watcher w = {.simulator = simulator,
                 .n = n,
                 .peaks = BX_NEW(&arena, peak, (size_t)n * MAX_PEAKS),
                 .counts = BX_NEW(&arena, int, n),
                 .troughs = BX_NEW(&arena, double, n),
                 .low = BX_NEW(&arena, double, n),
                 .high = BX_NEW(&arena, double, n),
                 .x = BX_NEW(&arena, double, n + 1),
                 .y = BX_NEW(&arena, double, n),
                 .steps = BX_NEW(&arena, double, MAX_STEPS),
                 .miss = ROUGH_RETURN};
    bx_status status = arena.failed ? BX_NO_MEMORY : watch(&w, follower, parameter, initial);
    *oscillates = w.lap > 0 || w.full;
    bx_arena_clear(&arena);
    return status;
}
