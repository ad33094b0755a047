/* A variable that enters the rates as an angle gives every equilibrium infinitely many copies, a
 * period apart. They count as one. */
#pragma once

#include "continuation/outline.h"
#include "continuation/steady.h"

typedef struct {
    bx_steady *steady;
    bx_outline *outline;
    double *period;  /* of each variable, or 0 */
    bx_expr *angles; /* the arguments of sin, cos and tan that depend on the state */
    int angle_count;
    double *u, *values, *rates, *sizes;
} bx_periods;

void bx_periods_init(bx_periods *periods, bx_arena *arena, bx_steady *steady, bx_outline *outline);

/* Finds the periods that hold whatever the varied parameters, from a state of the given sizes. */
void bx_periods_find(bx_periods *periods, const double *sizes, const double *varied);

/* Takes the copy of the state that is nearest another. */
void bx_periods_align(const bx_periods *periods, double *state, const double *other);

/* Takes the copy that is listed: the one nearest 0. Returns whether that is another. */
bool bx_periods_wrap(const bx_periods *periods, double *state);
