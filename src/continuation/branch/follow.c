#include "continuation/branch/follow.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "continuation/branch/corner.h"
#include "continuation/branch/ends.h"
#include "continuation/branch/kinks.h"
#include "continuation/branch/record.h"
#include "continuation/branch/singular.h"
#include "continuation/labels.h"

enum { MAX_STEPS = 50000, MAX_CRAWL = 500, MAX_ROWS_IN_A_STEP = 6 };
/* A kink this close is crossed, and each step before covers this part of the way to it. */
static const double AT_KINK = 1e-7, TOWARDS_KINK = 0.97;
/* While steps are forced the floor rises, so that the branch gets past. From BLIND up that is
 * doubtful. */
static const double BLIND = 1e-6, HIGHEST_FLOOR = 0.02;
/* A branch is stuck after MAX_CRAWL steps in a row that are shorter than this. */
static const double CRAWL = 1e-6;
static const double RETAKE = 0.3;
static const double SAME_PLACE = 1e-9; /* along a step: the accuracy of a point */
/* The parts of its value by which a stride may lessen the parameter, and add to it. */
static const double STRIDE_DOWN = 0.5, STRIDE_UP = 1;
static const double STILL = 1e-14;   /* relative: a change of the state that is rounding */
static const double ROW_TURN = 0.06; /* radians between rows, for a smooth picture */

void bx_trail_init(bx_trail *trail, bx_path *path) {
    *trail = (bx_trail){.path = path};
    double **vectors[] = {&trail->seed, &trail->copy, &trail->heading, &trail->mark, &trail->kink};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(&path->arena, double, path->n + 1);
}

