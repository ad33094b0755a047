/* Follows the logarithm of the deflated determinant along straight lines, so that its imaginary
 * part is continuous. Each value is put on the branch nearest to the extrapolation of the last few,
 * and the step is kept so short that the two agree, in modulus as in argument. */
#pragma once

#include "ddeeig/block.h"

enum { BX_MARCH_POINTS = 5 };

typedef struct {
    /* The caller's: */
    bx_block *block;
    const int *chosen; /* the roots to divide out, as for bx_deflated_logarithm */
    int chosen_count;
    bool careful;     /* shorter steps, for a second opinion */
    double long_lags; /* the terms of lags from this length on are left out; 0 keeps all */
    bool fading;      /* the path is of the weight of those terms instead, at z = `fixed` */
    double complex fixed;
    /* Results, which add up over all legs: */
    double turn;           /* of the argument */
    double complex moment; /* the integral of (z - start) d log g */
    bool failed;           /* a root lies on the path, or the work was cancelled */
    /* Its own, the newest point first: */
    double complex start, at[BX_MARCH_POINTS], differences[BX_MARCH_POINTS];
    int points, evaluations;
    double step, allowance;
} bx_march;

/* Starts a path, or starts again after a change to the caller's fields. */
void bx_march_start(bx_march *march, double complex z);

/* One step towards `end`, which is level with the last point or straight above or below it.
 * False if the march is there already or has failed. */
bool bx_march_step(bx_march *march, double complex end);
void bx_march_to(bx_march *march, double complex end);
