#include "continuation/branches.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/vector.h"
#include "continuation/branch/ends.h"
#include "continuation/branch/follow.h"
#include "continuation/branch/seeds.h"

enum { MAX_BRANCHES = 2000 };
static const double SAME = 2e-7; /* scaled */
/* A branch leaves the chord between two of its rows by less than this part of the chord. */
static const double SAG = 0.2;

struct bx_branches {
    bx_path path;
    bx_trail trail;
    double *first, *second; /* the ends of a chord */
};

bx_status bx_branches_new(bx_branches **made, bx_steady *steady, const bx_progress *progress,
                          bx_error *error) {
    bx_branches *branches = *made = calloc(1, sizeof *branches);
    if (!branches)
        return bx_no_memory(error);
    bx_path *path = &branches->path;
    bx_status status = bx_path_init(path, steady, progress, error);
    bx_trail_init(&branches->trail, path);
    branches->first = BX_NEW(&path->arena, double, steady->n + 1);
    branches->second = BX_NEW(&path->arena, double, steady->n + 1);
    if (status == BX_OK && path->arena.failed)
        status = bx_no_memory(error);
    if (status != BX_OK) {
        bx_branches_free(branches);
        *made = NULL;
    }
    return status;
}

void bx_branches_free(bx_branches *branches) {
    if (!branches)
        return;
    bx_trail_clear(&branches->trail);
    bx_path_clear(&branches->path);
    free(branches);
}

/* The first row from `row` on that ends a chord on which the parameter passes `value`, or the
 * branch's size. Folds are rows, so between rows the parameter is monotone. */
static int find_chord(const bx_diagram *diagram, const bx_branch *branch, int row, double value,
                      double slack) {
    if (row >= branch->size)
        return branch->size;
    ptrdiff_t width = bx_diagram_row_width(diagram);
    const double *parameter = bx_diagram_row(diagram, branch, 0).parameters;
    double before = parameter[(row > 0 ? row - 1 : 0) * width];
    if (before < value - slack)
        while (row < branch->size && parameter[row * width] < value - slack)
            row++;
    else if (before > value + slack)
        while (row < branch->size && parameter[row * width] > value + slack)
            row++;
    return row;
}

static void load_chord(bx_branches *branches, const bx_branch *branch, int row) {
    bx_path *path = &branches->path;
    int n = path->n;
    bx_row a = bx_diagram_row(path->diagram, branch, row > 0 ? row - 1 : 0);
    bx_row b = bx_diagram_row(path->diagram, branch, row);
    BX_COPY(branches->first, a.state, n);
    BX_COPY(branches->second, b.state, n);
    branches->first[n] = *a.parameters;
    branches->second[n] = *b.parameters;
    for (int i = 0; i <= n; i++)
        path->direction[i] = branches->second[i] - branches->first[i];
}

static void point_on_chord(bx_branches *branches, double part) {
    bx_path *path = &branches->path;
    for (int i = 0; i <= path->n; i++)
        path->point[i] = branches->first[i] + part * path->direction[i];
}

/* Whether Newton's method leads from the nearest point of the chord to the seed. */
static bool chord_leads_to(bx_branches *branches, const double *seed) {
    bx_path *path = &branches->path;
    const double *scale = path->scale;
    int m = path->n + 1;
    bx_periods_align(path->periods, branches->first, seed);
    double length = bx_scaled_length(path->direction, scale, m), along = 0;
    for (int i = 0; i < m; i++)
        along += (seed[i] - branches->first[i]) / scale[i] * path->direction[i] / scale[i];
    double part = length > 0 ? along / length / length : 0;
    point_on_chord(branches, bx_larger(-SAG, bx_smaller(1 + SAG, part)));
    double apart = bx_scaled_distance(path->point, seed, scale, m);
    return apart <= SAME ||
           (apart <= SAG * length && bx_path_correct(path, path->point, path->direction, scale) &&
            bx_scaled_distance(path->point, seed, scale, m) <= SAME);
}

