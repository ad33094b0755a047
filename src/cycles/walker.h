/* Walks along a branch of cycles: the continuation engine, with a new mesh after each step.
 *
 *     start; then repeat: step; if a bifurcation lies in it, refine and probe; advance.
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
    double growth; /* the solver's */
} bx_sample;

/* What a mesh is laid out for: the accuracy of a row, that of a point, or finding a bifurcation. */
typedef enum { BX_FOR_ROW, BX_FOR_POINT, BX_FOR_LOCATING } bx_grade;

/* What pace.c remembers. */
typedef struct {
    double since_turn,
        turn_gap; /* the distance from the last fold, and from that to the one before */
} bx_pace;

typedef struct bx_walker {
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
    bx_pace pace;
    double error;   /* of `here` */
    bool corrected; /* `here` has been, on its present mesh */
    bx_grade grade; /* of the mesh */
    bx_room drift;
    bx_scratch corrections;
    struct bx_walker *aside; /* see bx_walker_lend */
    double work_limit;       /* at which every computation fails */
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
/* The same, at more cost, for a guess that is too rough for that. */
bool bx_walker_start_from_afar(bx_walker *walker, const bx_orbit *guess, double step);

/* Finds `there`, at most a little beyond the range. */
bool bx_walker_step(bx_walker *walker);

/* Takes the step again, on a mesh fine enough to locate points anywhere in it, and with multipliers
 * that meet the tolerance. */
bool bx_walker_refine(bx_walker *walker, double multiplier_tolerance);

/* Makes `there` the new `here`, and returns that cycle on the mesh on which its error is known;
 * NULL on failure. */
const bx_orbit *bx_walker_advance(bx_walker *walker);

/* Whether the status is still BX_OK, after looking for a reason to change it. */
bool bx_walker_is_running(bx_walker *walker);
/* Returns `success`, and without it sets the status to BX_NO_MEMORY. */
bool bx_walker_allocated(bx_walker *walker, bool success);

/* A second walker, for a cycle on another mesh while this one keeps its step. It borrows the
 * coordinates, and may not change them. NULL when out of memory. */
bx_walker *bx_walker_lend(bx_walker *walker);

/* Describes a place of the tracer at which the problem was last linearised. */
void bx_walker_sample(bx_sample *sample, bx_walker *walker, const bx_place *place);

/* Replaces the tangent of a cycle at which branches cross by the null vector at right angles to it,
 * of scaled length 1. */
bool bx_walker_turn_aside(bx_walker *walker, bx_orbit *orbit);

/* A value of the parameter, or of the period's logarithm. */
typedef struct {
    double value;
    bool of_period;
    bool is_point; /* its cycle needs the accuracy of one */
} bx_level;

/* Finds the cycle at a level between two cycles of the step. */
bool bx_walker_find_level(bx_orbit *orbit, bx_sample *sample, bx_walker *walker, bx_level level,
                          const bx_sample *a, const bx_sample *b);

/* The same in two parts, of which a second walker may do the latter at any time. The first is false
 * if a fold may be near. The second corrects a guess that has been made that walker's orbit; `step`
 * is the length of the step that it came from. */
bool bx_walker_guess_level(bx_orbit *guess, bx_orbit *scratch, bx_walker *walker, bx_level level,
                           const bx_sample *a, const bx_sample *b);
bool bx_walker_polish(bx_walker *aside, bx_level level, double step);

/* Copies the tracer's probe, at which the problem was last evaluated. */
bool bx_walker_keep_probe(bx_orbit *orbit, bx_walker *walker);

/* Turns the tangent of a cycle on the present mesh into one at fixed times. */
bool bx_walker_end_drift(bx_walker *walker, bx_orbit *orbit);

/* Whether a cycle in the walker's present variables is a shorter one gone round `laps` times. */
bool bx_walker_repeats(const bx_walker *walker, const bx_orbit *orbit, int laps);
/* Whether the step, at whose end the problem was last evaluated, has jumped from a doubled branch
 * to the one of half its period. The two can be far closer together than a step is long. */
bool bx_walker_lands_on_half(const bx_walker *walker);

/* Whether the parameter changes at this rate, for each unit step, by no more than its error. */
bool bx_walker_is_flat(const bx_walker *walker, double slope, double parameter);

/* The accuracy of every row, in period and extrema. */
#define BX_CYCLE_TOLERANCE 1e-7
