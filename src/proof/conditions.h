/* The square system G(u) = 0 that defines a site, as formulas, and a u close to its solution.
 * With f the rates at a constant state x, and Δ the characteristic matrix:
 *
 *   equilibrium              f = 0
 *   fold                     f = 0, Δ(0) v = 0, one part of v fixed
 *   Hopf point               f = 0, Δ(iω) v = 0 in real and imaginary parts, one part of v fixed
 *   branch point on a face   as a fold, with the rows and columns of Δ of the vanishing variables
 *   other branch point       f + μ v = 0, vᵀ f_x = 0, vᵀ f_p = 0, one part of v fixed (Moore 1980)
 *
 * A variable that vanishes on an invariant face has x_i = 0 for its f_i = 0, and one that a
 * conserved total determines has that total. Unknown j is the state leaf of variable j: first x,
 * then v, then the varied parameter, then ω or μ. */
#pragma once

#include "models/graph/derive.h"
#include "proof/site.h"

typedef struct {
    const bx_site *site;
    bx_model *model; /* with its totals fixed; it holds the graph */
    bx_graph *graph;
    int n, size;
    int parameter, extra; /* the numbers of these unknowns, or -1 */
    bool unfolded;        /* the extra unknown is μ */
    bool *vanishes;       /* by variable */
    bx_expr *rates;       /* the model's, or the totals that replace them */
    bx_expr *equations;
    bx_expr *balances; /* by variable: the rate of change of the total it gave way to, or 0 */
    double *start;
    bx_arena arena;
} bx_conditions;

/* BX_FAILED, with the reason, if the site has no such system. Clear it after any status. */
bx_status bx_conditions_init(bx_conditions *system, const bx_site *site, bx_error *error);
void bx_conditions_clear(bx_conditions *system);

bx_expr bx_conditions_unknown(bx_conditions *system, int unknown);

/* Rewrites formulas of the model in the unknowns; `out` may be `formulas`. */
enum {
    BX_AT_REST = 1, /* delayed values become present ones */
    BX_ON_FACE = 2, /* variables that vanish become 0 */
    BX_EXACT = 4,   /* parameters that are not unknowns become the numbers as written */
};
void bx_conditions_rewrite(bx_expr *out, bx_conditions *system, const bx_expr *formulas, int count,
                           unsigned how);

/* The start, with every unknown moved a little. */
void bx_conditions_nudge(double *near, const bx_conditions *system);

/* How far the solution may be from the start, if it is to be the point that was found. */
double bx_conditions_reach(const bx_conditions *system, int unknown);
