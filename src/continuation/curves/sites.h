/* The points of codimension two: each is listed once, and seeds the other curves through it. */
#pragma once

#include "continuation/curves/atlas.h"

/* Notes on the curve being followed that it reaches a point, at which the system is linearised
 * unless it is rough. Returns whether it counts. Leaves the system evaluated anywhere. */
bool bx_sites_visit(bx_atlas *atlas, bx_visit visit);

/* Takes in the visits of the ledger's last curve, and settles why it stalled. */
void bx_sites_enter(bx_atlas *atlas, bx_curve *curve);

/* Whether a seed from a site can still lead to a new curve. */
bool bx_sites_want(const bx_atlas *atlas, const bx_seed *seed);

/* A point that may have a curve which no seed has found, or -1. Each is given once. */
int bx_sites_next_unexplored(bx_atlas *atlas);

/* Doubts every point that is still rough, or lacks a curve that must pass through it. */
void bx_sites_audit(bx_atlas *atlas);

/* Takes the points that no second curve has confirmed out of the diagram. This ends the sites. */
void bx_sites_prune(bx_ledger *ledger);
