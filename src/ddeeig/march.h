/* Follows the logarithm of the deflated determinant along straight lines, so that its imaginary
 * part is continuous. Each value is put on the branch nearest to the extrapolation of the last few,
 * and the step is kept so short that the two agree, in modulus as in argument. A step over a pair
 * of roots can agree by chance; the step after it then does not, and both are taken back. */
#pragma once

#include "ddeeig/abreast.h"

enum { BX_MARCH_POINTS = 5 };

typedef struct {
    double turn;           /* of the argument, added up over all legs */
    double complex moment; /* likewise, the integral of (z - start) d log g */
    double complex at[BX_MARCH_POINTS], differences[BX_MARCH_POINTS]; /* the newest point first */
    int points;
} bx_track;

/* Determinants at the points that the next steps are expected to take. */
typedef struct {
    double complex at[BX_BANK], values[BX_BANK];
    int exponents[BX_BANK], count;
    int steps; /* how many of the points are on the leg */
} bx_lookahead;

typedef struct {
    /* The caller's: */
    bx_block *block;
    const int *chosen; /* the roots to divide out, as for bx_deflated_logarithm */
    int chosen_count;
    bool careful;     /* shorter steps, for a second opinion */
    double long_lags; /* the terms of lags from this length on are left out; 0 keeps all */
    bool fading;      /* the path is of the weight of those terms instead, at z = `fixed` */
    double complex fixed;
    /* Results: */
    bx_track track;
    bool failed; /* a root lies on the path, or the work was cancelled */
    /* Its own: */
    bx_track before; /* the last step; it has no points where that cannot be taken back */
    double complex start;
    int evaluations;
    double step, allowance;
    bool abreast;
    bx_lookahead ahead;
} bx_march;

/* Starts a path, or starts again after a change to the caller's fields. */
void bx_march_start(bx_march *march, double complex z);

/* One step towards `end`, which is level with the last point or straight above or below it.
 * False if the march is there already or has failed. A careful one leaves Delta factored at the new
 * point. */
bool bx_march_step(bx_march *march, double complex end);
void bx_march_to(bx_march *march, double complex end);

/* bx_abreast_argument where the march is; NaN unless it goes abreast. */
double bx_march_argument(bx_march *march);
