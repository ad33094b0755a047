/* The reasons for which a branch of cycles ends inside the range. */
#include <math.h>

#include "base/arithmetic.h"
#include "base/sparse.h"
#include "cycles/points.h"

/* A branch has reached a Hopf point when this near: in range, period and mean. */
static const double HOPF_GAP = 1e-3, HOPF_PERIOD_GAP = 1e-2, HOPF_MEAN_GAP = 0.05;
/* An amplitude, or a variable, that has fallen to this part of its largest is gone. */
static const double VANISHED_AMPLITUDE = 1e-4, VANISHED_VARIABLE = 1e-8;
/* A cycle lingers when, at its slowest, it would cover this part of its size in a whole period. */
static const double LINGERING = 0.02;
/* Without a limit from the user, the period may grow so many times if the cycle lingers, and so
 * many times in any case. */
static const double LONG_PERIOD = 1e3, ENDLESS_PERIOD = 1e6;
/* And only so many times outside the domain, where the rates often have poles that it runs into. */
static const double OUTSIDE_PERIOD = 15;
/* And so many times where it grows without bound towards an end of the range, from which the cycle
 * is less than the second part of the range, as a power of that distance within the third of -1. */
static const double EDGE_PERIOD = 30, EDGE_GAP = 1e-3, EDGE_POWER = 0.25;
/* Cycles are unbounded once they have grown so many times while the parameter converged; or so
 * many. */
static const double GREAT_GROWTH = 1e6, UNBOUNDED_GROWTH = 1e14;
/* The extrema of a cycle that only gains time at an equilibrium move by less than this. */
static const double SETTLED_EXTREMA = 1e-3;
/* Near an end, precision may run out before its test is met. That test is then so much looser. */
static const double SLACK = 1e3;
/* Steps this short, with the multipliers lost, show that it has. */
static const double STRUGGLING = 0.02;
/* So many rows at one parameter value, with a multiplier on the circle, show a degenerate family.
 */
enum { DEGENERATE_ROWS = 14, NEWTON_STEPS = 12 };

static int variable_count(const bx_follower *follower) {
    return follower->diagram->model->n;
}

static double amplitude(const bx_cycle_row *row, int i) {
    return row->max[i] - row->min[i];
}

static double magnitude(const bx_cycle_row *row, int i) {
    return fmax(row->max[i], -row->min[i]);
}

/* Of the variable that has shrunk least from one row to the other. */
static double amplitude_ratio(const bx_cycle_row *row, const bx_cycle_row *before, int n) {
    double ratio = 0;
    for (int i = 0; i < n; i++)
        if (amplitude(before, i) > 1e-6 * before->spread[i])
            ratio = fmax(ratio, amplitude(row, i) / amplitude(before, i));
    return ratio;
}

static bool arrive_at_hopf(bx_follower *follower, double limit) {
    const bx_walker *walker = &follower->walker;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    for (int k = 0; k < follower->seed_count; k++) {
        bx_seed *seed = &follower->seeds[k];
        double gap = fabs(row->parameter - seed->parameter), miss = fabs(limit - seed->parameter);
        bool unresolved = bx_walker_is_flat(walker, 100 * gap, seed->parameter);
        if (seed->kind != BX_SEED_HOPF || fabs(row->period / seed->period - 1) > HOPF_PERIOD_GAP ||
            !bx_row_is_near(row, seed->mean, variable_count(follower), HOPF_MEAN_GAP) ||
            !(unresolved ||
              (gap <= HOPF_GAP * (walker->high - walker->low) && miss <= gap / 5 &&
               !bx_follower_wants_between(follower, row->parameter, seed->parameter))))
            continue;
        int unstable = row->unstable;
        seed->done |= seed->multiplicity == 1;
        follower->end = "Hopf point";
        if (bx_follower_add_hopf_row(follower, seed))
            bx_follower_last(follower, 0)->unstable = unstable;
        return true;
    }
    return false;
}

