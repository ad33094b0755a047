#include "analysis/diagram_cycles.h"

#include <math.h>

#include "cycles/simulated.h"

enum { DOUBLINGS = 3, MOST_DOUBLINGS = 8 };

/* The multiplications that all cycles may take; and the part of that for those born unstable, which
 * can be without number. A count, not a time, so that every machine gives the same diagram. */
static const double WORK = 1.5e10, UNSTABLE_PART = 0.3;
/* A system of more variables than this gets more in proportion. */
static const double LARGE_SYSTEM = 100;
/* A branch born stable may take this part of what is left; any other, this many equal shares. */
static const double STABLE_SHARE = 0.6, SHARES = 3;
/* Unless the user says how many, no further doublings in a row are begun once they have taken this
 * part of the whole. */
static const double DOUBLED_PART = 0.07;
/* No branch is begun with less than this part of the whole. */
static const double LEAST_SHARE = 0.01;

/* Two Hopf points are at one value if they are this near, relatively. */
static const double MIRRORED = 1e-9;

/* Stability is looked up at so many values. A simulation stands for those this near to it. */
enum { PLACES = 64, REACH = 8, MAX_SIMULATIONS = 8 };
/* For each spare thread, so many are offered ahead of need. */
enum { SIMULATIONS_AHEAD = 2 };
/* A simulation starts this far, relatively, from an unstable equilibrium. */
static const double NUDGE = 0.02;

typedef struct {
    bx_crew crew;
    const bx_model *model;
    double work, unstable_work;     /* allowed in all; spent on branches born unstable */
    double doubled_work;            /* left for doubled branches */
    bx_sighting *sightings[PLACES]; /* that are under way */
    int simulations;
    double lost[MAX_SIMULATIONS]; /* for each of those, see bx_sighting_lost_at */
    bool is_short;                /* of work: a branch has used up its share */
    double *start;
    bx_error *error;
} job;

bx_status bx_cycles_read_options(bx_cycles_request *request, const bx_options *options,
                                 bx_error *error) {
    *request = (bx_cycles_request){.max_period = INFINITY, .doublings = -1};
    BX_TRY(bx_options_number(&request->max_period, options, "max-period", error));
    if (!(request->max_period > 0))
        return bx_fail(error, BX_BAD_INPUT, "--max-period %g: a period must be above 0",
                       request->max_period);
    return bx_options_integer(&request->doublings, options, "doublings", 0, MOST_DOUBLINGS, error);
}

static bool sow_hopf_points(bx_crew *crew) {
    const bx_diagram *diagram = crew->diagram;
    for (int pass = 0; pass < 2; pass++) {
        for (int k = 0; k < diagram->point_count; k++) {
            const bx_point *point = &diagram->points[k];
            bool subcritical = point->l1 > 0;
            bx_seed seed = {.kind = BX_SEED_HOPF,
                            .parameter = point->parameters[0],
                            .period = 2 * M_PI / point->omega,
                            .mean = point->state,
                            .unstable = point->unstable,
                            .multiplicity = point->multiplicity};
            if (point->type == BX_HB && point->omega > 0 && subcritical == pass &&
                !bx_crew_add_seed(crew, seed))
                return false;
        }
    }
    return true;
}

static bool is_too_long(const bx_crew *crew, const bx_seed *seed) {
    return seed->period * (seed->kind == BX_SEED_DOUBLING ? 2 : 1) >= crew->settings.max_period;
}

static bool is_too_deep(const bx_crew *crew, const bx_seed *seed) {
    return seed->kind == BX_SEED_DOUBLING && seed->level > crew->settings.doublings;
}

static bool is_waiting(const bx_crew *crew, const bx_seed *seed) {
    return !seed->done && !is_too_long(crew, seed) && !is_too_deep(crew, seed);
}

/* 0 for those that users will see. */
static int obscurity(const bx_seed *seed) {
    return seed->unstable > 0 ? seed->unstable : seed->unstable < 0 || seed->faint;
}

/* The most stable seeds come first, and of those the oldest. */
static bool comes_before(const bx_crew *crew, int a, int b) {
    int difference = obscurity(&crew->seeds[a]) - obscurity(&crew->seeds[b]);
    return difference < 0 || (difference == 0 && a < b);
}

/* The first that waits behind the seed `after`, or of all if that is -1; -1 if there is none. */
static int next_seed(int *waiting, const bx_crew *crew, int after) {
    int best = -1;
    *waiting = 0;
    for (int k = 0; k < crew->seed_count; k++) {
        if (!is_waiting(crew, &crew->seeds[k]))
            continue;
        ++*waiting;
        if ((after < 0 || comes_before(crew, after, k)) &&
            (best < 0 || comes_before(crew, k, best)))
            best = k;
    }
    return best;
}

