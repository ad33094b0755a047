#include "continuation/branch/junction.h"

#include <math.h>

#include "base/random.h"
#include "base/vector.h"
#include "continuation/branch/corner.h"

/* Scaled distances of the seeds. The nearer serves branches that soon leave or stay close. */
static const double FAR = 1e-2, NEAR = 1e-4;
/* With several roots at 0, the branches come apart only slowly. */
static const double FARTHEST = 1;
static const double ZERO = 1e-9;      /* a tangent's entry below this is rounding */
static const double VERTICAL = 1e-11; /* and so is this relative change of the parameter */
/* A flat branch is looked at up to this distance, for a relative change beyond any rounding. One
 * that has grown by more than this factor in a doubling is a jump to another branch. */
static const double FLAT_REACH = 200, BENT = 1e-9, MOST_GROWTH = 1e5;
static const double PARALLEL = 0.999;
enum { RANDOM_DIRECTIONS = 8 /* for each root at 0 */ };

typedef struct {
    bx_path *path;
    const bx_event *event;
    const double *scale;
    double parameter_size; /* against which a change of the parameter is 0 or not */
    bx_junction found;
    bool outside; /* the other branch has faint values that are negative */
} explorer;

static double cosine(const explorer *e, const double *a, const double *b) {
    int m = e->path->n + 1;
    return fabs(bx_scaled_dot(a, b, e->scale, m)) / bx_scaled_length(a, e->scale, m) /
           bx_scaled_length(b, e->scale, m);
}

/* 1 if the displacement makes absent infected variables positive, -1 if negative, else 0. */
static int invasion(const bx_path *path, const double *way) {
    bool rises = false, falls = false;
    for (int i = 0; i < path->n; i++) {
        if (path->steady->model->variables[i].infected && !path->active[i]) {
            rises |= way[i] > 0;
            falls |= way[i] < 0;
        }
    }
    return rises - falls;
}

/* Leaves in path->point a state near u + distance * way, and in path->step the way to it. Returns
 * its change of the parameter, or NaN. */
static double reach(explorer *e, const double *way, double distance, bool may_be_own) {
    bx_path *path = e->path;
    const double *u = e->event->u;
    double *seed = path->point;
    int n = path->n;
    for (int i = 0; i <= n; i++)
        seed[i] = u[i] + distance * way[i];
    if (!bx_path_correct(path, seed, way, e->scale))
        return NAN;
    for (int i = 0; i <= n; i++)
        path->step[i] = seed[i] - u[i];
    if (bx_scaled_length(path->step, e->scale, n + 1) > 30 * fabs(distance) ||
        (may_be_own && cosine(e, path->step, path->tracer.to.tangent) > PARALLEL))
        return NAN;
    return path->step[n];
}

/* A branch of high order looks vertical from close by. Returns the distance at which the parameter
 * is seen to leave as a power of it; on a continuum, the one given. */
static double telling_distance(explorer *e, const double *way, double distance, double change) {
    for (double further = 2 * distance; fabs(further) <= FLAT_REACH && !isnan(change);) {
        double before = fabs(change);
        change = reach(e, way, further, false);
        if (fabs(change) > BENT * e->parameter_size)
            return fabs(change) < MOST_GROWTH * before ? further : distance;
        further *= 2;
    }
    return distance;
}

static bool is_vertical(const explorer *e, double distance, double change) {
    return fabs(distance) >= FAR && fabs(change) <= VERTICAL * e->parameter_size;
}

/* Sows a seed near u + distance * way. Returns its change of the parameter, or NaN. */
static double sow(explorer *e, const double *way, double distance, bool may_be_own) {
    bx_path *path = e->path;
    const double *u = e->event->u;
    double *seed = path->point, change = reach(e, way, distance, may_be_own);
    int n = path->n;
    if (!may_be_own && is_vertical(e, distance, change))
        change = reach(e, way, telling_distance(e, way, distance, change), false);
    if (isnan(change))
        return NAN;
    bool vertical = is_vertical(e, distance, change);
    if (vertical) {
        seed[n] = u[n];
        e->found.form = "degenerate";
    } else if (!e->found.invaded_side && invasion(path, path->step) > 0) {
        e->found.invaded_side = change > 0 ? 1 : -1;
    }
    if (!bx_path_holds(path, seed))
        return change;
    if (!vertical && bx_corner_is_outside(path, seed))
        e->outside = true;
    else
        bx_path_add_seed(path, seed, vertical);
    return change;
}

