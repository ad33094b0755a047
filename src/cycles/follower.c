#include "cycles/follower.h"

#include <math.h>
#include <stdlib.h>

#include "cycles/asked.h"

/* A smooth canard explosion is crossed in fewer rows than the second. */
enum { MAX_ROWS = 3000, STALLED_ROWS = 100 };
/* A step that is under way at the limit of work may take at least this much more. */
static const double STEP_WORK = 1e9;
/* Outside the domain, a branch may take so many times the work that it took inside. */
static const double OUTSIDE_WORK = 10;
/* A doubling of cycles that are stable over less than this part of the range counts as so many
 * more. */
static const double FAINT = 1e-5;
enum { FAINT_LEVELS = 2 };
/* Two computations of one cycle agree to this in parameter and period, and to the second in mean.
 */
static const double SAME_NUMBER = 1e-5, SAME_MEAN = 1e-3;
/* A part of the range that is small, and no round number. */
static const double BESIDE = 1.2345e-4;

bx_status bx_follower_init(bx_follower *follower, bx_diagram *diagram, const bx_model *fixed,
                           bx_cycle_settings settings, const bx_progress *progress,
                           bx_error *error) {
    *follower = (bx_follower){.diagram = diagram, .settings = settings};
    follower->vanished = BX_NEW(&diagram->arena, bool, fixed->n);
    if (!follower->vanished)
        return bx_no_memory(error);
    BX_TRY(bx_steady_init(&follower->steady, fixed, diagram->varied, 1, error));
    return bx_walker_init(&follower->walker, fixed, diagram->varied[0], diagram->low[0],
                          diagram->high[0], progress, error);
}

void bx_follower_clear(bx_follower *follower) {
    bx_asked_free(follower->asked);
    for (int k = 0; k < follower->seed_count; k++)
        bx_orbit_clear(&follower->seeds[k].orbit);
    free(follower->seeds);
    for (int k = 0; k < BX_COUNT(follower->stations); k++)
        bx_orbit_clear(&follower->stations[k]);
    bx_orbit_clear(&follower->guess);
    bx_orbit_clear(&follower->found);
    bx_record_clear(&follower->record);
    bx_walker_clear(&follower->walker);
    bx_steady_clear(&follower->steady);
    *follower = (bx_follower){0};
}

bool bx_follower_add_seed(bx_follower *follower, bx_seed seed, const bx_orbit *orbit) {
    if (!BX_RESERVE(follower->seeds, follower->seed_capacity, follower->seed_count + 1) ||
        (orbit && !bx_orbit_copy(&seed.orbit, orbit, orbit->u, orbit->tangent))) {
        bx_orbit_clear(&seed.orbit);
        follower->walker.status = BX_NO_MEMORY;
        return false;
    }
    follower->seeds[follower->seed_count++] = seed;
    return true;
}

bool bx_follower_wants_between(const bx_follower *follower, double a, double b) {
    for (int k = 0; k < follower->settings.at_count; k++)
        if (fmin(a, b) < follower->settings.at[k] && follower->settings.at[k] < fmax(a, b))
            return true;
    return false;
}

double bx_follower_beside(const bx_diagram *diagram, double parameter) {
    double low = diagram->low[0], high = diagram->high[0];
    return parameter + copysign(BESIDE * (high - low), (low + high) / 2 - parameter);
}

bool bx_follower_same_cycle(const bx_follower *follower, const bx_cycle_row *row, double parameter,
                            double period, const double *mean, const double *max) {
    int n = follower->diagram->model->n;
    for (int i = 0; i < n; i++)
        if (!(fabs(row->max[i] - max[i]) <= SAME_MEAN * row->spread[i]))
            return false;
    return bx_walker_is_flat(&follower->walker, (row->parameter - parameter) / 10, parameter) &&
           fabs(row->period - period) <= SAME_NUMBER * period &&
           bx_row_is_near(row, mean, n, SAME_MEAN);
}

