/* Sweeps with --time: a simulation in each cell, from the same start. A tile is one cell. */
#include <math.h>
#include <stdlib.h>

#include "analysis/simulate_options.h"
#include "analysis/sweep/site.h"

enum { KEPT_MAXIMA = 256 }; /* the last so many of each variable */
enum { LYAPUNOV = BX_REASON_COLUMN + 1, LYAPUNOV_ERROR, FINAL };

typedef struct {
    const bx_sweep_plan *plan;
    bx_simulator *simulator;
    bx_run run;
    double *values;
    double *maxima; /* a ring for each variable */
    size_t *seen;
    bx_arena arena;
} worker;

static void lay_out(bx_sweep_plan *plan) {
    bx_columns_add(&plan->columns, "", "lyapunov", BX_REALS, false);
    bx_columns_add(&plan->columns, "", "lyapunov_error", BX_REALS, false);
    bx_sweep_add_variables(plan, "final/", false);
    bx_sweep_add_variables(plan, "min/", false);
    bx_sweep_add_variables(plan, "max/", false);
    bx_sweep_add_variables(plan, "maxima/", true);
}

static void note_extremum(void *user, int variable, double time, double value, bool is_maximum) {
    worker *w = user;
    (void)time;
    if (is_maximum)
        w->maxima[(size_t)variable * KEPT_MAXIMA + w->seen[variable]++ % KEPT_MAXIMA] = value;
}

static bx_status open_worker(void **made, const bx_sweep_plan *plan, const bx_progress *progress,
                             bx_error *error) {
    worker *w = *made = calloc(1, sizeof *w);
    if (!w)
        return bx_no_memory(error);
    w->plan = plan;
    w->run = plan->run;
    w->run.extremum = note_extremum;
    w->run.user = w;
    w->run.progress = progress;
    w->values = BX_NEW(&w->arena, double, plan->grid.input_count);
    w->maxima = BX_NEW(&w->arena, double, (size_t)plan->model->n *KEPT_MAXIMA);
    w->seen = BX_NEW(&w->arena, size_t, plan->model->n);
    return w->arena.failed ? bx_no_memory(error)
                           : bx_simulator_new(&w->simulator, plan->model, error);
}

static void close_worker(void *user) {
    worker *w = user;
    if (!w)
        return;
    bx_simulator_free(w->simulator);
    bx_arena_clear(&w->arena);
    free(w);
}

static void put_outcome(bx_tile *tile, const worker *w, const bx_run_outcome *outcome) {
    int n = w->plan->model->n;
    bx_tile_put(tile, LYAPUNOV, 0, 0, outcome->lyapunov);
    bx_tile_put(tile, LYAPUNOV_ERROR, 0, 0, outcome->lyapunov_error);
    bx_tile_put_run(tile, FINAL, 0, 0, outcome->final, n);
    bx_tile_put_run(tile, FINAL + n, 0, 0, outcome->min, n);
    bx_tile_put_run(tile, FINAL + 2 * n, 0, 0, outcome->max, n);
    for (int i = 0; i < n; i++) {
        size_t first = w->seen[i] > KEPT_MAXIMA ? w->seen[i] - KEPT_MAXIMA : 0;
        for (size_t k = first; k < w->seen[i]; k++)
            bx_tile_put(tile, FINAL + 3 * n + i, 0, (int)(k - first),
                        w->maxima[(size_t)i * KEPT_MAXIMA + k % KEPT_MAXIMA]);
    }
    bool underflowed = false;
    for (int i = 0; i < n; i++)
        underflowed |= !isnan(outcome->underflow_at[i]);
    bx_messages warnings = {0};
    bx_simulate_warnings(&warnings, w->plan->model, outcome);
    bx_judge_by_messages(tile, 0, underflowed ? BX_CELL_DOUBTFUL : BX_CELL_OK, &warnings);
    bx_messages_clear(&warnings);
}

static bx_status compute(bx_tile *tile, void *user) {
    worker *w = user;
    const bx_sweep_plan *plan = w->plan;
    bx_box box = bx_tiling_box(&plan->grid.tiling, tile->number);
    bx_grid_values(w->values, &plan->grid, &box, 0);
    bx_sweep_set(bx_simulator_system(w->simulator), plan, w->values);
    BX_ZERO(w->seen, plan->model->n);
    bx_run_outcome outcome;
    bx_error error;
    bx_status status = bx_simulator_run(&outcome, w->simulator, &w->run, &error);
    if (status == BX_CANCELLED || status == BX_NO_MEMORY)
        return status;
    if (status == BX_OK)
        put_outcome(tile, w, &outcome);
    else
        bx_tile_judge(tile, 0, BX_CELL_FAILED, error.text);
    return BX_OK;
}

const bx_sweep_method bx_sweep_orbits = {"simulation", lay_out, open_worker, compute, close_worker};
