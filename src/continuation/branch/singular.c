#include "continuation/branch/singular.h"

#include <math.h>

/* Scaled: a value this small is 0 for most purposes; and one that is on its way to underflow. */
static const double SMALL = 1e-6, FADED = 1e-30;
/* With a delay, a gain that grows without bound sends infinitely many roots across the axis. They
 * are given up when CROWD are unstable and at their present pace the range would hold FLOOD. */
enum { CROWD = 60, FLOOD = 1000 };

bool bx_singular_near_zero_end(const bx_path *path, const double *u) {
    return (path->low == 0 || path->high == 0) && !path->vertical &&
           fabs(u[path->n]) <= SMALL * path->parameter_floor;
}

bool bx_singular_step_is_unsure(const bx_path *path, const bx_events *events) {
    for (int k = 0; k < events->count; k++)
        if (!events->items[k].confirmed)
            return true;
    return path->tracer.forced;
}

/* Whether the point is all but on a face where the rates have no derivative. */
static bool is_at_empty_population(bx_path *path, const double *u) {
    for (int i = 0; i < path->n; i++)
        path->point[i] = fabs(u[i]) <= SMALL * path->tracer.scale[i] ? 0 : u[i];
    return path->smooth && !bx_search_face(path->face, path->search, path->point);
}

/* Whether the derivatives cease just beside the point, as those of x^p at 0 do below p = 1. */
static bool is_at_last_derivative(bx_path *path, const double *u) {
    BX_COPY(path->point, u, path->n);
    for (int side = -1; side <= 1; side += 2) {
        path->point[path->n] = u[path->n] + side * SMALL * path->tracer.scale[path->n];
        if (!bx_steady_evaluate(path->steady, path->point))
            return true;
    }
    return false;
}

static void note_pole(bx_path *path, double value) {
    bx_messages_add(&path->diagram->warnings,
                    "at %s = %.6g the equations divide by 0 on branch %d; its stability changes "
                    "there with no bifurcation",
                    bx_path_parameter(path),
                    fabs(value) <= SMALL * path->tracer.scale[path->n] ? 0 : value, path->branch);
}

void bx_singular_sift(bx_events *events, bx_path *path) {
    int kept = 0;
    for (int k = 0; k < events->count; k++) {
        const bx_event *event = &events->items[k];
        if (is_at_empty_population(path, event->u))
            continue;
        if (!event->confirmed && path->tracer.to.s <= SMALL &&
            bx_features_pass_pole(&path->features))
            note_pole(path, event->u[path->n]);
        else if (!event->confirmed && is_at_last_derivative(path, event->u))
            bx_singular_note_no_derivative(path);
        else
            events->items[kept++] = *event;
    }
    events->count = kept;
}

bool bx_singular_parameter_fades(const bx_path *path) {
    double value = path->tracer.from.u[path->n];
    return value != 0 && fabs(value) < FADED * path->tracer.scale[path->n];
}

bool bx_singular_state_fades(bx_path *path) {
    const bx_tracer *tracer = &path->tracer;
    bool any = false;
    for (int i = 0; i < path->n; i++) {
        bool faded = fabs(tracer->from.u[i]) < FADED * tracer->scale[i] &&
                     fabs(tracer->from.tangent[i]) < SMALL * tracer->scale[i];
        path->point[i] = path->active[i] && !faded;
        any |= path->active[i] && faded;
    }
    if (!any)
        return false;
    bx_search_face(path->face, path->search, path->point);
    return memcmp(path->face, path->active, path->n * sizeof *path->face) != 0;
}

static bool is_flooded(const bx_path *path) {
    const bx_branch *branch = &path->diagram->branches[path->branch - 1];
    int count = path->from.unstable;
    if (count < CROWD || path->steady->model->lag_count == 0)
        return false;
    for (int k = branch->size - 1; k >= 0; k--) {
        bx_row row = bx_diagram_row(path->diagram, branch, k);
        double way = fabs(*row.parameters - path->tracer.from.u[path->n]);
        if (*row.unstable <= count - 0.5 * CROWD)
            return (count - *row.unstable) * (path->high - path->low) > FLOOD * way &&
                   count > path->n + CROWD;
    }
    return false;
}

void bx_singular_review_roots(bx_path *path) {
    const bx_place *from = &path->tracer.from;
    if (path->smooth && is_flooded(path)) {
        bx_diagram_doubt(path->diagram,
                         "on branch %d, %d roots are unstable at %s = %.6g and ever more follow; "
                         "beyond, its points are not listed. A narrower range goes further",
                         path->branch, path->from.unstable, bx_path_parameter(path),
                         from->u[path->n]);
        path->smooth = path->wants_roots = false;
    } else if (!path->smooth && path->wants_roots && bx_steady_evaluate(path->steady, from->u)) {
        path->smooth = true;
        bx_path_spectrum(&path->from, path, from, false);
    }
}

void bx_singular_note_no_derivative(bx_path *path) {
    bx_messages_add(&path->diagram->warnings,
                    "the equations have no derivative on %sbranch %d (as at 0/0), so its stability "
                    "and its branch points are not computed%s",
                    path->wants_roots ? "part of " : "", path->branch,
                    path->wants_roots ? " there" : "");
}
