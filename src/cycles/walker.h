/* Walks along a branch of cycles: the continuation engine, with a new mesh after each step.
 *
 *     start; then repeat: step; if anything happens in it, refine and probe; advance.
 *
 * A function that returns false has set `status` if the cause was memory or cancelling. */
#pragma once

#include "base/progress.h"
#include "continuation/tracer.h"
#include "cycles/coordinates.h"
#include "cycles/mesh.h"
#include "cycles/solver.h"

/* What is known of one cycle of the step. */
typedef struct {
    double s;
    double parameter, slope; /* and its derivative in s */
    double log_period, period_slope;
    bx_multipliers multipliers;
} bx_sample;

typedef struct {
    bx_coordinates coordinates;
    bx_cycle_solver solver;
    bx_survey survey;
    bx_tracer tracer;
    bx_orbit orbit; /* the cycle at the start of the step, and the mesh of the step */
    bx_orbit spare;
    bx_sample before, here, there; /* one step back; the start of this step; its end */
    double *size;
    double low, high; /* of the parameter */
    double tolerance; /* on the mesh's error: the stated one, or less if the multipliers need it */
    double since_turn,
        turn_gap;   /* the distance from the last fold, and from that to the one before */
    double error;   /* of `here` */
    bool corrected; /* `here` has been, on its present mesh */
    bx_scratch drift;
    double work_limit; /* at which every computation fails */
    const bx_progress *progress;
    bx_status status;
} bx_walker;

/* The walker must stay where it is. */
bx_status bx_walker_init(bx_walker *walker, const bx_model *fixed, int parameter, double low,
                         double high, const bx_progress *progress, bx_error *error);
void bx_walker_clear(bx_walker *walker);

/* Corrects a guess across its tangent, to full accuracy. The first step will be `step` long, or as
 * long as any may be. */
bool bx_walker_start(bx_walker *walker, const bx_orbit *guess, double step);

/* Finds `there`, at most a little beyond the range. */
bool bx_walker_step(bx_walker *walker);

/* Takes the step again, on a mesh fine enough to locate points anywhere in it. */
bool bx_walker_refine(bx_walker *walker);

/* Makes `there` the new `here`. */
bool bx_walker_advance(bx_walker *walker);

/* The residual at u; with a border, also the factors. False where u is wild or work has run out. */
bool bx_walker_evaluate(double *f, bx_walker *walker, const double *u, const double *border);

/* Describes a place of the tracer at which the problem was last linearised. */
void bx_walker_sample(bx_sample *sample, bx_walker *walker, const bx_place *place);

/* Replaces the tangent of a cycle at which branches cross by the null vector at right angles to it,
 * of scaled length 1. */
bool bx_walker_turn_aside(bx_walker *walker, bx_orbit *orbit);

/* Puts the tracer's probe where u[index] is `value`, between two cycles of the step. */
bool bx_walker_probe_level(bx_walker *walker, int index, double value, const bx_sample *a,
                           const bx_sample *b);

/* Copies the tracer's probe, at which the problem was last evaluated. */
bool bx_walker_keep_probe(bx_orbit *orbit, bx_walker *walker);

/* Whether a cycle in the walker's present variables is a shorter one gone round `laps` times. */
bool bx_walker_repeats(bx_walker *walker, const bx_orbit *orbit, int laps);

/* Whether the parameter changes at this rate, for each unit step, by no more than its error. */
bool bx_walker_is_flat(const bx_walker *walker, double slope, double parameter);

/* The accuracy of every row, in period and extrema. */
#define BX_CYCLE_TOLERANCE 1e-7
