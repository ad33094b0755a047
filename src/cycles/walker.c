#include "cycles/walker.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "cycles/drift.h"
#include "cycles/footing.h"
#include "cycles/pace.h"
#include "cycles/problem.h"
#include "cycles/vectors.h"

static const double MAX_TURN = 0.4;
/* In one step an interval grows or shrinks by at most this, in its logarithm. */
static const double MAX_STRETCH = 1;
/* If the mesh moves by so many intervals in a unit step, the tangent does not carry over to a new
 * one, and the start is corrected there. */
static const double STRONG_DRIFT = 30;
/* So is a start whose multipliers, or whose slope against that at the end, are this near to a
 * point, which a finer mesh might move to its other side. */
static const double BRINK = 1e-3;
/* A solve that grows its right-hand side so much has met a null vector. */
static const double SINGULAR_GROWTH = 1e5;
/* Beyond this growth in one march, rounding rivals the mesh in the error of a point. */
static const double MODEST_GROWTH = 100;
enum { MAX_RETAKES = 3 };

bool bx_walker_is_running(bx_walker *walker) {
    if (walker->solver.out_of_memory)
        walker->status = BX_NO_MEMORY;
    else if (walker->status == BX_OK && bx_progress_cancelled(walker->progress))
        walker->status = BX_CANCELLED;
    return walker->status == BX_OK;
}

bool bx_walker_allocated(bx_walker *walker, bool success) {
    if (!success)
        walker->status = BX_NO_MEMORY;
    return success;
}

static bool set_up(bx_walker *walker, int n, double low, double high, const bx_progress *progress) {
    *walker = (bx_walker){.low = low, .high = high, .progress = progress};
    bx_tracer_settings settings = {
        .max_step = INFINITY, .min_step = BX_CYCLE_MIN_STEP, .max_turn = MAX_TURN};
    bx_tracer_init(&walker->tracer, &bx_cycle_problem, walker, settings);
    walker->size = calloc(n, sizeof *walker->size);
    return walker->size;
}

bx_status bx_walker_init(bx_walker *walker, const bx_model *fixed, int parameter, double low,
                         double high, const bx_progress *progress, bx_error *error) {
    if (!set_up(walker, fixed->n, low, high, progress))
        return bx_no_memory(error);
    return bx_coordinates_init(&walker->coordinates, fixed, parameter, error);
}

static void take_down(bx_walker *walker) {
    bx_cycle_solver_clear(&walker->solver);
    bx_room_clear(&walker->survey.room);
    bx_room_clear(&walker->drift);
    bx_scratch_clear(&walker->corrections);
    bx_tracer_clear(&walker->tracer);
    bx_orbit_clear(&walker->orbit);
    bx_orbit_clear(&walker->spare);
    free(walker->size);
    walker->size = NULL;
}

void bx_walker_clear(bx_walker *walker) {
    if (walker->aside)
        take_down(walker->aside);
    free(walker->aside);
    walker->aside = NULL;
    take_down(walker);
    bx_coordinates_clear(&walker->coordinates);
}

bx_walker *bx_walker_lend(bx_walker *walker) {
    int n = walker->coordinates.n;
    if (!walker->aside && (walker->aside = malloc(sizeof *walker)))
        set_up(walker->aside, n, walker->low, walker->high, walker->progress);
    bx_walker *aside = walker->aside;
    if (!bx_walker_allocated(walker, aside && aside->size))
        return NULL;
    aside->coordinates = walker->coordinates;
    aside->tolerance = walker->tolerance;
    aside->work_limit = walker->work_limit;
    aside->solver.work = walker->solver.work;
    aside->solver.growth = walker->solver.growth;
    aside->solver.floquet.dimension = walker->solver.floquet.dimension;
    BX_COPY(aside->size, walker->size, n);
    return aside;
}

bool bx_walker_end_drift(bx_walker *walker, bx_orbit *orbit) {
    return bx_walker_allocated(walker,
                               bx_drift_end(&walker->solver.collocation, orbit, &walker->drift));
}

