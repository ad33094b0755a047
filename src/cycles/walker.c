#include "cycles/walker.h"

#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "base/vector.h"
#include "continuation/hermite.h"
#include "cycles/corrector.h"
#include "cycles/drift.h"
#include "cycles/pace.h"
#include "cycles/vectors.h"

/* A mesh is laid out for this part of the tolerance, since the next cycle will differ; a mesh for
 * locating points, for the second. Newton's method stops at the same parts. */
static const double DESIGN_PART = 0.1, FINE_PART = 0.003;
/* The tolerance is tightened, down to TIGHTEST, while the trivial multiplier is off by more than
 * the first of these, and relaxed again below the second. */
static const double TRIVIAL_POOR = 2e-6, TRIVIAL_GOOD = 2e-8, TIGHTEST = 1e-10;
/* That error counts for less while every multiplier is far from the circle, in log modulus; and
 * less still where the rates have corners, since it then falls only with the first power of the
 * mesh. */
static const double FAR = 2, FAR_WEIGHT = 0.1, CORNER_CLEARANCE = 0.1, CORNER_WEIGHT = 0.003;
/* No mesh helps multipliers that are lost in the rounding of so much growth. */
static const double HOPELESS_GROWTH = 1e6;
/* A step may end with this error, which the next mesh then removes. */
static const double STEP_ERROR = 3e-5;
/* The longest step changes the amplitude of a small cycle by half, the period by 40 %, or the
 * parameter by a twentieth of its range. */
static const double MAX_STEP = 0.35, SHAPE_GAIN = 2, STEPS_IN_RANGE = 20;
/* In one step an interval grows or shrinks by at most this, in its logarithm. */
static const double MAX_STRETCH = 1;
static const double MIN_STEP = 1e-6, MAX_TURN = 0.4;
/* Before a shorter step than this, the start is corrected on its new mesh. */
static const double SHORT_STEP = 1e-3;
/* So is one whose mesh moves by so many intervals in a unit step: its tangent does not carry over.
 */
static const double STRONG_DRIFT = 30;
/* The step that ends the range goes this far past it, since the model may not go much further. */
static const double OVERSHOOT = 1.05;
/* The parameter is known to about this part of its magnitude or range. */
static const double PARAMETER_NOISE = 1e-7;
/* A Newton iterate whose period is off by this in its logarithm has diverged. */
static const double WILD_PERIOD = 3;
/* A cycle that comes back this closely part way round is a shorter one, gone round again. */
static const double REPEATS = 1e-4;
/* A solve that grows its right-hand side so much has met a null vector. */
static const double SINGULAR_GROWTH = 1e5;
enum { MAX_ADAPTATIONS = 8, MAX_RETAKES = 3 };
/* Intervals spent on the multipliers alone, for a model of up to three variables. */
enum { SPARE_ODE = 4, SPARE_DELAYED = 100, SPARE_FINE = 200 };

static bool is_running(bx_walker *walker) {
    if (walker->solver.out_of_memory)
        walker->status = BX_NO_MEMORY;
    else if (walker->status == BX_OK && bx_progress_cancelled(walker->progress))
        walker->status = BX_CANCELLED;
    return walker->status == BX_OK;
}

static bool allocated(bx_walker *walker, bool success) {
    if (!success)
        walker->status = BX_NO_MEMORY;
    return success;
}

static bool succeeded(bx_walker *walker, bx_status status) {
    return allocated(walker, status != BX_NO_MEMORY) && status == BX_OK;
}

static bool is_tame(const bx_walker *walker, const double *u) {
    int index = bx_orbit_period_index(&walker->orbit);
    return fabs(u[index] - walker->orbit.u[index]) < WILD_PERIOD;
}

bool bx_walker_evaluate(double *f, bx_walker *walker, const double *u, const double *border) {
    if (!is_tame(walker, u))
        return false;
    if (!border)
        return bx_cycle_solver_residual(&walker->solver, f, u);
    return is_running(walker) && walker->solver.work < walker->work_limit &&
           bx_cycle_solver_linearise(&walker->solver, f, u, border);
}

static void solve(void *self, double *b) {
    bx_cycle_solver_solve(&((bx_walker *)self)->solver, b);
}

/* The length of a change of shape is its root mean square over the nodes and moving variables. */
static double node_scale(const bx_collocation *c) {
    double moving = 0;
    for (int i = 0; i < c->n; i++)
        moving += (c->high[i] - c->low[i]) / c->size[i];
    return sqrt(c->nodes * fmax(moving, 1)) / SHAPE_GAIN;
}