static void normalise(const explorer *e, double *way) {
    int n = e->path->n;
    bx_scaled_normalise(way, e->scale, n + 1);
    for (int i = 0; i < n; i++)
        if (fabs(way[i]) <= ZERO * e->scale[i])
            way[i] = 0;
}

static bool explore_simple(explorer *e) {
    bx_path *path = e->path;
    double *way = path->direction;
    int n = path->n;
    if (!bx_critical_branch_tangents(way, path->step, path->critical, e->event->u, e->scale))
        return false;
    /* This branch's tangent at the point lies between those at the ends of the step. */
    const bx_tracer *tracer = &path->tracer;
    double t = e->event->s > 0 ? e->event->s / tracer->to.s : 0;
    for (int i = 0; i <= n; i++)
        path->point[i] = tracer->from.tangent[i] +
                         (t > 0 ? t * (tracer->to.tangent[i] - tracer->from.tangent[i]) : 0);
    double least = fmin(fabs(way[n]), fabs(path->step[n]));
    if (cosine(e, way, path->point) > cosine(e, path->step, path->point))
        BX_COPY(way, path->step, n + 1);
    normalise(e, way);
    bool pitchfork = least <= ZERO * e->parameter_size;
    e->found.form = pitchfork ? "pitchfork" : "transcritical";
    if (fabs(way[n]) > ZERO * e->parameter_size)
        e->found.invaded_side = invasion(path, way) * (way[n] > 0 ? 1 : -1);
    for (int sign = -1; sign <= 1; sign += 2) {
        bool sown = !isnan(sow(e, way, sign * FAR, false));
        if (!sown || !pitchfork)
            sow(e, way, sign * NEAR, false);
    }
    return true;
}

/* A random vector of the Jacobian's null space, by inverse iteration. */
static bool draw_null_vector(explorer *e, bx_random *random) {
    bx_path *path = e->path;
    bx_face_matrix *matrix = &path->settler.matrix;
    double *way = path->direction;
    bx_steady_evaluate(path->steady, e->event->u);
    if (!bx_face_matrix_factor(matrix, path->settler.everything, e->scale, NULL, 1e-12))
        return false;
    /* Right-hand sides of the size of each equation's terms. */
    const bx_pattern *pattern = path->steady->pattern;
    BX_ZERO(way, path->n + 1);
    for (int k = 0; k < pattern->count; k++)
        way[pattern->row[k]] += fabs(path->steady->entries[k]) * e->scale[pattern->column[k]];
    for (int i = 0; i < path->n; i++)
        way[i] = bx_random_uniform(random, -1, 1) * (way[i] > 0 ? way[i] : 1e12);
    bx_face_matrix_solve(matrix, way);
    normalise(e, way);
    return isfinite(bx_scaled_length(way, e->scale, path->n));
}

static void explore_multiple(explorer *e) {
    bx_random random = {1};
    for (int k = 0; k < RANDOM_DIRECTIONS * e->event->multiplicity; k++) {
        if (!draw_null_vector(e, &random))
            return;
        double distance = k % 4 == 3 ? FARTHEST / 20 : FARTHEST;
        double ahead = sow(e, e->path->direction, distance, true);
        double behind = sow(e, e->path->direction, -distance, true);
        if (!e->found.form && !isnan(ahead * behind))
            e->found.form = ahead * behind < 0 ? "transcritical" : "pitchfork";
    }
}

bx_junction bx_junction_explore(bx_path *path, const bx_event *event) {
    bx_path_scale(path->scale, path, event->u);
    double value = fabs(event->u[path->n]), range_size = path->scale[path->n];
    explorer e = {path,        event,
                  path->scale, value > 0 ? fmax(value, 1e-3 * range_size) : range_size,
                  {NULL, 0},   false};
    if (event->multiplicity > 1 || !explore_simple(&e))
        explore_multiple(&e);
    if (e.outside && event->multiplicity == 1)
        e.found.invaded_side = 0;
    return e.found;
}
