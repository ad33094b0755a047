#include "analysis/simulate_portrait.h"

#include <math.h>

#include "models/system.h"

enum { PLANE = 2, GRID = 161 };
/* The grid reaches this part of the trajectories' range beyond them: as far as a figure looks. */
static const double MARGIN = 0.6;

static bx_node *add_axis(bx_node *field, const char *name, double low, double high) {
    double size = fmax(fabs(low), fabs(high));
    double range = high - low > 1e-6 * size ? high - low : size > 0 ? size : 1;
    double values[GRID];
    for (int k = 0; k < GRID; k++)
        values[k] = low - MARGIN * range + (high - low + 2 * MARGIN * range) * k / (GRID - 1);
    return bx_tree_reals(field, name, values, GRID, 1);
}

/* The rates with the state held constant through every delay. Their zeros are the nullclines. */
static void fill_field(bx_node *field, bx_system *system, double *state) {
    const bx_model *model = bx_system_model(system);
    bx_node *group = bx_tree_group(field, "rate", BX_RECORD), *rates[PLANE];
    for (int i = 0; i < PLANE; i++)
        rates[i] = bx_tree_array(group, model->variables[i].name, BX_REALS, 2,
                                 (const size_t[]){GRID, GRID});
    for (size_t cell = 0; cell < (size_t)GRID * GRID; cell++) {
        double f[PLANE];
        state[0] = bx_tree_number_at(field, "x", cell % GRID);
        state[1] = bx_tree_number_at(field, "y", cell / GRID);
        for (int slot = 1; slot <= model->lag_count; slot++)
            BX_COPY(state + slot * PLANE, state, PLANE);
        bx_system_rates(f, system, 0, state);
        for (int i = 0; i < PLANE; i++)
            bx_tree_set_number(rates[i], cell, isfinite(f[i]) ? f[i] : NAN);
    }
}

static bx_status add_field(bx_node *result, const bx_model *model, const double *low,
                           const double *high, bx_error *error) {
    bx_system *system = NULL;
    BX_TRY(bx_system_new(&system, model, NULL, 0, error));
    bx_arena arena = {0};
    double *state = BX_NEW(&arena, double, PLANE *(1 + model->lag_count));
    bx_node *field = bx_tree_detail(bx_tree_group(result, "field", BX_RECORD));
    bool ready =
        state && add_axis(field, "x", low[0], high[0]) && add_axis(field, "y", low[1], high[1]);
    if (ready)
        fill_field(field, system, state);
    bx_arena_clear(&arena);
    bx_system_free(system);
    return ready ? BX_OK : bx_no_memory(error);
}

bx_status bx_simulate_portrait(bx_node *result, const bx_request *request, const double *low,
                               const double *high, bx_error *error) {
    const bx_model *model = request->model;
    if (model->time_line > 0)
        return BX_OK;
    return model->n == PLANE ? add_field(result, model, low, high, error) : BX_OK;
}
