/* The part of a model's graph that its rates use, and what can be told of it with some inputs
 * unknown. */
#pragma once

#include "models/model.h"

typedef struct {
    const bx_model *model;
    bx_expr *nodes; /* operands before their users */
    int count;
    double *value; /* by node id, from bx_outline_evaluate; NaN where it is not known */
} bx_outline;

void bx_outline_init(bx_outline *outline, bx_arena *arena, const bx_model *model);

/* Parameters that are NaN are unknown. So are the `active` variables (NULL for all); the others are
 * 0. Returns false where the rates have no derivative, as at 0/0 or sqrt(0). */
bool bx_outline_evaluate(bx_outline *outline, const double *parameters, const bool *active);

/* The same with everything known, at a constant state. */
void bx_outline_evaluate_at(bx_outline *outline, const double *parameters, const double *state);

/* What an operation gives for the values that its operands have now. */
double bx_outline_operate(const bx_outline *outline, bx_expr id);