static void scale(void *self, double *scales, const double *u) {
    (void)u;
    const bx_collocation *c = &((bx_walker *)self)->solver.collocation;
    int n = c->n, count = c->nodes * n;
    double spread = node_scale(c);
    for (int k = 0; k < count; k += n)
        for (int i = 0; i < n; i++)
            scales[k + i] = c->size[i] * spread;
    scales[count] = 1;
    scales[count + 1] = c->parameter_size;
    int intervals = c->mesh->intervals;
    scales[count + 2] = sqrt(intervals / bx_inner(c->stretch, c->stretch, intervals));
}

static void read_place(bx_sample *sample, const bx_walker *walker, const bx_place *place) {
    int index = bx_orbit_period_index(&walker->orbit);
    sample->s = place->s;
    sample->log_period = place->u[index];
    sample->period_slope = place->tangent[index];
    sample->parameter = place->u[index + 1];
    sample->slope = place->tangent[index + 1];
}

void bx_walker_sample(bx_sample *sample, bx_walker *walker, const bx_place *place) {
    read_place(sample, walker, place);
    bx_cycle_solver_multipliers(&sample->multipliers, &walker->solver);
}

bool bx_walker_is_flat(const bx_walker *walker, double slope, double parameter) {
    return fabs(slope) <= PARAMETER_NOISE * fmax(fabs(parameter), walker->high - walker->low);
}

static void sample_and_heed(bx_sample *sample, bx_walker *walker, const bx_place *place) {
    bx_walker_sample(sample, walker, place);
    if (walker->solver.floquet.gains && !walker->solver.out_of_memory)
        bx_mesh_heed_gains(&walker->survey, walker->solver.floquet.gains, walker->orbit.intervals);
}

static bool survey(bx_walker *walker, const double *u) {
    bx_cycle_solver_unmask(&walker->solver);
    return allocated(walker, bx_mesh_survey(&walker->survey, &walker->solver.collocation, u));
}

static double judge(void *self, const bx_place *from, const bx_place *to) {
    (void)from;
    bx_walker *walker = self;
    if (!survey(walker, to->u))
        return 0;
    double allowed =
        fmax(STEP_ERROR * sqrt(walker->tolerance / BX_CYCLE_TOLERANCE), 30 * walker->error);
    double verdict = pow(walker->survey.worst / allowed, 1.0 / BX_BASIS);
    if (verdict > 1 && to->s > MIN_STEP)
        return verdict;
    sample_and_heed(&walker->there, walker, to);
    if (to->s < SHORT_STEP)
        return verdict;
    return fmax(verdict, bx_pace_verdict(walker));
}

static const bx_problem PROBLEM = {NULL, bx_walker_correct, solve, scale, judge};

bx_status bx_walker_init(bx_walker *walker, const bx_model *fixed, int parameter, double low,
                         double high, const bx_progress *progress, bx_error *error) {
    *walker = (bx_walker){.low = low, .high = high, .progress = progress};
    bx_tracer_init(
        &walker->tracer, &PROBLEM, walker,
        (bx_tracer_settings){.max_step = MAX_STEP, .min_step = MIN_STEP, .max_turn = MAX_TURN});
    BX_TRY(bx_coordinates_init(&walker->coordinates, fixed, parameter, error));
    walker->size = calloc(fixed->n, sizeof *walker->size);
    return walker->size ? BX_OK : bx_no_memory(error);
}

void bx_walker_clear(bx_walker *walker) {
    bx_cycle_solver_clear(&walker->solver);
    bx_coordinates_clear(&walker->coordinates);
    bx_scratch_clear(&walker->survey.memory);
    bx_scratch_clear(&walker->drift);
    bx_tracer_clear(&walker->tracer);
    bx_orbit_clear(&walker->orbit);
    bx_orbit_clear(&walker->spare);
    free(walker->size);
    walker->size = NULL;
}

