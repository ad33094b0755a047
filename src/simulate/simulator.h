/* Trajectories of ODE and delay models, stiff or not, with relative error control.
 *
 * Make one simulator for each thread and run it as often as needed: a run depends on the model, the
 * parameter values and its own settings, never on the runs before it. Memory grows with the longest
 * delay and with `keep`, not with the length of a run. */
#pragma once

#include "base/progress.h"
#include "models/system.h"

/* The relative error allowed in one step: the default, and the range that a run may ask for. */
#define BX_SIMULATE_TOLERANCE 1e-10
#define BX_SIMULATE_TIGHTEST 1e-13
#define BX_SIMULATE_LOOSEST 1e-3

/* Values below this are not resolved: the solver needs the rest of the range of doubles. */
#define BX_VANISHED 1e-250

typedef struct bx_simulator bx_simulator;

/* Start from {0} and set `end`. Times are absolute. */
typedef struct {
    double start, end;
    double transient; /* extrema and the exponent are measured from max(start, transient) on */
    double tolerance; /* 0 for the default */
    bool lyapunov;
    double keep;    /* bx_simulator_sample reaches this far back from the time reached */
    long max_steps; /* the run fails after so many; 0 for no limit */

    /* n values at `start`, which are also the constant history; NULL for the model's own. */
    const double *initial;
    /* Any of these may be NULL. `history` writes n values for a time <= start, and replaces the
     * model's history; without `initial` it gives the state at `start` too. */
    void (*history)(double *x, void *user, double time);
    /* After each step; false ends the run there, with BX_OK. `corner` says that the solution need
     * not be smooth at `to`. */
    bool (*step)(void *user, double from, double to, bool corner);
    /* Each local extremum after the transient that stands out from the solver's error. Those of one
     * variable come in order, a little after their time. */
    void (*extremum)(void *user, int variable, double time, double value, bool is_maximum);
    void *user;
    const bx_progress *progress;
} bx_run;

/* The arrays have n values and are the simulator's, until its next run. */
typedef struct {
    double time; /* reached */
    const double *initial, *final;
    const double *min, *max; /* after the transient; NaN if the run ended before that */
    /* When a nonnegative variable first went below 0; else NaN. */
    const double *negative_at;
    /* When a variable that could grow again fell below what doubles resolve; else NaN. */
    const double *underflow_at;
    double sliding_at; /* when the trajectory began to slide along a jump of the rates; else NaN */
    /* The largest exponent and the half-width of its 95 % interval; NaN unless asked for. */
    double lyapunov, lyapunov_error;
    long steps, stiff_steps;
} bx_run_outcome;

/* Give the model as it was read, not one with fixed totals. It must outlive the simulator. */
bx_status bx_simulator_new(bx_simulator **simulator, const bx_model *model, bx_error *error);
void bx_simulator_free(bx_simulator *simulator);

/* Change parameters between runs with bx_system_set on this. */
bx_system *bx_simulator_system(bx_simulator *simulator);

/* BX_FAILED names the time and the cause. After it, and after BX_CANCELLED, the outcome describes
 * the trajectory so far. BX_BAD_INPUT is for a negative delay or a start that is not finite. */
bx_status bx_simulator_run(bx_run_outcome *outcome, bx_simulator *simulator, const bx_run *run,
                           bx_error *error);

/* Dense output, to the solver's accuracy, during a callback or after a run: for any time in the
 * last step or within `keep` before it. Writes n values of the derivative of the given order. */
void bx_simulator_sample(double *x, bx_simulator *simulator, double time, int derivative);
void bx_simulator_aux(double *aux, bx_simulator *simulator, double time);
