/* Which kinds of state are stable at one place of the box. */
#pragma once

#include "continuation/curves/atlas.h"

/* Starts as {atlas}. */
typedef struct {
    bx_atlas *atlas;
    bx_equilibria found;
    bx_spectrum spectrum;
    double *guesses; /* the equilibria of the last search, then any others */
    int guess_count, guess_capacity;
    bool unsure; /* of the stability of some state; it has been doubted */
} bx_probe;

void bx_probe_clear(bx_probe *probe);

/* Forgets what it has met. */
void bx_probe_reset(bx_probe *probe);

/* For the next search, unless it is of the guesses alone. */
void bx_probe_add_guess(bx_probe *probe, const double *state);

/* A sum of BX_STABLE_ flags. The nearest stable states of the survey are guesses too. */
int bx_probe_search(bx_probe *probe, const double *varied, bx_search_effort effort);
