#include "continuation/labels.h"

bool bx_is_disease_free(const bx_model *model, const double *state) {
    bool named = false;
    for (int i = 0; i < model->n; i++) {
        if (model->variables[i].infected && state[i] != 0)
            return false;
        named |= model->variables[i].infected;
    }
    return named;
}

const char *bx_state_label(const bx_model *model, const double *state) {
    if (bx_is_disease_free(model, state))
        return "disease-free";
    const char *label = NULL;
    for (int i = 0; i < model->n; i++) {
        if (model->variables[i].infected && state[i] < 0)
            return NULL;
        if (model->variables[i].infected)
            label = "endemic";
    }
    return label;
}