/* Sets the problem up on the walker's orbit, in the variables that suit it. */
static bool anchor(bx_walker *walker) {
    bx_coordinates *coordinates = &walker->coordinates;
    bx_collocation *collocation = &walker->solver.collocation;
    bx_orbit *orbit = &walker->orbit;
    if (!succeeded(walker, bx_coordinates_choose(coordinates, orbit)))
        return false;
    for (int i = 0; i < orbit->n; i++)
        if (orbit->logged[i] != coordinates->logged[i])
            walker->size[i] = 0;
    bool changed = false;
    if (!succeeded(walker, bx_coordinates_use(&changed, coordinates, orbit->logged)))
        return false;
    if (changed || !collocation->system) {
        bx_cycle_solver_clear(&walker->solver);
        bx_collocation_init(collocation, coordinates->system, coordinates->parameter, walker->size);
    }
    double span = (walker->high - walker->low) / (STEPS_IN_RANGE * MAX_STEP);
    double least = 1e3 * PARAMETER_NOISE * fabs(bx_orbit_parameter(orbit));
    return allocated(walker, bx_collocation_anchor(collocation, orbit, fmax(span, least)));
}

/* Makes the start of the tracer's step the walker's orbit, with its drift taken into the mesh. */
static void take_from_tracer(bx_walker *walker) {
    bx_collocation *c = &walker->solver.collocation;
    bx_orbit *orbit = &walker->orbit;
    const bx_place *from = &walker->tracer.from;
    double *drift = from->u + bx_orbit_drift_index(orbit);
    bx_collocation_move(c, *drift);
    *drift = 0;
    BX_COPY(orbit->times, c->mesh->times, orbit->intervals + 1);
    BX_COPY(orbit->u, from->u, walker->tracer.m);
    BX_COPY(orbit->tangent, from->tangent, walker->tracer.m);
}

static bool hand_to_tracer(bx_walker *walker, bool correct) {
    const bx_orbit *orbit = &walker->orbit;
    return succeeded(walker, bx_tracer_start(&walker->tracer, bx_orbit_length(orbit), orbit->u,
                                             orbit->tangent, correct));
}

/* Corrects the start of the step, and surveys and samples it anew. */
static bool correct_here(bx_walker *walker) {
    bx_tracer *tracer = &walker->tracer;

    if (!hand_to_tracer(walker, true) || !survey(walker, tracer->from.u))
        return false;
    sample_and_heed(&walker->here, walker, &tracer->from);
    take_from_tracer(walker);
    walker->error = walker->survey.worst;
    walker->corrected = true;
    return true;
}

/* Puts the walker's orbit, whose tangent is at fixed times, in the tracer. With `moving`, the mesh
 * is set to move, and the tangent becomes that of the moving nodes. */
static bool resume(bx_walker *walker, bool moving, double part) {
    bx_tracer *tracer = &walker->tracer;
    bx_collocation *c = &walker->solver.collocation;
    tracer->settings.tolerance = part * walker->tolerance;
    if (!anchor(walker) ||
        !allocated(walker, bx_drift_begin(c, &walker->orbit, moving, pow(node_scale(c), -2),
                                          &walker->drift)) ||
        !hand_to_tracer(walker, false))
        return false;
    take_from_tracer(walker);
    read_place(&walker->here, walker, &tracer->from);
    walker->corrected = false;
    return true;
}

/* Puts the walker's orbit on a new mesh, and in the tracer. */
static bool remesh(bx_walker *walker, double part, double least_pieces) {
    bx_collocation *c = &walker->solver.collocation;
    bx_collocation_move(c, 0);
    bx_drift_end(c, &walker->orbit);
    int spare = part == FINE_PART ? SPARE_FINE : c->lag_count > 0 ? SPARE_DELAYED : SPARE_ODE;
    bx_mesh_goal goal = {part * walker->tolerance, least_pieces, spare * 3 / (c->n > 3 ? c->n : 3)};
    if (!allocated(walker, bx_mesh_adapt(&walker->spare, &walker->orbit, &walker->survey, goal)))
        return false;
    bx_orbit kept = walker->orbit;
    walker->orbit = walker->spare;
    walker->spare = kept;
    return resume(walker, true, part);
}

static double trivial_error(const bx_walker *walker) {
    const bx_multipliers *multipliers = &walker->here.multipliers;
    bool has_corners = bx_system_switch_count(walker->coordinates.plain_system) > 0;
    if (has_corners && bx_multipliers_clear_by(multipliers, CORNER_CLEARANCE))
        return multipliers->error * CORNER_WEIGHT;
    return multipliers->error * (bx_multipliers_clear_by(multipliers, FAR) ? FAR_WEIGHT : 1);
}