bool bx_follower_add_hopf_row(bx_follower *follower, const bx_seed *seed) {
    const bx_coordinates *coordinates = &follower->walker.coordinates;
    bx_orbit *orbit = &follower->found;
    if (!bx_orbit_reset(orbit, coordinates->n, 1)) {
        follower->walker.status = BX_NO_MEMORY;
        return false;
    }
    for (int k = 0; k < bx_orbit_period_index(orbit); k++)
        orbit->u[k] = seed->mean[coordinates->user[k % orbit->n]];
    orbit->u[bx_orbit_period_index(orbit)] = log(seed->period);
    orbit->u[bx_orbit_parameter_index(orbit)] = seed->parameter;
    return bx_record_add(&follower->record, &follower->walker, orbit, NULL);
}

/* Cycles next to a bifurcation have a multiplier too near the circle to place. They take their
 * stability from the first cycle that has none. */
static void note_stability(bx_follower *follower, int first_row) {
    const bx_multipliers *multipliers = &follower->walker.here.multipliers;

    if (follower->was_clear || !bx_multipliers_reliable(multipliers))
        return;
    follower->was_clear = !bx_multipliers_neutral(multipliers);
    for (int r = first_row; r < follower->record.count; r++)
        follower->record.rows[r].unstable = bx_follower_last(follower, 0)->unstable;
}

static bool take_step(bx_follower *follower) {
    bx_walker *walker = &follower->walker;
    if (!bx_walker_step(walker) || !bx_follower_examine(follower))
        return false;
    if (follower->end)
        return true;
    bx_sample coarse = walker->there;
    const bx_orbit *reached = bx_walker_advance(walker);
    if (!reached || !bx_record_add(&follower->record, walker, reached, &walker->here.multipliers))
        return false;
    /* A point that has slipped past with the change of mesh is left for the next step to see. */
    if (bx_follower_sees_change(follower, &coarse, &walker->here)) {
        walker->here.multipliers = coarse.multipliers;
        walker->here.slope = copysign(walker->here.slope, coarse.slope);
    }
    return true;
}

void bx_follower_stop_short(bx_follower *follower, const char *end, const char *cause) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    bool inside = bx_row_in_domain(row, follower->diagram->model, row->min);
    follower->end = inside ? end : "domain";
    follower->diagram->incomplete |= inside;
    bx_messages_add(&follower->diagram->warnings,
                    "the cycles of branch %d are not followed beyond %s = %.8g (period %.6g): %s",
                    follower->branch, bx_follower_name(follower), row->parameter, row->period,
                    inside ? cause : "they are outside the domain, and hard to compute");
}

static bool is_out_of_work(bx_follower *follower, double work_before) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    double work = follower->walker.solver.work;
    if (!bx_row_in_domain(row, follower->diagram->model, row->min))
        follower->work_limit =
            fmin(follower->work_limit, work + OUTSIDE_WORK * (work - work_before) + STEP_WORK / 10);
    return work > follower->work_limit || follower->record.count > MAX_ROWS;
}

/* Whether unstable cycles have stood at one value of the parameter for too much work. */
static bool is_stalled(bx_follower *follower) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    double work = follower->walker.solver.work;
    if (row->unstable == 0 ||
        !bx_walker_is_flat(&follower->walker, row->parameter - follower->stall.parameter,
                           row->parameter))
        follower->stall = (bx_stall){row->parameter, work, follower->record.count};
    return work - follower->stall.work > STEP_WORK &&
           follower->record.count - follower->stall.row > STALLED_ROWS;
}

/* Returns why the branch ends; NULL if it was interrupted. */
static const char *follow(bx_follower *follower, int first_row) {
    bx_walker *walker = &follower->walker;
    double worst = 0, work_before = walker->solver.work;
    follower->end = NULL;
    follower->stall.parameter = NAN;
    bx_follower_audit(follower);
    note_stability(follower, first_row);
    while (!follower->end && walker->status == BX_OK) {
        bx_progress_report(walker->progress, "cycles", NAN);
        if (is_out_of_work(follower, work_before)) {
            bx_follower_stop_short(follower, "work limit",
                                   "it would take too long; a narrower range would reach them");
        } else if (is_stalled(follower)) {
            bx_follower_stop_short(follower, "failed",
                                   "they change too abruptly, as in a canard explosion");
        } else if (!take_step(follower)) {
            if (walker->status == BX_OK && !is_out_of_work(follower, work_before))
                bx_follower_explain_failure(follower);
        } else if (!follower->end) {
            worst = fmax(worst, walker->error);
            bx_follower_audit(follower);
            note_stability(follower, first_row);
            bx_follower_check_end(follower);
        }
    }
    bx_asked_collect(follower);
    if (worst > 10 * BX_CYCLE_TOLERANCE)
        bx_diagram_doubt(follower->diagram,
                         "some cycles of branch %d are accurate only to about %.0e; is the model "
                         "smooth?",
                         follower->branch, worst);
    return follower->end;
}

