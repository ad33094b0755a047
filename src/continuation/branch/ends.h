/* The ways in which a branch ends: at the range, at the domain's edge, at infinity, on itself. */
#pragma once

#include "continuation/branch/path.h"

/* Distances from `from` along its tangent; INFINITY if it does not lead there. */
double bx_ends_to_range(const bx_path *path);
double bx_ends_to_edge(const bx_path *path);

bool bx_ends_at_range(const bx_path *path);
bool bx_ends_at_infinity(const bx_path *path);
bool bx_ends_near_infinity(const bx_path *path); /* half way there, in orders of magnitude */
bool bx_ends_is_huge(const bx_path *path); /* a variable is far beyond any seed, and growing */

/* Whether the branch has all but reached a listed point with several roots at 0, which u then gets.
 * The corrector is too nearly singular there to pass; the other branches have their own seeds. */
bool bx_ends_at_junction(double *u, bx_path *path);
bool bx_ends_near_junction(bx_path *path, const double *u); /* whichever way it heads */

/* When all is traced: an end at the step floor is at such a point, or else a doubt. */
void bx_ends_review(bx_path *path, bx_branch *branch);

/* The point at bx_ends_to_edge. */
void bx_ends_reach_edge(double *u, const bx_path *path);

/* The distance at which the step passes through the seed in its direction, or INFINITY. */
double bx_ends_closing(bx_path *path, const double *seed, const double *heading);

/* Sets `cut` to where the step leaves between two of its places, and returns what it leaves. */
const char *bx_ends_cut(bx_place *cut, bx_path *path, const bx_place *inside,
                        const bx_place *outside);
