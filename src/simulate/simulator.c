#include "simulate/simulator.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "simulate/breaks.h"
#include "simulate/extrema.h"
#include "simulate/lyapunov.h"
#include "simulate/solver.h"
#include "simulate/stiffness.h"
#include "simulate/switches.h"

static const double OVERFLOWING = 1e250;
/* Stalls, or whole rounds of steps, that advance by less than this part of the time gone by are at
 * one place: a singularity. */
static const double NO_ADVANCE = 1e-7;
static const double BLOWN_UP = 1e6;      /* growth between the first stall there and the last */
static const double STALL_HORIZON = 100; /* in steps: how far a restart after a stall may look */
enum { MAX_STALLS = 3, STEPS_PER_ROUND = 100000, STEPS_PER_REPORT = 64 };

typedef struct {
    double stalled_at, round_began;
    int stalls;
    long steps, stiff_steps;
} course;

struct bx_simulator {
    bx_flow flow;
    bx_accuracy accuracy;
    bx_breaks breaks;
    bx_switches switches;
    bx_extrema extrema;
    bx_lyapunov lyapunov;
    bx_stiffness stiffness;
    bx_solver *solvers[2], *solver; /* without and with the tangent; the one in use */
    course course;
    double *initial, *final, *at_stall, *work;
};

bx_status bx_simulator_new(bx_simulator **simulator, const bx_model *model, bx_error *error) {
    bx_simulator *s = *simulator = calloc(1, sizeof *s);
    if (!s)
        return bx_no_memory(error);
    bx_status status = bx_flow_init(&s->flow, model, error);
    if (status == BX_OK) {
        bx_accuracy_init(&s->accuracy, &s->flow);
        bx_breaks_init(&s->breaks, &s->flow);
        bx_switches_init(&s->switches, &s->accuracy);
        bx_extrema_init(&s->extrema, &s->accuracy);
        bx_lyapunov_init(&s->lyapunov, &s->accuracy);
        s->initial = BX_NEW(&s->flow.arena, double, model->n);
        s->final = BX_NEW(&s->flow.arena, double, model->n);
        s->at_stall = BX_NEW(&s->flow.arena, double, model->n);
        s->work = BX_NEW(&s->flow.arena, double, 2 * model->n);
        if (s->flow.arena.failed)
            status = bx_no_memory(error);
    }
    if (status != BX_OK) {
        bx_simulator_free(s);
        *simulator = NULL;
    }
    return status;
}

void bx_simulator_free(bx_simulator *simulator) {
    if (!simulator)
        return;
    bx_solver_free(simulator->solvers[0]);
    bx_solver_free(simulator->solvers[1]);
    bx_breaks_clear(&simulator->breaks);
    bx_flow_clear(&simulator->flow);
    free(simulator);
}

bx_system *bx_simulator_system(bx_simulator *simulator) {
    return simulator->flow.given;
}

static const char *name_of(const bx_simulator *s, int variable) {
    return s->flow.model->variables[variable].name;
}

static bx_status fail_undefined(const bx_simulator *s, bx_error *error) {
    const bx_flow *flow = &s->flow;
    return bx_fail(
        error, BX_FAILED, "at t = %.9g the rate of %s %s", flow->now, name_of(s, flow->bad_rate),
        isnan(flow->bad_value)
            ? "is undefined: look for a root, power or logarithm of a negative number"
            : "is infinite: look for a division by zero, a logarithm of zero or a blow-up");
}

static bx_status fail_stalled(bx_simulator *s, bx_error *error) {
    bx_flow *flow = &s->flow;
    for (int i = 0; i < flow->n; i++)
        if (fabs(flow->y[i]) > BLOWN_UP * fabs(s->at_stall[i]) &&
            fabs(flow->y[i]) > 0.5 * s->accuracy.peak[i])
            return bx_fail(error, BX_FAILED,
                           "at t = %.9g the solution blows up: %s has reached %.3g", flow->now,
                           name_of(s, i), flow->y[i]);
    if (flow->bad_rate >= 0 || !bx_flow_rates(s->work, flow, flow->now, flow->y))
        return fail_undefined(s, error);
    int fastest = 0;
    for (int i = 0; i < flow->n; i++)
        if (fabs(s->work[i]) / s->accuracy.scale[i] >
            fabs(s->work[fastest]) / s->accuracy.scale[fastest])
            fastest = i;
    return bx_fail(error, BX_FAILED,
                   "at t = %.9g the steps shrink to nothing: the equations look singular where %s "
                   "is %.6g, and its rate %.3g",
                   flow->now, name_of(s, fastest), flow->y[fastest], s->work[fastest]);
}

