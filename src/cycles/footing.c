#include "cycles/footing.h"

#include "cycles/drift.h"
#include "cycles/problem.h"
#include "cycles/vectors.h"

/* A mesh is laid out for this part of the tolerance, since the next cycle will differ; a fine one,
 * for the second. Newton's method stops at the same parts. */
static const double DESIGN_PART = 0.1, FINE_PART = 0.01;
/* The accuracy of points, as a part of that of rows. */
static const double POINT_PART = 0.1;
/* Where the error inside the intervals spreads, a fine mesh is held to this part of both its
 * figures. */
static const double SPREADING_FINE = 0.2;
/* The tolerance is tightened, down to TIGHTEST, while the trivial multiplier is off by more than
 * the first of these, and relaxed again below the second. */
static const double TRIVIAL_POOR = 2e-6, TRIVIAL_GOOD = 2e-8, TIGHTEST = 1e-10;
/* That error counts for less while every multiplier is far from the circle, in log modulus; and
 * less still where the rates have corners, since it then falls only with the first power of the
 * mesh. */
static const double FAR = 2, FAR_WEIGHT = 0.1, CORNER_CLEARANCE = 0.1, CORNER_WEIGHT = 0.003;
/* The mesh's error unfolds a crossing of branches into two sharp bends, on which a branch turns off
 * or fails. So while a multiplier closes in on +1 with steps shorter than this, the tolerance falls
 * with their square, which keeps the bends well within one step. */
static const double TIGHT_STEP = 0.05;
/* No mesh helps multipliers that are lost in the rounding of so much growth. */
static const double HOPELESS_GROWTH = 1e6;
/* On a fine mesh, this takes the place of BX_RESOLVED for the modes that can reach the circle. */
static const double FINE_STEP = 2;
/* A correction of Newton's below this leaves nothing for a second. */
static const double SLIGHT_TOUCH = 1e-6;
/* When a new mesh has not been enough, the next cuts every interval into at least so many pieces.
 */
static const double INSISTENCE = 1.1;
/* That about halves an error of the mesh's. One that keeps this part of itself is not. */
static const double NO_GAIN = 0.8;
enum { MAX_ADAPTATIONS = 8 };
/* Intervals spent on the multipliers alone, for a model of up to three variables. */
enum { SPARE_ODE = 4, SPARE_DELAYED = 100, SPARE_FINE = 200 };

static bool succeeded(bx_walker *walker, bx_status status) {
    return bx_walker_allocated(walker, status != BX_NO_MEMORY) && status == BX_OK;
}

static double fine_tolerance(const bx_walker *walker) {
    return walker->tolerance * (bx_problem_concern(walker) == BX_EVERYWHERE ? SPREADING_FINE : 1);
}

bool bx_footing_load(bx_walker *walker, const bx_orbit *orbit) {
    BX_ZERO(walker->size, orbit->n);
    BX_ZERO(walker->coordinates.is_spared, orbit->n);
    walker->solver.floquet.dimension = 0;
    walker->tolerance = BX_CYCLE_TOLERANCE;
    walker->before.s = 0;
    walker->pace = (bx_pace){.since_turn = INFINITY, .turn_gap = INFINITY};
    return bx_walker_allocated(walker,
                               bx_orbit_copy(&walker->orbit, orbit, orbit->u, orbit->tangent));
}

void bx_footing_follow_tracer(bx_walker *walker) {
    bx_collocation *c = &walker->solver.collocation;
    bx_orbit *orbit = &walker->orbit;
    const bx_tracer *tracer = &walker->tracer;
    double *drift = tracer->from.u + bx_orbit_drift_index(orbit);
    bx_collocation_move(c, *drift);
    *drift = 0;
    BX_COPY(orbit->times, c->mesh->times, orbit->intervals + 1);
    BX_COPY(orbit->u, tracer->from.u, tracer->m);
    BX_COPY(orbit->tangent, tracer->from.tangent, tracer->m);
    bx_long_multiply(orbit->bend, tracer->stretch * tracer->stretch, tracer->m);
}

static bool hand_to_tracer(bx_walker *walker, bool correct) {
    const bx_orbit *orbit = &walker->orbit;
    return succeeded(walker, bx_tracer_start(&walker->tracer, bx_orbit_length(orbit), orbit->u,
                                             orbit->tangent, correct));
}

