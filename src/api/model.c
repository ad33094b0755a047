#include <stdlib.h>

#include "analysis/provenance.h"
#include "api/handles.h"

static bx_status wrap(bifex_model **handle, bx_model *model, bx_error *error) {
    *handle = calloc(1, sizeof **handle);
    if (!*handle) {
        bx_model_free(model);
        return bx_no_memory(error);
    }
    (*handle)->model = model;
    return BX_OK;
}

bifex_status bifex_model_load(bifex_model **model, const char *path_or_bundled_name) {
    bx_call call;
    bx_model *loaded = NULL;
    *model = NULL;
    bx_call_begin(&call);
    bx_status status = bx_model_load(&loaded, path_or_bundled_name, &call.error);
    return bx_call_end(&call, status == BX_OK ? wrap(model, loaded, &call.error) : status);
}

bifex_status bifex_model_read(bifex_model **model, const char *name, const char *text,
                              size_t length) {
    bx_call call;
    bx_model *read = NULL;
    *model = NULL;
    bx_call_begin(&call);
    bx_status status = bx_model_read(&read, name ? name : "model", text, length, &call.error);
    return bx_call_end(&call, status == BX_OK ? wrap(model, read, &call.error) : status);
}

/* The history grows first, as a change of the model cannot be taken back. */
static bifex_status change(bifex_model *model, bool is_preset, const char *text) {
    bx_call call;
    bx_call_begin(&call);
    if (!bx_options_add(&model->history, is_preset ? "preset" : "set", text))
        return bx_call_end(&call, bx_no_memory(&call.error));
    bx_status status =
        is_preset ? bx_model_apply_preset(model->model, text, &call.error)
                  : bx_model_assign(model->model, text, BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES,
                                    &call.error);
    model->history.count -= status != BX_OK;
    return bx_call_end(&call, status);
}

bifex_status bifex_model_set(bifex_model *model, const char *assignments) {
    return change(model, false, assignments);
}

bifex_status bifex_model_preset(bifex_model *model, const char *name) {
    return change(model, true, name);
}

bifex_status bifex_model_describe(bifex_result **result, const bifex_model *model) {
    bx_call call;
    bx_call_begin(&call);
    bx_node *tree = bx_tree_new();
    bx_tree_messages(tree, "warnings", &(bx_messages){0});
    bx_record_model(tree, model->model);
    bx_node *presets = bx_tree_group(tree, "presets", BX_RECORD);
    for (int i = 0; i < model->model->preset_count; i++)
        bx_tree_string(presets, model->model->presets[i].name,
                       model->model->presets[i].assignments);
    if (bx_tree_failed(tree)) {
        bx_tree_free(tree);
        tree = NULL;
    }
    bx_wrap_outcome(result, (bx_outcome){.tree = tree});
    return bx_call_end(&call, *result ? BX_OK : bx_no_memory(&call.error));
}

void bifex_model_free(bifex_model *model) {
    if (!model)
        return;
    bx_model_free(model->model);
    bx_options_clear(&model->history);
    free(model);
}

const char *bifex_bundled_model(size_t index) {
    int count;
    const bx_bundled_model *models = bx_bundled_models(&count);
    return index < (size_t)count ? models[index].name : NULL;
}
