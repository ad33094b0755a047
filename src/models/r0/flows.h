/* The terms of the Jacobian at a disease-free state, and the rules that say what each one is. */
#pragma once

#include "models/expand/expand.h"
#include "models/graph/derive.h"
#include "models/r0/split.h"

typedef struct {
    int row, column, slot; /* variables */
    int entry;             /* of the Jacobian */
    bx_summand term;
    bool gain;
    bx_flow_kind kind;

    /* for the rules */
    double degree;
    bx_monomial state; /* the factors that depend on the state */
    bx_monomial stem;  /* of a gain: what its corrections, as in beta*(1-p), are multiples of */
    bool self_limited; /* taken for an infection only because it is logistic */
} bx_flow;

typedef struct {
    const bx_model *model;
    bool *infected;
    bx_expansion *expansion;
    const bx_jacobian *jacobian;
    bx_flow *flows; /* the columns of the infected, and the diagonal of the rest */
    int count;
} bx_flows;

/* Given the place and term of each flow, finds the kinds of those in infected rows, and sorts so
 * that the flows of one row and column are neighbours. Running out of memory marks the graph. */
void bx_flows_classify(bx_flows *flows);
