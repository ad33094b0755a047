#include "analysis/simulate_portrait.h"

#include <math.h>

#include "analysis/equilibria.h"
#include "models/system.h"

enum { GRID = 161, MOST_VARIABLES = 20 }; /* with more, the search can outlast the simulation */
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
    bx_node *group = bx_tree_group(field, "rate", BX_RECORD), *rates[BX_PLANE];
    for (int i = 0; i < BX_PLANE; i++)
        rates[i] = bx_tree_array(group, model->variables[i].name, BX_REALS, 2,
                                 (const size_t[]){GRID, GRID});
    for (size_t cell = 0; cell < (size_t)GRID * GRID; cell++) {
        double f[BX_PLANE];
        state[0] = bx_tree_number_at(field, "x", cell % GRID);
        state[1] = bx_tree_number_at(field, "y", cell / GRID);
        bx_fill_slots(state, model, state);
        bx_system_rates(f, system, 0, state);
        for (int i = 0; i < BX_PLANE; i++)
            bx_tree_set_number(rates[i], cell, isfinite(f[i]) ? f[i] : NAN);
    }
}

static bx_status add_field(bx_node *result, const bx_model *model, const double *low,
                           const double *high, bx_error *error) {
    bx_system *system = NULL;
    BX_TRY(bx_system_new(&system, model, NULL, 0, error));
    bx_arena arena = {0};
    double *state = BX_NEW(&arena, double, BX_PLANE *(1 + model->lag_count));
    bx_node *field = bx_tree_detail(bx_tree_group(result, "field", BX_RECORD));
    bool ready =
        state && add_axis(field, "x", low[0], high[0]) && add_axis(field, "y", low[1], high[1]);
    if (ready)
        fill_field(field, system, state);
    bx_arena_clear(&arena);
    bx_system_free(system);
    return ready ? BX_OK : bx_no_memory(error);
}

static void copy_equilibria(bx_node *result, const bx_model *model, const bx_node *found) {
    size_t count = bx_tree_size(found, "unstable");
    bx_node *table = bx_tree_detail(bx_tree_group(result, "equilibria", BX_TABLE));
    bx_node *label = bx_tree_array(table, "label", BX_STRINGS, 1, &count);
    bx_node *state = bx_tree_group(table, "state", BX_RECORD);
    bx_node *unstable = bx_tree_array(table, "unstable", BX_INTEGERS, 1, &count);
    for (size_t k = 0; k < count; k++) {
        bx_tree_set_string(label, k, bx_tree_string_at(found, "label", k));
        bx_tree_set_number(unstable, k, bx_tree_number_at(found, "unstable", k));
    }
    for (int i = 0; i < model->n; i++) {
        const char *name = model->variables[i].name;
        const bx_node *column = bx_tree_find(bx_tree_find(found, "state"), name);
        if (column)
            bx_tree_reals(state, name, column->numbers, count, 1);
    }
}

/* The equilibria only mark a figure, so doubts about them are kept out of the simulation's result,
 * and a search that fails leaves them out. */
static bx_status add_equilibria(bx_node *result, const bx_model *model, const bx_progress *progress,
                                bx_error *error) {
    bx_node *found = bx_tree_new();
    if (!found)
        return bx_no_memory(error);
    bx_setting setting;
    bx_status status = bx_setting_init(&setting, model, NULL, 0, NULL, error);
    if (status == BX_OK)
        status = bx_equilibria_store(found, model, &setting, NAN, progress, error);
    if (status == BX_OK && bx_tree_size(found, "equilibria/unstable") > 0)
        copy_equilibria(result, model, bx_tree_find(found, "equilibria"));
    bx_setting_clear(&setting);
    bx_tree_free(found);
    return status == BX_CANCELLED || status == BX_NO_MEMORY ? status : BX_OK;
}

bx_status bx_simulate_portrait(bx_node *result, const bx_model *model, const double *low,
                               const double *high, const bx_progress *progress, bx_error *error) {
    if (model->time_line > 0)
        return BX_OK;
    if (model->n == BX_PLANE)
        BX_TRY(add_field(result, model, low, high, error));
    return model->n <= MOST_VARIABLES ? add_equilibria(result, model, progress, error) : BX_OK;
}
