/* The first, last, least and greatest value of each `aux` quantity along a run. */
#pragma once

#include "simulate/simulator.h"

/* The arrays have a value for each quantity; NaN where it has had none. */
typedef struct {
    bx_simulator *simulator;
    const bx_run *run;
    int count;
    double *initial, *final, *min, *max; /* the last two after the transient */
    double *samples, *probe;
} bx_aux_summary;

/* The arrays are the arena's. */
void bx_aux_summary_init(bx_aux_summary *summary, bx_arena *arena, bx_simulator *simulator,
                         const bx_run *run);
/* To be called after each step. */
void bx_aux_summary_observe(bx_aux_summary *summary, double from, double to);