/* Next to a Hopf point the parameter goes with the square of the amplitude. */
static void check_shrinking(bx_follower *follower) {
    const bx_walker *walker = &follower->walker;
    const bx_cycle_row *row = bx_follower_last(follower, 0),
                       *before = bx_follower_last(follower, 1);
    int n = variable_count(follower);
    double ratio = amplitude_ratio(row, before, n), least = 1;
    if (!(ratio < 0.95))
        return;
    double limit =
        row->parameter + (row->parameter - before->parameter) * ratio * ratio / (1 - ratio * ratio);
    if (arrive_at_hopf(follower, limit))
        return;
    for (int r = 0; r < follower->record.count; r++) {
        double part = amplitude_ratio(row, &follower->record.rows[r], n);
        least = part > 0 ? fmin(least, part) : least;
    }
    if (least > VANISHED_AMPLITUDE || !bx_walker_is_flat(walker, limit - row->parameter, limit))
        return;
    if (bx_walker_is_flat(walker, fmin(limit - walker->low, walker->high - limit), limit)) {
        follower->end = "range";
        return;
    }
    follower->end = "Hopf point";
    if (bx_row_in_domain(row, follower->diagram->model, row->mean))
        bx_diagram_doubt(follower->diagram,
                         "the cycles of branch %d shrink to an equilibrium at %s = %.8g, where no "
                         "Hopf point is listed",
                         follower->branch, bx_follower_name(follower), limit);
}

/* The node at which the walker's cycle is slowest in the user's variables; -1 unless it lingers. */
static int lingering_node(const bx_follower *follower) {
    const bx_collocation *c = &follower->walker.solver.collocation;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    const bx_orbit *orbit = &row->orbit;
    bx_collocation view = *c;
    view.mesh = orbit;
    double slowest = LINGERING;
    int best = -1;
    for (int node = 0; node < bx_orbit_nodes(orbit); node++) {
        int j = node / BX_DEGREE;
        double speed = 0;
        for (int i = 0; i < orbit->n; i++) {
            double slope = bx_collocation_slope(&view, orbit->u, j, node % BX_DEGREE + 1, i);
            slope *= bx_unlog_slope(orbit->logged[i], orbit->u[node * orbit->n + i]);
            speed =
                bx_larger(speed, fabs(slope) / row->spread[follower->walker.coordinates.user[i]]);
        }
        if (speed < slowest * bx_orbit_width(orbit, j)) {
            slowest = speed / bx_orbit_width(orbit, j);
            best = node;
        }
    }
    return best;
}

static bool is_close(const double *a, const double *b, const bx_cycle_row *row, int n) {
    for (int i = 0; i < n; i++)
        if (!(fabs(a[i] - b[i]) <= HOPF_MEAN_GAP * row->spread[i]))
            return false;
    return true;
}

/* Newton's method from u, a state and then the parameter. */
static bool find_equilibrium(double *u, bx_steady *steady, const bx_cycle_row *row) {
    const bx_pattern *pattern = steady->pattern;
    bx_sparse *matrix =
        bx_sparse_new(steady->n, pattern->count, pattern->row, pattern->column, false);
    double change = INFINITY;
    for (int k = 0; matrix && k < NEWTON_STEPS && change > 1e-12; k++) {
        if (!bx_steady_evaluate(steady, u) || !bx_sparse_factor(matrix, steady->entries))
            break;
        bx_sparse_solve(matrix, steady->f, false);
        change = 0;
        for (int i = 0; i < steady->n; i++) {
            u[i] -= steady->f[i];
            change = fmax(change, fabs(steady->f[i]) / row->spread[i]);
        }
    }
    bx_sparse_free(matrix);
    for (int i = 0; i < steady->n; i++)
        if (fabs(u[i]) < 1e-14 * row->spread[i])
            u[i] = 0;
    return change < 1e-9;
}

/* The fold of equilibria whose ghost holds the cycle back, or NULL. There the distance to the fold
 * falls with the square of the period. */
static const bx_point *fold_ahead(const bx_follower *follower, const double *slowest) {
    const bx_diagram *diagram = follower->diagram;
    const bx_cycle_row *row = bx_follower_last(follower, 0),
                       *before = bx_follower_last(follower, 1);
    double growth = row->period / before->period;
    double left = fabs(row->parameter - before->parameter) / (growth * growth - 1);
    for (int k = 0; k < diagram->point_count; k++) {
        const bx_point *point = &diagram->points[k];
        double gap = fabs(point->parameters[0] - row->parameter);
        if (point->type == BX_LP && is_close(point->state, slowest, row, diagram->model->n) &&
            (gap <= 2 * left || bx_walker_is_flat(&follower->walker, gap, row->parameter)))
            return point;
    }
    return NULL;
}

