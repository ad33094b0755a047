#include "analysis/sweep/site.h"

#include <math.h>

#include "models/totals.h"

enum { LAG_SAMPLES = 17 }; /* along the range of the varied parameter */

static int varied_count(const bx_sweep_plan *plan) {
    return plan->method == &bx_sweep_points;
}

static bx_status set_up_shared(bx_setting *setting, const bx_sweep_plan *plan, bx_error *error) {
    BX_TRY(bx_model_fix_totals(&setting->fixed, NULL, plan->model, plan->swept,
                               plan->grid.input_count + varied_count(plan), error));
    return bx_steady_init(&setting->steady, setting->fixed, &plan->range.parameter,
                          varied_count(plan), error);
}

static bx_status set_up_own(bx_setting *setting, const bx_sweep_plan *plan, const double *values,
                            bx_error *error) {
    bx_model *model = bx_model_copy(plan->model);
    if (!model)
        return bx_no_memory(error);
    for (int i = 0; i < plan->grid.input_count; i++) {
        model->values[plan->swept[i]] = values[i];
        model->parameters[plan->swept[i]].exact = bx_graph_number(&model->graph, values[i]);
    }
    bx_status status =
        bx_setting_init(setting, model, &plan->range, varied_count(plan), NULL, error);
    bx_model_free(model);
    return status;
}

bx_status bx_site_open(bx_site *site, const bx_sweep_plan *plan, const double *values,
                       const bx_progress *progress, bx_error *error) {
    *site = (bx_site){0};
    bx_steady *steady = &site->setting.steady;
    BX_TRY(values ? set_up_own(&site->setting, plan, values, error)
                  : set_up_shared(&site->setting, plan, error));
    BX_TRY(bx_search_new(&site->search, steady, progress, error));
    if (varied_count(plan) > 0)
        return bx_branches_new(&site->branches, steady, progress, error);
    site->roots = bx_roots_new(&steady->linear, progress);
    return site->roots ? BX_OK : bx_no_memory(error);
}

void bx_site_clear(bx_site *site) {
    bx_branches_free(site->branches);
    if (site->roots)
        bx_roots_free(site->roots);
    bx_search_free(site->search);
    bx_setting_clear(&site->setting);
    *site = (bx_site){0};
}

static bool has_fit_lags(bx_system *system, const bx_sweep_plan *plan) {
    const bx_range *range = &plan->range;
    for (int sample = 0; sample < (varied_count(plan) ? LAG_SAMPLES : 1); sample++) {
        double part = sample / (LAG_SAMPLES - 1.0);
        if (varied_count(plan))
            bx_system_set(system, range->parameter, (1 - part) * range->low + part * range->high);
        const double *lags = bx_system_lags(system);
        for (int k = 0; k < plan->model->lag_count; k++)
            if (!(lags[k] >= 0 && lags[k] < INFINITY))
                return false;
    }
    return true;
}

bool bx_site_move(bx_site *site, const bx_sweep_plan *plan, const double *values) {
    bx_system *system = site->setting.steady.system;
    for (int i = 0; i < plan->grid.input_count; i++)
        if (values[i] == 0)
            return false;
    bx_sweep_set(system, plan, values);
    return plan->model->lag_count == 0 || has_fit_lags(system, plan);
}

void bx_judge_by_messages(bx_tile *tile, int cell, bx_cell_status status,
                          const bx_messages *messages) {
    bx_text reason = {0};
    for (int k = 0; k < messages->count; k++)
        bx_text_add(&reason, "%s%s", k > 0 ? "; " : "", messages->items[k]);
    bx_tile_judge(tile, cell, status, bx_text_get(&reason));
    tile->words.failed |= reason.failed || messages->failed;
    bx_text_clear(&reason);
}
