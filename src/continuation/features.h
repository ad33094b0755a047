/* Narrow features of the equations, such as a pole, a steep sigmoid or a thin bump, can lie wholly
 * inside a step and leave no trace at its ends. The formulas show where they are: a denominator
 * comes near 0, or the argument of exp or tanh passes through values of order 1. */
#pragma once

#include "continuation/steady.h"
#include "continuation/tracer.h"
#include "models/evaluate/program.h"

typedef struct {
    const bx_steady *steady;
    int count;
    bx_op *ops;
    bx_program *program;
    double *parameters, *u;
    struct bx_feature_view {
        double *value, *slope; /* of the inner quantities; the slopes are along `tangent` */
        double *other;         /* the numerator of a quotient, or the exponent of a power */
        double *u, *tangent;
    } ends[2];   /* of the step last judged */
    bool judged; /* the views are of that step */
    /* If all the features are denominators that only add and multiply, what they are made of: */
    bool are_sums;
    int *places, place_count;       /* in u */
    int *constants, constant_count; /* parameters that are not varied */
} bx_features;

/* On failure the arena is marked. */
void bx_features_init(bx_features *features, bx_arena *arena, const bx_steady *steady);
void bx_features_clear(bx_features *features);

/* The step's length over the longest that resolves them. The places start with the state and the
 * varied parameters. */
double bx_features_verdict(bx_features *features, const bx_place *from, const bx_place *to);

/* Whether a denominator changes sign in the step last judged. */
bool bx_features_pass_pole(const bx_features *features);