/* Stores it as the branch's `approaches`. Returns the end that it means; NULL if there is none. */
static const char *name_limit(bx_follower *follower, bool converged) {
    bx_diagram *diagram = follower->diagram;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    int n = variable_count(follower), node = lingering_node(follower);
    double *slowest = node < 0 ? NULL : BX_NEW(&diagram->arena, double, 2 * n + 1);
    if (!slowest || follower->record.count < 2)
        return NULL;
    bx_coordinates_to_user(slowest, &follower->walker.coordinates, &row->orbit,
                           row->orbit.u + node * row->orbit.n);
    double *u = slowest + n;
    BX_COPY(u, slowest, n);
    u[n] = row->parameter;
    const bx_point *fold = fold_ahead(follower, slowest);
    if (fold) {
        BX_COPY(u, fold->state, n);
        u[n] = fold->parameters[0];
    } else if (!find_equilibrium(u, &follower->steady, row) || !is_close(u, slowest, row, n)) {
        return NULL;
    }
    bx_branch *branch = &diagram->branches[follower->branch - 1];
    if (!branch->details)
        branch->details = bx_tree_new();
    bx_node *list = bx_tree_find(branch->details, "approaches");
    bx_node *limit = bx_tree_group(
        list ? list : bx_tree_group(branch->details, "approaches", BX_LIST), NULL, BX_RECORD);
    bx_tree_real(bx_tree_group(limit, "parameters", BX_RECORD), bx_follower_name(follower), u[n]);
    bx_node *state = bx_tree_group(limit, "state", BX_RECORD);
    for (int i = 0; i < n; i++)
        bx_tree_real(state, diagram->model->variables[i].name, u[i]);
    bx_tree_real(limit, "period", row->period);
    return fold ? "saddle-node on cycle" : converged ? "homoclinic" : "infinite period";
}

bool bx_follower_name_limit(bx_follower *follower) {
    return name_limit(follower, false);
}

/* Whether the last rows differ in nothing but a longer period, the parameter moving by no more than
 * `slack` times its error. */
static bool only_period_grows(const bx_follower *follower, double slack) {
    const bx_cycle_row *row = bx_follower_last(follower, 0),
                       *before = bx_follower_last(follower, 1);
    const bx_sample *here = &follower->walker.here;
    double growth = log(row->period / before->period);
    double drift = fmax(fabs(row->parameter - before->parameter) / growth,
                        fabs(here->slope / here->period_slope));
    if (!(growth > 0) || !bx_walker_is_flat(&follower->walker, drift / slack, row->parameter))
        return false;
    for (int i = 0; i < variable_count(follower); i++)
        if (fabs(row->max[i] - before->max[i]) + fabs(row->min[i] - before->min[i]) >
            slack * SETTLED_EXTREMA * growth * 10 * row->spread[i])
            return false;
    return true;
}

bool bx_follower_is_homoclinic(const bx_follower *follower) {
    return follower->record.count > 1 && only_period_grows(follower, SLACK) &&
           lingering_node(follower) >= 0;
}

static void check_period(bx_follower *follower) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    const bx_sample *here = &follower->walker.here;
    if (only_period_grows(follower, follower->walker.tracer.step < STRUGGLING &&
                                            !bx_multipliers_reliable(&here->multipliers)
                                        ? SLACK
                                        : 1))
        follower->end = name_limit(follower, true);
    if (follower->end || isfinite(follower->settings.max_period) || here->period_slope <= 0)
        return;
    double shortest = row->period;
    for (int r = 0; r < follower->record.count; r++)
        shortest = fmin(shortest, follower->record.rows[r].period);
    double reach = row->parameter + 2 * here->slope / here->period_slope;
    if (row->period > LONG_PERIOD * shortest &&
        !bx_follower_wants_between(follower, row->parameter, reach))
        follower->end = name_limit(follower, false);
    if (!follower->end && row->period > ENDLESS_PERIOD * shortest)
        follower->end = "period limit";
    double beyond = here->slope > 0 ? INFINITY : -INFINITY;
    if (!follower->end && row->period > OUTSIDE_PERIOD * shortest &&
        !bx_row_in_domain(row, follower->diagram->model, row->min) &&
        !bx_follower_wants_between(follower, row->parameter, beyond)) {
        follower->end = "period limit";
        bx_messages_add(&follower->diagram->warnings,
                        "the cycles of branch %d are outside the domain, and stop at %s = %.4g, "
                        "where their period has grown %.0f-fold; --max-period follows them further",
                        follower->branch, bx_follower_name(follower), row->parameter,
                        row->period / shortest);
    }
}

/* A variable that dies out along the branch takes it to a cycle on the face where that is 0. Steps
 * scale with the variable, so they never get across. */
