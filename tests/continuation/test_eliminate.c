/* Elimination on sums and models whose roots are known in closed form. */
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "continuation/eliminate/plan.h"
#include "continuation/eliminate/univariate.h"
#include "support/check.h"

static bx_univariate sum_of(const double (*terms)[3], int count) {
    bx_univariate sum = {.count = 0};
    for (int k = 0; k < count; k++)
        assert_true(bx_univariate_add(
            &sum, (bx_wave){{terms[k][0], 1e-15 * fabs(terms[k][0])}, terms[k][1], terms[k][2]}));
    return sum;
}

static void planted_roots_lie_within_their_bounds(void **state) {
    (void)state;
    bx_random random = {1};
    for (int trial = 0; trial < 300; trial++) {
        enum { DEGREE = 6 };
        long double c[DEGREE + 1] = {1};
        double wanted[DEGREE], terms[DEGREE + 1][3],
            size = exp(bx_random_uniform(&random, -30, 10));
        int count = 0;
        for (int k = 0; k < DEGREE; k++) {
            size *= 1 + exp(bx_random_uniform(&random, -3, 8));
            double root = bx_random_uniform(&random, 0, 1) < 0.7 ? wanted[count++] = size : -size;
            for (int j = k + 1; j >= 0; j--)
                c[j] = (j > 0 ? c[j - 1] : 0) - root * c[j];
        }
        for (int k = 0; k <= DEGREE; k++)
            BX_COPY(terms[k], ((double[]){(double)c[k], k, 0}), 3);
        bx_univariate sum = sum_of((const double(*)[3])terms, DEGREE + 1);
        bx_bounded roots[BX_MAX_WAVES];
        assert_int_equal(bx_univariate_roots(roots, &sum, BX_SIMPLE_ROOTS), count);
        for (int k = 0; k < count; k++) {
            assert_true(fabs(roots[k].value - wanted[k]) <= roots[k].error);
            assert_true(roots[k].error < 1e-7 * wanted[k]);
        }
    }
}

static void exponentials_and_real_powers(void **state) {
    (void)state;
    bx_bounded roots[BX_MAX_WAVES];
    /* 2^t = t^2 and sqrt(t)^3 + 2 = 3 sqrt(t), the latter with a double root at 1. */
    bx_univariate sum = sum_of((const double[][3]){{1, 0, M_LN2}, {-1, 2, 0}}, 2);
    assert_int_equal(bx_univariate_roots(roots, &sum, BX_SIMPLE_ROOTS), 2);
    assert_close(roots[0].value, 2, 1e-13);
    assert_close(roots[1].value, 4, 1e-13);
    sum = sum_of((const double[][3]){{1, 1.5, 0}, {2, 0, 0}, {-3, 0.5, 0}}, 3);
    assert_int_equal(bx_univariate_roots(roots, &sum, BX_SIMPLE_ROOTS), -1);
    assert_int_equal(bx_univariate_roots(roots, &sum, BX_ANY_ROOTS), 1);
    assert_close(roots[0].value, 1, 1e-13);
}

/* The number of equilibria with the first parameter at each value in turn; -1 for no answer. */
static void assert_counts(const char *text, const double *values, const int *counts, int count) {
    bx_model *model;
    bx_error error;
    assert_ok(bx_model_read(&model, "model", text, strlen(text), &error), &error);
    bx_arena arena = {0};
    bx_outline outline;
    bx_outline_init(&outline, &arena, model);
    bx_elimination plan = {.outline = &outline};
    bx_candidates found = {0};
    for (int k = 0; k < count; k++) {
        bool sure = bx_enumerate(&found, &plan, &values[k], NULL);
        assert_int_equal(sure ? found.count : -1, counts[k]);
    }
    free(found.states);
    bx_elimination_clear(&plan);
    bx_arena_clear(&arena);
    bx_model_free(model);
}

static void a_bifurcation_is_a_doubt(void **state) {
    (void)state;
    assert_counts("par r=28\nx'=10*(y-x)\ny'=r*x-y-x*z\nz'=x*y-2*z\n",
                  (double[]){0.5, 1, 1 + 1e-9, 28}, (int[]){1, -1, 3, 3}, 4);
    assert_counts("par p=1\nx'=p+2*x+x*y\ny'=x-y\n", (double[]){0.999999, 1, 1.000001},
                  (int[]){2, -1, 0}, 3);
}

static void the_plan_follows_zeros_and_exponents(void **state) {
    (void)state;
    assert_counts("par p=1\nx'=p*x^3+x^2-2*x\n", (double[]){1, 0, -1, 1}, (int[]){3, 2, 1, 3}, 4);
    assert_counts("par q=2\nx'=x^q-4*x\n", (double[]){2, 3, 2.5, 41}, (int[]){2, 3, 2, 3}, 4);
}

/* States at which a divisor vanishes count, since 0 / 0 is 0; a continuum and a sine give no
 * answer. */
static void divisors_and_limits(void **state) {
    (void)state;
    assert_counts("#: nonnegative all\npar b=1\nS'=S*(1-S)-b*S*I/(S+I)\nI'=b*S*I/(S+I)-0.5*I\n",
                  (double[]){0.4, 1, 2}, (int[]){2, 3, 2}, 3);
    assert_counts("par b=2\nx'=1-x-y\ny'=y*(b/(1-x))-y\n", (double[]){2}, (int[]){2}, 1);
    assert_counts("par b=1\nS'=-b*S*I\nI'=b*S*I-I\n", (double[]){2}, (int[]){-1}, 1);
    assert_counts("par b=1\nx'=b*sin(x)-x\n", (double[]){2}, (int[]){-1}, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_roots_lie_within_their_bounds),
        cmocka_unit_test(exponentials_and_real_powers),
        cmocka_unit_test(a_bifurcation_is_a_doubt),
        cmocka_unit_test(the_plan_follows_zeros_and_exponents),
        cmocka_unit_test(divisors_and_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