bool bx_footing_correct(bx_walker *walker) {
    if (!hand_to_tracer(walker, true) ||
        !bx_problem_inspect(&walker->here, walker, &walker->tracer.from))
        return false;
    bx_footing_follow_tracer(walker);
    walker->error = walker->survey.worst;
    walker->corrected = true;
    return true;
}

bool bx_footing_withdraw(bx_walker *walker) {
    bx_collocation_move(&walker->solver.collocation, 0);
    return !walker->corrected && walker->solver.work < walker->work_limit &&
           hand_to_tracer(walker, false);
}

bool bx_footing_take(bx_walker *walker, bool moving, bx_grade grade) {
    bx_collocation *c = &walker->solver.collocation;
    if (!c->system)
        bx_collocation_init(c, walker->coordinates.system, walker->coordinates.parameter,
                            walker->size);
    walker->tracer.settings.tolerance =
        (grade == BX_FOR_ROW ? DESIGN_PART : FINE_PART) * walker->tolerance;
    walker->grade = grade;
    if (!bx_walker_allocated(
            walker, bx_collocation_anchor(c, &walker->orbit, bx_problem_parameter_scale(walker))))
        return false;
    double unit = 1 / bx_problem_node_scale(c);
    if (!bx_walker_allocated(
            walker, bx_drift_begin(c, &walker->orbit, moving, unit * unit, &walker->drift)) ||
        !hand_to_tracer(walker, false))
        return false;
    bx_footing_follow_tracer(walker);
    bx_problem_read_place(&walker->here, walker, &walker->tracer.from);
    walker->corrected = false;
    return true;
}

bool bx_footing_choose(bx_walker *walker, bool moving, bx_grade grade) {
    bx_coordinates *coordinates = &walker->coordinates;
    bx_orbit *orbit = &walker->orbit;
    if (!succeeded(walker, bx_coordinates_choose(coordinates, orbit)))
        return false;
    for (int i = 0; i < orbit->n; i++)
        if (orbit->logged[i] != coordinates->logged[i])
            walker->size[i] = 0;
    bool changed = false;
    bx_status status = bx_coordinates_use(&changed, coordinates, orbit->logged);
    for (bx_walker *w = walker; changed && w; w = w->aside)
        bx_cycle_solver_clear(&w->solver);
    return succeeded(walker, status) && bx_footing_take(walker, moving, grade);
}

bool bx_footing_adapt(bx_orbit *adapted, bx_walker *walker, const bx_orbit *orbit, bx_grade grade,
                      double least) {
    const bx_collocation *c = &walker->solver.collocation;
    bool fine = grade != BX_FOR_ROW;
    int spare = fine ? SPARE_FINE : c->lag_count > 0 ? SPARE_DELAYED : SPARE_ODE;
    double step = fine ? FINE_STEP : BX_RESOLVED;
    double ordinary = DESIGN_PART * walker->tolerance;
    double aim = fine ? FINE_PART * fine_tolerance(walker) : ordinary;
    /* The survey is of one cycle, and a fine mesh must suit all those of a step. */
    if (fine)
        least = fmax(least, walker->grade != BX_FOR_ROW ? 1 : pow(ordinary / aim, 1.0 / BX_BASIS));
    bx_mesh_goal goal = {.error = grade == BX_FOR_LOCATING ? walker->survey.strict_error
                                                           : walker->survey.error,
                         .tolerance = aim,
                         .least_pieces = least,
                         .growth_step = step,
                         .mode_step = c->lag_count > 0 ? step : BX_RESOLVED,
                         .spare = spare * 3 / (c->n > 3 ? c->n : 3)};
    return bx_walker_allocated(walker, bx_mesh_adapt(adapted, orbit, &walker->survey, goal));
}

bool bx_footing_remesh(bx_walker *walker, bx_grade grade, double least) {
    bx_collocation_move(&walker->solver.collocation, 0);
    if (!bx_walker_end_drift(walker, &walker->orbit) ||
        !bx_footing_adapt(&walker->spare, walker, &walker->orbit, grade, least))
        return false;
    bx_orbit kept = walker->orbit;
    walker->orbit = walker->spare;
    walker->spare = kept;
    return bx_footing_choose(walker, true, grade);
}

