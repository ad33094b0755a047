/* A model: x'(t) = f(t, x(t), x(t - lag_1), ..., x(t - lag_m); p).
 * It owns all it points to. While nobody changes it, threads may share it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"
#include "base/text.h"
#include "models/graph.h"

typedef struct {
    const char *name;
    bx_expr rate;    /* the right-hand side */
    bx_expr initial; /* the value at t = 0; may use parameters */
    bx_expr history; /* the value before t = 0; may use parameters and time */
    bool infected, nonnegative;
    bool algebraic; /* set by bx_model_fix_totals: the equation is 0 = rate */
} bx_variable;

typedef struct {
    const char *name;
    bx_expr exact;  /* the value as written: a formula of numbers alone */
    int shape_line; /* where it bounds a sum or gives a shift, so that it cannot change; or 0 */
} bx_parameter;

typedef struct {
    const char *name;
    bx_expr formula;
} bx_output;

typedef struct {
    const char *name;
    const char *assignments; /* for bx_model_assign */
} bx_preset;

typedef struct {
    const char *name; /* the path or bundled name that messages use */
    const char *text; /* the source, as UTF-8 */
    bx_graph graph;
    int n, parameter_count, lag_count, aux_count, preset_count;
    bx_variable *variables;
    bx_parameter *parameters;
    double *values; /* of the parameters */
    bx_expr *lags;  /* distinct formulas of parameters */
    bx_output *aux;
    bx_preset *presets;
    int quantity_count;
    const char **quantities; /* the names that are fixed by a formula, for messages */
    int time_line;           /* the first line on which t enters a rate, or 0 */
    double total, t0;        /* from `@` lines; NaN where the file gives none */
    bx_messages warnings;
    bx_arena arena;
} bx_model;

/* Reads .ode text in any of the encodings that editors save; it never opens a file. After an
 * error *model is NULL. */
bx_status bx_model_read(bx_model **model, const char *name, const char *bytes, size_t length,
                        bx_error *error);
/* A path, or else the name of a bundled model. */
bx_status bx_model_load(bx_model **model, const char *path_or_name, bx_error *error);
bx_model *bx_model_copy(const bx_model *model); /* NULL when out of memory */
void bx_model_free(bx_model *model);

/* A name matches as models/names.h says. The error of a miss suggests the nearest name. A parameter
 * that cannot change (shape_line) is an error too. */
bx_status bx_model_find_parameter(int *index, const bx_model *model, const char *name,
                                  bx_error *error);
bx_status bx_model_find_variable(int *index, const bx_model *model, const char *name,
                                 bx_error *error);

/* Applies a list such as "a=1,mu=1/70". A variable's value becomes its initial value and its
 * constant history. After an error the model is as it was. */
enum { BX_ASSIGN_PARAMETERS = 1, BX_ASSIGN_VARIABLES = 2 };
bx_status bx_model_assign(bx_model *model, const char *list, unsigned allowed, bx_error *error);
bx_status bx_model_apply_preset(bx_model *model, const char *name, bx_error *error);

/* The value of a formula of numbers, such as "1/70" or "2*pi", in any locale; always finite. */
bx_status bx_read_number(double *value, const char *text, bx_error *error);

/* The models built into the program. */
typedef struct {
    const char *name, *text;
} bx_bundled_model;
const bx_bundled_model *bx_bundled_models(int *count);
