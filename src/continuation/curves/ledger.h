/* What a two-parameter run has found. Points u are laid out as in critical_system.h: the n
 * variables, the two parameters and y, which on a Hopf curve is the frequency. Arrays of that
 * length belong to the arena of the atlas that made them. */
#pragma once

#include "continuation/critical_system.h"

/* A point of codimension two. Site k is point k of the diagram. */
typedef struct {
    double *u;
    int folds, crossings, hopfs; /* the curves of each kind that have reached it */
    bool encircled;              /* lines have been surveyed round it */
    bool tentative;              /* see bx_visit */
    bool rough;                  /* only interpolated so far */
} bx_site;

/* A curve reaches a point. */
typedef struct {
    bx_point_type type;
    const double *u;
    double omega; /* of a further pair on the axis, or 0 */
    int unstable;
    /* It is only interpolated, as the curve's system is singular there. */
    bool rough;
    /* Zero roots of two blocks meet, as when two strains can invade. That is a Bogdanov-Takens
     * point only if a Hopf curve ends there. */
    bool tentative;
    /* Set by bx_sites_visit, unless it is rough or tentative: */
    const double *null_vector;
    const bx_point *described; /* its form, frequency and coefficients */
} bx_visit;

typedef struct {
    double *u, *tangent;
    int unstable;
    double l1;
    bool special; /* a point, or another change of stability */
} bx_knot;

/* A curve as it was followed, which depends on its seed alone. Starts as {0}. */
typedef struct {
    bx_branch_kind kind;
    bx_knot *knots;
    bx_visit *visits;
    int count, capacity, visit_count, visit_capacity;
    const char *ends[2];
    const double *stalls[2];       /* where it could go no further inside the box, or NULL */
    const double *floor;           /* of its scales */
    int multiple;                  /* the knots at which the critical root is multiple */
    bool transcritical, pitchfork; /* what a curve of branch points has been seen to be */
    bx_messages doubts;
} bx_curve;

void bx_curve_clear(bx_curve *curve);
void bx_curve_reverse_knots(bx_curve *curve, int m); /* m is the length of a point */

/* Whether its critical root is multiple all along, and not just where it crosses another curve. */
static inline bool bx_curve_is_multiple(const bx_curve *curve) {
    return curve->multiple > curve->count / 2;
}

/* A place from which to follow a curve. With an offset, the curve is met that far, scaled, from u
 * along `direction`, or along the curve's own tangent if that is NULL. */
typedef struct {
    bx_condition condition;
    const double *u, *direction;
    double offset;
    int site;     /* where it comes from, or -1 for the survey */
    bool on_line; /* it is a simple point of a one-parameter diagram */
    bool done, failed;
    bool yielded;    /* it has looked whether a seed of the survey is on its curve */
    bx_curve *ahead; /* its curve, if that has been followed before its turn */
} bx_seed;

/* A run of stable equilibria along a line of the survey: `count` times a state and the parameters.
 */
typedef struct {
    const double *points;
    int count;
} bx_stretch;

/* What one piece of work hands in. Starts as {0}. */
typedef struct {
    bx_seed *seeds;
    bx_stretch *stretches;
    int seed_count, seed_capacity, stretch_count, stretch_capacity;
    bx_messages doubts;
} bx_notes;

/* Moves `from` to the end of `into`. False when out of memory. */
bool bx_notes_absorb(bx_notes *into, bx_notes *from);
void bx_messages_absorb(bx_messages *into, bx_messages *from);

/* Starts as {diagram}. Curve k is branch k of the diagram. Work that is shared out only reads it.
 */
typedef struct {
    bx_diagram *diagram;
    bx_notes notes;
    bx_site *sites;
    bx_curve *curves;
    int site_count, site_capacity, curve_count, curve_capacity;
} bx_ledger;

/* Moves the doubts noted so far into the diagram. */
void bx_ledger_publish_doubts(bx_ledger *ledger);
void bx_ledger_clear(bx_ledger *ledger);