static double work_left(const job *j, const bx_seed *seed) {
    double left = j->work - j->crew.work;
    return obscurity(seed) == 0 ? left : fmin(left, UNSTABLE_PART * j->work - j->unstable_work);
}

static double share_of(const job *j, const bx_seed *seed, int waiting) {
    double part = obscurity(seed) == 0 ? STABLE_SHARE : fmin(1, SHARES / waiting);
    return fmax(part * work_left(j, seed), LEAST_SHARE * j->work);
}

static bool is_affordable(const job *j, const bx_seed *seed) {
    return work_left(j, seed) >= LEAST_SHARE * j->work;
}

/* Branches often join two Hopf points that are alike, so the later half of those may well be
 * reached from the earlier. Mirror images, at one value, are not joined. */
static bool is_likely_an_end(const bx_crew *crew, int seed) {
    const bx_seed *own = &crew->seeds[seed];
    int lead = 0;
    for (int k = 0; own->kind == BX_SEED_HOPF && k < crew->seed_count; k++) {
        const bx_seed *other = &crew->seeds[k];
        if (other->kind == BX_SEED_HOPF && is_waiting(crew, other) &&
            other->unstable == own->unstable &&
            fabs(other->parameter - own->parameter) > MIRRORED * fabs(own->parameter))
            lead += k < seed ? 1 : -1;
    }
    return lead > 0;
}

/* Tells the crew of the seeds that wait behind one, in the order in which they would come. A scout
 * cannot know its limit, so none is sent once a branch has run to one. */
static void look_ahead(job *j, int seed) {
    bx_crew *crew = &j->crew;
    for (int k = 0; k < crew->seed_count; k++)
        if (!is_waiting(crew, &crew->seeds[k]) || !is_affordable(j, &crew->seeds[k]) || j->is_short)
            bx_crew_forget(crew, k);
    for (int waiting = 0; !j->is_short && (seed = next_seed(&waiting, crew, seed)) >= 0;)
        if (!is_affordable(j, &crew->seeds[seed]) ||
            (!is_likely_an_end(crew, seed) &&
             !bx_crew_expect(crew, seed, share_of(j, &crew->seeds[seed], waiting))))
            break;
}

/* Follows the seeds that are born stable, or all of them, while there is work left to spend. */
static bx_status follow_seeds(job *j, bool stable_only) {
    bx_crew *crew = &j->crew;
    for (int seed = 0, waiting = 0; (seed = next_seed(&waiting, crew, -1)) >= 0;) {
        bool stable = obscurity(&crew->seeds[seed]) == 0;
        if (!is_affordable(j, &crew->seeds[seed]) || (stable_only && !stable))
            break;
        double before = crew->work;
        double done = fmax(before / j->work, 1 - (double)waiting / crew->seed_count);
        crew->fraction = fmax(crew->fraction, done);
        look_ahead(j, seed);
        double share = share_of(j, &crew->seeds[seed], waiting);
        BX_TRY(bx_crew_follow(crew, seed, share, j->error));
        j->is_short |= crew->work - before > share;
        j->unstable_work += stable ? 0 : crew->work - before;
        j->doubled_work -= crew->seeds[seed].level > 0 ? crew->work - before : 0;
        if (j->doubled_work < 0)
            crew->settings.doublings = 1;
    }
    look_ahead(j, -1);
    return BX_OK;
}

static double place_value(const bx_diagram *diagram, int place) {
    return diagram->low[0] + (diagram->high[0] - diagram->low[0]) * (place + 0.5) / PLACES;
}

/* Whether stable cycles were heading for the value when a limit stopped them at that end. */
static bool was_heading_for(const bx_diagram *diagram, const bx_branch *branch, int end,
                            double value) {
    if (branch->size < 2 || !branch->ends[end] || !strstr(branch->ends[end], "limit"))
        return false;
    bx_row last = bx_diagram_row(diagram, branch, end ? branch->size - 1 : 0);
    bx_row before = bx_diagram_row(diagram, branch, end ? branch->size - 2 : 1);
    return branch->kind == BX_CYCLE && *last.unstable == 0 &&
           (value - *last.parameters) * (*last.parameters - *before.parameters) > 0;
}

static bool has_attractor(const bx_diagram *diagram, double value) {
    for (int b = 0; b < diagram->branch_count; b++) {
        const bx_branch *branch = &diagram->branches[b];
        if (was_heading_for(diagram, branch, 0, value) ||
            was_heading_for(diagram, branch, 1, value))
            return true;
        for (int r = 0; (r = bx_branch_row_across(diagram, branch, value, r + 1)) > 0;)
            if (*bx_diagram_row(diagram, branch, r - 1).unstable == 0 &&
                *bx_diagram_row(diagram, branch, r).unstable == 0)
                return true;
    }
    return false;
}

