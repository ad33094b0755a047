/* Newton's method on the defining system comes first. Its answer counts only if it lies on this
 * step; else the root itself is followed to the axis; else the step is retaken. */
#include "continuation/branch/events.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* An answer may lie this part of the step off the cubic through its ends, and this far beyond. */
static const double OFF_STEP = 0.02, SLACK = 1e-7;
/* Where branches meet, the cubic alone places the point. It is good to h^4, so a step of
 * INTERPOLATED will do. An unconfirmed simple branch point may be two branches that pass close by,
 * and is looked at down to NEAR_MISS. */
static const double INTERPOLATED = 1e-3, NEAR_MISS = 1e-6;
static const double LOCATED = 1e-14, ZERO = 1e-11; /* scaled */
/* At a pitchfork the parameter's slope has fallen to this part of that at the ends of the step. */
static const double PITCHFORK = 1e-6;
static const double STANDING = 1e-14; /* a relative change of the parameter that is rounding */

static bool reserve(bx_events *events, bx_path *path, int count) {
    events->count = 0;
    if (!BX_RESERVE(events->items, events->capacity, count) ||
        !BX_RESERVE(events->places, events->place_capacity, count * (path->n + 1))) {
        path->trouble = BX_NO_MEMORY;
        return false;
    }
    return true;
}

static bx_event *draft(bx_events *events, const bx_path *path, bx_point_type type) {
    bx_event *event = &events->items[events->count];
    *event = (bx_event){.type = type,
                        .u = events->places + (size_t)events->count * (path->n + 1),
                        .multiplicity = 1};
    return event;
}

/* Clears rounding from values that are 0, and from a parameter at the end of the range. */
static void tidy(const bx_path *path, bx_event *event, double zero) {
    const double *scale = path->tracer.scale;
    double *u = event->u;
    int n = path->n;
    for (int i = 0; i < n; i++)
        if (!path->active[i] || (event->type == BX_BP && fabs(u[i]) <= zero * scale[i]))
            u[i] = 0;
    if (fabs(u[n]) <= 1e-14 * scale[n])
        u[n] = 0;
    double inside = fmax(path->low, fmin(u[n], path->high));
    if (fabs(u[n] - inside) <= BX_ON_EDGE * scale[n])
        u[n] = inside;
}

static bool polish_once(bx_path *path, bx_event *event, const double *scale) {
    if (event->type == BX_HB)
        return bx_critical_polish_hopf(path->critical, event->u, &event->omega, scale);
    return event->type == BX_LP ? bx_critical_polish_fold(path->critical, event->u, scale)
                                : bx_critical_polish_branch_point(path->critical, event->u, scale);
}

static bool polish(bx_path *path, bx_event *event) {
    int n = path->n;
    if (event->multiplicity > 1 || !path->smooth || !polish_once(path, event, path->tracer.scale))
        return false;
    /* A value far below the range's scale still deserves all its digits. */
    BX_COPY(path->scale, path->tracer.scale, n + 1);
    path->scale[n] = fabs(event->u[n]);
    if (path->scale[n] < 1e-3 * path->tracer.scale[n] && path->scale[n] > 0)
        polish_once(path, event, path->scale);
    BX_COPY(path->point, event->u, n + 1);
    tidy(path, event, ZERO);
    if (event->type != BX_BP)
        return true;
    /* Moore's system also has a solution between two branches that only come close. */
    double tidied = event->u[n];
    event->u[n] = path->point[n];
    bool meets = bx_settler_is_equilibrium(&path->settler, event->u) ||
                 bx_settler_is_equilibrium(&path->settler, path->point);
    event->u[n] = tidied;
    return meets;
}

static bool lies_on_step(bx_path *path, bx_event *event) {
    const bx_tracer *tracer = &path->tracer;
    double h = tracer->to.s, s = bx_tracer_distance_along(tracer, event->u);
    double slack = tracer->forced ? 100 * SLACK : SLACK;
    event->s = fmax(0, fmin(s, h));
    bx_tracer_interpolate(path->point, tracer, event->s);
    return fabs(s - event->s) <= slack &&
           bx_tracer_distance(tracer, path->point, event->u) <= OFF_STEP * h + slack;
}

typedef struct {
    bx_path *path;
    const bx_crossing *crossing;
    bx_root root; /* at the last place asked about */
} watched;

static double real_part(void *user, const bx_place *place) {
    watched *w = user;
    bx_path *path = w->path;
    double h = path->tracer.to.s, least = INFINITY;
    double complex expected = bx_crossing_at(w->crossing, h, place->s / h);
    if (!bx_path_spectrum(&path->probe, path, place, true))
        return NAN;
    for (int k = 0; k < path->probe.count; k++) {
        double apart = bx_modulus(path->probe.roots[k].value - expected);
        if (apart < least) {
            least = apart;
            w->root = path->probe.roots[k];
        }
    }
    return isfinite(least) ? creal(w->root.value) : NAN;
}

