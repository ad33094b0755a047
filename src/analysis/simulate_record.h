/* Records one trajectory as it is computed: rows of time, state and aux, and the maxima. */
#pragma once

#include "analysis/job.h"
#include "analysis/simulate_aux.h"

typedef struct {
    /* Set by the caller: */
    const bx_model *model;
    bx_simulator *simulator;
    bx_stream *stream; /* or NULL */
    int number;        /* of the run, from 1 */
    double spacing;    /* of the rows; 0 to let it follow the curves */
    bx_error *error;

    bx_status status;     /* why it has stopped the run, if it has */
    double *least, *most; /* of each variable, over the rows */
    bx_aux_summary aux;
    const bx_run *run;
    int width;
    double *rows; /* those not yet streamed */
    int row_count, capacity;
    bool streamed;
    long total;
    double last_time; /* of a row */
    double owed;      /* the part of a row that the steps since then have earned */
    bool zoomed;      /* the ranges have been begun again after the transient */
    double *low, *high, *x, *slope, *bend;
    struct bx_maxima {
        double *pairs; /* time, value */
        int count, capacity;
    } * maxima;
    bx_arena arena;
} bx_recorder;

/* Makes itself the run's observer. False when out of memory. */
bool bx_recorder_attach(bx_recorder *recorder, bx_run *run);
/* Adds the last row, and puts time, state, aux and maxima in the stream or under `into`. */
bx_status bx_recorder_finish(bx_node *into, bx_recorder *recorder, const bx_run_outcome *outcome);
void bx_recorder_clear(bx_recorder *recorder);