static void warn_of_negatives(bx_follower *follower) {
    const bx_model *model = follower->diagram->model;
    const bx_cycle_row *rows = follower->record.rows;
    for (int i = 0; i < model->n; i++) {
        int r = 0, count = model->variables[i].nonnegative ? follower->record.count : 0;
        while (r < count && !bx_row_is_negative(&rows[r], i, rows[r].min[i]))
            r++;
        if (r == count)
            continue;
        const bx_cycle_row *a = &rows[r > 0 ? r - 1 : 0], *b = &rows[r];
        double part = a->min[i] > 0 ? a->min[i] / (a->min[i] - b->min[i]) : 0;
        bx_messages_add(&follower->diagram->warnings,
                        "%s goes negative on the cycles of branch %d, from about %s = %.3g on; "
                        "the equations allow it",
                        model->variables[i].name, follower->branch, bx_follower_name(follower),
                        a->parameter + part * (b->parameter - a->parameter));
    }
}

/* Unknown stability matters only where the parameter moves. */
static void warn_of_unknown_stability(bx_follower *follower) {
    const bx_cycle_row *rows = follower->record.rows;
    double low = INFINITY, high = -INFINITY, length = 0;
    for (int r = 1; r < follower->record.count; r++) {
        if (rows[r].unstable >= 0 && rows[r - 1].unstable >= 0)
            continue;
        low = fmin(low, fmin(rows[r - 1].parameter, rows[r].parameter));
        high = fmax(high, fmax(rows[r - 1].parameter, rows[r].parameter));
        length += fabs(rows[r].parameter - rows[r - 1].parameter);
    }
    if (length > 0 && !bx_walker_is_flat(&follower->walker, length / BX_BLIND_STRETCH, low))
        bx_diagram_doubt(
            follower->diagram,
            "the multipliers of branch %d fail their accuracy check for %s from %.7g "
            "to %.7g: its stability there is not known, and bifurcations may be missing",
            follower->branch, bx_follower_name(follower), low, high);
}

/* The length, in the parameter, of the stable stretch on which a seed of this branch lies. */
static double stable_length(const bx_record *record, const bx_seed *seed) {
    double low = INFINITY, high = -INFINITY;
    bool met = false;
    for (int r = 0; r < record->count && !(met && record->rows[r].unstable != 0); r++) {
        const bx_cycle_row *row = &record->rows[r];
        low = row->unstable == 0 ? fmin(low, row->parameter) : INFINITY;
        high = row->unstable == 0 ? fmax(high, row->parameter) : -INFINITY;
        met |= row->parameter == seed->parameter && row->period == seed->period;
    }
    return high - low;
}

/* Near a homoclinic orbit there are doublings without number, each on a sliver of stability. */
static void weigh_new_seeds(bx_follower *follower, int first) {
    const bx_walker *walker = &follower->walker;
    for (bx_seed *seed = follower->seeds + first; seed < follower->seeds + follower->seed_count;
         seed++) {
        if (seed->kind == BX_SEED_ORBIT)
            continue;
        seed->faint = seed->unstable != 0 ||
                      stable_length(&follower->record, seed) < FAINT * (walker->high - walker->low);
        if (seed->faint && seed->kind == BX_SEED_DOUBLING)
            seed->level += FAINT_LEVELS;
    }
}

