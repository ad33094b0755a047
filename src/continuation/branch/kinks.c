#include "continuation/branch/kinks.h"

#include <math.h>

#include "base/random.h"
#include "base/vector.h"

/* Scaled distances: for difference quotients, and from a kink to the new start. */
static const double NUDGE = 1e-7, BEYOND = 1e-6;
/* A switch is 0 if moving the state by this part of a nudge can make it so. */
static const double ROUNDING = 1e-6;

static const double *switches_at(bx_path *path, const double *u, const double *way, double s) {
    for (int i = 0; i <= path->n; i++)
        path->point[i] = u[i] + s * way[i];
    bx_steady_move(path->steady, path->point);
    bx_system_switches(path->switches_ahead, path->steady->system, 0, path->steady->x);
    return path->switches_ahead;
}

double bx_kinks_ahead(int *which, bx_path *path) {
    const bx_place *from = &path->tracer.from;
    if (path->switch_count == 0)
        return INFINITY;
    BX_COPY(path->switches, switches_at(path, from->u, from->tangent, 0), path->switch_count);
    bx_random random = {1};
    for (int i = 0; i <= path->n; i++)
        path->direction[i] = path->tracer.scale[i] * bx_random_uniform(&random, 0, 1);
    const double *aside = switches_at(path, from->u, path->direction, NUDGE);
    for (int k = 0; k < path->switch_count; k++)
        if (fabs(path->switches[k]) <= ROUNDING * fabs(aside[k] - path->switches[k]))
            path->switches[k] = 0;

    const double *ahead = switches_at(path, from->u, from->tangent, NUDGE);
    double nearest = INFINITY;
    for (int k = 0; k < path->switch_count; k++) {
        double distance = NUDGE * path->switches[k] / (path->switches[k] - ahead[k]);
        if (distance > 0 && distance < nearest) {
            nearest = distance;
            *which = k;
        }
    }
    return nearest;
}

double bx_kinks_verdict(bx_path *path) {
    const bx_place *to = &path->tracer.to;
    const double *after = path->switch_count ? switches_at(path, to->u, to->tangent, 0) : NULL;
    double verdict = 0;
    for (int k = 0; k < path->switch_count; k++)
        if (path->switches[k] != 0 && (path->switches[k] < 0) != (after[k] < 0))
            verdict = fmax(verdict, fmax(1.1, 1 - after[k] / path->switches[k]));
    return verdict;
}

bool bx_kinks_cross(bx_path *path, const double *u, int which) {
    bx_tracer *tracer = &path->tracer;
    int m = path->n + 1;
    double side = path->switches[which] < 0 ? 1 : -1, *way = path->direction;
    double past = switches_at(path, u, tracer->from.tangent, BEYOND)[which];
    BX_COPY(path->step, path->point, m);
    if (past * side <= 0) {
        /* The switch only touches 0. */
        BX_COPY(way, tracer->from.tangent, m);
        return bx_tracer_start(tracer, m, path->step, way, true) == BX_OK;
    }
    if (!bx_path_linearise(path, path->step, path->active, tracer->border, tracer->scale))
        return false;
    BX_ZERO(way, m);
    way[path->n] = 1;
    bx_face_matrix_solve(&path->matrix, way);
    double length = bx_scaled_length(way, tracer->scale, m);
    if ((switches_at(path, path->step, way, NUDGE / length)[which] - past) * side < 0)
        length = -length;
    for (int i = 0; i < m; i++) {
        way[i] /= length;
        path->step[i] = u[i] + BEYOND * way[i];
    }
    return bx_tracer_start(tracer, m, path->step, way, true) == BX_OK &&
           bx_tracer_distance(tracer, tracer->from.u, u) < 10 * BEYOND &&
           switches_at(path, tracer->from.u, way, 0)[which] * side > 0;
}
