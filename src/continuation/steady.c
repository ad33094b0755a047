#include "continuation/steady.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/vector.h"

bx_status bx_steady_init(bx_steady *steady, const bx_model *model, const int *varied,
                         int varied_count, bx_error *error) {
    int n = model->n, slots = 1 + model->lag_count;
    *steady = (bx_steady){.model = model, .n = n, .varied_count = varied_count};
    for (int k = 0; k < varied_count; k++)
        steady->varied[k] = varied[k];
    BX_TRY(bx_system_new(&steady->system, model, varied, varied_count, error));
    steady->pattern = bx_system_pattern(steady->system);

    bx_arena *arena = &steady->arena;
    steady->x = BX_NEW(arena, double, slots *n);
    steady->dx = BX_NEW(arena, double, slots *n);
    steady->output_count = (1 + varied_count) * n + steady->pattern->count;
    steady->f = BX_NEW(arena, double, steady->output_count);
    steady->entry_slopes = BX_NEW(arena, double, steady->pattern->count);
    steady->lags = BX_NEW(arena, double, model->lag_count);
    steady->lag_slopes = BX_NEW(arena, double, model->lag_count);
    bool *algebraic = BX_NEW(arena, bool, n);
    if (arena->failed) {
        bx_steady_clear(steady);
        return bx_no_memory(error);
    }
    steady->fp = steady->f + n;
    steady->entries = steady->fp + varied_count * n;
    bool any_algebraic = false;
    for (int i = 0; i < n; i++)
        any_algebraic |= algebraic[i] = model->variables[i].algebraic;
    steady->linear = (bx_linear){.n = n,
                                 .lag_count = model->lag_count,
                                 .pattern = steady->pattern,
                                 .algebraic = any_algebraic ? algebraic : NULL,
                                 .entries = steady->entries,
                                 .lags = steady->lags};
    return BX_OK;
}

void bx_steady_clear(bx_steady *steady) {
    if (steady->system)
        bx_system_free(steady->system);
    bx_arena_clear(&steady->arena);
    *steady = (bx_steady){0};
}

void bx_steady_move(bx_steady *steady, const double *u) {
    for (int k = 0; k < steady->varied_count; k++)
        bx_system_set(steady->system, steady->varied[k], u[steady->n + k]);
    bx_fill_slots(steady->x, steady->model, u);
}

bool bx_steady_rates(bx_steady *steady, const double *u) {
    bx_steady_move(steady, u);
    bx_system_rates(steady->f, steady->system, 0, steady->x);
    return bx_all_finite(steady->f, steady->n);
}

void bx_steady_linearise(bx_steady *steady, const double *u, bool with_fp) {
    bx_steady_move(steady, u);
    bx_system_jacobian(steady->f, steady->entries,
                       with_fp && steady->varied_count ? steady->fp : NULL, steady->system, 0,
                       steady->x);
}

bool bx_steady_evaluate(bx_steady *steady, const double *u) {
    bx_steady_linearise(steady, u, true);
    int lag_count = steady->model->lag_count;
    const double *lags = lag_count > 0 ? bx_system_lags(steady->system) : NULL;
    for (int k = 0; k < lag_count; k++)
        steady->lags[k] = bx_larger(0, lags[k]);
    return bx_all_finite(lags, lag_count) && bx_all_finite(steady->f, steady->output_count);
}

bx_linear_slope bx_steady_slope(bx_steady *steady, const double *du) {
    const double *dp = du + steady->n, *slopes = bx_system_lag_slopes(steady->system);
    int lag_count = steady->model->lag_count;
    bx_fill_slots(steady->dx, steady->model, du);
    bx_system_jacobian_slope(steady->entry_slopes, steady->system, steady->x, steady->dx, dp);
    BX_ZERO(steady->lag_slopes, lag_count);
    for (int k = 0; k < steady->varied_count; k++)
        for (int lag = 0; lag < lag_count; lag++)
            steady->lag_slopes[lag] += slopes[k * lag_count + lag] * dp[k];
    return (bx_linear_slope){steady->entry_slopes, steady->lag_slopes};
}