static double parameter_slope(void *user, const bx_place *place) {
    return place->tangent[((const bx_path *)user)->n];
}

static void take_probe(bx_path *path, bx_event *event) {
    event->s = path->tracer.probe.s;
    BX_COPY(event->u, path->tracer.probe.u, path->n + 1);
    tidy(path, event, ZERO);
}

static bool locate_root(bx_path *path, bx_event *event, const bx_crossing *crossing) {
    watched w = {path, crossing, crossing->to};
    double first = creal(crossing->from.value), last = creal(crossing->to.value);
    if (first * last >= 0 ||
        !bx_tracer_locate(&path->tracer, real_part, &w, 0, first, path->tracer.to.s, last,
                          LOCATED) ||
        fabs(creal(w.root.value)) > 1e-6 * (fabs(first) + fabs(last)) + 10 * w.root.error)
        return false;
    take_probe(path, event);
    event->omega = fabs(cimag(w.root.value));
    return true;
}

static bool locate_turn(bx_path *path, bx_event *event) {
    bx_tracer *tracer = &path->tracer;
    if (!bx_tracer_locate(tracer, parameter_slope, path, 0, tracer->from.tangent[path->n],
                          tracer->to.s, tracer->to.tangent[path->n], LOCATED))
        return false;
    take_probe(path, event);
    return true;
}

static void interpolate(bx_path *path, bx_event *event, double t) {
    event->s = t * path->tracer.to.s;
    bx_tracer_interpolate(event->u, &path->tracer, event->s);
}

/* Whether the event is at a listed point where several branches meet, and if so moves it there. */
static bool is_known_meeting(bx_path *path, bx_event *event) {
    const bx_diagram *diagram = path->diagram;
    for (int k = 0; k < diagram->point_count; k++) {
        const bx_point *point = &diagram->points[k];
        if (bx_is_meeting(point->type, point->multiplicity) &&
            bx_path_distance_to(path, point, event->u) <= OFF_STEP * path->tracer.to.s) {
            BX_COPY(event->u, path->point, path->n + 1);
            return true;
        }
    }
    return false;
}

static bool is_shortest(const bx_path *path) {
    return path->tracer.to.s <= 2 * path->tracer.settings.min_step;
}

/* The last resort: the cubic through the ends of a step that is short enough. */
static bool settle_for_cubic(bx_path *path, bx_event *event, double t) {
    double h = path->tracer.to.s;
    interpolate(path, event, t);
    tidy(path, event, 100 * ZERO + h * h * h);
    bool met = event->type != BX_HB && h <= INTERPOLATED && is_known_meeting(path, event);
    event->rough = !met && path->tracer.forced;
    bool on_an_end = t == 0 || t == 1;
    return met || is_shortest(path) || (on_an_end && event->type == BX_HB) ||
           h <= (event->multiplicity > 1 || event->type == BX_HB ? INTERPOLATED : NEAR_MISS);
}

static bool has_face(const bx_path *path) {
    for (int i = 0; i < path->n; i++)
        if (!path->active[i])
            return true;
    return false;
}

static bool resolve(bx_path *path, bx_event *event, const bx_crossing *crossing) {
    double h = path->tracer.to.s, omega = cimag(bx_crossing_at(crossing, h, crossing->t));
    double drift = bx_modulus(crossing->to.value - crossing->from.value);
    event->multiplicity = crossing->multiplicity;
    event->change = bx_crossing_change(crossing);
    event->omega = omega;
    interpolate(path, event, crossing->t);
    event->confirmed = polish(path, event) && lies_on_step(path, event) &&
                       fabs(event->omega - omega) <= 0.1 * drift + 1e-6 * omega;
    if (event->confirmed)
        return true;
    event->omega = omega;
    if (event->type == BX_LP
            ? event->multiplicity == 1 && locate_turn(path, event)
            /* Where branches meet, the corrector is regular only if the other one leaves the face.
             */
            : (event->type == BX_HB || has_face(path)) && locate_root(path, event, crossing))
        return true;
    return settle_for_cubic(path, event, crossing->t);
}

/* The parameter turns back though no real root crosses: the top of a pitchfork, unless a fold and a
 * branch point share the step. */
static bool resolve_turn(bx_path *path, bx_event *event) {
    const bx_tracer *tracer = &path->tracer;
    int n = path->n;
    double first = tracer->from.tangent[n], last = tracer->to.tangent[n];
    double t = first / (first - last);
    if (!path->smooth) {
        event->type = BX_LP;
        return locate_turn(path, event) || settle_for_cubic(path, event, t);
    }
    interpolate(path, event, t);
    if (!polish(path, event) || !lies_on_step(path, event))
        return settle_for_cubic(path, event, t);
    event->confirmed = true;
    if (!bx_critical_branch_tangents(path->step, path->direction, path->critical, event->u,
                                     tracer->scale))
        return tracer->to.s <= INTERPOLATED;
    double slope = fmin(fabs(path->step[n]), fabs(path->direction[n]));
    return slope <= PITCHFORK * fabs(first - last) + 1e-14 * tracer->scale[n] ||
           tracer->to.s <= NEAR_MISS;
}

