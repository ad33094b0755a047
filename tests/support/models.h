/* Models for tests. Each helper fails the test, with the reader's message, where it cannot do its
 * job. Free the models with bx_model_free. */
#pragma once

#include "models/model.h"

bx_model *model_from_text(const char *text);

/* tests/cases/models/NAME.ode */
bx_model *model_from_case(const char *name);

/* Applies a list such as "tau=2,S=10" to parameters and initial values. */
void model_set(bx_model *model, const char *list);

int parameter_index(const bx_model *model, const char *name);
int variable_index(const bx_model *model, const char *name);

/* A formula's value at `time`, with every variable, delayed or not, at its initial value. */
double value_at_start(const bx_model *model, bx_expr formula, double time);