/* Whether `here` needs another mesh. Poor multipliers tighten the tolerance. */
static bool falls_short(bx_walker *walker) {
    if (walker->orbit.intervals == BX_MAX_INTERVALS)
        return false;
    if (walker->error > walker->tolerance)
        return true;
    double trivial = trivial_error(walker);
    if (!(trivial > TRIVIAL_POOR && walker->solver.growth < HOPELESS_GROWTH && isfinite(trivial) &&
          walker->tolerance > TIGHTEST))
        return false;
    walker->tolerance = fmax(TIGHTEST, walker->tolerance / 10);
    return true;
}

static bool settle(bx_walker *walker) {
    for (int round = 0; round < MAX_ADAPTATIONS && falls_short(walker); round++)
        if (!remesh(walker, DESIGN_PART, round == 0 ? 0.5 : 1) || !correct_here(walker))
            return false;
    return true;
}

static bool load(bx_walker *walker, const bx_orbit *orbit) {
    BX_ZERO(walker->size, orbit->n);
    BX_ZERO(walker->coordinates.is_spared, orbit->n);
    walker->solver.floquet.dimension = 0;
    walker->tolerance = BX_CYCLE_TOLERANCE;
    walker->before.s = 0;
    walker->since_turn = walker->turn_gap = INFINITY;
    return allocated(walker, bx_orbit_copy(&walker->orbit, orbit, orbit->u, orbit->tangent));
}

bool bx_walker_start(bx_walker *walker, const bx_orbit *guess, double step) {
    walker->tracer.step = step;
    /* The second mesh suits the multipliers, which the first one knew nothing of. */
    return load(walker, guess) && resume(walker, false, DESIGN_PART) && correct_here(walker) &&
           remesh(walker, DESIGN_PART, 0.5) && correct_here(walker) && settle(walker);
}

/* An uncorrected start is a little off the curve, which no shorter step mends; so then the step may
 * shrink only so far. */
static bool try_step(bx_walker *walker, double length) {
    bx_tracer *tracer = &walker->tracer;
    double fastest = 0;
    for (int j = 0; j < walker->orbit.intervals; j++)
        fastest = fmax(fastest, fabs(walker->solver.collocation.stretch[j]));
    fastest *= fabs(tracer->from.tangent[tracer->m - 1]);
    tracer->step = fmin(fmin(length, MAX_STEP), MAX_STRETCH / fastest);
    tracer->settings.min_step = fmax(MIN_STEP, walker->corrected ? 0 : tracer->step / 4);
    BX_COPY(tracer->bend, walker->orbit.bend, tracer->m);
    return bx_tracer_step(tracer) && (walker->corrected || !tracer->forced) && is_running(walker);
}

bool bx_walker_step(bx_walker *walker) {
    bx_sample start = walker->here;
    double room = start.slope > 0 ? walker->high - start.parameter : start.parameter - walker->low;
    double length = fmin(walker->tracer.step, OVERSHOOT * room / fabs(start.slope));
    length = fmin(length, bx_pace_limit(walker));
    if (try_step(walker, length))
        return true;
    if (walker->corrected || !correct_here(walker))
        return false;
    walker->here = start;
    return try_step(walker, length / 2);
}

bool bx_walker_refine(bx_walker *walker) {
    bx_tracer *tracer = &walker->tracer;
    /* The mesh suits the start of the step and the survey its end: the new one must suit both. */
    double least = pow(DESIGN_PART / FINE_PART, 1.0 / BX_BASIS), next_step = tracer->step;
    for (int round = 0; round < MAX_RETAKES; round++) {
        double length = tracer->to.s;
        /* The parabola through the end of the step is the best guess for taking it again. */
        for (int k = 0; k < tracer->m; k++)
            walker->orbit.bend[k] =
                2 * (tracer->to.u[k] - tracer->from.u[k] - length * tracer->from.tangent[k]) /
                (length * length);
        if (!remesh(walker, FINE_PART, round == 0 ? least : 1) || !correct_here(walker) ||
            !try_step(walker, length))
            return false;
        if (walker->survey.worst <= DESIGN_PART * walker->tolerance)
            break;
    }
    tracer->step = fmin(tracer->step, next_step);
    return true;
}

static int count_logged(const bx_orbit *orbit) {
    int count = 0;
    for (int i = 0; i < orbit->n; i++)
        count += orbit->logged[i] != BX_UNLOGGED;
    return count;
}

