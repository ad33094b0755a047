/* Newton's linear algebra for the collocation equations, by whichever method suits the model, and
 * the multipliers that its factors give. Vectors are in the tracer's units, residuals scaled. */
#pragma once

#include "cycles/direct.h"
#include "cycles/floquet.h"
#include "cycles/monodromy.h"

/* Starts as {0}. Set it up with bx_collocation_init on `collocation`. */
typedef struct {
    bx_collocation collocation;
    bx_blocks blocks;
    bx_condensed condensed;
    bx_monodromy monodromy;
    bx_direct direct;
    bool is_direct; /* the last factorisation was */
    double growth;  /* of a disturbance in one march, when the multipliers were last found */
    bx_floquet floquet;
    /* The factors end with the tie's row. The tracer's border is met by adding a multiple of the
     * response to the drift. */
    const double *border; /* borrowed, from one linearisation to the next */
    double *response;
    double response_along;     /* the border */
    double response_tolerance; /* INFINITY while there is none */
    bx_lanes *nodes;           /* of a solve, by group */
    bx_room room;
    bool masked; /* the factors are of the equations within a face */
    bx_scratch unmasked;
    bool out_of_memory;
    double work; /* an estimate of the multiplications so far, the same on every machine */
} bx_cycle_solver;

/* Keeps the count of work, the growth, and whether memory has run out. */
void bx_cycle_solver_clear(bx_cycle_solver *solver);

/* As the functions of a bx_problem, but f may be NULL. The border must stay as it is while the
 * factors are used. */
bool bx_cycle_solver_linearise(bx_cycle_solver *solver, double *f, const double *u,
                               const double *border);
bool bx_cycle_solver_residual(bx_cycle_solver *solver, double *f, const double *u);
void bx_cycle_solver_solve(bx_cycle_solver *solver, double *b);
/* Solves for the residual that was evaluated last, at right angles to the border. */
void bx_cycle_solver_correction(double *change, bx_cycle_solver *solver);

/* Makes the linearisation and its factors those of all variables, on a face or off it. */
void bx_cycle_solver_unmask(bx_cycle_solver *solver);

/* Where it was last linearised. */
void bx_cycle_solver_multipliers(bx_multipliers *multipliers, bx_cycle_solver *solver);
