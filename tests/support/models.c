#include "support/models.h"

#include <stdio.h>

#include "support/check.h"

bx_model *model_from_text(const char *text) {
    bx_model *model;
    bx_error error;
    assert_ok(bx_model_read(&model, "test.ode", text, strlen(text), &error), &error);
    return model;
}

bx_model *model_from_case(const char *name) {
    char path[4096];
    snprintf(path, sizeof path, "%s/cases/models/%s.ode", TESTS_DIR, name);
    bx_model *model;
    bx_error error;
    assert_ok(bx_model_load(&model, path, &error), &error);
    return model;
}

void model_set(bx_model *model, const char *list) {
    bx_error error;
    assert_ok(bx_model_assign(model, list, BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES, &error),
              &error);
}

int parameter_index(const bx_model *model, const char *name) {
    int index;
    bx_error error;
    assert_ok(bx_model_find_parameter(&index, model, name, &error), &error);
    return index;
}

int variable_index(const bx_model *model, const char *name) {
    int index;
    bx_error error;
    assert_ok(bx_model_find_variable(&index, model, name, &error), &error);
    return index;
}
