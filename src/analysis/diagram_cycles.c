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

/* Stability is looked up at so many values. A simulation stands for those this near to it. */
enum { PLACES = 64, REACH = 8, MAX_SIMULATIONS = 8 };
/* A simulation starts this far, relatively, from an unstable equilibrium. */
static const double NUDGE = 0.02;

typedef struct {
    bx_follower follower;
    const bx_model *model;
    bx_simulator *simulator;
    double work, unstable_work; /* allowed in all; spent on branches born unstable */
    double doubled_work;        /* left for doubled branches */
    bool tried[PLACES];
    int simulations;
    double *start;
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

static bool sow_hopf_points(bx_follower *follower) {
    const bx_diagram *diagram = follower->diagram;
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
                !bx_follower_add_seed(follower, seed, NULL))
                return false;
        }
    }
    return true;
}

static bool is_too_long(const bx_follower *follower, const bx_seed *seed) {
    return seed->period * (seed->kind == BX_SEED_DOUBLING ? 2 : 1) >= follower->settings.max_period;
}

static bool is_too_deep(const bx_follower *follower, const bx_seed *seed) {
    return seed->kind == BX_SEED_DOUBLING && seed->level > follower->settings.doublings;
}

static bool is_waiting(const bx_follower *follower, const bx_seed *seed) {
    return !seed->done && !is_too_long(follower, seed) && !is_too_deep(follower, seed);
}

/* 0 for those that users will see. */
static int obscurity(const bx_seed *seed) {
    return seed->unstable > 0 ? seed->unstable : seed->unstable < 0 || seed->faint;
}

/* The most stable seed that waits, and of those the oldest; -1 if there is none. */
static int next_seed(int *waiting, const bx_follower *follower) {
    int best = -1;
    *waiting = 0;
    for (int k = 0; k < follower->seed_count; k++) {
        if (!is_waiting(follower, &follower->seeds[k]))
            continue;
        ++*waiting;
        if (best < 0 || obscurity(&follower->seeds[k]) < obscurity(&follower->seeds[best]))
            best = k;
    }
    return best;
}

