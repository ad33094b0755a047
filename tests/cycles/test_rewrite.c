#include "support/check.h"

#include <math.h>

#include "cycles/rewrite.h"
#include "models/system.h"
#include "models/totals.h"
#include "support/models.h"

static void rates_of(double *f, const bx_model *model, const double *x) {
    bx_system *system = NULL;
    bx_error error;
    assert_non_null(model);
    assert_ok(bx_system_new(&system, model, NULL, 0, &error), &error);
    bx_system_rates(f, system, 0, x);
    bx_system_free(system);
}

static void logarithms_work_where_the_variables_underflow(void **state) {
    (void)state;
    bx_model *model = model_from_text("par b=2, eta=0.5, import=0\n"
                                      "S'=1-b*S*(I+eta*E)\n"
                                      "E'=import+b*S*(delay(I,1)+eta*E)/(1+I)-3*E\n"
                                      "I'=-(5*I-3*E)-I^2\n");
    bx_model *logged = bx_rewrite_in_logarithms(model, (bx_logging[]){BX_UNLOGGED, BX_LOG, BX_LOG});
    const double depths[] = {-1, -5000};
    for (int k = 0; k < 2; k++) {
        double y = depths[k], infected = exp(y + 1), f[3];
        rates_of(f, logged, (double[]){0.25, y, y + 1, 0, 0, y - 2});
        assert_close(f[0], 1 - 0.5 * (infected + 0.5 * exp(y)), 1e-13);
        assert_close(f[1], 0.5 * (exp(-2) + 0.5) / (1 + infected) - 3, 1e-11);
        assert_close(f[2], -5 + 3 * exp(-1) - infected, 1e-11);
    }
    bx_model_free(logged);
    bx_model_free(model);
}

static void a_total_takes_one_variable_away(void **state) {
    (void)state;
    bx_model *model = model_from_text("#: infected I\n"
                                      "S'=delay(R,2)-3*S*I\nI'=3*S*I-I\nR'=I-delay(R,2)\n"
                                      "init S=9, I=0.5, R=0.5\n");
    bx_model *fixed = NULL;
    bx_error error;
    assert_ok(bx_model_fix_totals(&fixed, NULL, model, NULL, 0, &error), &error);
    bx_model *reduced = bx_rewrite_without_totals(fixed);
    assert_int_equal(reduced->n, 2);
    const double full[] = {5, 2, 3, 1, 3, 6};
    double x[4], got[2], want[3];
    for (int i = 0; i < 4; i++)
        x[i] = full[i / 2 * 3 + variable_index(model, reduced->variables[i % 2].name)];
    rates_of(got, reduced, x);
    rates_of(want, model, full);
    for (int i = 0; i < 2; i++)
        assert_close(got[i], want[variable_index(model, reduced->variables[i].name)], 1e-14);
    bx_model_free(reduced);
    bx_model_free(fixed);
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(logarithms_work_where_the_variables_underflow),
        cmocka_unit_test(a_total_takes_one_variable_away)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