bool bx_footing_suffices(const bx_walker *walker, bx_grade grade) {
    const bx_survey *survey = &walker->survey;
    if (grade == BX_FOR_ROW)
        return survey->worst <= walker->tolerance;
    double worst = grade == BX_FOR_LOCATING ? survey->strict_worst : survey->worst;
    return walker->grade >= grade && worst <= POINT_PART * fine_tolerance(walker);
}

static double trivial_error(const bx_walker *walker) {
    const bx_multipliers *multipliers = &walker->here.multipliers;
    if (bx_problem_has_corners(walker) && bx_multipliers_clear_by(multipliers, CORNER_CLEARANCE))
        return multipliers->error * CORNER_WEIGHT;
    return multipliers->error * (bx_multipliers_clear_by(multipliers, FAR) ? FAR_WEIGHT : 1);
}

bool bx_footing_touch_up(bx_walker *walker) {
    bx_tracer *tracer = &walker->tracer;
    double *u = tracer->from.u, *change = tracer->change;
    if (bx_problem_has_corners(walker) || !(trivial_error(walker) <= TRIVIAL_POOR) ||
        !bx_problem_evaluate(walker, u, tracer->border))
        return false;
    bx_cycle_solver_correction(change, &walker->solver);
    if (!(bx_long_length(change, tracer->unit, tracer->m) <= SLIGHT_TOUCH))
        return false;
    bx_add_multiple(u, -1, change, tracer->m);
    if (!bx_problem_evaluate(walker, u, NULL) || !bx_problem_survey(walker))
        return false;
    tracer->stretch = 1;
    bx_footing_follow_tracer(walker);
    bx_problem_read_place(&walker->here, walker, &tracer->from);
    walker->error = walker->survey.worst;
    return true;
}

static double loosest_tolerance(const bx_walker *walker) {
    const bx_multipliers *here = &walker->here.multipliers;
    double part = walker->tracer.step / TIGHT_STEP;
    if (part < 1 && walker->before.s < 0 && bx_multipliers_near_one(here) &&
        bx_multipliers_gap_to_one(here) < bx_multipliers_gap_to_one(&walker->before.multipliers))
        return fmax(TIGHTEST, BX_CYCLE_TOLERANCE * part * part);
    return BX_CYCLE_TOLERANCE;
}

bool bx_footing_falls_short(bx_walker *walker, bool may_relax) {
    bool can_grow = walker->orbit.intervals < BX_MAX_INTERVALS;
    double loosest = loosest_tolerance(walker);
    walker->tolerance = fmin(walker->tolerance, loosest);
    if (can_grow && walker->error > walker->tolerance)
        return true;
    double trivial = trivial_error(walker);
    if (may_relax && trivial < TRIVIAL_GOOD)
        walker->tolerance = fmin(loosest, 3 * walker->tolerance);
    if (!(can_grow && trivial > TRIVIAL_POOR && walker->solver.growth < HOPELESS_GROWTH &&
          isfinite(trivial) && walker->tolerance > TIGHTEST))
        return false;
    walker->tolerance = fmax(TIGHTEST, walker->tolerance / 10);
    return true;
}

/* Whether a finer mesh has left both errors much as they were, when they are small enough already:
 * then they are rounding. With corners they fall too unevenly to tell. */
static bool has_met_rounding(const bx_walker *walker, double error, double trivial) {
    return walker->error <= POINT_PART * BX_CYCLE_TOLERANCE && walker->error > error * NO_GAIN &&
           walker->here.multipliers.error > trivial * NO_GAIN &&
           bx_multipliers_reliable(&walker->here.multipliers) && !bx_problem_has_corners(walker);
}

bool bx_footing_settle(bx_walker *walker) {
    for (int round = 0; round < MAX_ADAPTATIONS && bx_footing_falls_short(walker, false); round++) {
        double error = walker->error, trivial = walker->here.multipliers.error;
        if (!bx_footing_remesh(walker, BX_FOR_ROW, round == 0 ? 0.5 : INSISTENCE) ||
            !bx_footing_correct(walker))
            return false;
        if (round > 0 && has_met_rounding(walker, error, trivial)) {
            walker->tolerance = fmax(walker->tolerance, walker->error / POINT_PART);
            break;
        }
    }
    return true;
}
