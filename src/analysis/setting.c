#include "analysis/setting.h"

#include <math.h>
#include <stdlib.h>

#include "models/totals.h"
#include "results/notes.h"

enum { LAG_SAMPLES = 17 }; /* along each range, its ends among them */

static bx_status refuse_lag(double lag, const bx_steady *steady, bx_error *error) {
    bx_error place = {""};
    for (int k = 0; k < steady->varied_count; k++)
        bx_error_set(&place, "%s%s %s = %g", place.text, k ? "," : " at",
                     steady->model->parameters[steady->varied[k]].name,
                     bx_system_parameters(steady->system)[steady->varied[k]]);
    return bx_fail(error, BX_BAD_INPUT,
                   "%s: a delay is %s (%g)%s; choose values at which every delay is 0 or more",
                   steady->model->name, lag < 0 ? "negative" : "not finite", lag, place.text);
}

static bx_status check_lags(bx_steady *steady, const bx_range *ranges, bx_error *error) {
    const bx_model *model = steady->model;
    int samples = (int)pow(LAG_SAMPLES, steady->varied_count);
    for (int sample = 0; sample < samples && model->lag_count > 0; sample++) {
        for (int k = 0, rest = sample; k < steady->varied_count; k++, rest /= LAG_SAMPLES) {
            double part = rest % LAG_SAMPLES / (LAG_SAMPLES - 1.0);
            bx_system_set(steady->system, ranges[k].parameter,
                          (1 - part) * ranges[k].low + part * ranges[k].high);
        }
        const double *lags = bx_system_lags(steady->system);
        for (int k = 0; k < model->lag_count; k++)
            if (!(lags[k] >= 0) || (isinf(lags[k]) && steady->varied_count == 0))
                return refuse_lag(lags[k], steady, error);
    }
    for (int k = 0; k < steady->varied_count; k++)
        bx_system_set(steady->system, ranges[k].parameter, model->values[ranges[k].parameter]);
    return BX_OK;
}

static bx_status read_guess(double *guess, const bx_model *model, const char *text,
                            bx_error *error) {
    bx_model *copy = bx_model_copy(model);
    if (!copy)
        return bx_no_memory(error);
    bx_status status = bx_model_assign(copy, text, BX_ASSIGN_VARIABLES, error);
    for (int i = 0; i < model->n && status == BX_OK; i++)
        if (!bx_graph_evaluate(&guess[i], &copy->graph, &copy->variables[i].initial, 1, 0, NULL,
                               copy->values))
            status = bx_no_memory(error);
    bx_model_free(copy);
    return bx_option_blame(status, "init", text, error);
}

bx_status bx_setting_init(bx_setting *setting, const bx_model *model, const bx_range *ranges,
                          int range_count, const bx_options *options, bx_error *error) {
    *setting = (bx_setting){0};
    if (model->time_line)
        return bx_fail(error, BX_BAD_INPUT,
                       "%s:%d: the equations depend on the time t, so they have no equilibria; "
                       "`bifex simulate` can solve them",
                       model->name, model->time_line);
    int varied[BX_MAX_VARIED];
    for (int k = 0; k < range_count; k++)
        varied[k] = ranges[k].parameter;
    BX_TRY(
        bx_model_fix_totals(&setting->fixed, &setting->totals, model, varied, range_count, error));
    BX_TRY(bx_steady_init(&setting->steady, setting->fixed, varied, range_count, error));
    BX_TRY(check_lags(&setting->steady, ranges, error));
    int count = options ? bx_options_count(options, "init") : 0;
    setting->guesses = BX_NEW(&setting->steady.arena, double, (size_t)count * model->n);
    if (!setting->guesses)
        return bx_no_memory(error);
    for (int k = 0; k < count; k++)
        BX_TRY(read_guess(setting->guesses + (size_t)k * model->n, model,
                          bx_options_get(options, "init", k), error));
    setting->guess_count = count;
    return BX_OK;
}

void bx_setting_clear(bx_setting *setting) {
    bx_steady_clear(&setting->steady);
    if (setting->fixed)
        bx_model_free(setting->fixed);
    bx_messages_clear(&setting->totals);
    *setting = (bx_setting){0};
}

void bx_setting_store(bx_node *result, bx_setting *setting) {
    bx_steady *steady = &setting->steady;
    bx_tree_messages(result, "totals", &setting->totals);
    for (int k = 0; k < setting->fixed->warnings.count; k++)
        bx_result_warn(result, "%s", setting->fixed->warnings.items[k]);
    for (int k = 0; k < setting->guess_count && setting->totals.count > 0; k++) {
        bx_fill_slots(steady->x, steady->model, setting->guesses + (size_t)k * steady->n);
        bx_system_rates(steady->f, steady->system, 0, steady->x);
        bx_system_sizes(steady->dx, steady->system, 0, steady->x);
        for (int i = 0; i < steady->n; i++)
            if (steady->model->variables[i].algebraic && fabs(steady->f[i]) > 1e-9 * steady->dx[i])
                bx_result_warn(result,
                               "--init is only a guess, and does not change the conserved "
                               "totals; --set X=VALUE changes an initial value, and so them");
    }
}
