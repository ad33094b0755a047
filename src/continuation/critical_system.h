/* The minimally augmented defining systems, with g as in critical_border.h. The unknowns are the n
 * variables, the varied parameters and one more, y:
 *
 *     zero root      F = 0,        g(0) = 0,           y = 0
 *     Hopf point     F = 0,        Re g(i y) = 0,      Im g(i y) / y = 0
 *     branch point   F + y b = 0,  g(0) = 0,           w . dF/dp = 0        (after Moore 1980)
 *     kink           F = 0,        a switch = 0,       y = 0
 *
 * Dividing by the frequency y takes the folds out of the Hopf system, which so stays regular at a
 * Bogdanov-Takens point. Variables on an invariant face are held at exactly 0; a branch point that
 * leaves such a face is then a regular zero root. With one varied parameter a system defines a
 * point, and with two a curve. */
#pragma once

#include "continuation/critical_border.h"
#include "models/jets.h"

typedef enum {
    BX_ZERO_ROOT,
    BX_IMAGINARY_PAIR,
    BX_CROSSING_BRANCHES,
    /* The two below have no critical root, and leave the border alone. */
    BX_ON_KINK,
    BX_ANY_EQUILIBRIUM, /* F = 0 alone: the caller sets the two gradients and their residuals */
} bx_condition;

/* The fields above `steady` are for reading, but for `condition` and `across`. */
typedef struct {
    int size; /* of u; the last unknown is y */
    bx_condition condition;
    int kink;                     /* which of the system's switches */
    bool *held;                   /* n flags: the invariant face */
    bool leaves_face;             /* the null vector of a zero root points out of that face */
    double across[BX_MAX_VARIED]; /* the direction of dF/dp; it must not lie along the curve */
    /* Of the last linearisation: */
    bx_border border;
    double *gradients[2];     /* of the two conditions */
    double complex *response; /* crossing branches only: Delta response = dF/dp */
    double *u, *scale;
    bx_steady *steady;
    bx_sparse *matrix;
    bx_jets *jets;
    double complex *work, *jet_state, *jet_rates;
    double *values, *point, *direction, *switches;
    double *couplings; /* the Jacobian's entries at a general point of the face */
    bx_arena arena;
} bx_defining;

static inline bool bx_defining_has_root(const bx_defining *system) {
    return system->condition < BX_ON_KINK;
}

bx_status bx_defining_init(bx_defining *system, bx_steady *steady, bx_error *error);
void bx_defining_clear(bx_defining *system);

/* Finds the face and the borders at u, which is near a solution. For crossing branches of which one
 * lies in a face, the condition becomes BX_ZERO_ROOT. */
bool bx_defining_start(bx_defining *system, bx_condition condition, const double *u,
                       const double *scale);

/* Finds new borders at another point of the same curve. */
bool bx_defining_restart(bx_defining *system, const double *u, const double *scale);

/* Puts the n + 2 residuals in f and sets the gradients. */
bool bx_defining_evaluate(bx_defining *system, double *f, const double *u, const double *scale);
/* The same, but the gradients of a Hopf point are left as they were. */
bool bx_defining_evaluate_lightly(bx_defining *system, double *f, const double *u,
                                  const double *scale);
/* Factors the Jacobian last evaluated. With two varied parameters, `last_row` makes it square. */
bool bx_defining_factor(bx_defining *system, const double *last_row);
void bx_defining_solve(bx_defining *system, double *b);
double bx_defining_sign(bx_defining *system); /* of its determinant */

/* How much the first condition changes over a scaled length 1. */
double bx_defining_steepness(const bx_defining *system);

/* Whether y vanishes to rounding, so that a solution for crossing branches is a branch point. */
bool bx_defining_branches_cross(const bx_defining *system, const double *u);
