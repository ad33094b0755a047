#include "continuation/branch/corner.h"

#include <math.h>

#include "base/vector.h"

/* Scaled: a variable that is all but 0; the distance from the corner to the new start; and a part
 * of a unit tangent that counts as motion. */
static const double FAINT = 1e-5, BEYOND = 1e-4, MOVES = 1e-3;
static const double FED = 1e-8; /* of the terms of a rate: more than their rounding */

static bool is_faint(const bx_path *path, const double *u, int i) {
    return path->steady->model->variables[i].nonnegative &&
           fabs(u[i]) <= FAINT * path->tracer.scale[i];
}

/* Whether the faint variables could not stay at 0: by the formulas, and by their values. */
static bool is_fed(bx_path *path, const double *u) {
    bx_steady *steady = path->steady;
    int n = path->n;
    for (int i = 0; i <= n; i++)
        path->point[i] = i < n && is_faint(path, u, i) ? 0 : u[i];
    bx_search_face(path->face, path->search, path->point);
    if (memcmp(path->face, path->active, n * sizeof *path->face) != 0 ||
        !bx_steady_rates(steady, path->point))
        return false;
    bx_system_sizes(path->step, steady->system, 0, steady->x);
    for (int i = 0; i < n; i++)
        if (path->point[i] == 0 && steady->f[i] > FED * path->step[i])
            return true;
    return false;
}

/* The fastest scaled motion of a faint variable; NaN if the direction leaves the face. */
static double faint_motion(const bx_path *path, const double *u, const double *way) {
    double length = bx_scaled_length(way, path->tracer.scale, path->n + 1), fastest = 0;
    for (int i = 0; i < path->n; i++) {
        double motion = way[i] / path->tracer.scale[i] / length;
        if (!path->active[i] && fabs(motion) > MOVES)
            return NAN;
        if (is_faint(path, u, i) && fabs(motion) > fabs(fastest))
            fastest = motion;
    }
    return fastest;
}

/* Returns the number of unstable roots there, or -1 if there is no such point. */
static int step_out(double *beyond, bx_path *path, const double *u, double *way) {
    for (int i = 0; i <= path->n; i++)
        beyond[i] = u[i] + BEYOND * way[i];
    return bx_path_correct(path, beyond, way, path->tracer.scale) &&
                   bx_path_spectrum(&path->probe, path, &(bx_place){beyond, way, 0}, false)
               ? path->probe.unstable
               : -1;
}

static void multiply(double *way, double factor, int m) {
    for (int i = 0; i < m; i++)
        way[i] *= factor;
}

bool bx_corner_find(double *beyond, double *way, bx_path *path, const bx_event *event) {
    const bx_tracer *tracer = &path->tracer;
    const double *u = event->u;
    int m = path->n + 1;
    if (event->type != BX_BP || event->multiplicity > 1 || !is_fed(path, u) ||
        !bx_critical_branch_tangents(way, beyond, path->critical, u, tracer->scale))
        return false;
    /* On one branch the faint variables rise, and on the other they stay faint. */
    double first = faint_motion(path, u, way), second = faint_motion(path, u, beyond);
    if (isnan(first + second) || (fabs(first) > MOVES) == (fabs(second) > MOVES))
        return false;
    bool rising = fabs(faint_motion(path, u, tracer->from.tangent)) <= MOVES;
    if ((fabs(first) > MOVES) != rising)
        BX_COPY(way, beyond, m);
    for (int i = 0; i < path->n; i++)
        way[i] *= path->active[i];
    multiply(way,
             (faint_motion(path, u, way) < 0 ? -1 : 1) / bx_scaled_length(way, tracer->scale, m),
             m);
    int ahead = step_out(beyond, path, u, way);
    if (rising || ahead < 0)
        return ahead >= 0;
    /* A trickle keeps them positive on the side where they would decay without it. */
    multiply(way, -1, m);
    int behind = step_out(beyond, path, u, way);
    if (behind < 0 || behind < ahead)
        return behind >= 0;
    multiply(way, -1, m);
    return step_out(beyond, path, u, way) >= 0;
}

bool bx_corner_is_outside(bx_path *path, const double *u) {
    const bx_variable *variables = path->steady->model->variables;
    double *settled = path->border;
    bool faint = false, negative = false;
    bx_search_face(path->face, path->search, u);
    for (int i = 0; i < path->n; i++)
        faint |= path->face[i] && is_faint(path, u, i);
    /* At a fixed parameter, Newton's method gets even the faintest values right. */
    BX_COPY(settled, u, path->n + 1);
    if (!faint || !bx_settler_run(&path->settler, settled, path->face, false))
        return false;
    for (int i = 0; i < path->n; i++) {
        if (variables[i].nonnegative && settled[i] < 0) {
            settled[i] = 0;
            negative = true;
        }
    }
    return negative && !bx_settler_is_equilibrium(&path->settler, settled);
}