/* After a change of method or of the tangent's length: the equations are as they were. */
static bx_status resume(bx_simulator *s, bx_error *error) {
    double first_step = bx_history_last(&s->flow.history)->h * sqrt(s->accuracy.tolerance);
    if (!bx_flow_push_start(&s->flow) ||
        !bx_solver_restart(s->solver, s->stiffness.stiff, first_step))
        return bx_no_memory(error);
    return BX_OK;
}

/* `horizon` bounds the time in which the solution is expected to change. */
static bx_status restart(bx_simulator *s, double horizon, bx_error *error) {
    if (!bx_flow_push_start(&s->flow))
        return bx_no_memory(error);
    horizon = bx_smaller(horizon, bx_breaks_longest_step(&s->breaks));
    double first_step = bx_accuracy_restart(&s->accuracy, horizon);
    if (isnan(first_step) || !bx_switches_are_defined(&s->switches))
        return fail_undefined(s, error);
    if (!bx_solver_restart(s->solver, s->stiffness.stiff, first_step))
        return bx_no_memory(error);
    return BX_OK;
}

static bool has_advanced(const bx_flow *flow, double since) {
    return !(flow->now - since <= NO_ADVANCE * (flow->now - flow->run.start));
}

/* Under x' = -sqrt(x), x reaches 0 at a finite time, which steps of relative accuracy approach for
 * ever. A variable that would be there within the rounding of t has arrived. */
static bool land_on_zero(bx_simulator *s) {
    bx_flow *flow = &s->flow;
    if (!bx_flow_rates(s->work, flow, flow->now, flow->y))
        return false;
    bool landed = false;
    for (int i = 0; i < flow->n; i++) {
        double left = -flow->y[i] / s->work[i];
        if (left > 0 && left < bx_time_fuzz(flow->now, flow->run.start) &&
            fabs(flow->y[i]) < DBL_EPSILON * s->accuracy.peak[i]) {
            flow->y[i] = 0;
            landed = true;
        }
    }
    return landed;
}

/* A fresh start has a fresh origin of time, and so gets through a layer thinner than the rounding
 * of t. It does not get through a singularity. */
static bx_status recover(bx_simulator *s, bx_error *error) {
    bx_flow *flow = &s->flow;
    if (has_advanced(flow, s->course.stalled_at)) {
        s->course.stalls = 0;
        BX_COPY(s->at_stall, flow->y, flow->n);
    }
    s->course.stalled_at = flow->now;
    double horizon = STALL_HORIZON * bx_solver_reach(s->solver);
    if (++s->course.stalls <= MAX_STALLS && !bx_breaks_at_pole(&s->breaks))
        return restart(s, horizon, error);
    int bad_rate = flow->bad_rate;
    if (s->course.stalls == MAX_STALLS + 1 && land_on_zero(s))
        return restart(s, INFINITY, error);
    flow->bad_rate = bad_rate;
    return fail_stalled(s, error);
}

static bx_status check_course(bx_simulator *s, bx_error *error) {
    bx_flow *flow = &s->flow;
    const bx_run *run = &flow->run;
    for (int i = 0; i < flow->n; i++)
        if (!(fabs(flow->y[i]) < OVERFLOWING))
            return bx_fail(error, BX_FAILED,
                           "at t = %.9g the solution grows without bound: %s has reached %.3g",
                           flow->now, name_of(s, i), flow->y[i]);
    if (s->course.steps == run->max_steps)
        return bx_fail(error, BX_FAILED, "at t = %.9g the limit of %ld steps is reached", flow->now,
                       run->max_steps);
    if (s->course.steps % STEPS_PER_ROUND == 0) {
        if (!has_advanced(flow, s->course.round_began)) {
            BX_COPY(s->at_stall, flow->y, flow->n);
            return fail_stalled(s, error);
        }
        s->course.round_began = flow->now;
    }
    if (s->course.steps % STEPS_PER_REPORT != 0)
        return BX_OK;
    bx_progress_report(run->progress, "simulating",
                       (flow->now - run->start) / (run->end - run->start));
    if (bx_progress_cancelled(run->progress))
        return bx_fail(error, BX_CANCELLED, "cancelled at t = %.9g", flow->now);
    return BX_OK;
}

static bx_status turn_corner(bx_simulator *s, bx_error *error) {
    int derivative = bx_switches_settle(&s->switches);
    if (!bx_breaks_pass(&s->breaks) || (derivative > 0 && !bx_breaks_add(&s->breaks, derivative)))
        return bx_no_memory(error);
    return restart(s, INFINITY, error);
}

static bool at_end(const bx_flow *flow, double time) {
    return time >= flow->run.end - bx_time_fuzz(flow->run.end, flow->run.start);
}

