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

double value_at_start(const bx_model *model, bx_expr formula, double time) {
    bx_arena arena = {0};
    bx_expr *initial = BX_NEW(&arena, bx_expr, model->n);
    double *x = BX_NEW(&arena, double, model->n), value;
    assert_false(arena.failed);
    for (int i = 0; i < model->n; i++)
        initial[i] = model->variables[i].initial;
    assert_true(bx_graph_evaluate(x, &model->graph, initial, model->n, 0, NULL, model->values));
    assert_true(bx_graph_evaluate(&value, &model->graph, &formula, 1, time, x, model->values));
    bx_arena_clear(&arena);
    return value;
}
