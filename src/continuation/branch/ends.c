#include "continuation/branch/ends.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/vector.h"

/* A branch is at infinity when a variable is HUGE_SIZE times its typical size and the parameter
 * moves only STAGNANT times as fast. A continuum shows all it has much sooner. */
static const double HUGE_SIZE = 1e6, STAGNANT = 1e-6, HUGE_CONTINUUM = 3;
/* Scaled distances: of one point from itself, and of the neighbourhood of a multiple point. */
static const double SAME = 1e-6, JUNCTION = 0.5, JUNCTION_PARAMETER = 3e-4;

static double way_to_end(const bx_path *path) {
    const bx_place *from = &path->tracer.from;
    return (from->tangent[path->n] < 0 ? path->low : path->high) - from->u[path->n];
}

double bx_ends_to_range(const bx_path *path) {
    return path->vertical ? INFINITY : fabs(way_to_end(path) / path->tracer.from.tangent[path->n]);
}

bool bx_ends_at_range(const bx_path *path) {
    double left = way_to_end(path) * (path->tracer.from.tangent[path->n] < 0 ? -1 : 1);
    return !path->vertical && left <= BX_ON_EDGE * path->tracer.scale[path->n];
}

double bx_ends_to_edge(const bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    double nearest = INFINITY;
    for (int i = 0; i < path->n; i++)
        if (path->steady->model->variables[i].nonnegative &&
            tracer->from.tangent[i] < -SAME * tracer->scale[i])
            nearest =
                bx_smaller(nearest, bx_larger(0, -tracer->from.u[i] / tracer->from.tangent[i]));
    return nearest;
}

void bx_ends_reach_edge(double *u, const bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    double distance = bx_ends_to_edge(path);
    for (int i = 0; i <= path->n; i++) {
        u[i] = tracer->from.u[i] + distance * tracer->from.tangent[i];
        if (i < path->n && fabs(u[i]) <= 1e-3 * fabs(tracer->from.u[i]))
            u[i] = 0;
    }
    u[path->n] = fmax(path->low, fmin(u[path->n], path->high));
}

/* The fastest relative growth of a variable beyond `size` times its typical size, and well beyond
 * `known`; or 0. */
static double huge_growth(const bx_path *path, double size, const double *known) {
    const bx_place *from = &path->tracer.from;
    double factor = path->vertical ? HUGE_CONTINUUM : size, fastest = 0;
    for (int i = 0; i < path->n; i++)
        if (fabs(from->u[i]) > factor * path->typical[i] && fabs(from->u[i]) > 2 * known[i])
            fastest = fmax(fastest, from->tangent[i] / from->u[i]);
    return fastest;
}

bool bx_ends_is_huge(const bx_path *path) {
    return huge_growth(path, HUGE_SIZE, path->largest) > 0;
}

static bool runs_off(const bx_path *path, double size, const double *known, double stagnant) {
    double speed = fabs(path->tracer.from.tangent[path->n]) / path->tracer.scale[path->n];
    return speed < stagnant * huge_growth(path, size, known);
}

bool bx_ends_at_infinity(const bx_path *path) {
    return runs_off(path, HUGE_SIZE, path->largest, STAGNANT);
}

bool bx_ends_near_infinity(const bx_path *path) {
    return runs_off(path, sqrt(HUGE_SIZE), path->plausible, sqrt(STAGNANT));
}

static bool is_near_junction(double *junction, const bx_path *path, const bx_point *point,
                             const double *u, const double *scale, double reach) {
    int n = path->n;
    if (point->multiplicity == 1 || point->type == BX_HB ||
        fabs(point->parameters[0] - u[n]) > JUNCTION_PARAMETER * scale[n])
        return false;
    BX_COPY(junction, point->state, n);
    junction[n] = point->parameters[0];
    bx_periods_align(path->periods, junction, u);
    return bx_scaled_distance(junction, u, scale, n + 1) <= reach;
}

bool bx_ends_at_junction(double *u, bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    for (int k = 0; k < path->diagram->point_count; k++)
        if (is_near_junction(u, path, &path->diagram->points[k], tracer->from.u, tracer->scale,
                             JUNCTION) &&
            bx_tracer_distance_along(tracer, u) >
                0.9 * bx_tracer_distance(tracer, u, tracer->from.u))
            return true;
    return false;
}

static bool has_junction_within(bx_path *path, const double *u, double reach) {
    bx_path_scale(path->scale, path, u);
    for (int k = 0; k < path->diagram->point_count; k++)
        if (is_near_junction(path->step, path, &path->diagram->points[k], u, path->scale, reach))
            return true;
    return false;
}

bool bx_ends_near_junction(bx_path *path, const double *u) {
    return has_junction_within(path, u, JUNCTION);
}

void bx_ends_review(bx_path *path, bx_branch *branch) {
    bx_diagram *diagram = path->diagram;
    for (int side = 0; side < 2 && branch->size > 0; side++) {
        if (strcmp(branch->ends[side], "step floor") != 0)
            continue;
        bx_row row = bx_diagram_row(diagram, branch, side ? branch->size - 1 : 0);
        BX_COPY(path->point, row.state, path->n);
        path->point[path->n] = *row.parameters;
        /* That the branch is stuck is further evidence, and lets the point be further off. */
        if (has_junction_within(path, path->point, 3 * JUNCTION))
            branch->ends[side] = "branch point";
        else
            bx_diagram_doubt(diagram,
                             "branch %d cannot be followed beyond %s = %.10g: the equations are "
                             "singular or not defined there",
                             branch->id, bx_path_parameter(path), *row.parameters);
    }
}

double bx_ends_closing(bx_path *path, const double *seed, const double *heading) {
    bx_tracer *tracer = &path->tracer;
    double s = bx_tracer_distance_along(tracer, seed), h = tracer->to.s;
    if (!(s > 0 && s <= h) || bx_dot(tracer->border, heading, tracer->m) <= 0)
        return INFINITY;
    bx_tracer_interpolate(path->point, tracer, s);
    return bx_tracer_distance(tracer, path->point, seed) <= 0.05 * h &&
                   bx_tracer_probe(tracer, s) &&
                   bx_tracer_distance(tracer, tracer->probe.u, seed) <= SAME
               ? s
               : INFINITY;
}

const char *bx_ends_cut(bx_place *cut, bx_path *path, const bx_place *inside,
                        const bx_place *outside) {
    bx_tracer *tracer = &path->tracer;
    int n = path->n, index = n;
    double value = fmax(path->low, fmin(outside->u[n], path->high)), earliest = INFINITY;
    for (int i = 0; i <= n; i++) {
        double edge = i < n ? 0 : value;
        bool left = i < n ? path->steady->model->variables[i].nonnegative &&
                                outside->u[i] < -1e-3 * BX_ON_EDGE * tracer->scale[i]
                          : outside->u[n] != value;
        double part = fmax(0, (inside->u[i] - edge) / (inside->u[i] - outside->u[i]));
        if (left && part < earliest) {
            earliest = part;
            index = i;
        }
    }
    value = index < n ? 0 : value;
    cut->s = inside->s + fmin(earliest, 1) * (outside->s - inside->s);
    if (earliest > 0 && bx_tracer_probe_between(tracer, index, value, inside->s, inside->u[index],
                                                outside->s, outside->u[index]))
        cut->s = tracer->probe.s;
    else
        bx_tracer_interpolate(tracer->probe.u, tracer, cut->s);
    BX_COPY(cut->u, tracer->probe.u, n + 1);
    cut->u[index] = value;
    return index < n ? "domain" : "range";
}