/* From an ordinary cycle the branch runs both ways. */
static void follow_both_ways(bx_follower *follower, const char **ends) {
    bx_walker *walker = &follower->walker;
    follower->may_close = true;
    ends[0] = ends[1] = follow(follower, 0);
    follower->may_close = false;
    if (!ends[0] || strcmp(ends[0], "closed loop") == 0)
        return;
    bx_record_reverse(&follower->record);
    bx_record_drop_last(&follower->record);
    follower->was_clear = false;
    ends[1] = NULL;
    if (bx_follower_start(follower, -1) == BX_STARTED)
        ends[1] = follow(follower, follower->record.count - 1);
    else if (walker->status == BX_OK && follower->record.count > 0)
        bx_follower_explain_failure(follower);
}

/* Returns whether it came back to its seed. */
static bool trace_branch(bx_follower *follower) {
    static const char *const origins[] = {[BX_SEED_HOPF] = "Hopf point",
                                          [BX_SEED_DOUBLING] = "period doubling",
                                          [BX_SEED_BRANCHING] = "branch point"};
    bx_diagram *diagram = follower->diagram;
    bx_walker *walker = &follower->walker;
    bx_seed_kind kind = follower->seeds[follower->origin].kind;
    if (!bx_diagram_add_branch(diagram, BX_CYCLE)) {
        walker->status = BX_NO_MEMORY;
        return false;
    }
    follower->branch = diagram->branch_count;
    follower->was_clear = false;
    int first_seed = follower->seed_count;
    const char *ends[2];
    if (kind == BX_SEED_ORBIT) {
        follow_both_ways(follower, ends);
    } else {
        ends[0] = origins[kind];
        ends[1] = follow(follower, 0);
    }
    bx_progress_report(walker->progress, "cycles", NAN);
    weigh_new_seeds(follower, first_seed);
    warn_of_negatives(follower);
    warn_of_unknown_stability(follower);
    /* The profiles then take its memory, which is far cheaper than fresh pages. */
    bx_cycle_solver_clear(&walker->solver);
    bx_branch *branch = &diagram->branches[follower->branch - 1];
    BX_COPY(branch->ends, ends, 2);
    if (!follower->unwanted &&
        !bx_record_store(diagram, branch, &follower->record, &walker->coordinates))
        walker->status = BX_NO_MEMORY;
    return ends[1] && strcmp(ends[1], "closed loop") == 0;
}

void bx_follower_limit_work(bx_follower *follower, double work) {
    follower->work_limit = fmin(follower->work_limit, work);
    follower->walker.work_limit = work + fmax(work / 4, STEP_WORK);
}

bx_status bx_follower_run(bx_follower *follower, int seed, double work) {
    static const char *const places[] = {[BX_SEED_HOPF] = "Hopf point",
                                         [BX_SEED_DOUBLING] = "period doubling",
                                         [BX_SEED_BRANCHING] = "branch point of cycles"};
    bx_walker *walker = &follower->walker;
    follower->origin = seed;
    walker->solver.growth = follower->seeds[seed].growth;
    follower->seeds[seed].done = true;
    follower->work_limit = INFINITY;
    bx_follower_limit_work(follower, work);
    int started = 0, failed = 0;
    for (int way = 0; walker->status == BX_OK; way++) {
        bx_record_drop_all(&follower->record);
        bx_start start = bx_follower_start(follower, way);
        started += start == BX_STARTED;
        failed += start == BX_NOT_FOUND;
        if (start == BX_NO_MORE_WAYS || (start == BX_STARTED && trace_branch(follower)))
            break;
    }
    const bx_seed *origin = &follower->seeds[seed];
    if (!bx_walker_is_running(walker) || origin->kind == BX_SEED_ORBIT)
        return walker->status;
    if (failed > 0 && (origin->multiplicity == 1 || started == 0))
        bx_diagram_doubt(follower->diagram,
                         "no cycle could be computed next to the %s at %s = %.8g",
                         places[origin->kind], bx_follower_name(follower), origin->parameter);
    else if (origin->multiplicity > 1)
        bx_messages_add(&follower->diagram->warnings,
                        "the %s at %s = %.8g is multiple, as symmetry makes it; more kinds of "
                        "cycle than those followed may be born there",
                        places[origin->kind], bx_follower_name(follower), origin->parameter);
    return BX_OK;
}
