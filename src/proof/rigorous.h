/* What the module bifex-arb.so offers: the only arithmetic that a proof rests on.
 * Its formulas hold numbers and unknowns alone; unknown j is the state leaf of variable j. */
#pragma once

#include "models/graph/walk.h"

/* Decimal numbers, rounded outwards; both empty where there is no enclosure. */
typedef struct {
    char low[64], high[64];
} bx_enclosure;

typedef struct {
    /* Its roots: the equations, the entries of their Jacobian, the guards, the outputs. */
    const bx_walk *walk;
    int size, entry_count, guard_count, output_count;
    int zero_count;              /* the first guards, which must also be 0 on the whole box */
    const int *row, *column;     /* of the entries */
    const double *start, *reach; /* the box must lie within start ± reach */
} bx_box_problem;

typedef enum {
    BX_BOX_PROVED,
    BX_BOX_NOT_SMOOTH,
    BX_BOX_NOT_REGULAR,
    BX_BOX_OUT_OF_REACH,
    BX_BOX_NOT_ZERO,
} bx_box_outcome;

typedef struct {
    /* Proves that the equations have exactly one solution in some box, on which they and the guards
     * are analytic and their Jacobian is regular. It then encloses the outputs at that solution. */
    bx_box_outcome (*solve)(bx_enclosure *outputs, const bx_box_problem *problem);

    /* True only if every root is zero wherever it is defined, by exact algebra. */
    bool (*vanishes)(const bx_walk *walk);
} bx_rigorous;