void bx_trail_clear(bx_trail *trail) {
    bx_events_clear(&trail->events);
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

/* Whether only the parameter moves, as it does where it is a delay. */
static bool state_stands_still(const bx_path *path) {
    const bx_place *from = &path->tracer.from, *to = &path->tracer.to;
    for (int i = 0; i < path->n; i++)
        if (from->tangent[i] != 0 || to->tangent[i] != 0 ||
            fabs(to->u[i] - from->u[i]) > STILL * fabs(from->u[i]))
            return false;
    return true;
}

static void add_rows_between(bx_path *path, double start, double end, int unstable) {
    bx_tracer *tracer = &path->tracer;
    if (path->request->sketch)
        return;
    double turn = bx_tracer_distance(tracer, tracer->from.tangent, tracer->to.tangent);
    double parts = (end - start) * bx_larger(2 / BX_MAX_STEP, turn / ROW_TURN / tracer->to.s);
    int count = (int)bx_smaller(MAX_ROWS_IN_A_STEP, ceil(parts));
    bool still = count > 1 && state_stands_still(path);
    for (int k = 1; k < count; k++) {
        double s = start + (end - start) * k / count;
        if (still)
            bx_tracer_interpolate(tracer->probe.u, tracer, s);
        if ((still || bx_tracer_probe(tracer, s)) && bx_path_holds(path, tracer->probe.u))
            bx_record_row(path, tracer->probe.u, unstable);
    }
}

/* Of the roots that are unstable beside event k, those that cross with another at the same place.
 */
static int crossing_alongside(const bx_events *events, int k) {
    int count = 0;
    for (int j = 0; j < events->count; j++) {
        const bx_event *other = &events->items[j];
        if (j != k && fabs(other->s - events->items[k].s) <= SAME_PLACE &&
            (j < k) == (other->change > 0))
            count += abs(other->change);
    }
    return count;
}

/* Records the step from mark to mark: its events, then its end. Returns why the branch ends within
 * it, or NULL. */
static const char *record_step(bx_trail *trail) {
    bx_path *path = trail->path;
    const bx_events *events = &trail->events;
    bx_place last = path->tracer.from;
    int unstable = bx_path_unstable(path, &path->from);
    BX_COPY(trail->copy, trail->seed, path->n + 1);
    bx_periods_align(path->periods, trail->copy, last.u);
    double closing = bx_ends_closing(path, trail->copy, trail->heading);
    for (int k = 0; k <= events->count; k++) {
        const bx_event *event = k < events->count ? &events->items[k] : NULL;
        bx_place next = event ? (bx_place){.u = event->u, .s = event->s} : path->tracer.to;
        const char *end = NULL;
        if (closing <= next.s) {
            next = (bx_place){.u = trail->copy, .s = closing};
            end = "closed loop";
        } else if (!bx_path_holds(path, next.u)) {
            bx_place outside = next;
            next.u = trail->mark;
            end = bx_ends_cut(&next, path, &last, &outside);
        }
        add_rows_between(path, last.s, next.s, unstable);
        int after = end     ? unstable
                    : event ? unstable + event->change
                            : bx_path_unstable(path, &path->to);
        int here = event && !end ? smaller(unstable, after) - crossing_alongside(events, k) : after;
        if (next.s > last.s || !end)
            bx_record_row(path, next.u, here);
        if (end)
            return end;
        if (event)
            bx_record_event(path, event, here);
        unstable = after;
        last = next;
    }
    return NULL;
}

static void note_doubts(bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    if (tracer->forced && tracer->to.s > BLIND)
        bx_diagram_doubt(path->diagram,
                         "near %s = %.2g the step size reached its floor on branch %d: points may "
                         "be missing there",
                         bx_path_parameter(path), tracer->to.u[path->n], path->branch);
    if (path->smooth && !path->to.confirmed)
        bx_diagram_doubt(path->diagram,
                         "on branch %d the count of the characteristic roots could not always be "
                         "confirmed: its stability may be wrong",
                         path->branch);
    if (path->smooth && path->crossings.resting)
        bx_messages_add(&path->diagram->warnings,
                        "along branch %d some roots stay on the imaginary axis, as far as rounding "
                        "can tell; they are not counted as unstable, and do not decide stability",
                        path->branch);
}

static void show(const bx_path *path, bool first) {
    const bx_branches_request *request = path->request;
    if (request->watch && path->smooth && !path->trouble)
        request->watch(request->user, &path->tracer.from, &path->from, first);
}

static void accept(bx_path *path) {
    bx_tracer *tracer = &path->tracer;
    double floor = tracer->settings.min_step;
    tracer->settings.min_step = tracer->forced ? fmin(2 * floor, HIGHEST_FLOOR) : BX_MIN_STEP;
    bx_tracer_accept(tracer);
    bx_spectrum old = path->from;
    path->from = path->to;
    path->to = old;
    for (int k = 0; k < path->from.count; k++)
        path->from.roots[k].slope *= tracer->stretch;
}

static const char *finish_degenerate(bx_path *path) {
    bool lower = path->tracer.from.u[path->n] < (path->low + path->high) / 2;
    bx_messages_add(&path->diagram->warnings,
                    "at the %s end of the range a root reaches the imaginary axis, but not at an "
                    "ordinary bifurcation; the model is degenerate there",
                    lower ? "lower" : "upper");
    return "range";
}

static const char *finish_at_range(bx_trail *trail) {
    bx_path *path = trail->path;
    bool explained = bx_events_at_end(&trail->events, path);
    int unstable = bx_path_unstable(path, &path->from);
    for (int k = 0; k < trail->events.count; k++) {
        const bx_event *event = &trail->events.items[k];
        /* A root that is on the axis already is not among the unstable ones. */
        int others = event->change < 0 && !path->from.neutral ? unstable + event->change : unstable;
        if (event->u[path->n] != path->tracer.from.u[path->n])
            bx_record_row(path, event->u, others);
        bx_record_event(path, event, others);
    }
    return explained ? "range" : finish_degenerate(path);
}

static const char *finish_at_edge(bx_trail *trail) {
    bx_path *path = trail->path;
    bx_ends_reach_edge(trail->mark, path);
    bx_record_row(path, trail->mark, bx_path_unstable(path, &path->from));
    return "domain";
}

static const char *cross_kink(bx_trail *trail, int which, double distance) {
    bx_path *path = trail->path;
    bx_tracer *tracer = &path->tracer;
    int n = path->n, before = bx_path_unstable(path, &path->from);
    bool falling = tracer->from.tangent[n] < 0;
    if (bx_ends_to_edge(path) < 100 * AT_KINK)
        return finish_at_edge(trail);
    for (int i = 0; i <= n; i++)
        trail->kink[i] = tracer->from.u[i] + distance * tracer->from.tangent[i];
    if (!bx_kinks_cross(path, trail->kink, which)) {
        bx_record_row(path, trail->kink, before);
        return "discontinuity";
    }
    if (path->smooth && !bx_path_spectrum(&path->from, path, &tracer->from, false))
        return NULL;
    int after = bx_path_unstable(path, &path->from);
    bx_record_kink(path, trail->kink, !path->vertical && falling != (tracer->from.tangent[n] < 0),
                   before, after);
    if (!bx_path_holds(path, tracer->from.u))
        return bx_ends_at_range(path) ? "range" : "domain";
    bx_record_row(path, tracer->from.u, after);
    show(path, true);
    tracer->step = BX_MAX_STEP / 100;
    return NULL;
}

/* Goes round the step's first event, if that is a corner. */
static bool turn_corner(bx_trail *trail) {
    bx_path *path = trail->path;
    bx_tracer *tracer = &path->tracer;
    const bx_event *event = trail->events.items;
    int n = path->n, before = path->from.unstable;
    if (trail->events.count == 0 || !bx_corner_find(trail->mark, trail->kink, path, event) ||
        !bx_path_holds(path, trail->mark))
        return false;
    bool turns = (tracer->from.tangent[n] < 0) != (trail->kink[n] < 0);
    add_rows_between(path, 0, event->s, before);
    /* It was corrected already, and this only adds its tangent. */
    bx_tracer_start(tracer, n + 1, trail->mark, trail->kink, true);
    if (bx_path_spectrum(&path->from, path, &tracer->from, false)) {
        bx_record_kink(path, event->u, turns, before, path->from.unstable);
        bx_record_row(path, tracer->from.u, path->from.unstable);
        show(path, true);
    }
    tracer->step = BX_MAX_STEP / 100;
    return true;
}

static const char *finish_stuck(bx_trail *trail) {
    bx_path *path = trail->path;
    if (bx_ends_to_edge(path) < 1e-4)
        return finish_at_edge(trail);
    if (bx_ends_to_range(path) < 1e-4)
        return finish_at_range(trail);
    if (bx_ends_is_huge(path) || bx_ends_near_infinity(path) || bx_singular_parameter_fades(path))
        return "infinity";
    return bx_singular_near_zero_end(path, path->tracer.from.u) ? "range" : "step floor";
}

/* Records and accepts the step that the tracer has found, or has it retaken. */
static const char *take_step(bx_trail *trail) {
    bx_path *path = trail->path;
    bx_tracer *tracer = &path->tracer;
    if (path->smooth && path->loses_roots) {
        if (bx_singular_parameter_fades(path))
            return "infinity";
        if (tracer->to.u[path->n] <= path->low || tracer->to.u[path->n] >= path->high) {
            if (bx_path_holds(path, tracer->to.u))
                bx_record_row(path, tracer->to.u, path->from.unstable);
            return "range";
        }
        path->smooth = false;
        bx_singular_note_no_derivative(path);
    }
    if (!bx_events_find(&trail->events, path)) {
        tracer->step = RETAKE * tracer->to.s;
        return NULL;
    }
    if (bx_singular_step_is_unsure(path, &trail->events)) {
        if (bx_ends_near_infinity(path))
            return "infinity";
        if (bx_singular_near_zero_end(path, tracer->from.u))
            return finish_degenerate(path);
    }
    if (turn_corner(trail))
        return NULL;
    bx_singular_sift(&trail->events, path);
    note_doubts(path);
    const char *reason = record_step(trail);
    accept(path);
    bool had_roots = path->smooth;
    if (!reason)
        bx_singular_review_roots(path);
    show(path, !had_roots);
    return reason;
}

static double longest_step(const bx_path *path) {
    if (!path->request->bare || !path->smooth)
        return BX_MAX_STEP;
    double value = path->tracer.from.u[path->n], slope = path->tracer.from.tangent[path->n];
    double room = (value * slope < 0 ? STRIDE_DOWN : STRIDE_UP) * fabs(value / slope);
    return bx_smaller(BX_MAX_STRIDE, bx_larger(BX_MAX_STEP, room));
}

/* Returns why the branch ends, or NULL if it goes on. */
static const char *advance(bx_trail *trail) {
    bx_path *path = trail->path;
    bx_tracer *tracer = &path->tracer;
    if (bx_ends_at_infinity(path))
        return "infinity";
    if (bx_ends_at_range(path))
        return finish_at_range(trail);
    if (!trail->faint && bx_singular_state_fades(path))
        return "domain";
    if (bx_ends_at_junction(trail->mark, path)) {
        bx_record_row(path, trail->mark, bx_path_unstable(path, &path->from));
        return "branch point";
    }
    int which = 0;
    double to_kink = bx_kinks_ahead(&which, path), to_range = bx_ends_to_range(path);
    if (to_kink <= AT_KINK)
        return cross_kink(trail, which, to_kink);
    /* Little is asked of the equations outside the domain. */
    double to_edge = bx_larger(1e-3, 1.3 * bx_ends_to_edge(path));
    tracer->step = bx_smaller(bx_smaller(longest_step(path), tracer->step),
                              bx_smaller(to_edge, TOWARDS_KINK * to_kink));
    double end = tracer->from.tangent[path->n] < 0 ? path->low : path->high;
    bool landed = to_range <= tracer->step && bx_tracer_land(tracer, path->n, end);
    if (!landed && !bx_tracer_step(tracer))
        return finish_stuck(trail);
    return path->trouble ? NULL : take_step(trail);
}

static const char *walk(bx_trail *trail) {
    bx_path *path = trail->path;
    bx_tracer *tracer = &path->tracer;
    path->wants_roots = bx_search_face(path->active, path->search, trail->seed);
    path->smooth = path->wants_roots && bx_steady_evaluate(path->steady, trail->seed);
    if (!path->smooth)
        bx_singular_note_no_derivative(path);
    tracer->settings.min_step = BX_MIN_STEP;
    tracer->step = path->request->bare ? BX_MAX_STEP : tracer->settings.first_step;
    if (bx_tracer_start(tracer, path->n + 1, trail->seed, trail->heading, false) != BX_OK)
        return "step floor";
    trail->faint = bx_singular_state_fades(path);
    if (path->smooth)
        bx_path_spectrum(&path->from, path, &tracer->from, false);
    show(path, true);
    for (int k = 0, crawl = 0; k < MAX_STEPS; k++) {
        if (path->crossings.failed)
            path->trouble = BX_NO_MEMORY;
        if (bx_progress_cancelled(path->progress))
            path->trouble = BX_CANCELLED;
        if (path->trouble == BX_CANCELLED || path->trouble == BX_NO_MEMORY)
            return "interrupted";
        if (path->trouble) {
            bx_diagram_doubt(path->diagram, "branch %d stops at %s = %.10g: %s", path->branch,
                             bx_path_parameter(path), tracer->from.u[path->n], path->error.text);
            bool limited = path->trouble == BX_BAD_INPUT;
            path->trouble = BX_OK;
            return limited ? "root limit" : "singular";
        }
        if (k == 0 && path->diagram->branches[path->branch - 1].size == 0)
            bx_record_row(path, tracer->from.u, bx_path_unstable(path, &path->from));
        const char *end = advance(trail);
        if (end)
            return end;
        crawl = tracer->step < CRAWL ? crawl + 1 : 0;
        if (crawl > MAX_CRAWL)
            return finish_stuck(trail);
    }
    bx_diagram_doubt(path->diagram, "branch %d stops at %s = %.10g, after the limit of %d steps",
                     path->branch, bx_path_parameter(path), tracer->from.u[path->n], MAX_STEPS);
    return "step limit";
}

/* The tangent at the seed, towards smaller values of the parameter. */
static bool find_heading(bx_trail *trail) {
    bx_path *path = trail->path;
    int n = path->n;
    bx_random random = {1};
    bx_path_scale(path->scale, path, trail->seed);
    for (int i = 0; i <= n; i++) {
        path->border[i] = bx_random_uniform(&random, 0.5, 1) / path->scale[i];
        trail->heading[i] = i == n;
    }
    if (!bx_path_linearise(path, trail->seed, path->active, path->border, path->scale))
        return false;
    bx_face_matrix_solve(&path->matrix, trail->heading);
    double sign = trail->heading[n] > 0 ? -1 : 1;
    for (int i = 0; i <= n; i++)
        trail->heading[i] *= sign;
    return true;
}

bx_status bx_follow(bx_trail *trail, const double *seed) {
    bx_path *path = trail->path;
    bx_diagram *diagram = path->diagram;
    int n = path->n;
    BX_COPY(trail->seed, seed, n + 1);
    path->vertical = seed[n + 1] != 0;
    bx_search_face(path->active, path->search, seed);
    if (!find_heading(trail)) {
        bx_diagram_doubt(diagram, "a branch is left out: the equations are singular on it");
        return BX_OK;
    }
    bx_branch *branch = bx_diagram_add_branch(diagram, BX_EQUILIBRIUM);
    if (!branch)
        return BX_NO_MEMORY;
    path->branch = branch->id;
    branch->label = bx_state_label(diagram->model, seed);
    branch->ends[1] = walk(trail);
    bx_diagram_reverse(diagram, branch);
    for (int i = 0; i <= n; i++)
        trail->heading[i] = -trail->heading[i];
    bool closed = strcmp(branch->ends[0], "closed loop") == 0;
    branch->ends[1] = closed ? branch->ends[0] : walk(trail);
    return path->trouble == BX_CANCELLED || path->trouble == BX_NO_MEMORY ? path->trouble : BX_OK;
}