/* The middle of the longest stretch of places that are not closed, or -1. Closes those near it. */
static int next_gap(bool *closed) {
    int best = 0, best_end = 0;
    for (int place = 0, length = 0; place < PLACES; place++) {
        length = closed[place] ? 0 : length + 1;
        if (length > best) {
            best = length;
            best_end = place;
        }
    }
    int middle = best_end - best / 2;
    for (int place = best_end - best + 1; place <= best_end; place++)
        closed[place] |= middle - REACH <= place && place <= middle + REACH;
    return best > 0 ? middle : -1;
}

/* Beside the equilibrium with the most unstable roots, since a focus has two and a saddle one. */
static bool start_beside_equilibrium(double *start, const bx_diagram *diagram, double value) {
    double most = 0;
    for (int b = 0; b < diagram->branch_count; b++) {
        const bx_branch *branch = &diagram->branches[b];
        for (int r = 0; branch->kind == BX_EQUILIBRIUM &&
                        (r = bx_branch_row_across(diagram, branch, value, r + 1)) > 0;) {
            bx_row row = bx_diagram_row(diagram, branch, r);
            if (*row.unstable <= most)
                continue;
            most = *row.unstable;
            for (int i = 0; i < diagram->model->n; i++)
                start[i] = row.state[i] != 0 ? row.state[i] * (1 + NUDGE / (1 + i))
                                             : NUDGE * NUDGE / (1 + i);
        }
    }
    return most > 0;
}

/* From `initial`; or from the model's own start and, if that leads nowhere, beside an equilibrium.
 */
static bx_sighting *plan_simulation(job *j, double value, const double *initial) {
    value = bx_follower_beside(j->crew.diagram, value);
    bool has_second = !initial && start_beside_equilibrium(j->start, j->crew.diagram, value);
    return bx_sighting_new(&j->crew, j->model, value, initial, has_second ? j->start : NULL);
}

/* Frees the sighting. */
static bx_status follow_sighting(job *j, bx_sighting *sighting) {
    if (!sighting)
        return BX_NO_MEMORY;
    bx_progress_report(j->crew.progress, "cycles from simulation", NAN);
    /* While another thread is at it, this one simulates at later places. */
    const bx_errand *due = bx_sighting_errand(sighting);
    for (int place = 0; place < PLACES && due->claimed && !due->finished; place++)
        if (j->sightings[place] && bx_errand_claim(bx_sighting_errand(j->sightings[place])))
            bx_errand_run(bx_sighting_errand(j->sightings[place]));
    bx_status status = bx_sighting_sow(&j->crew, sighting, j->error);
    if (j->simulations > 0)
        j->lost[j->simulations - 1] = bx_sighting_lost_at(sighting);
    bx_sighting_free(sighting);
    return status == BX_OK ? follow_seeds(j, true) : status;
}

/* Offers the simulations at the next few gaps, as they will be if no attractor is found. */
static void expect_gaps(job *j, bool *closed) {
    bool expected[PLACES] = {0};
    int room = SIMULATIONS_AHEAD * (bx_workers_count(j->crew.progress) - 1);
    for (int k = j->simulations, place = 0; k < MAX_SIMULATIONS && (place = next_gap(closed)) >= 0;
         k++) {
        expected[place] = true;
        if (room-- <= 0 || j->sightings[place])
            continue;
        j->sightings[place] = plan_simulation(j, place_value(j->crew.diagram, place), NULL);
        if (j->sightings[place])
            bx_errand_offer(bx_sighting_errand(j->sightings[place]));
    }
    for (int place = 0; place < PLACES; place++) {
        if (!expected[place]) {
            bx_sighting_free(j->sightings[place]);
            j->sightings[place] = NULL;
        }
    }
}

/* Simulates in the middle of the longest stretches with no known attractor. */
static bx_status fill_gaps(job *j) {
    const bx_diagram *diagram = j->crew.diagram;
    bool tried[PLACES] = {0};
    while (j->simulations < MAX_SIMULATIONS && j->crew.work < (1 - LEAST_SHARE) * j->work) {
        bool closed[PLACES], before[PLACES];
        for (int place = 0; place < PLACES; place++)
            before[place] = closed[place] =
                tried[place] || has_attractor(diagram, place_value(diagram, place));
        int gap = next_gap(closed);
        if (gap < 0)
            break;
        j->simulations++;
        for (int place = 0; place < PLACES; place++)
            tried[place] |= closed[place] && !before[place];
        bx_sighting *sighting = j->sightings[gap];
        j->sightings[gap] = NULL;
        expect_gaps(j, closed);
        BX_TRY(follow_sighting(j, sighting ? sighting
                                           : plan_simulation(j, place_value(diagram, gap), NULL)));
    }
    return BX_OK;
}