static bx_status advance(bool *done, bx_simulator *s, bx_error *error) {
    bx_flow *flow = &s->flow;
    double stop = bx_breaks_next_stop(&s->breaks, bx_solver_reach(s->solver));
    flow->bad_rate = -1;
    bx_step_result result = bx_solver_step(s->solver, stop);
    if (result != BX_STEP_TAKEN)
        return result == BX_STEP_STALLED ? recover(s, error) : bx_no_memory(error);
    s->course.steps++;
    s->course.stiff_steps += s->stiffness.stiff;

    bx_piece *piece = bx_history_last(&flow->history);
    flow->now = piece->to;
    bool corner = bx_switches_cut(&s->switches, piece);
    *done = at_end(flow, piece->to);
    flow->now = piece->to = *done ? flow->run.end : piece->to;
    bx_piece_state(flow->y, piece, piece->last);
    corner |= bx_breaks_due(&s->breaks);

    bx_extrema_observe(&s->extrema, piece);
    bool rescaled = flow->run.lyapunov && bx_lyapunov_observe(&s->lyapunov);
    if (flow->run.step && !flow->run.step(flow->run.user, piece->from, piece->to, corner))
        *done = true;
    if (*done)
        return BX_OK;
    BX_TRY(check_course(s, error));
    bx_accuracy_update(&s->accuracy, piece);
    bool other_method = bx_stiffness_observe(&s->stiffness, &s->accuracy, piece);
    if (corner)
        return turn_corner(s, error);
    return rescaled || other_method ? resume(s, error) : BX_OK;
}

static bx_status integrate(bx_simulator *s, bx_error *error) {
    bx_flow *flow = &s->flow;
    bx_solver **solver = &s->solvers[flow->run.lyapunov];
    if (!*solver)
        *solver = bx_solver_new(&s->accuracy);
    s->solver = *solver;
    if (!s->solver || !bx_flow_push_start(flow) || !bx_breaks_add(&s->breaks, 0))
        return bx_no_memory(error);
    bx_switches_start(&s->switches);
    if (at_end(flow, flow->now))
        return BX_OK;
    if (flow->run.lyapunov) {
        bx_accuracy_restart(&s->accuracy, bx_breaks_longest_step(&s->breaks));
        bx_lyapunov_start(&s->lyapunov);
    }
    BX_TRY(restart(s, INFINITY, error));
    for (bool done = false; !done;)
        BX_TRY(advance(&done, s, error));
    return BX_OK;
}

bx_status bx_simulator_run(bx_run_outcome *outcome, bx_simulator *simulator, const bx_run *run,
                           bx_error *error) {
    bx_simulator *s = simulator;
    bx_flow *flow = &s->flow;
    bx_status status = bx_flow_start(flow, run, error);
    BX_COPY(s->initial, flow->y, flow->n);
    s->course = (course){.stalled_at = NAN, .round_began = NAN};
    s->stiffness = (bx_stiffness){0};
    s->lyapunov.count = 0;
    s->switches.sliding_at = NAN;
    bx_accuracy_start(&s->accuracy);
    bx_breaks_start(&s->breaks);
    bx_extrema_start(&s->extrema);
    if (status == BX_OK)
        status = integrate(s, error);

    BX_COPY(s->final, flow->y, flow->n);
    *outcome = (bx_run_outcome){.time = flow->now,
                                .initial = s->initial,
                                .final = s->final,
                                .min = s->extrema.min,
                                .max = s->extrema.max,
                                .negative_at = s->extrema.negative_at,
                                .underflow_at = s->extrema.underflow_at,
                                .sliding_at = s->switches.sliding_at,
                                .steps = s->course.steps,
                                .stiff_steps = s->course.stiff_steps};
    bx_lyapunov_estimate(&outcome->lyapunov, &outcome->lyapunov_error, &s->lyapunov);
    return status;
}

void bx_simulator_sample(double *x, bx_simulator *simulator, double time, int derivative) {
    bx_flow *flow = &simulator->flow;
    if (derivative == 0) {
        bx_flow_past(simulator->work, flow, time);
        BX_COPY(x, simulator->work, flow->n);
        return;
    }
    long *cursor = &flow->cursors[flow->model->lag_count];
    const bx_piece *piece = bx_history_find(&flow->history, cursor, time);
    while (piece->order == 0 && *cursor + 1 < flow->history.end)
        piece = bx_history_at(&flow->history, ++*cursor);
    double theta = bx_piece_theta(piece, time), factor = 1;
    for (int k = 0; k < derivative; k++)
        factor /= piece->h;
    for (int i = 0; i < flow->n; i++)
        x[i] = factor * bx_piece_derivative(piece, i, theta, derivative);
}

void bx_simulator_aux(double *aux, bx_simulator *simulator, double time) {
    bx_flow *flow = &simulator->flow;
    bx_flow_past(simulator->work, flow, time);
    bx_flow_gather(flow, time, simulator->work);
    bx_system_aux(aux, flow->given, time, flow->x);
}
