/* A model compiled for evaluation, with its own parameter values and scratch memory.
 * Use one on each thread. Each kind of evaluation is compiled by its first call, which allocates
 * and, should memory run out, gives NaN; later calls allocate nothing. Outputs must not overlap
 * inputs.
 *
 * A state `x` has slots = 1 + lag_count runs of n values: x[slot * n + variable]. Results may be
 * infinite or NaN; the caller looks. */
#pragma once

#include "models/model.h"

/* The state `x` in which every delayed value is the present one. `values` may be its first slot. */
static inline void bx_fill_slots(double *x, const bx_model *model, const double *values) {
    for (int slot = 0, n = model->n; slot <= model->lag_count; slot++)
        BX_COPY(x + slot * n, values, n);
}

/* Where the Jacobian can be nonzero: entry e is d f[row[e]] / d x[slot[e] * n + column[e]].
 * Rows come in order, and no place is listed twice. */
typedef struct {
    int count;
    const int *row, *column, *slot;
} bx_pattern;

typedef struct bx_system bx_system;

/* `varied` lists the parameters for which derivatives are wanted. The model must outlive it. */
bx_status bx_system_new(bx_system **system, const bx_model *model, const int *varied,
                        int varied_count, bx_error *error);
void bx_system_free(bx_system *system);

const bx_model *bx_system_model(const bx_system *system);
const bx_pattern *bx_system_pattern(const bx_system *system);

/* The values start as the model's. Work that depends on them alone is redone only on a change. */
const double *bx_system_parameters(const bx_system *system);
void bx_system_set(bx_system *system, int parameter, double value);

/* At the present parameters; the arrays are the system's and last until the next change. */
const double *bx_system_lags(bx_system *system);
const double *bx_system_lag_slopes(bx_system *system);             /* [varied * lag_count + lag] */
void bx_system_initial(double *x, bx_system *system);              /* n values */
void bx_system_history(double *x, bx_system *system, double time); /* n values */

void bx_system_rates(double *f, bx_system *system, double time, const double *x);
void bx_system_aux(double *aux, bx_system *system, double time, const double *x);

/* `fp`, which may be NULL, gets df/dp at fixed x as [varied * n + row]. */
void bx_system_jacobian(double *f, double *entries, double *fp, bx_system *system, double time,
                        const double *x);

/* For each rate, the sum of the magnitudes of the terms that add up to it, through every level of
 * the formula, to first order: rounding leaves f uncertain by a few times DBL_EPSILON * size. */
void bx_system_sizes(double *size, bx_system *system, double time, const double *x);

/* The derivative of the Jacobian's entries along (dx, dp), at time 0. dx has every slot, and dp one
 * value for each varied parameter. */
void bx_system_jacobian_slope(double *slopes, bx_system *system, const double *x, const double *dx,
                              const double *dp);

/* The gradient of sum_e weights[e] * entries[e] in x (every slot) and in the varied parameters. */
void bx_system_jacobian_gradient(double *gx, double *gp, bx_system *system, const double *x,
                                 const double *weights);

/* The same for `count` points in one pass, at time 0. Every array is laid out as
 * [item * count + point], the item being the index that the one-point call uses. */
void bx_system_rates_many(double *f, bx_system *system, const double *x, int count);
void bx_system_jacobian_many(double *f, double *entries, double *fp, bx_system *system,
                             const double *x, int count);

/* The switches of the rates: for each abs, min, max, heav, sign or comparison that can change (with
 * the state, the time or a varied parameter), a smooth function whose sign says which piece is in
 * force (for flr and mod, sin(pi * argument)). */
int bx_system_switch_count(const bx_system *system);
void bx_system_switches(double *values, bx_system *system, double time, const double *x);
