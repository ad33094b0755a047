#include "cycles/simulated.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "simulate/simulator.h"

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

struct bx_sighting {
    bx_errand errand;
    const bx_model *model, *fixed;
    int parameter;
    double value;
    const double *initial, *second;
    bx_orbit *guesses; /* at a cycle of k + 1 peaks, or with no intervals */
    int guess_count;
    double *high; /* of each variable, on the whole trajectory */
    bool underflows;
    bx_status status;
    bx_error error;
    bx_arena arena;
};

typedef struct {
    double time, value, trough; /* the lowest value since the peak before */
} peak;

typedef struct {
    bx_simulator *simulator;
    int n;
    int moving, *user; /* the variables that no total removes */
    peak *peaks;       /* MAX_PEAKS for each variable */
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

/* How far the state at a peak is from that `lap` peaks before. The peaks alone show of
 * most that it is not near `enough`. */
static double miss_of(watcher *w, int variable, int last, int lap, double enough) {
    const peak *now = peak_of(w, variable, last), *then = now - lap;
    double period = now->time - then->time;
    double lateness = fabs(then->time - (then - lap)->time - period) / period;
    double gap = bx_larger(fabs(now->value - then->value), fabs(now->trough - then->trough));
    if (!(lateness < enough) || gap > enough * (w->high[variable] - w->low[variable]))
        return INFINITY;
    double top = now->value, bottom = now->trough;
    for (const peak *p = then + 1; p < now; p++) {
        top = bx_larger(top, p->value);
        bottom = bx_smaller(bottom, p->trough);
    }
    double miss = bx_larger(lateness, gap / (top - bottom));
    if (!(miss < enough) || top - bottom < FAINT * fabs(top))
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
        double miss = miss_of(w, variable, last, lap, w->miss);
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
static void drop_dying(bx_orbit *guess, watcher *w, double start, double period) {
    bx_simulator_sample(w->x, w->simulator, start, 0);
    bx_simulator_sample(w->y, w->simulator, start + period, 0);
    for (int i = 0, count = bx_orbit_period_index(guess); i < guess->n; i++) {
        int user = w->user[i];
        bool falls = fabs(w->y[user]) <= (1 - CLOSE_RETURN) * fabs(w->x[user]), dying = true;
        for (int k = i; dying && k < count; k += guess->n)
            dying = fabs(guess->u[k]) < (falls ? DYING : TOLERANCE) * fabs(w->high[user]);
        for (int k = i; dying && k < count; k += guess->n)
            guess->u[k] = 0;
    }
}

/* The solver's own steps show where the cycle needs a fine mesh. */
static bool make_guess(bx_orbit *guess, watcher *w, double start, double period) {
    int first = 0, count = 0;
    while (first < w->step_count && w->steps[first] <= start)
        first++;
    while (first + count < w->step_count && w->steps[first + count] < start + period)
        count++;
    int intervals = (int)fmin(count / (double)STEPS_PER_INTERVAL, BX_MAX_INTERVALS / 2.0);
    if (!bx_orbit_reset(guess, w->moving, intervals > MIN_INTERVALS ? intervals : MIN_INTERVALS))
        return false;
    for (int j = 1; intervals > MIN_INTERVALS && j < intervals; j++)
        guess->times[j] = (w->steps[first + j * count / intervals] - start) / period;
    for (int node = 0; node < bx_orbit_nodes(guess); node++) {
        double time = bx_orbit_time(guess, node);
        bx_simulator_sample(w->x, w->simulator, start + time * period, 0);
        for (int i = 0; i < guess->n; i++)
            guess->u[node * guess->n + i] = w->x[w->user[i]];
    }
    guess->u[bx_orbit_period_index(guess)] = log(period);
    drop_dying(guess, w, start, period);
    return true;
}

/* A slow approach with a negative or complex multiplier returns best after several periods, so the
 * shorter laps that nearly return are tried too. */
static bool guess_laps(bx_sighting *s, watcher *w) {
    s->guesses = BX_NEW(&s->arena, bx_orbit, w->lap);
    s->guess_count = s->guesses ? w->lap : 0;
    s->high = BX_DUP(&s->arena, double, w->high, w->n);
    for (int lap = 1; lap <= s->guess_count; lap++) {
        if (w->lap % lap != 0 ||
            !(miss_of(w, w->variable, w->last, lap, ROUGH_RETURN) < ROUGH_RETURN))
            continue;
        const peak *end = peak_of(w, w->variable, w->last), *start = end - lap;
        if (!make_guess(&s->guesses[lap - 1], w, start->time, end->time - start->time))
            return false;
    }
    return !s->arena.failed;
}

/* From the rates at the start, which is in w->x. NaN when out of memory. */
static double longest_time(const watcher *w, const bx_model *model, bx_arena *arena) {
    bx_system *system = bx_simulator_system(w->simulator);
    const bx_pattern *pattern = bx_system_pattern(system);
    double *x = BX_NEW(arena, double, (model->lag_count + 1) * w->n), rate = 0, lag = 0;
    double *entries = BX_NEW(arena, double, pattern->count);
    if (arena->failed)
        return NAN;
    bx_fill_slots(x, model, w->x);
    bx_system_jacobian(w->y, entries, NULL, system, 0, x);
    for (int e = 0; e < pattern->count; e++)
        if (pattern->row[e] == pattern->column[e] && isfinite(entries[e]))
            rate = fmax(rate, fabs(entries[e]));
    for (int k = 0; k < model->lag_count; k++)
        lag = fmax(lag, bx_system_lags(system)[k]);
    return fmax(TIME_SCALES / (rate > 0 ? rate : 1), LAGS * lag);
}

static bx_status watch(watcher *w, bx_sighting *s, const double *initial, bx_arena *arena) {
    bx_system *system = bx_simulator_system(w->simulator);
    bx_system_set(system, s->parameter, s->value);
    if (initial)
        BX_COPY(w->x, initial, w->n);
    else
        bx_system_initial(w->x, system);
    BX_COPY(w->low, w->x, w->n);
    BX_COPY(w->high, w->x, w->n);
    for (int i = 0; i < w->n; i++)
        if (!s->fixed->variables[i].algebraic)
            w->user[w->moving++] = i;
    bx_run run = {.end = longest_time(w, s->model, arena),
                  .tolerance = TOLERANCE,
                  .keep = INFINITY,
                  .max_steps = 2L * MAX_STEPS,
                  .initial = initial,
                  .step = on_step,
                  .extremum = on_extremum,
                  .user = w,
                  .progress = &s->errand.progress};
    bx_run_outcome outcome = {0};
    bx_status status =
        arena->failed ? BX_NO_MEMORY : bx_simulator_run(&outcome, w->simulator, &run, NULL);
    if (status == BX_NO_MEMORY || status == BX_CANCELLED)
        return status;
    for (int i = 0; outcome.underflow_at && i < w->n; i++)
        s->underflows |= w->counts[i] > 0 && !isnan(outcome.underflow_at[i]);
    return guess_laps(s, w) ? BX_OK : BX_NO_MEMORY;
}

/* `oscillates` says whether the trajectory kept oscillating at all. */
static bx_status simulate(bool *oscillates, bx_sighting *s, bx_simulator *simulator,
                          const double *initial) {
    int n = s->model->n;
    bx_arena arena = {0};
    watcher w = {.simulator = simulator,
                 .n = n,
                 .user = BX_NEW(&arena, int, n),
                 .peaks = BX_NEW(&arena, peak, (size_t)n * MAX_PEAKS),
                 .counts = BX_NEW(&arena, int, n),
                 .troughs = BX_NEW(&arena, double, n),
                 .low = BX_NEW(&arena, double, n),
                 .high = BX_NEW(&arena, double, n),
                 .x = BX_NEW(&arena, double, n),
                 .y = BX_NEW(&arena, double, n),
                 .steps = malloc(MAX_STEPS * sizeof(double)),
                 .miss = ROUGH_RETURN};
    bx_status status = arena.failed || !w.steps ? BX_NO_MEMORY : watch(&w, s, initial, &arena);
    *oscillates = w.lap > 0 || w.full;
    free(w.steps);
    bx_arena_clear(&arena);
    return status;
}

static void run(void *context) {
    bx_sighting *s = context;
    bx_simulator *simulator = NULL;
    bool oscillates = false;
    s->status = bx_simulator_new(&simulator, s->model, &s->error);
    if (s->status == BX_OK)
        s->status = simulate(&oscillates, s, simulator, s->initial);
    if (s->status == BX_OK && !oscillates && s->second)
        s->status = simulate(&oscillates, s, simulator, s->second);
    bx_simulator_free(simulator);
}

bx_sighting *bx_sighting_new(const bx_crew *crew, const bx_model *model, double value,
                             const double *initial, const double *second) {
    bx_sighting *s = malloc(sizeof *s);
    if (!s)
        return NULL;
    *s = (bx_sighting){.model = model,
                       .fixed = crew->diagram->model,
                       .parameter = crew->diagram->varied[0],
                       .value = value,
                       .initial = initial};
    bx_errand_init(&s->errand, crew->progress, run, NULL, s);
    if (second && !(s->second = BX_DUP(&s->arena, double, second, model->n))) {
        bx_sighting_free(s);
        return NULL;
    }
    return s;
}

void bx_sighting_free(bx_sighting *sighting) {
    if (!sighting)
        return;
    bx_errand_drop(&sighting->errand);
    for (int k = 0; k < sighting->guess_count; k++)
        bx_orbit_clear(&sighting->guesses[k]);
    bx_arena_clear(&sighting->arena);
    free(sighting);
}

bx_errand *bx_sighting_errand(bx_sighting *sighting) {
    return &sighting->errand;
}

double bx_sighting_lost_at(const bx_sighting *sighting) {
    return sighting->underflows ? sighting->value : NAN;
}

static bool has_cycle(const bx_diagram *diagram, double parameter) {
    for (int b = 0; b < diagram->branch_count; b++)
        if (diagram->branches[b].kind == BX_CYCLE &&
            bx_branch_row_across(diagram, &diagram->branches[b], parameter, 1))
            return true;
    return false;
}

bx_status bx_sighting_sow(bx_crew *crew, bx_sighting *sighting, bx_error *error) {
    bx_errand_finish(&sighting->errand);
    if (sighting->status != BX_OK && error)
        *error = sighting->error;
    BX_TRY(sighting->status);
    bool beside_cycles = has_cycle(crew->diagram, sighting->value);
    double *high = BX_DUP(&crew->diagram->arena, double, sighting->high, sighting->model->n);
    if (!high)
        return BX_NO_MEMORY;
    for (int lap = 1; lap <= sighting->guess_count; lap++) {
        bx_orbit *guess = &sighting->guesses[lap - 1];
        if (guess->intervals == 0)
            continue;
        bx_seed seed = {.kind = BX_SEED_ORBIT,
                        .parameter = sighting->value,
                        .period = bx_orbit_period(guess),
                        .max = high,
                        .multiplicity = 1,
                        .must_attract = lap > SIMPLE_LAP || beside_cycles,
                        .orbit = *guess};
        /* Beside known cycles, one of 2^k peaks may be deep in their cascade of doublings. */
        for (int rest = lap; beside_cycles && rest % 2 == 0; rest /= 2)
            seed.level++;
        *guess = (bx_orbit){0};
        if (!bx_crew_add_seed(crew, seed))
            return BX_NO_MEMORY;
    }
    return BX_OK;
}