static void check_extinction(bx_follower *follower) {
    const bx_cycle_row *row = bx_follower_last(follower, 0),
                       *before = bx_follower_last(follower, 1);
    if (!bx_walker_is_flat(&follower->walker, 10 * (row->parameter - before->parameter),
                           row->parameter) ||
        fabs(row->period / before->period - 1) > 1e-6)
        return;
    bool any = false;
    for (int i = 0; i < variable_count(follower); i++) {
        double now = magnitude(row, i), largest = 0, fall = now / magnitude(before, i);
        for (int r = 0; r < follower->record.count; r++)
            largest = fmax(largest, magnitude(&follower->record.rows[r], i));
        follower->vanished[i] = now < sqrt(VANISHED_VARIABLE) * largest;
        any |= now < VANISHED_VARIABLE * largest &&
               magnitude(before, i) < sqrt(VANISHED_VARIABLE) * largest && (fall < 1 || now == 0);
    }
    if (any && follower->was_clear) {
        follower->end = "branch point";
        bx_points_meet_face(follower, follower->vanished);
    }
}

static void check_size(bx_follower *follower) {
    const bx_walker *walker = &follower->walker;
    const bx_cycle_row *row = bx_follower_last(follower, 0), *first = &follower->record.rows[1];
    double growth = amplitude_ratio(row, first, variable_count(follower));
    bool converged =
        bx_walker_is_flat(walker, walker->here.slope, row->parameter) &&
        amplitude_ratio(bx_follower_last(follower, 1), row, variable_count(follower)) < 0.9;
    if (growth > (converged ? GREAT_GROWTH : UNBOUNDED_GROWTH)) {
        follower->end = "unbounded";
    } else if (!follower->was_clear && follower->record.count > DEGENERATE_ROWS &&
               row->unstable >= 0 &&
               bx_walker_is_flat(walker, 100 * (row->parameter - first->parameter),
                                 row->parameter)) {
        follower->end = "degenerate family";
        bx_messages_add(&follower->diagram->warnings,
                        "at %s = %.8g there is a whole family of neutral cycles; branch %d shows "
                        "the small ones",
                        bx_follower_name(follower), follower->record.rows[0].parameter,
                        follower->branch);
    }
}

/* Where a rate vanishes at an end of the range, a mean or the period often grows without bound, and
 * no step arrives there. */
static void check_edge(bx_follower *follower) {
    const bx_walker *walker = &follower->walker;
    const bx_sample *here = &walker->here;
    const bx_diagram *diagram = follower->diagram;
    double edge = here->slope > 0 ? walker->high : walker->low, gap = edge - here->parameter;
    double own = diagram->model->values[diagram->varied[0]], farthest = 0, shortest = INFINITY;
    for (int r = 0; r < follower->record.count; r++) {
        farthest = fmax(farthest, fabs(edge - follower->record.rows[r].parameter));
        shortest = fmin(shortest, follower->record.rows[r].period);
    }
    if (fabs(gap) > EDGE_GAP * (walker->high - walker->low) ||
        (own - edge) * (own - here->parameter) < 0 ||
        bx_follower_wants_between(follower, here->parameter, edge))
        return;
    /* The period goes with the distance to this power. */
    double power = -gap * here->period_slope / here->slope;
    if (bx_walker_is_flat(walker, gap, edge) && fabs(gap) < EDGE_GAP * farthest)
        follower->end = "range";
    else if (fabs(power + 1) < EDGE_POWER && exp(here->log_period) > EDGE_PERIOD * shortest &&
             !isfinite(follower->settings.max_period))
        follower->end = name_limit(follower, false) ? "infinite period" : "period limit";
}

/* Cycles that neither attract nor lie in the domain mean nothing, and may branch without end. */
static void check_domain(bx_follower *follower) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    double beyond = follower->walker.here.slope > 0 ? INFINITY : -INFINITY;
    if (row->unstable > 0 && !bx_row_in_domain(row, follower->diagram->model, row->min) &&
        !isfinite(follower->settings.max_period) &&
        !bx_follower_wants_between(follower, row->parameter, beyond))
        follower->end = "domain";
}

void bx_follower_check_end(bx_follower *follower) {
    void (*const checks[])(bx_follower *) = {check_size,       check_shrinking, check_period,
                                             check_extinction, check_edge,      check_domain};
    for (int k = 0; k < BX_COUNT(checks) && !follower->end; k++)
        checks[k](follower);
}

void bx_follower_explain_failure(bx_follower *follower) {

    const bx_walker *walker = &follower->walker;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    double room = fmin(row->parameter - walker->low, walker->high - row->parameter);
    if (follower->record.count > 1 && only_period_grows(follower, SLACK))
        follower->end = name_limit(follower, true);
    if (!follower->end && bx_walker_is_flat(walker, room / SLACK, row->parameter))
        follower->end = "range";
    if (follower->end)
        return;
    bool steep = bx_walker_is_flat(walker, walker->here.slope / SLACK, row->parameter);
    bx_follower_stop_short(follower, "failed",
                           steep ? "they change too abruptly, as in a canard explosion"
                                 : "the computation fails to converge");
}
