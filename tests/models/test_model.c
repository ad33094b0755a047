/* Loading, copying and changing a model, and the bundled models. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"

#define assert_refused(call, error, message)                                                       \
    do {                                                                                           \
        assert_int_equal(call, BX_BAD_INPUT);                                                      \
        if (!strstr((error).text, message))                                                        \
            fail_msg("%s\nlacks: %s", (error).text, message);                                      \
    } while (0)

static bx_model *bundled(const char *name) {
    bx_model *model;
    bx_error error;
    assert_ok(bx_model_load(&model, name, &error), &error);
    return model;
}

static void numbers_are_formulas(void **state) {
    (void)state;
    double value;
    bx_error error;
    assert_ok(bx_read_number(&value, " −1/70 ", &error), &error);
    assert_close(value, -1.0 / 70, 0);
    assert_ok(bx_read_number(&value, "2*pi*sqrt(4)", &error), &error);
    assert_close(value, 4 * M_PI, 0);
    assert_refused(bx_read_number(&value, "", &error), error, "expected a number");
    assert_refused(bx_read_number(&value, "nan", &error), error, "'nan' is not a number");
    assert_refused(bx_read_number(&value, "1/0", &error), error, "not a finite number");
    assert_refused(bx_read_number(&value, "0,5", &error), error, "decimal comma");
}

static void names_match_exactly_first(void **state) {
    (void)state;
    bx_model *model = model_from_text("par A=1,a=2,α=3,mu=4,Gamma=5,i=6,n=2\nq=1\n"
                                      "I'=sum(1,n)of(1)\nSusceptible'=0");
    static const char *const spellings[] = {"A", "a", "alpha", "µ", "GAMMA", "i"};
    for (int i = 0; i < BX_COUNT(spellings); i++)
        assert_int_equal(parameter_index(model, spellings[i]), i);
    assert_int_equal(variable_index(model, "susceptible"), 1);
    int index;
    bx_error error;
    assert_refused(bx_model_find_parameter(&index, model, "gama", &error), error, "mean 'Gamma'?");
    assert_refused(bx_model_find_parameter(&index, model, "z", &error), error, "has A, a, α, mu");
    assert_refused(bx_model_find_parameter(&index, model, "I", &error), error, "is a variable");
    assert_refused(bx_model_find_variable(&index, model, "mu", &error), error, "is a parameter");
    assert_refused(bx_model_find_parameter(&index, model, "q", &error), error, "with 'par'");
    assert_refused(bx_model_find_parameter(&index, model, "n", &error), error, "(test.ode:3)");
    bx_model_free(model);
}

static void a_failed_assignment_changes_nothing(void **state) {
    (void)state;
    bx_model *model = model_from_text("par a=1,b=2\nx'=a\nx(0)=1-t");
    bx_error error;
    unsigned both = BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES;
    assert_refused(bx_model_assign(model, "a=5,x=5,b=", both, &error), error, "expected a value");
    assert_refused(bx_model_assign(model, "a=5,b", both, &error), error, "'b' has no value");
    assert_refused(bx_model_assign(model, "a=0,5", both, &error), error, "decimal comma");
    assert_refused(bx_model_assign(model, "a=5,x=1", BX_ASSIGN_PARAMETERS, &error), error,
                   "'x' is a variable");
    assert_close(model->values[0], 1, 0);
    assert_close(value_at_start(model, model->variables[0].history, -1), 2, 0);
    model_set(model, "a = max(1,3)/4, x=7");
    assert_close(model->values[0], 0.75, 0);
    assert_close(value_at_start(model, model->parameters[0].exact, 0), 0.75, 0);
    assert_close(value_at_start(model, model->variables[0].history, -1), 7, 0);
    bx_model_free(model);
}

static void a_copy_outlives_the_original(void **state) {
    (void)state;
    bx_model *model = model_from_text("par a=1,phi=2\nx'=a*delay(x,0.1)^2^1\naux y=x\n"
                                      "set fast {a=1/4, x=6 total=9, meth=cvode,PHI=3}");
    bx_model *copy = bx_model_copy(model);
    bx_model_free(model);
    bx_error error;
    assert_refused(bx_model_apply_preset(copy, "slow", &error), error, "test.ode has fast");
    assert_ok(bx_model_apply_preset(copy, "Fast", &error), &error);
    assert_close(value_at_start(copy, copy->variables[0].rate, 0), 9, 0);
    assert_close(copy->values[parameter_index(copy, "phi")], 3, 0);
    assert_close(value_at_start(copy, copy->lags[0], 0), 0.1, 0);
    assert_string_equal(copy->aux[0].name, "y");
    assert_int_equal(copy->warnings.count, 1);
    bx_model_free(copy);
}

static void what_is_no_model_is_named(void **state) {
    (void)state;
    bx_model *model;
    bx_error error;
    assert_refused(bx_model_load(&model, "dubay", &error), error, "did you mean 'dubey'?");
    assert_refused(bx_model_load(&model, TESTS_DIR "/cases/models/lorenz", &error), error,
                   "lorenz.ode'?");
    assert_refused(bx_model_load(&model, TESTS_DIR, &error), error, "cannot read it");
    assert_null(model);
}

static void bundled_models_load_cleanly(void **state) {
    (void)state;
    int count;
    const bx_bundled_model *models = bx_bundled_models(&count);
    assert_true(count >= 4);
    for (int i = 0; i < count; i++) {
        assert_memory_equal(models[i].text, "# ", 2);
        bx_model *model = bundled(models[i].name);
        assert_int_equal(model->warnings.count, 0);
        bx_error error;
        for (int k = 0; k < model->preset_count; k++)
            assert_ok(bx_model_apply_preset(model, model->presets[k].name, &error), &error);
        bx_model_free(model);
    }
}

static void bundled_models_are_the_reference_cases(void **state) {
    (void)state;
    static const char *const names[] = {"dubey", "kaddar", "zhang", "kumar"};
    for (int k = 0; k < BX_COUNT(names); k++) {
        bx_model *model = bundled(names[k]), *reference = model_from_case(names[k]);
        assert_int_equal(model->n, reference->n);
        for (int i = 0; i < model->n; i++)
            assert_close(value_at_start(model, model->variables[i].rate, 0),
                         value_at_start(reference, reference->variables[i].rate, 0), 0);
        bx_model_free(model);
        bx_model_free(reference);
    }
}

/* The captions of Figures 1 and 5 in Zhang et al. (2008), to their digits. */
static void zhang_gives_the_published_thresholds(void **state) {
    (void)state;
    bx_model *model = bundled("zhang");
    static const double figure5[] = {2.40, 2.23, 2.6};
    for (int i = 0; i < 3; i++)
        assert_close(value_at_start(model, model->aux[i].formula, 0), figure5[i], 1e-3);
    bx_error error;
    assert_ok(bx_model_apply_preset(model, "figure1", &error), &error);
    assert_close(value_at_start(model, model->aux[0].formula, 0), 4, 1e-3);
    assert_close(value_at_start(model, model->aux[2].formula, 0), 3, 1e-3);
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_formulas),
        cmocka_unit_test(names_match_exactly_first),
        cmocka_unit_test(a_failed_assignment_changes_nothing),
        cmocka_unit_test(a_copy_outlives_the_original),
        cmocka_unit_test(what_is_no_model_is_named),
        cmocka_unit_test(bundled_models_load_cleanly),
        cmocka_unit_test(bundled_models_are_the_reference_cases),
        cmocka_unit_test(zhang_gives_the_published_thresholds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