bool bx_walker_start(bx_walker *walker, const bx_orbit *guess, double step) {
    walker->tracer.step = fmin(step, BX_CYCLE_STEP);
    /* The second mesh suits the multipliers, which the first one knew nothing of. */
    return bx_footing_load(walker, guess) && bx_footing_choose(walker, false, BX_FOR_ROW) &&
           bx_footing_correct(walker) && bx_footing_remesh(walker, BX_FOR_ROW, 0.5) &&
           bx_footing_correct(walker) && bx_footing_settle(walker);
}

bool bx_walker_start_from_afar(bx_walker *walker, const bx_orbit *guess, double step) {
    if (!bx_footing_load(walker, guess) || !bx_footing_choose(walker, false, BX_FOR_ROW) ||
        !bx_problem_approach(walker))
        return false;
    bx_orbit *near = &walker->spare;
    const bx_place *from = &walker->tracer.from;
    return bx_walker_allocated(walker,
                               bx_orbit_copy(near, &walker->orbit, from->u, from->tangent)) &&
           bx_walker_start(walker, near, step);
}

static double drift_rate(const bx_walker *walker) {
    return fabs(walker->tracer.from.tangent[walker->tracer.m - 1]);
}

static bool drifts_strongly(const bx_walker *walker) {
    const bx_collocation *c = &walker->solver.collocation;
    double rate = drift_rate(walker);
    for (int j = 0; j < walker->orbit.intervals; j++)
        if (fabs(c->speeds[j]) * rate > STRONG_DRIFT * bx_orbit_width(c->mesh, j))
            return true;
    return false;
}

/* An uncorrected start is a little off the curve, which no shorter step mends; so then the step may
 * shrink only so far. */
static bool try_step(bx_walker *walker, double length) {
    bx_tracer *tracer = &walker->tracer;
    const bx_collocation *c = &walker->solver.collocation;
    double fastest = 0;
    for (int j = 0; j < walker->orbit.intervals; j++)
        fastest = bx_larger(fastest, fabs(c->stretch[j]));
    tracer->step = fmin(length, MAX_STRETCH / (fastest * drift_rate(walker)));
    tracer->settings.min_step = fmax(BX_CYCLE_MIN_STEP, walker->corrected ? 0 : tracer->step / 4);
    BX_COPY(tracer->bend, walker->orbit.bend, tracer->m);
    return bx_tracer_step(tracer) && (walker->corrected || !tracer->forced) &&
           bx_walker_is_running(walker);
}

static bool take_step(bx_walker *walker, double length) {
    bx_sample start = walker->here;
    if (try_step(walker, length))
        return true;
    if (walker->corrected || !bx_footing_correct(walker))
        return false;
    walker->here = start;
    return try_step(walker, length / 2);
}

bool bx_walker_step(bx_walker *walker) {
    return take_step(walker, bx_pace_reach(walker));
}

/* Makes the orbit's bend a sum of the step's chord and tangents, each as a slope, over its length.
 */
static void set_bend(bx_walker *walker, double of_chord, double of_start, double of_end) {
    const bx_place *from = &walker->tracer.from, *to = &walker->tracer.to;
    double *bend = walker->orbit.bend, h = to->s;
    int m = walker->tracer.m;
    bx_long_combine(bend, 1, to->u, -1, from->u, m);
    bx_long_combine(bend, of_chord / (h * h), bend, of_start / h, from->tangent, m);
    bx_add_multiple(bend, of_end / h, to->tangent, m);
}

static bool is_on_the_brink(const bx_walker *walker) {
    const bx_sample *here = &walker->here;
    return !bx_multipliers_reliable(&here->multipliers) ||
           !bx_multipliers_clear_by(&here->multipliers, BRINK) ||
           fabs(here->slope) < BRINK * fabs(walker->there.slope) ||
           bx_walker_is_flat(walker, BRINK * here->slope, here->parameter);
}

/* The pieces into which the mesh must be cut for the multipliers to meet a tolerance; 1 if they do,
 * or if it would not help. An ODE's are far more accurate than its mesh. */
static double pieces_for_multipliers(const bx_walker *walker, double tolerance) {
    double excess = walker->there.multipliers.error / tolerance;
    if (walker->solver.collocation.lag_count == 0 || !(excess > 1 && excess < INFINITY) ||
        walker->solver.growth > MODEST_GROWTH || bx_problem_has_corners(walker))
        return 1;
    return fmin(2, pow(2 * excess, 1.0 / BX_BASIS));
}

