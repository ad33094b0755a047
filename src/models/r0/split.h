/* The Jacobian of the infected classes at a disease-free state, split into new infections and the
 * rest. docs/r0.md gives the rules. */
#pragma once

#include "models/model.h"

typedef enum {
    BX_INFECTION,
    BX_GROWTH,     /* a gain that is no infection and that no class pays for, such as shedding */
    BX_TRANSITION, /* a gain from another infected class */
    BX_LOSS,
    BX_FLOW_KINDS
} bx_flow_kind;

/* Entry e, the derivative of class row[e] by class column[e] at slot[e], is the sum of its parts.
 * Summed over slots, F is the infections and -V the rest; r0.c has the exceptions. The parts are
 * formulas of the parameters and of the present values of the uninfected variables. */
typedef struct {
    bx_graph graph; /* the model's, extended */
    int size;
    int *variables; /* of each class */
    int count;
    int *row, *column, *slot; /* the entries of one row and column are neighbours */
    bx_expr *parts[BX_FLOW_KINDS];
    bx_arena arena;
} bx_split;

/* False when out of memory. Clear it in either case. */
bool bx_split_init(bx_split *split, const bx_model *model);
void bx_split_clear(bx_split *split);