/* Follows the seeds that are born stable, or all of them, while there is work left to spend. */
static bx_status follow_seeds(job *j, bool stable_only) {
    bx_follower *follower = &j->follower;
    const double *spent = &follower->walker.solver.work;
    for (int seed = 0, waiting = 0; (seed = next_seed(&waiting, follower)) >= 0;) {
        bool stable = obscurity(&follower->seeds[seed]) == 0;
        double left = j->work - *spent, before = *spent;
        if (!stable)
            left = fmin(left, UNSTABLE_PART * j->work - j->unstable_work);
        if (left < LEAST_SHARE * j->work || (stable_only && !stable))
            break;
        double share = left * (stable ? STABLE_SHARE : fmin(1, SHARES / waiting));
        double done = fmax(*spent / j->work, 1 - (double)waiting / follower->seed_count);
        follower->fraction = fmax(follower->fraction, done);
        BX_TRY(bx_follower_run(follower, seed, fmax(share, LEAST_SHARE * j->work)));
        j->unstable_work += stable ? 0 : *spent - before;
        j->doubled_work -= follower->seeds[seed].level > 0 ? *spent - before : 0;
        if (j->doubled_work < 0)
            follower->settings.doublings = 1;
    }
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

/* The middle of the longest stretch with no known attractor and no simulation yet; or -1. */
static int next_gap(job *j) {
    int best = 0, best_end = 0;
    for (int place = 0, length = 0; place < PLACES; place++) {
        const bx_diagram *diagram = j->follower.diagram;
        bool open = !j->tried[place] && !has_attractor(diagram, place_value(diagram, place));
        length = open ? length + 1 : 0;
        if (length > best) {
            best = length;
            best_end = place;
        }
    }
    int middle = best_end - best / 2;
    for (int place = best_end - best + 1; place <= best_end; place++)
        j->tried[place] |= middle - REACH <= place && place <= middle + REACH;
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
static bx_status simulate_at(job *j, double value, const double *initial, bx_error *error) {
    bx_follower *follower = &j->follower;
    if (!j->simulator)
        BX_TRY(bx_simulator_new(&j->simulator, j->model, error));
    bx_progress_report(follower->walker.progress, "cycles from simulation", NAN);
    value = bx_follower_beside(follower, value);
    bool oscillates = false;
    BX_TRY(bx_sow_by_simulation(&oscillates, follower, j->simulator, value, initial));
    if (!oscillates && !initial && start_beside_equilibrium(j->start, follower->diagram, value))
        BX_TRY(bx_sow_by_simulation(&oscillates, follower, j->simulator, value, j->start));
    return follow_seeds(j, true);
}

/* One warning for all the seeds that `chosen` picks. Returns whether there were any. */
static bool name_seeds(const bx_follower *follower,
                       bool (*chosen)(const bx_follower *, const bx_seed *), const char *reason) {
    static const char *const labels[] = {[BX_SEED_HOPF] = "HB",
                                         [BX_SEED_DOUBLING] = "PD",
                                         [BX_SEED_BRANCHING] = "BPC",
                                         [BX_SEED_ORBIT] = "a cycle"};
    bx_text list = {0};
    int count = 0;
    for (int k = 0; k < follower->seed_count; k++) {
        const bx_seed *seed = &follower->seeds[k];
        if (!seed->done && chosen(follower, seed))
            bx_text_add(&list, "%s%s at %.6g", count++ ? ", " : "", labels[seed->kind],
                        seed->parameter);
    }
    if (count > 0)
        bx_messages_add(&follower->diagram->warnings, "cycles are not followed from %s: %s",
                        bx_text_get(&list), reason);
    bx_text_clear(&list);
    return count > 0;
}

static bx_status find_cycles(job *j, const bx_cycles_request *request, bx_error *error) {
    bx_follower *follower = &j->follower;
    bx_diagram *diagram = follower->diagram;
    j->start = BX_NEW(&diagram->arena, double, diagram->model->n);
    if (!j->start || !sow_hopf_points(follower))
        return BX_NO_MEMORY;
    BX_TRY(follow_seeds(j, true));
    double own =
        fmin(diagram->high[0], fmax(diagram->low[0], j->model->values[diagram->varied[0]]));
    for (int k = 0; k < request->start_count; k++)
        BX_TRY(simulate_at(j, own, request->starts + (size_t)k * diagram->model->n, error));
    for (int place = 0; j->simulations++ < MAX_SIMULATIONS && (place = next_gap(j)) >= 0;)
        if (follower->walker.solver.work < (1 - LEAST_SHARE) * j->work)
            BX_TRY(simulate_at(j, place_value(diagram, place), NULL, error));
    BX_TRY(follow_seeds(j, false));
    name_seeds(follower, is_too_deep, "a larger --doublings would reach them");
    for (int k = 0; k < follower->seed_count; k++)
        follower->seeds[k].done |=
            follower->seeds[k].kind == BX_SEED_ORBIT && is_too_long(follower, &follower->seeds[k]);
    name_seeds(follower, is_too_long, "their period is beyond --max-period");
    diagram->incomplete |= name_seeds(follower, is_waiting,
                                      "it would take too long; a narrower range would reach them");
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
    job j = {.model = model, .work = WORK * fmax(1, model->n / LARGE_SYSTEM)};
    j.doubled_work = request->doublings < 0 ? DOUBLED_PART * j.work : INFINITY;
    bx_cycle_settings settings = {request->at, request->at_count, request->max_period,
                                  request->doublings < 0 ? DOUBLINGS : request->doublings};
    bx_status status =
        bx_follower_init(&j.follower, diagram, diagram->model, settings, progress, error);
    if (status == BX_OK)
        status = find_cycles(&j, request, error);
    bx_simulator_free(j.simulator);
    bx_follower_clear(&j.follower);
    if (status == BX_CANCELLED)
        return bx_fail(error, status, "cancelled");
    return status == BX_NO_MEMORY ? bx_no_memory(error) : status;
}
