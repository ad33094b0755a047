#include "cycles/problem.h"

#include "cycles/pace.h"
#include "cycles/vectors.h"

/* These give BX_CYCLE_STEP its meaning. */
static const double SHAPE_GAIN = 2, STEPS_IN_RANGE = 20;
/* A step may end with this error, which the next mesh then removes. */
static const double STEP_ERROR = 3e-5;
/* The parameter is known to about this part of its magnitude or range. */
static const double PARAMETER_NOISE = 1e-7;
/* A Newton iterate whose period is off by this in its logarithm has diverged. */
static const double WILD_PERIOD = 3;

bool bx_problem_evaluate(bx_walker *walker, const double *u, const double *border) {
    int index = bx_orbit_period_index(&walker->orbit);
    if (!(fabs(u[index] - walker->orbit.u[index]) < WILD_PERIOD))
        return false;
    if (!border)
        return bx_cycle_solver_residual(&walker->solver, NULL, u);
    return bx_walker_is_running(walker) && walker->solver.work < walker->work_limit &&
           bx_cycle_solver_linearise(&walker->solver, NULL, u, border);
}

static void solve(void *self, double *b) {
    bx_cycle_solver_solve(&((bx_walker *)self)->solver, b);
}

double bx_problem_parameter_scale(const bx_walker *walker) {
    double span = (walker->high - walker->low) / (STEPS_IN_RANGE * BX_CYCLE_STEP);
    return fmax(span, 1e3 * PARAMETER_NOISE * fabs(bx_orbit_parameter(&walker->orbit)));
}

/* The length of a change of shape is its root mean square over the nodes and moving variables. */
double bx_problem_node_scale(const bx_collocation *collocation) {
    const bx_collocation *c = collocation;
    double moving = 0;
    for (int i = 0; i < c->n; i++)
        moving += (c->high[i] - c->low[i]) / c->size[i];
    return sqrt(c->nodes * fmax(moving, 1)) / SHAPE_GAIN;
}

static void scale(void *self, double *scales, const double *u) {
    (void)u;
    const bx_collocation *c = &((bx_walker *)self)->solver.collocation;
    int count = c->nodes * c->n, intervals = c->mesh->intervals;
    double spread = bx_problem_node_scale(c);
    for (int i = 0; i < c->n; i++)
        scales[i] = c->size[i] * spread;
    for (int done = c->n; done < count; done *= 2)
        BX_COPY(scales + done, scales, done < count - done ? done : count - done);
    scales[count] = 1;
    scales[count + 1] = c->parameter_size;
    scales[count + 2] = sqrt(intervals / bx_long_dot(c->stretch, c->stretch, intervals));
}

void bx_problem_read_place(bx_sample *sample, const bx_walker *walker, const bx_place *place) {
    int index = bx_orbit_period_index(&walker->orbit);
    sample->s = place->s;
    sample->log_period = place->u[index];
    sample->period_slope = place->tangent[index];
    sample->parameter = place->u[index + 1];
    sample->slope = place->tangent[index + 1];
}

void bx_walker_sample(bx_sample *sample, bx_walker *walker, const bx_place *place) {
    bx_problem_read_place(sample, walker, place);
    bx_cycle_solver_multipliers(&sample->multipliers, &walker->solver);
    sample->growth = walker->solver.growth;
}

bool bx_walker_is_flat(const bx_walker *walker, double slope, double parameter) {
    return fabs(slope) <= PARAMETER_NOISE * fmax(fabs(parameter), walker->high - walker->low);
}

static void sample_and_heed(bx_sample *sample, bx_walker *walker, const bx_place *place) {
    bx_walker_sample(sample, walker, place);
    if (walker->solver.floquet.gains && !walker->solver.out_of_memory)
        bx_survey_heed_gains(&walker->survey, walker->solver.floquet.gains,
                             walker->orbit.intervals);
}

bool bx_problem_has_corners(const bx_walker *walker) {
    return bx_system_switch_count(walker->coordinates.plain_system) > 0;
}

bx_concern bx_problem_concern(const bx_walker *walker) {
    const bx_coordinates *coordinates = &walker->coordinates;
    if (coordinates->fixed->lag_count > 0 || bx_problem_has_corners(walker))
        return BX_EVERYWHERE;
    return coordinates->n < coordinates->fixed->n ? BX_NEAR_PEAKS : BX_AT_EXTREMA;
}

bool bx_problem_survey(bx_walker *walker) {
    bx_cycle_solver_unmask(&walker->solver);
    return bx_walker_allocated(walker, bx_survey_take(&walker->survey, &walker->solver.collocation,
                                                      bx_problem_concern(walker)));
}

bool bx_problem_inspect(bx_sample *sample, bx_walker *walker, const bx_place *place) {
    if (!bx_problem_survey(walker))
        return false;
    sample_and_heed(sample, walker, place);
    return true;
}

static double judge(void *self, const bx_place *from, const bx_place *to) {
    (void)from;
    bx_walker *walker = self;
    if (!bx_problem_survey(walker))
        return 0;
    double allowed =
        fmax(STEP_ERROR * sqrt(walker->tolerance / BX_CYCLE_TOLERANCE), 30 * walker->error);
    double verdict = pow(walker->survey.worst / allowed, 1.0 / BX_BASIS);
    if (verdict > 1 && to->s > BX_CYCLE_MIN_STEP)
        return verdict;
    sample_and_heed(&walker->there, walker, to);
    if (to->s < BX_CYCLE_SHORT_STEP)
        return verdict;
    return fmax(verdict, bx_pace_verdict(walker));
}

const bx_problem bx_cycle_problem = {
    .correct = bx_problem_correct, .solve = solve, .scale = scale, .judge = judge};
