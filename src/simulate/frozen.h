/* The model with its kinks and jumps frozen, so that the solver meets smooth equations only.
 *
 * Each abs, min, max, heav, sign, flr, mod and comparison of something that moves becomes a switch:
 * new parameters say which piece is in force, and a guard says which piece ought to be. */
#pragma once

#include "models/model.h"

typedef struct {
    bx_op op;        /* op(guard, 0) is the level that ought to be in force */
    bool continuous; /* a kink, not a jump */
    bool timed;      /* the guard depends on time alone */
    int parameter;   /* the first of its BX_SWITCH_PARAMETERS */
} bx_switch;

/* A jump has the value LEVEL + GAIN * (guard - CENTRE). A kink with a GAIN is not frozen. */
enum { BX_SWITCH_LEVEL, BX_SWITCH_GAIN, BX_SWITCH_CENTRE, BX_SWITCH_PARAMETERS };

/* The `aux` list of the model holds, in this order:
 *   the guard of each switch;
 *   landmarks: each formula of time alone and its slope, whose roots are where a pulse may hide;
 *   phase rates: how fast the argument of each sine, cosine or tangent of time alone moves. */
typedef struct {
    bx_model *model; /* NULL if the rates have neither a switch nor explicit time */
    bx_switch *switches;
    int switch_count, landmark_count, phase_count;
} bx_frozen;

/* False when out of memory. Everything belongs to frozen->model: release it with bx_model_free. */
bool bx_freeze(bx_frozen *frozen, const bx_model *model);