static void warn_of_lost_troughs(const job *j) {
    bx_diagram *diagram = j->crew.diagram;
    for (int k = 0; k < j->simulations; k++) {
        if (isnan(j->lost[k]) || has_attractor(diagram, j->lost[k]))
            continue;
        bx_messages_add(&diagram->warnings,
                        "nothing stable is known at %s = %.6g, where the troughs are too deep to "
                        "simulate; cycles there are found only from a Hopf point in the range",
                        diagram->model->parameters[diagram->varied[0]].name, j->lost[k]);
        return;
    }
}

/* One warning for all the seeds that `chosen` picks. Returns whether there were any. */
static bool name_seeds(const bx_crew *crew, bool (*chosen)(const bx_crew *, const bx_seed *),
                       const char *reason) {
    static const char *const labels[] = {[BX_SEED_HOPF] = "HB",
                                         [BX_SEED_DOUBLING] = "PD",
                                         [BX_SEED_BRANCHING] = "BPC",
                                         [BX_SEED_ORBIT] = "a cycle"};
    bx_text list = {0};
    int count = 0;
    for (int k = 0; k < crew->seed_count; k++) {
        const bx_seed *seed = &crew->seeds[k];
        if (!seed->done && chosen(crew, seed))
            bx_text_add(&list, "%s%s at %.6g", count++ ? ", " : "", labels[seed->kind],
                        seed->parameter);
    }
    if (count > 0)
        bx_messages_add(&crew->diagram->warnings, "cycles are not followed from %s: %s",
                        bx_text_get(&list), reason);
    bx_text_clear(&list);
    return count > 0;
}

static bx_status find_cycles(job *j, const bx_cycles_request *request) {
    bx_crew *crew = &j->crew;
    bx_diagram *diagram = crew->diagram;
    j->start = BX_NEW(&diagram->arena, double, diagram->model->n);
    if (!j->start || !sow_hopf_points(crew))
        return BX_NO_MEMORY;
    BX_TRY(follow_seeds(j, true));
    double own =
        fmin(diagram->high[0], fmax(diagram->low[0], j->model->values[diagram->varied[0]]));
    for (int k = 0; k < request->start_count; k++)
        BX_TRY(follow_sighting(
            j, plan_simulation(j, own, request->starts + (size_t)k * diagram->model->n)));
    bx_status status = fill_gaps(j);
    for (int place = 0; place < PLACES; place++)
        bx_sighting_free(j->sightings[place]);
    BX_TRY(status);
    BX_TRY(follow_seeds(j, false));
    warn_of_lost_troughs(j);
    name_seeds(crew, is_too_deep, "a larger --doublings would reach them");
    for (int k = 0; k < crew->seed_count; k++)
        crew->seeds[k].done |=
            crew->seeds[k].kind == BX_SEED_ORBIT && is_too_long(crew, &crew->seeds[k]);
    name_seeds(crew, is_too_long, "their period is beyond --max-period");
    diagram->incomplete |=
        name_seeds(crew, is_waiting, "it would take too long; a narrower range would reach them");
    return BX_OK;
}

bx_status bx_diagram_add_cycles(bx_diagram *diagram, const bx_model *model,
                                const bx_cycles_request *request, const bx_progress *progress,
                                bx_error *error) {
    int moving = 0;
    for (int i = 0; i < model->n; i++)
        moving += !diagram->model->variables[i].algebraic;
    if (moving < (model->lag_count > 0 ? 1 : 2))
        return BX_OK;
    bx_cycle_settings settings = {.at = request->at,
                                  .at_count = request->at_count,
                                  .max_period = request->max_period,
                                  .doublings =
                                      request->doublings < 0 ? DOUBLINGS : request->doublings};
    job j = {.crew = {.diagram = diagram, .settings = settings, .progress = progress},
             .model = model,
             .work = WORK * fmax(1, model->n / LARGE_SYSTEM),
             .error = error};
    j.doubled_work = request->doublings < 0 ? DOUBLED_PART * j.work : INFINITY;
    bx_status status = find_cycles(&j, request);
    bx_crew_clear(&j.crew);
    if (status == BX_CANCELLED)
        return bx_fail(error, status, "cancelled");
    return status == BX_NO_MEMORY ? bx_no_memory(error) : status;
}
