#include <math.h>

#include "models/system.h"
#include "support/check.h"
#include "support/models.h"

/* The model's first parameter is varied. */
static bx_system *system_from_text(const char *text) {
    bx_error error;
    bx_system *system;
    assert_ok(bx_system_new(&system, model_from_text(text), (int[]){0}, 1, &error), &error);
    return system;
}

static void free_with_model(bx_system *system) {
    bx_model *model = (bx_model *)bx_system_model(system);
    bx_system_free(system);
    bx_model_free(model);
}

static void derivatives_stay_finite(void **state) {
    (void)state;
    const struct {
        const char *formula;
        double x, n, f, fx, fn, fxx;
    } cases[] = {
        {"1/(1+exp(-n*x))", -1, 1e6, 0, 0, 0, 0},
        {"exp(n*x)/(1+exp(n*x))", 1, 1e4, 1, 0, 0, NAN},
        {"tanh(n*x)", 1, 1e200, 1, 0, 0, 0},
        {"1/cosh(n*x)^2", 1, 1e4, 0, 0, 0, 0},
        {"ln(1+exp(n*x))/n", 2, 1e3, 2, 1, 0, NAN},
        {"x^n/(2^n+x^n)", 0, 4, 0, 0, 0, 0},
        {"x^n/(2^n+x^n)", 0, 2, 0, 0, 0, 0.5},
        {"x^n/(2^n+x^n)", 0, 1, 0, 0.5, 0, -0.5},
        {"x^n/(0.001^n+x^n)", 0.001, 200, 0.5, 50000, NAN, NAN},
        {"x^n/(1000^n+x^n)", 1000, 200, 0.5, 0.05, NAN, NAN},
        {"1/(1+(2/x)^n)", 0, 3, 0, 0, 0, 0},
        {"1/(1+n/x)", 0, 4, 0, 0.25, 0, NAN},
        {"n*x^2", 0, 3, 0, 0, 0, 6},
        {"x^n", 0, 2.5, 0, 0, 0, 0},
        {"x*sqrt(x)*n", 0, 1, 0, 0, 0, NAN},
        {"x^2*ln(x)*n", 0, 1, 0, 0, 0, NAN},
        {"n*exp(-1/x)", 0, 1, 0, 0, 0, 0},
        {"if(x>0)then(x^n*sqrt(x))else(n*x^2)", -1, 1.5, 1.5, -3, 1, 3},
        {"x+sqrt(max(x,0))*n", -1, 1, -1, 1, 0, 0},
        {"n*max(0,x)+max(x,0)+abs(x)", 0, 2, 0, 4, 0, 0},
    };
    for (int c = 0; c < BX_COUNT(cases); c++) {
        bx_text text = {0};
        bx_text_add(&text, "par n=%g\nx'=%s\n", cases[c].n, cases[c].formula);
        bx_system *system = system_from_text(text.data);
        double x = cases[c].x, got[8], gp, xs[5] = {x, x, x, x, x}, f[5], fx[5], fn[5];
        bx_system_jacobian(&got[0], &got[1], &got[2], system, 0, &x);
        bx_system_jacobian_slope(&got[3], system, &x, (double[]){1}, (double[]){0});
        bx_system_jacobian_gradient(&got[4], &gp, system, &x, (double[]){1});
        bx_system_jacobian_many(f, fx, fn, system, xs, 5);
        got[5] = f[4], got[6] = fx[4], got[7] = fn[4];
        const double want[] = {cases[c].f,   cases[c].fx, cases[c].fn, cases[c].fxx,
                               cases[c].fxx, cases[c].f,  cases[c].fx, cases[c].fn};
        for (int k = 0; k < BX_COUNT(want); k++) /* NaN stands for "not looked at" */
            if (!isnan(want[k]) && !(fabs(got[k] - want[k]) <= 1e-11 * (1 + fabs(want[k]))))
                fail_msg("%s: value %d is %g", text.data, k, got[k]);
        free_with_model(system);
        bx_text_clear(&text);
    }
}

static void what_is_not_finite_stays_so(void **state) {
    (void)state;
    bx_system *system = system_from_text("par n=1\nx'=n/x\ny'=sqrt(y)\nz'=ln(1/z)\nw'=ln(w)\n");
    double f[4], entries[4];
    bx_system_jacobian(f, entries, NULL, system, 0, (double[]){0, 0, 0, -1});
    assert_true(isinf(f[0]) && isinf(entries[0]) && f[1] == 0 && isinf(entries[1]));
    assert_true(isinf(f[2]) && isnan(f[3]));
    free_with_model(system);
}

