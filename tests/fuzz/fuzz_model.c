/* libFuzzer harness for the model reader; scripts/fuzz.sh builds and runs it. Besides the
 * sanitizers' checks, it aborts when a promise of models/model.h is broken. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/decode.h"
#include "models/system.h"

/* Checking more than this only slows the search. */
enum { LARGEST_COMPILED = 5000 /* terms */, VARIABLES_CHECKED = 50 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds, const char *promise) {
    if (holds)
        return;
    fprintf(stderr, "broken promise: %s\n", promise);
    abort();
}

static void check_message(const char *message) {
    require(*message, "a message says something");
    for (const char *line = message; *line; line += *line == '\n') {
        size_t length = strcspn(line, "\n");
        bx_text shown = {0};
        bx_text_add_printable(&shown, line, length);
        require((size_t)shown.length == length && !memcmp(bx_text_get(&shown), line, length),
                "a message is UTF-8 with no control characters");
        bx_text_clear(&shown);
        line += length;
    }
}

static void check_name(const char *name) {
    check_message(name);
    require(!strchr(name, '/') && strcmp(name, ".") != 0, "a name can be part of a path");
}

static void check_model(const bx_model *model) {
    for (int i = 0; i < model->warnings.count; i++)
        check_message(model->warnings.items[i]);
    for (int i = 0; i < model->aux_count; i++)
        check_name(model->aux[i].name);
    for (int i = 0; i < model->parameter_count; i++) {
        check_name(model->parameters[i].name);
        require(isfinite(model->values[i]), "a parameter is finite");
        require(!bx_graph_uses(&model->graph, model->parameters[i].exact), "a value is a number");
    }
    for (int i = 0; i < model->n && i < VARIABLES_CHECKED; i++) {
        const bx_variable *variable = &model->variables[i];
        int found;
        check_name(variable->name);
        require(bx_model_find_variable(&found, model, variable->name, NULL) == BX_OK && found == i,
                "a variable is found by its name");
        require(!(bx_graph_uses(&model->graph, variable->history) & BX_USES_STATE),
                "a history uses no variable");
    }
    for (int k = 0; k < model->lag_count; k++)
        require(!(bx_graph_uses(&model->graph, model->lags[k]) & (BX_USES_STATE | BX_USES_TIME)),
                "a lag is constant");
}

static void evaluate(const bx_model *model) {
    bx_system *system;
    if (model->graph.count > LARGEST_COMPILED ||
        bx_system_new(&system, model, NULL, 0, NULL) != BX_OK)
        return;
    bx_arena arena = {0};
    double *x = BX_NEW(&arena, double, model->n *(1 + model->lag_count));
    double *rates = BX_NEW(&arena, double, model->n);
    double *entries = BX_NEW(&arena, double, bx_system_pattern(system)->count);
    if (!arena.failed) {
        bx_system_initial(x, system);
        bx_system_jacobian(rates, entries, NULL, system, 0, x);
    }
    bx_arena_clear(&arena);
    bx_system_free(system);
}

/* The last line of the input also serves as the text of an option. */
static void use_as_option(bx_model *model) {
    const char *last = strrchr(model->text, '\n');
    const char *text = last ? last + 1 : model->text;
    bx_error error;
    double value;
    if (bx_model_assign(model, text, BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES, &error) != BX_OK)
        check_message(error.text);
    if (bx_read_number(&value, text, &error) != BX_OK)
        check_message(error.text);
    if (bx_model_apply_preset(model, model->preset_count ? model->presets[0].name : text, &error))
        check_message(error.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bx_model *model;
    bx_error error;
    if (bx_model_read(&model, "fuzz.ode", (const char *)data, size, &error) != BX_OK) {
        check_message(error.text);
        return 0;
    }
    bx_model *copy = bx_model_copy(model);
    bx_model_free(model);
    if (copy) {
        use_as_option(copy);
        check_model(copy);
        evaluate(copy);
    }
    bx_model_free(copy);
    return 0;
}
