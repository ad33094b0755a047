/* What the parts of a two-parameter run share. Points u are laid out as in critical_system.h:
 * the n variables, the two parameters and y, which on a Hopf curve is the frequency. */
#pragma once

#include "continuation/critical_form.h"
#include "continuation/critical_system.h"
#include "continuation/curves/axis.h"
#include "continuation/features.h"
#include "continuation/hermite.h"
#include "continuation/search.h"
#include "continuation/tracer.h"
#include "ddeeig/roots.h"

/* A place from which to follow a curve. With an offset, the curve is met that far, scaled, from u
 * along `direction`, or along the curve's own tangent if that is NULL. */
typedef struct {
    bx_condition condition;
    const double *u, *direction;
    double offset;
    int site; /* where it comes from, or -1 for a line of the survey */
    bool done, failed;
} bx_seed;

/* A point of codimension two. Site k is point k of the diagram. */
typedef struct {
    double *u;
    int folds, crossings, hopfs; /* the curves of each kind that have reached it */
    bool encircled;              /* lines have been surveyed round it */
    bool tentative;              /* see bx_visit */
    bool rough;                  /* only interpolated so far */
} bx_site;

typedef struct {
    double *u, *tangent;
    int unstable;
    double l1;
    bool special; /* a point, or another change of stability */
} bx_knot;

/* Curve k is branch k of the diagram. */
typedef struct {
    bx_branch_kind kind;
    bx_knot *knots;
    int count, capacity;
    const char *ends[2];
    int multiple;                  /* the knots at which the critical root is multiple */
    bool transcritical, pitchfork; /* what a curve of branch points has been seen to be */
} bx_curve;

typedef enum {
    BX_FORM_CUSP,
    BX_FORM_HOPF,
    BX_FORM_BAUTIN,
    BX_FORM_ZERO_HOPF,
    BX_FORM_DOUBLE_HOPF,
    BX_FORM_COUNT
} bx_form_kind;

typedef struct {
    bx_diagram *diagram;
    const bx_progress *progress;
    bx_error *error;
    bx_status status; /* the first failure; all work stops at it */
    int n, m;
    bx_axis axes[2];
    bx_steady steady;
    bx_search *search;
    bx_roots *roots;
    bx_charmat *charmat;
    bx_form *forms[BX_FORM_COUNT];
    bx_mode modes[2];

    /* The curve being followed. */
    bx_defining system;
    bx_tracer tracer;
    bx_features features;
    double border_sign, system_sign; /* at the start of the step */
    double *floor;                   /* the least scale of each unknown */
    double *scale, *guess, *direction, *residual;

    bx_seed *seeds;
    bx_site *sites;
    bx_curve *curves;
    int seed_count, seed_capacity, site_count, site_capacity, curve_count, curve_capacity;
    /* Stable equilibria that the survey met, m values each. The last numbers their stretch. */
    double *witnesses;
    int witness_count, witness_capacity;
    bx_arena arena;
} bx_atlas;

/* After any status, clear it. */
bx_status bx_atlas_init(bx_atlas *atlas, bx_diagram *diagram, const bx_progress *progress,
                        bx_error *error);
void bx_atlas_clear(bx_atlas *atlas);

/* Keeps the first failure, and says whether there has been none. */
bool bx_atlas_check(bx_atlas *atlas, bx_status status);
bool bx_atlas_check_memory(bx_atlas *atlas, bool allocated);
bool bx_atlas_running(bx_atlas *atlas); /* also asks about cancelling */

/* Linearises the curve's system at u, within the tracer's step. */
bool bx_atlas_linearise(bx_atlas *atlas, const double *u);

/* The roots at the steady's last evaluation, as by bx_roots_watch, or with no slope as by
 * bx_roots_leading. False if they were not found. */
bool bx_atlas_roots(bx_spectrum *spectrum, bx_atlas *atlas, const bx_linear_slope *slope,
                    bool carry);

/* Adds a doubt that ends with the parameters of u. */
void bx_atlas_doubt(bx_atlas *atlas, const double *u, const char *words);

/* Takes the floors of the scales from the natural sizes at u; y gets 1. */
void bx_atlas_set_floors(bx_atlas *atlas, const double *u);
void bx_atlas_scale(const bx_atlas *atlas, double *scale, const double *u);
/* The scaled distance over the first `count` unknowns. */
double bx_atlas_distance(const bx_atlas *atlas, const double *u, const double *v, int count);
bool bx_atlas_at_edge(const bx_atlas *atlas, const double *u);  /* of the box, or nearly */
bool bx_atlas_contains(const bx_atlas *atlas, const double *u); /* in the box and the domain */
/* Puts a parameter that only rounding keeps from an edge exactly on it. */
void bx_atlas_snap(const bx_atlas *atlas, double *u);

/* Whether u is on an edge at which a rate of 0 frees a variable, so that equilibria form a
 * continuum. What vanishes with that rate is no bifurcation. It moves the steady. */
bool bx_atlas_is_degenerate(bx_atlas *atlas, const double *u);

/* Copies the seed's arrays. */
void bx_atlas_add_seed(bx_atlas *atlas, bx_seed seed);

static inline bx_curve *bx_atlas_curve(bx_atlas *atlas) {
    return &atlas->curves[atlas->curve_count - 1];
}

/* Whether its critical root is multiple all along, and not just where it crosses another curve. */
static inline bool bx_curve_is_multiple(const bx_curve *curve) {
    return curve->multiple > curve->count / 2;
}

/* Made when first wanted. NULL after a failure. */
bx_form *bx_atlas_form(bx_atlas *atlas, bx_form_kind kind);

/* The cubic through two neighbouring knots, for one unknown, once `arc` has their lengths. */
typedef struct {
    const bx_knot *from, *to;
    double from_length, to_length;
} bx_arc;
bx_arc bx_atlas_arc(const bx_atlas *atlas, const bx_knot *from);
bx_hermite bx_arc_component(bx_arc arc, int index);

/* How far, scaled, a point may be outside the box or the domain by rounding. */
extern const double BX_EDGE_SLACK;
/* A curve that stalls this close, scaled, to an edge or a kink has reached it. */
extern const double BX_CLOSE_BY;
