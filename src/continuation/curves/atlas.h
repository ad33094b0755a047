/* The tools with which one thread works on a two-parameter run. */
#pragma once

#include "continuation/critical_form.h"
#include "continuation/curves/axis.h"
#include "continuation/curves/ledger.h"
#include "continuation/features.h"
#include "continuation/hermite.h"
#include "continuation/search.h"
#include "continuation/tracer.h"
#include "ddeeig/roots.h"

typedef struct bx_line bx_line;

typedef enum {
    BX_FORM_CUSP,
    BX_FORM_HOPF,
    BX_FORM_BAUTIN,
    BX_FORM_ZERO_HOPF,
    BX_FORM_DOUBLE_HOPF,
    BX_FORM_COUNT
} bx_form_kind;

typedef struct {
    bx_ledger *ledger;
    const bx_diagram *diagram; /* the ledger's */
    bx_notes *notes;           /* where its finds go */
    bx_messages *doubts;
    int seat;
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
    bx_line *lines[2];

    /* The curve being followed. */
    bx_curve *curve;
    bx_defining system;
    bx_tracer tracer;
    bx_features features;
    double border_sign, system_sign; /* at the start of the step */
    double contraction; /* the second correction of Newton's method over the first, or 0 */
    double *floor;      /* the least scale of each unknown */
    double *scale, *guess, *direction, *residual, *change;

    bx_arena arena;
} bx_atlas;

/* After any status, clear it. */
bx_status bx_atlas_init(bx_atlas *atlas, bx_ledger *ledger, const bx_progress *progress,
                        bx_error *error);
void bx_atlas_clear(bx_atlas *atlas);

void bx_atlas_report_to(bx_atlas *atlas, bx_notes *notes);

/* Keeps the first failure, and says whether there has been none. */
bool bx_atlas_check(bx_atlas *atlas, bx_status status);
bool bx_atlas_check_memory(bx_atlas *atlas, bool allocated);
bool bx_atlas_running(bx_atlas *atlas); /* also asks about cancelling */

/* Sets the longest next step, after one of length `last`. Among long steps, one may turn further.
 */
void bx_atlas_set_pace(bx_atlas *atlas, double longest, double last);
bool bx_atlas_is_striding(const bx_atlas *atlas);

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
/* Scaled. A step is longer only where all that is watched changes smoothly, and no end is near. */
extern const double BX_PLAIN_STEP;
extern const double BX_LONG_STEP; /* the longest */
/* Newton's method contracts by about its first correction over the distance to another curve. A
 * long step may not go beyond this. */
extern const double BX_MAX_CONTRACTION;
/* A curve that stalls this close, scaled, to an edge or a kink has reached it. */
extern const double BX_CLOSE_BY;