/* Near the top of a pitchfork of high order the parameter stands still, as far as rounding can
 * tell, and the signs of its slope and of the root are noise. That is plain if the root is within
 * its error of 0, or the branch point is listed already. */
static bool is_standing(const bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    double value = tracer->from.u[path->n], noise = STANDING * fabs(value);
    if (!path->smooth || path->vertical ||
        tracer->to.s * fabs(tracer->from.tangent[path->n]) > noise ||
        tracer->to.s * fabs(tracer->to.tangent[path->n]) > noise)
        return false;
    for (int k = 0; k < path->diagram->point_count; k++) {
        const bx_point *point = &path->diagram->points[k];
        if (point->type == BX_BP && fabs(point->parameters[0] - value) <= noise)
            return true;
    }
    return path->from.neutral && path->to.neutral;
}

static void keep_draft(bx_events *events) {
    bx_event event = events->items[events->count];
    int k = events->count++;
    for (; k > 0 && events->items[k - 1].s > event.s; k--)
        events->items[k] = events->items[k - 1];
    events->items[k] = event;
}

bool bx_events_find(bx_events *events, bx_path *path) {
    bx_crossings *crossings = &path->crossings;
    if (!path->smooth)
        crossings->count = 0;
    else if (!crossings->explained)
        bx_crossings_assume(crossings, &path->from, &path->to);
    if (!reserve(events, path, crossings->count + 1))
        return true;
    bool standing = is_standing(path), turn_left = !standing && bx_path_turns(path);
    for (int k = 0; k < crossings->count; k++) {
        const bx_crossing *crossing = &crossings->items[k];
        bool real = cimag(crossing->to.value) == 0;
        if (real && standing)
            continue;
        bx_event *event = draft(events, path, !real ? BX_HB : turn_left ? BX_LP : BX_BP);
        turn_left &= !real;
        if (!resolve(path, event, crossing))
            return false;
        keep_draft(events);
    }
    if (turn_left) {
        if (!resolve_turn(path, draft(events, path, BX_BP)))
            return false;
        keep_draft(events);
    }
    return true;
}

/* Tries the event's type for a root that reaches the axis at `distance` along the tangent. */
static bool resolve_ahead(bx_path *path, bx_event *event, const bx_root *root, double distance) {
    const bx_tracer *tracer = &path->tracer;
    int n = path->n;
    double omega = cimag(root->value + distance * root->slope);
    for (int i = 0; i <= n; i++)
        event->u[i] = tracer->from.u[i] + distance * tracer->from.tangent[i];
    event->omega = omega;
    if (event->multiplicity > 1 && event->type == BX_HB)
        tidy(path, event, ZERO);
    else if (!polish(path, event))
        return false;
    return bx_path_holds(path, event->u) && fabs(event->omega - omega) <= 1e-3 * omega &&
           bx_tracer_distance(tracer, event->u, tracer->from.u) <= 3 * fabs(distance) + SLACK;
}

bool bx_events_at_end(bx_events *events, bx_path *path) {
    const bx_spectrum *spectrum = &path->from;
    const bx_tracer *tracer = &path->tracer;
    bool all = true;
    if (!reserve(events, path, spectrum->count + 1) || !path->smooth || path->vertical)
        return true;
    /* Where a delayed term vanishes, roots race off to the left; their tangents mean nothing. */
    double longest_lag = 0;
    for (int k = 0; k < path->steady->model->lag_count; k++)
        longest_lag = bx_larger(longest_lag, path->steady->lags[k]);
    for (int k = 0; k < spectrum->count; k++) {
        const bx_root *root = &spectrum->roots[k];
        double speed = creal(root->slope), distance = -creal(root->value) / speed;
        double beyond = fabs(distance * tracer->from.tangent[path->n]) / tracer->scale[path->n];
        if (cimag(root->value) < 0 || !(fabs(speed) * INTERPOLATED > root->error) ||
            !(fabs(distance) <= INTERPOLATED) || beyond > 4 * BX_ON_EDGE ||
            fabs(creal(root->value)) * longest_lag > 1)
            continue;
        bool real = cimag(root->value) == 0;
        bx_event *event = draft(events, path, real ? BX_BP : BX_HB);
        int before = 0;
        for (int j = 0; j < spectrum->count; j++) {
            bool same = j != k && bx_roots_coincide(root, &spectrum->roots[j]);
            event->multiplicity += same;
            before += same && j < k;
        }
        if (before)
            continue;
        event->change = (speed > 0 ? 1 : -1) * (real ? 1 : 2) * event->multiplicity;
        bool found = resolve_ahead(path, event, root, distance);
        if (!found && real) {
            event->type = BX_LP;
            found = resolve_ahead(path, event, root, distance);
        }
        events->count += found;
        all &= found;
    }
    return all;
}

void bx_events_clear(bx_events *events) {
    free(events->items);
    free(events->places);
    *events = (bx_events){0};
}