bool bx_walker_refine(bx_walker *walker, double multiplier_tolerance) {
    bx_tracer *tracer = &walker->tracer;
    double next_step = tracer->step;
    bool delicate = is_on_the_brink(walker) || tracer->to.s < BX_CYCLE_SHORT_STEP;
    for (int round = 0; round < MAX_RETAKES; round++) {
        double pieces = round > 0 ? pieces_for_multipliers(walker, multiplier_tolerance) : 1;
        if (round > 0 && pieces == 1 && bx_footing_suffices(walker, BX_FOR_LOCATING))
            break;
        double length = tracer->to.s;
        /* The parabola through the end of the step is the best guess for taking it again. */
        set_bend(walker, 2, -2, 0);
        if (!bx_footing_remesh(walker, BX_FOR_LOCATING, pieces) ||
            ((delicate || drifts_strongly(walker)) && !bx_footing_correct(walker)) ||
            !take_step(walker, length))
            return false;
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

const bx_orbit *bx_walker_advance(bx_walker *walker) {
    bx_tracer *tracer = &walker->tracer;
    bx_pace_note_step(walker);
    walker->before = walker->here;
    walker->before.s = -walker->there.s;
    walker->here = walker->there;
    walker->error = walker->survey.worst;
    /* That of the step's cubic at its end. */
    if (tracer->forced)
        BX_ZERO(walker->orbit.bend, tracer->m);
    else
        set_bend(walker, -6, 2, 4);
    bx_tracer_accept(tracer);
    bx_footing_follow_tracer(walker);
    bool is_short = tracer->step < BX_CYCLE_SHORT_STEP;
    bool coarse = bx_footing_falls_short(walker, !is_short);
    int logged = count_logged(&walker->orbit);
    if (!bx_footing_remesh(walker, BX_FOR_ROW, 0.5))
        return NULL;
    /* A mesh that suited a logarithm may be far too coarse for the variable itself, and the other
     * way round. */
    if (count_logged(&walker->orbit) < logged)
        return bx_footing_correct(walker) && bx_footing_settle(walker) ? &walker->orbit : NULL;
    bool delicate = is_short || count_logged(&walker->orbit) > logged || drifts_strongly(walker);
    if (!delicate && !coarse)
        return &walker->spare;
    if (((!delicate && bx_footing_touch_up(walker)) || bx_footing_correct(walker)) &&
        bx_footing_settle(walker))
        return &walker->orbit;
    /* Where the problem is nearly singular, a new mesh can throw Newton's method off. The cycle
     * then stands with the error that it is known to have. */
    return bx_walker_is_running(walker) && bx_footing_withdraw(walker) ? &walker->orbit : NULL;
}

/* One step of inverse iteration is enough, the matrix being singular to the accuracy of the point.
 * Returns the scaled length that it grows to. */
static double find_null_vector(bx_walker *walker, bx_orbit *orbit) {
    const bx_collocation *c = &walker->solver.collocation;
    int m = walker->tracer.m;
    bx_random random = {1};
    for (int k = 0; k < m; k++)
        orbit->tangent[k] = k < c->nodes * c->n ? bx_random_uniform(&random, -1, 1) : 0;
    bx_cycle_solver_solve(&walker->solver, orbit->tangent);
    return bx_long_length(orbit->tangent, walker->tracer.unit, m);
}

bool bx_walker_turn_aside(bx_walker *walker, bx_orbit *orbit) {
    bx_tracer *tracer = &walker->tracer;
    if (!bx_footing_load(walker, orbit) || !bx_footing_choose(walker, false, BX_FOR_LOCATING) ||
        !bx_walker_allocated(
            walker, bx_orbit_copy(orbit, &walker->orbit, walker->orbit.u, tracer->border)) ||
        !bx_problem_evaluate(walker, orbit->u, tracer->border))
        return false;
    /* A cycle on a face may branch within it, or off it. */
    bool on_face = walker->solver.masked;
    double length = find_null_vector(walker, orbit);
    if (on_face && length < SINGULAR_GROWTH) {
        bx_cycle_solver_unmask(&walker->solver);
        length = find_null_vector(walker, orbit);
    }
    bx_long_multiply(orbit->tangent, 1 / length, tracer->m);
    return length > 0 && isfinite(length);
}
