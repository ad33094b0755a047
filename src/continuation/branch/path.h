/* A branch of equilibria as a problem for the tracer, with all that the files of this folder share
 * while they follow it. Points are u = (state, parameter). */
#pragma once

#include "continuation/branch/crossings.h"
#include "continuation/branches.h"
#include "continuation/critical.h"
#include "continuation/features.h"
#include "continuation/search.h"
#include "continuation/settle.h"
#include "continuation/tracer.h"

/* Points of n + 2 values: u, and then 1 if the branch through it keeps the parameter constant. */
typedef struct {
    double *values;
    int count, capacity;
} bx_seeds;

typedef struct {
    bx_steady *steady;
    int n;
    const bx_progress *progress;
    bx_search *search;
    const bx_periods *periods; /* the search's */
    bx_critical *critical;
    bx_roots *roots;
    bx_settler settler;
    bx_face_matrix matrix;
    bx_tracer tracer;
    bx_features features;
    bx_arena arena;
    bx_status trouble; /* the first failure that ends the branch; `error` says more */
    bx_error error;

    /* Of the diagram: */
    bx_diagram *diagram;
    double low, high;
    const bx_branches_request *request;
    bx_seeds seeds;
    double *typical, *largest; /* sizes of the variables over the seeds */
    double *plausible;         /* the largest, unless a seed is far out on its way to infinity */
    double parameter_floor;

    /* Of the branch: */
    int branch; /* id */
    bool *active;
    bool smooth;      /* it has characteristic roots here */
    bool wants_roots; /* they are computed wherever the derivatives are finite */
    bool vertical;    /* the parameter is constant, and one root is 0 throughout */
    bool loses_roots; /* the derivatives are not finite at the end of the step */
    bx_spectrum from, to, probe;
    bx_crossings crossings;
    double *linearised; /* where the tracer last had the equations evaluated */
    bool sound;         /* and all was finite there */
    int switch_count;
    double *switches, *switches_ahead; /* at `from`, with 0 for those at rounding level */

    /* Scratch, of n + 1 values each, that no call keeps. */
    double *scale, *step, *border, *point, *direction;
    bool *face;
} bx_path;

/* Scaled lengths. */
static const double BX_MIN_STEP = 1e-8, BX_MAX_STEP = 0.25;
static const double BX_MAX_STRIDE = 0.75; /* for a bare request, where all is smooth */
static const double BX_ON_EDGE = 1e-9; /* this close to the range's or the domain's edge is on it */

bx_status bx_path_init(bx_path *path, bx_steady *steady, const bx_progress *progress,
                       bx_error *error);
void bx_path_clear(bx_path *path);

void bx_path_scale(double *scale, const bx_path *path, const double *u);

/* Factors the bordered Jacobian at u; path->matrix then solves with it. */
bool bx_path_linearise(bx_path *path, const double *u, const bool *active, const double *border,
                       const double *scale);

/* Brings u onto a branch, on its own face and at right angles to `direction` in `scale`. */
bool bx_path_correct(bx_path *path, double *u, const double *direction, const double *scale);

/* The roots at a place, with their slopes along its tangent. `carry` is as for bx_roots_watch. */
bool bx_path_spectrum(bx_spectrum *spectrum, bx_path *path, const bx_place *place, bool carry);

/* Whether the parameter turns back within the step. */
bool bx_path_turns(const bx_path *path);
bool bx_path_holds(const bx_path *path, const double *u); /* in the range and the domain */
int bx_path_unstable(const bx_path *path, const bx_spectrum *spectrum); /* -1 if unknown */
const char *bx_path_parameter(const bx_path *path);                     /* its name */

/* Whether several branches meet at such a point. */
bool bx_is_meeting(bx_point_type type, int multiplicity);

/* The scaled distance from u to the nearest periodic copy of a listed point, which it leaves in
 * path->point. */
double bx_path_distance_to(bx_path *path, const bx_point *point, const double *u);

void bx_path_add_seed(bx_path *path, const double *u, bool vertical);