bool bx_walker_advance(bx_walker *walker) {
    bx_pace_note_step(walker);
    bx_tracer *tracer = &walker->tracer;
    walker->before = walker->here;
    walker->before.s = -walker->there.s;
    walker->here = walker->there;
    walker->error = walker->survey.worst;
    bx_tracer_accept(tracer);
    take_from_tracer(walker);
    BX_COPY(walker->orbit.bend, tracer->bend, tracer->m);
    bool correct = falls_short(walker) || tracer->step < SHORT_STEP;
    if (!correct && trivial_error(walker) < TRIVIAL_GOOD)
        walker->tolerance = fmin(BX_CYCLE_TOLERANCE, 3 * walker->tolerance);
    int logged = count_logged(&walker->orbit);
    if (!remesh(walker, DESIGN_PART, 0.5))
        return false;
    /* A mesh that suited a logarithm may be far too coarse for the variable itself. */
    correct |= count_logged(&walker->orbit) < logged;
    for (int j = 0; j < walker->orbit.intervals; j++) {
        const bx_collocation *c = &walker->solver.collocation;
        correct |= fabs(c->speeds[j] * tracer->from.tangent[tracer->m - 1]) >
                   STRONG_DRIFT * bx_orbit_width(c->mesh, j);
    }
    return !correct || (correct_here(walker) && settle(walker));
}

/* One step of inverse iteration is enough, the matrix being singular to the accuracy of the point.
 * Returns the scaled length that it grows to. */
static double find_null_vector(bx_walker *walker, bx_orbit *orbit) {
    const bx_collocation *c = &walker->solver.collocation;
    int m = walker->tracer.m;
    bx_random random = {1};
    for (int k = 0; k < m; k++)
        orbit->tangent[k] = k < c->nodes * c->n ? bx_random_uniform(&random, -1, 1) : 0;
    solve(walker, orbit->tangent);
    return bx_scaled_length(orbit->tangent, walker->tracer.scale, m);
}

bool bx_walker_turn_aside(bx_walker *walker, bx_orbit *orbit) {
    bx_tracer *tracer = &walker->tracer;
    if (!load(walker, orbit) || !resume(walker, false, FINE_PART) ||
        !allocated(walker, bx_orbit_copy(orbit, &walker->orbit, walker->orbit.u, tracer->border)) ||
        !bx_walker_evaluate(orbit->tangent, walker, orbit->u, tracer->border))
        return false;
    /* A cycle on a face may branch within it, or off it. */
    bool on_face = walker->solver.masked;
    double length = find_null_vector(walker, orbit);
    if (on_face && length < SINGULAR_GROWTH) {
        bx_cycle_solver_unmask(&walker->solver);
        length = find_null_vector(walker, orbit);
    }
    bx_multiply(orbit->tangent, 1 / length, tracer->m);
    return length > 0 && isfinite(length);
}

bool bx_walker_probe_level(bx_walker *walker, int index, double value, const bx_sample *a,
                           const bx_sample *b) {
    bx_tracer *tracer = &walker->tracer;
    bool of_period = index == bx_orbit_period_index(&walker->orbit);
    double h = b->s - a->s;
    bx_hermite cubic =
        of_period
            ? (bx_hermite){a->log_period, b->log_period, h * a->period_slope, h * b->period_slope}
            : (bx_hermite){a->parameter, b->parameter, h * a->slope, h * b->slope};
    double s = a->s + h * bx_hermite_solve(cubic, value);
    bx_tracer_interpolate(tracer->probe.u, tracer, s);

    bool pinned = bx_tracer_pin(tracer, index, value);
    /* Beside a fold the pinned system is nearly singular, and has a second solution. */
    return (pinned && fabs(tracer->probe.s - s) <= fmin(s - a->s, b->s - s) / 2) ||
           bx_tracer_probe_between(tracer, index, value, a->s, cubic.start, b->s, cubic.end);
}

bool bx_walker_keep_probe(bx_orbit *orbit, bx_walker *walker) {
    const bx_collocation *c = &walker->solver.collocation;
    const bx_place *probe = &walker->tracer.probe;
    return allocated(walker, bx_orbit_copy(orbit, c->mesh, probe->u, probe->tangent));
}

bool bx_walker_repeats(bx_walker *walker, const bx_orbit *orbit, int laps) {
    double *later = walker->coordinates.rates;
    for (int node = 0; node < bx_orbit_nodes(orbit); node++) {
        bx_orbit_at(later, orbit, orbit->u, bx_orbit_time(orbit, node) + 1.0 / laps);
        for (int i = 0; i < orbit->n; i++)
            if (fabs(later[i] - orbit->u[node * orbit->n + i]) > REPEATS * walker->size[i])
                return false;
    }
    return true;
}
