/* The points of codimension two: each is listed once, and seeds the other curves through it. */
#pragma once

#include "continuation/curves/atlas.h"

/* The curve being followed reaches a point. */
typedef struct {
    bx_point_type type;
    const double *u;
    double omega; /* of a further pair on the axis, or 0 */
    int unstable;
    /* It is only interpolated, as the curve's system is singular there. Otherwise the system is
     * linearised at it. */
    bool rough;
    /* Zero roots of two blocks meet, as when two strains can invade. That is a Bogdanov-Takens
     * point only if a Hopf curve ends there. */
    bool tentative;
} bx_visit;

/* Returns whether it counts as a point. Leaves the system evaluated anywhere. */
bool bx_sites_visit(bx_atlas *atlas, bx_visit visit);

/* Whether the curve, stalled at u, has all but reached a point on a curve of branch points. */
bool bx_sites_arrive(bx_atlas *atlas, const double *u);

/* Whether a seed from a site can still lead to a new curve. */
bool bx_sites_want(const bx_atlas *atlas, const bx_seed *seed);

/* A point that may have a curve which no seed has found, or -1. Each is given once. */
int bx_sites_next_unexplored(bx_atlas *atlas);

/* Doubts every point that is still rough, or lacks a curve that must pass through it. */
void bx_sites_audit(bx_atlas *atlas);

/* Takes the points that no second curve has confirmed out of the diagram. This ends the sites. */
void bx_sites_prune(bx_atlas *atlas);
