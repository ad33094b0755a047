#include "models/model.h"

#include <stdlib.h>

static const bx_bundled_model bundled[] = {
#include "bundled_models.inc"
};

const bx_bundled_model *bx_bundled_models(int *count) {
    *count = BX_COUNT(bundled);
    return bundled;
}

static void copy_names(bx_model *copy) {
    bx_arena *arena = &copy->arena;
    for (int i = 0; i < copy->n; i++)
        copy->variables[i].name = bx_arena_string(arena, copy->variables[i].name);
    for (int i = 0; i < copy->parameter_count; i++)
        copy->parameters[i].name = bx_arena_string(arena, copy->parameters[i].name);
    for (int i = 0; i < copy->aux_count; i++)
        copy->aux[i].name = bx_arena_string(arena, copy->aux[i].name);
    for (int i = 0; i < copy->quantity_count; i++)
        copy->quantities[i] = bx_arena_string(arena, copy->quantities[i]);
    for (int i = 0; i < copy->preset_count; i++) {
        copy->presets[i].name = bx_arena_string(arena, copy->presets[i].name);
        copy->presets[i].assignments = bx_arena_string(arena, copy->presets[i].assignments);
    }
}

bx_model *bx_model_copy(const bx_model *model) {
    bx_model *copy = malloc(sizeof *copy);
    if (!copy)
        return NULL;
    *copy = *model;
    copy->arena = (bx_arena){0};
    copy->warnings = (bx_messages){0};
    bool has_graph = bx_graph_copy(&copy->graph, &model->graph);
    bx_arena *arena = &copy->arena;
    copy->name = bx_arena_string(arena, model->name);
    copy->text = bx_arena_string(arena, model->text);
    copy->variables = BX_DUP(arena, bx_variable, model->variables, model->n);
    copy->parameters = BX_DUP(arena, bx_parameter, model->parameters, model->parameter_count);
    copy->values = BX_DUP(arena, double, model->values, model->parameter_count);
    copy->lags = BX_DUP(arena, bx_expr, model->lags, model->lag_count);
    copy->aux = BX_DUP(arena, bx_output, model->aux, model->aux_count);
    copy->presets = BX_DUP(arena, bx_preset, model->presets, model->preset_count);
    copy->quantities = BX_DUP(arena, const char *, model->quantities, model->quantity_count);
    if (!arena->failed)
        copy_names(copy);
    for (int i = 0; i < model->warnings.count; i++)
        bx_messages_add(&copy->warnings, "%s", model->warnings.items[i]);
    if (has_graph && !arena->failed && !copy->warnings.failed)
        return copy;
    bx_model_free(copy);
    return NULL;
}

void bx_model_free(bx_model *model) {
    if (!model)
        return;
    bx_graph_clear(&model->graph);
    bx_messages_clear(&model->warnings);
    bx_arena_clear(&model->arena);
    free(model);
}
