/* What "small" means for each variable, in its own units, and how fast the equations can move.
 *
 * The error of a step is held below tolerance * scale. The scale is the variable's own size, so a
 * trough keeps its digits however deep it is. It is raised only where relative accuracy has no
 * meaning: at a change of sign, at a start from zero, and below the rounding of the rate. */
#pragma once

#include "simulate/flow.h"

typedef struct {
    bx_flow *flow;
    double tolerance;
    double *scale; /* `width` values */
    double *peak;  /* the largest magnitude so far */
    double radius; /* the spectral radius of the Jacobian, roughly */
    double
        natural; /* a time in which the state changes by about its own size, at the last restart */
    double *diagonal, *sizes;
    double *young, young_until; /* scales of variables that start from nothing, until they grow */
    double *remote;             /* the same for those many couplings away from any that moves */
    double *f, *probe;
    int age; /* steps since the sizes were taken */
} bx_accuracy;

void bx_accuracy_init(bx_accuracy *accuracy, bx_flow *flow); /* in the flow's arena */
void bx_accuracy_start(bx_accuracy *accuracy);

/* Sets the scales at a start or restart, and returns a safe first step; NaN if the rates are not
 * finite there. `longest` bounds the time that it may look ahead. */
double bx_accuracy_restart(bx_accuracy *accuracy, double longest);

void bx_accuracy_update(bx_accuracy *accuracy, const bx_piece *piece);

/* Refreshes `radius` and the diagonal, counting the lags that a step of length h would span. */
void bx_accuracy_linearise(bx_accuracy *accuracy, double h);

/* The peak of variable i, or 1 if it has always been 0. */
double bx_accuracy_unit(const bx_accuracy *accuracy, int i);
/* The largest entry of the tangent, in those units. */
double bx_accuracy_tangent_size(const bx_accuracy *accuracy);

/* Less than this cannot be told from the solver's error. */
double bx_accuracy_noise(const bx_accuracy *accuracy, int variable);
