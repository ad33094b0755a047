#include "continuation/branch/record.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/branch/junction.h"

/* Scaled distances within which two finds are one point. */
static const double SAME = 1e-7, SAME_MEETING = 1e-6;

void bx_record_row(bx_path *path, const double *u, int unstable) {
    bx_diagram *diagram = path->diagram;
    bx_branch *branch = &diagram->branches[path->branch - 1];
    if (!bx_diagram_add_row(diagram, branch, u + path->n, u, unstable)) {
        path->trouble = BX_NO_MEMORY;
        return;
    }
    double *state = bx_diagram_row(diagram, branch, branch->size - 1).state;
    for (int i = 0; i < path->n; i++)
        if (state[i] == 0 || (state[i] < 0 && diagram->model->variables[i].nonnegative))
            state[i] = 0;
}

static bx_point *find_listed(bx_path *path, const bx_event *event) {
    bool meeting = bx_is_meeting(event->type, event->multiplicity);
    for (int k = 0; k < path->diagram->point_count; k++) {
        bx_point *point = &path->diagram->points[k];
        bool both_meetings = meeting && bx_is_meeting(point->type, point->multiplicity);
        if ((point->type != event->type && !both_meetings) ||
            (event->type == BX_HB && fabs(point->omega - event->omega) > 1e-6 * event->omega))
            continue;
        if (bx_path_distance_to(path, point, event->u) <= (both_meetings ? SAME_MEETING : SAME))
            return point;
    }
    return NULL;
}

static bx_point *add_point(bx_path *path, bx_point_type type, const double *u, int unstable) {
    bx_point *point = bx_diagram_add_point(path->diagram, type, path->branch, u + path->n, u);
    if (point)
        point->unstable = unstable;
    else
        path->trouble = BX_NO_MEMORY;
    return point;
}

static void describe_hopf(bx_path *path, bx_point *point, const bx_event *event) {
    point->omega = event->omega;
    point->period = 2 * M_PI / event->omega;
    if (event->multiplicity > 1 || path->request->bare)
        return;
    double rounding;
    point->l1 = bx_critical_l1(&rounding, path->critical, event->u, event->omega);
    point->criticality = !(fabs(point->l1) > rounding) ? "degenerate"
                         : point->l1 < 0               ? "supercritical"
                                                       : "subcritical";
}

/* Forward if the new infection exists on the side where this branch is open to it. */
static const char *direction(const bx_path *path, const bx_event *event, bx_junction junction) {
    double growth = event->change * path->tracer.from.tangent[path->n];
    if (growth == 0 || junction.invaded_side == 0)
        return NULL;
    return growth * junction.invaded_side > 0 ? "forward" : "backward";
}

static bool is_at_end(const bx_path *path, const bx_event *event) {
    return event->u[path->n] == path->low || event->u[path->n] == path->high;
}

static bool ends_on_continuum(bx_path *path, const bx_event *event) {
    return is_at_end(path, event) && bx_settler_isolation(&path->settler, event->u) == BX_CONTINUUM;
}

static void note_continuum(bx_path *path, const bx_event *event) {
    bx_messages_add(&path->diagram->warnings, "at %s = %.10g there is a continuum of equilibria",
                    bx_path_parameter(path), event->u[path->n]);
}

static void record_meeting(bx_path *path, const bx_event *event, bx_point *point, int unstable) {
    /* Only a branch on a face can tell the direction, and any branch can sow the seeds. */
    if (point && (point->direction || event->multiplicity > 1 || point->type != BX_BP))
        return;
    int seeds = path->seeds.count;
    bx_junction junction = bx_junction_explore(path, event);
    bool at_end = is_at_end(path, event);
    /* On a continuum of more than one dimension, only rounding lets the junction's seeds settle. */
    bool degenerate = (junction.form && strcmp(junction.form, "degenerate") == 0) ||
                      ends_on_continuum(path, event);
    if (point || (degenerate && at_end))
        path->seeds.count = seeds;
    if (degenerate && !point)
        note_continuum(path, event);
    /* A rate that is 0 at the end of the range frees a variable; that is no bifurcation. */
    if (!point && degenerate && at_end)
        return;
    if (!point && (point = add_point(path, event->type, event->u, unstable))) {
        point->multiplicity = event->multiplicity;
        point->form = event->type == BX_BP ? junction.form : NULL;
    }
    if (point && point->type == BX_BP)
        point->direction = direction(path, event, junction);
}

void bx_record_event(bx_path *path, const bx_event *event, int unstable) {
    bx_point *point = find_listed(path, event);
    if (event->rough && !point)
        bx_diagram_doubt(path->diagram,
                         "the %s point at %s = %.10g is degenerate or singular, and no defining "
                         "system confirms its type",
                         bx_point_type_name(event->type), bx_path_parameter(path),
                         event->u[path->n]);
    if (bx_is_meeting(event->type, event->multiplicity)) {
        record_meeting(path, event, point, unstable);
        return;
    }
    if (event->type == BX_LP && ends_on_continuum(path, event)) {
        note_continuum(path, event);
        return;
    }
    if (point || !(point = add_point(path, event->type, event->u, unstable)))
        return;
    point->multiplicity = event->multiplicity;
    if (event->type == BX_HB)
        describe_hopf(path, point, event);
    else if (path->smooth && !path->request->bare)
        point->coefficient = bx_critical_fold_coefficient(path->critical, event->u);
}

void bx_record_kink(bx_path *path, const double *u, bool turns, int before, int after) {
    int least = before < after ? before : after;
    bx_record_row(path, u, least);
    if (!turns && before == after)
        return;
    bx_event event = {.type = turns                     ? BX_LP
                              : abs(after - before) % 2 ? BX_BP
                                                        : BX_HB,
                      .u = (double *)u,
                      .omega = NAN,
                      .multiplicity = 1};
    bx_point *point = find_listed(path, &event) ? NULL : add_point(path, event.type, u, least);
    if (point)
        point->form = "kink";
}
