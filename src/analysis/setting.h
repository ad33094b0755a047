/* What every analysis of equilibria starts from: a model that is fit for it, with its totals fixed,
 * and the user's guesses. */
#pragma once

#include "analysis/job.h"
#include "continuation/steady.h"

typedef struct {
    bx_model *fixed;
    bx_steady steady;
    bx_messages totals;
    double *guesses; /* from the option `init`, n values each */
    int guess_count;
} bx_setting;

#define BX_INIT_OPTION                                                                             \
    { "init", "X=VALUE,...", "a further guess at an equilibrium", true }

/* `ranges` are those of the varied parameters; `options` may be NULL. Refuses a model that depends
 * on t or has a negative delay. After any status, clear the setting. */
bx_status bx_setting_init(bx_setting *setting, const bx_model *model, const bx_range *ranges,
                          int range_count, const bx_options *options, bx_error *error);
void bx_setting_clear(bx_setting *setting);

/* Writes /totals, and warns of a guess whose totals are not the model's. */
void bx_setting_store(bx_node *result, bx_setting *setting);
