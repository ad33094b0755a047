/* Where all terms of a rate have one sign, there is no equilibrium to look for. */
#pragma once

#include "continuation/steady.h"

typedef struct {
    bx_steady *balance;    /* of a balance model */
    const double *natural; /* the sizes of the variables */
    double *u;             /* scratch for a state, followed by the varied parameters */
} bx_barren;

/* Whether a variable of the face only gains or only loses. */
bool bx_barren_face(bx_barren *barren, const bool *face);

/* A bx_decay_test, whose user is a bx_barren. */
bool bx_barren_decays(void *barren, const bool *face, int variable);