static void an_empty_population_has_no_incidence(void **state) {
    (void)state;
    bx_system *system = system_from_text("par b=2\nS'=1-b*S*I/(S+I)\nI'=b*S*(I/(S+I))-I\n");
    double f[2], entries[4];
    bx_system_jacobian(f, entries, NULL, system, 0, (double[]){0, 0});
    assert_true(f[0] == 1 && f[1] == 0);
    assert_true(entries[0] == 0 && entries[1] == 0 && entries[2] == 0 && entries[3] == -1);
    free_with_model(system);
}

static void parameters_lags_and_history(void **state) {
    (void)state;
    bx_system *system = system_from_text(
        "par a=2,b=3\nx'=exp(a)*b*delay(x,a*b)+t\nx(0)=b+sin(t)\naux twice=2*x*a\n");
    for (int a = 2; a <= 3; a++) {
        for (int b = 3; b <= 4; b++) {
            double x[] = {5, 7}, value;
            bx_system_set(system, 0, a);
            bx_system_set(system, 1, b);
            bx_system_rates(&value, system, 0.5, x);
            assert_close(value, exp(a) * b * 7 + 0.5, 1e-15);
            assert_close(bx_system_lags(system)[0], a * b, 0);
            assert_close(bx_system_lag_slopes(system)[0], b, 0);
            bx_system_initial(&value, system);
            assert_close(value, b, 0);
            bx_system_history(&value, system, -1);
            assert_close(value, b - sin(1), 1e-15);
            bx_system_aux(&value, system, 0, x);
            assert_close(value, 10 * a, 0);
        }
    }
    free_with_model(system);
}

static void sizes_and_switches(void **state) {
    (void)state;
    bx_system *system = system_from_text("par a=2,b=1\nx'=a*(1-x)*y/4-x\ny'=(y-100)^4\n"
                                         "z'=heav(z-a)+max(z,a)+abs(b)+flr(z)+heav(t-1)\n");
    double x[] = {1, 100, 0.5}, values[3];
    bx_system_sizes(values, system, 0, x);
    assert_close(values[0], 2 * (1 + 1) * 100 / 4. + 1, 1e-15);
    assert_close(values[1], 0, 0);
    assert_int_equal(bx_system_switch_count(system), 3);
    bx_system_switches(values, system, 5, x);
    assert_close(fabs(values[0] * values[1] * values[2]), 1.5 * sin(M_PI / 2) * 4, 1e-15);
    free_with_model(system);
}

static void large_models_stay_sparse(void **state) {
    (void)state;
    bx_system *chain = system_from_text("par d=1\nnumber x0=0,x2001=0\n"
                                        "x[1..2000]'=d*(x[j-1]-2*x[j]+x[j+1])-x[j]^3\n");
    assert_int_equal(bx_system_pattern(chain)->count, 3 * 2000 - 2);
    free_with_model(chain);

    enum { N = 200 };
    static double x[N], f[N], entries[N * N];
    bx_system *field = system_from_text("par k=3\nm=sum(0,199)of(shift(x1,i')^2)\n"
                                        "x[1..200]'=k*x[j]*m\n");
    const bx_pattern *pattern = bx_system_pattern(field);
    assert_int_equal(pattern->count, N * N);
    for (int i = 0; i < N; i++)
        x[i] = i + 1;
    bx_system_jacobian(f, entries, NULL, field, 0, x);
    double m = N * (N + 1) * (2 * N + 1) / 6.;
    for (int e = 0; e < N * N; e++) {
        int i = pattern->row[e], j = pattern->column[e];
        assert_close(entries[e], 6 * x[i] * x[j] + (i == j) * 3 * m, 1e-15);
    }
    free_with_model(field);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_stay_finite),
        cmocka_unit_test(what_is_not_finite_stays_so),
        cmocka_unit_test(an_empty_population_has_no_incidence),
        cmocka_unit_test(parameters_lags_and_history),
        cmocka_unit_test(sizes_and_switches),
        cmocka_unit_test(large_models_stay_sparse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
