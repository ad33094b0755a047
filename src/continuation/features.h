/* Narrow features of the equations, such as a pole, a steep sigmoid or a thin bump, can lie wholly
 * inside a step and leave no trace at its ends. The formulas show where they are: a denominator
 * comes near 0, or the argument of exp or tanh passes through values of order 1. */
#pragma once

#include "continuation/outline.h"
#include "continuation/steady.h"
#include "continuation/tracer.h"

typedef struct {
    bx_steady *steady;
    bx_outline outline;
    struct bx_feature {
        bx_expr node;
        double value[2], slope[2]; /* of its inner quantity, at the two ends of the step */
        double numerator[2];
    } * items;
    int count;
    double *u;
} bx_features;

void bx_features_init(bx_features *features, bx_arena *arena, bx_steady *steady);

/* The step's length over the longest that resolves them. The places start with the state and the
 * varied parameters. It moves the steady. */
double bx_features_verdict(bx_features *features, const bx_place *from, const bx_place *to);

/* Whether a denominator changes sign in the step last judged. */
bool bx_features_pass_pole(const bx_features *features);