static bool is_traced(bx_branches *branches, const double *seed, int first_branch) {
    bx_path *path = &branches->path;
    int n = path->n;
    bx_path_scale(path->scale, path, seed);
    double slack = SAME * path->scale[n];
    for (int k = first_branch; k < path->diagram->branch_count; k++) {
        const bx_branch *branch = &path->diagram->branches[k];
        for (int row = 0;
             (row = find_chord(path->diagram, branch, row, seed[n], slack)) < branch->size; row++) {
            load_chord(branches, branch, row);
            if (chord_leads_to(branches, seed))
                return true;
        }
    }
    return false;
}

/* Solves at the value from the loaded chord; path->point gets the state. */
static bool solve_on_chord(bx_branches *branches, double value) {
    bx_path *path = &branches->path;
    int n = path->n;
    if (value == branches->first[n] || value == branches->second[n]) {
        BX_COPY(path->point, value == branches->first[n] ? branches->first : branches->second,
                n + 1);
        bx_path_scale(path->scale, path, path->point);
        return true;
    }
    point_on_chord(branches, (value - branches->first[n]) / path->direction[n]);
    path->point[n] = value;
    bx_path_scale(path->scale, path, path->point);
    BX_ZERO(path->direction, n);
    return bx_path_correct(path, path->point, path->direction, path->scale);
}

static bool is_listed_at(const bx_path *path, double value) {
    for (int k = 0; k < path->diagram->point_count; k++) {
        const bx_point *point = &path->diagram->points[k];
        if (point->type == BX_AT && point->parameters[0] == value &&
            bx_scaled_distance(point->state, path->point, path->scale, path->n) <= BX_ON_EDGE)
            return true;
    }
    return false;
}

static bx_status add_points_at(bx_branches *branches, const bx_branch *branch, double value) {
    bx_path *path = &branches->path;
    bx_diagram *diagram = path->diagram;
    for (int row = 1; (row = find_chord(diagram, branch, row, value, 0)) < branch->size; row++) {
        load_chord(branches, branch, row);
        if (path->direction[path->n] == 0)
            continue;
        if (!solve_on_chord(branches, value)) {
            bx_diagram_doubt(diagram, "the state at %s = %.10g on branch %d could not be computed",
                             bx_path_parameter(path), value, branch->id);
            continue;
        }
        bx_periods_wrap(path->periods, path->point);
        if (is_listed_at(path, value))
            continue;
        bx_point *point = bx_diagram_add_point(diagram, BX_AT, branch->id, &value, path->point);
        if (!point)
            return BX_NO_MEMORY;
        point->unstable = (int)fmax(*bx_diagram_row(diagram, branch, row - 1).unstable,
                                    *bx_diagram_row(diagram, branch, row).unstable);
    }
    return BX_OK;
}

static bx_status trace(bx_branches *branches, const bx_branches_request *request) {
    bx_path *path = &branches->path;
    bx_diagram *diagram = path->diagram;
    int first = diagram->branch_count;
    BX_TRY(bx_seeds_collect(path, request));
    /* Following adds seeds, and may move them. */
    for (int k = 0; k < path->seeds.count; k++) {
        const double *seed = path->seeds.values + (size_t)k * (path->n + 2);
        if (is_traced(branches, seed, first) ||
            (!seed[path->n + 1] && bx_ends_near_junction(path, seed)))
            continue;
        if (diagram->branch_count - first >= MAX_BRANCHES) {
            bx_diagram_doubt(diagram, "branches beyond the limit of %d are left out", MAX_BRANCHES);
            break;
        }
        bx_progress_report(path->progress, "following equilibria", NAN);
        BX_TRY(bx_follow(&branches->trail, seed));
    }
    for (int k = first; k < diagram->branch_count; k++) {
        bx_ends_review(path, &diagram->branches[k]);
        for (int j = 0; j < request->at_count; j++)
            BX_TRY(add_points_at(branches, &diagram->branches[k], request->at[j]));
    }
    return BX_OK;
}

bx_status bx_branches_trace(bx_diagram *diagram, bx_branches *branches,
                            const bx_branches_request *request, bx_error *error) {
    bx_path *path = &branches->path;
    path->diagram = diagram;
    path->low = diagram->low[0];
    path->high = diagram->high[0];
    path->request = request;
    path->trouble = BX_OK;
    bx_status status = trace(branches, request);
    if (status == BX_NO_MEMORY)
        return bx_no_memory(error);
    return status == BX_CANCELLED ? bx_fail(error, status, "interrupted") : status;
}
