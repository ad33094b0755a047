/* The natural size of each variable: the sizes at which the terms of every sum, and the arguments
 * of exp, tanh and the like, come closest to balancing, in the least-squares sense and in
 * logarithms. They change with the units as the variables do, so nothing built on them depends on
 * the units. */
#pragma once

#include "continuation/outline.h"

typedef struct {
    double *natural; /* n values, all positive */
    bx_outline *outline;
    struct bx_size_step *steps;
    bx_expr *leaves; /* the nodes that are variables */
    int step_count, leaf_count;
    double *fitted_for; /* the parameters of the last fit, if there has been one */
    bool fitted;
    double *level, *pull;                    /* by node id */
    double *prior, *fit, *rest, *way, *bent; /* by variable */
} bx_sizes;

void bx_sizes_init(bx_sizes *sizes, bx_arena *arena, bx_outline *outline);

/* Nonzero `initial` values, which follow from the parameters, are a weak hint. Overwrites the
 * outline's values. */
void bx_sizes_fit(bx_sizes *sizes, const double *parameters, const double *initial);
