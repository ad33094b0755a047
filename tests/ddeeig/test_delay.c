/* Delay systems whose roots are values of Lambert's W. */
#include "support/check.h"

#include <math.h>
#include <string.h>

#include "support/linear.h"

enum { BRANCHES = 3000 };
static double complex want[2 * BRANCHES + 1];

static test_linear *scalar(double a, double b, double lag) {
    test_linear *s = linear_new(1);
    linear_add(s, 0, 0, 0, a);
    linear_add(s, 0, 0, 1, b);
    s->lags[0] = lag;
    return s;
}

static void scalar_equations(void **state) {
    (void)state;
    bx_random random = {1};
    for (int trial = 0; trial < trials(100); trial++) {
        double a = bx_random_uniform(&random, -2, 1), b = bx_random_uniform(&random, -2, 2);
        double lag = pow(10, bx_random_uniform(&random, -4, 1.5));
        int count = lambert_roots(want, a, b, lag, 100);
        test_linear *s = scalar(a, b, lag);
        assert_roots(linear_right_of(s, -1.5 / lag), want, count, 1e-10);
        assert_roots(linear_leading(s), want, count, 1e-10);
        assert_true(s->spectrum.count > 0 && s->spectrum.line < 0);
        linear_free(s);
    }
}

/* x' = -x - 4 x(t - lag) gains a pair whenever omega lag passes acos(-1/4) + 2 pi k. */
static void long_lags(void **state) {
    (void)state;
    for (int lag = 100; lag <= 3000; lag *= 30) {
        test_linear *s = scalar(-1, -4, lag);
        assert_roots(linear_leading(s), want, lambert_roots(want, -1, -4, lag, lag * 3 / 4), 1e-9);
        assert_int_equal(s->spectrum.unstable,
                         2 * (int)ceil((sqrt(15) * lag - acos(-0.25)) / (2 * M_PI)));
        linear_free(s);
    }
}

static void too_many_roots_are_refused(void **state) {
    (void)state;
    bx_error error;
    test_linear *s = scalar(-1, -4, 1);
    linear_leading(s);
    assert_int_equal(bx_roots_right_of(&s->spectrum, s->solver, &s->linear, -30, &error),
                     BX_BAD_INPUT);
    assert_non_null(strstr(error.text, "further right"));
    assert_int_equal(bx_roots_right_of(&s->spectrum, s->solver, &s->linear, -1e9, &error),
                     BX_BAD_INPUT);
    s->lags[0] = 1e7;
    assert_int_equal(bx_roots_leading(&s->spectrum, s->solver, &s->linear, &error), BX_BAD_INPUT);
    assert_non_null(strstr(error.text, "20000"));
    linear_free(s);
}

static void roots_are_carried_from_a_lag_of_zero(void **state) {
    (void)state;
    test_linear *s = scalar(-0.1, -1, 0);
    s->lag_slopes[0] = 1;
    assert_close(creal(linear_watch(s, false)->roots[0].slope), -1.1, 1e-12);
    for (int step = 1; step <= 200; step++) {
        double lag = s->lags[0] = 1e-3 * step * step;
        const bx_spectrum *spectrum = linear_watch(s, true);
        assert_roots(spectrum, want, lambert_roots(want, -0.1, -1, lag, 30), 1e-9);
        assert_true(spectrum->line < fmax(-0.05 / lag, -2));
        double complex z = spectrum->roots[0].value, slope = -z * (z + 0.1) / (1 + lag * (z + 0.1));
        assert_close(cabs(spectrum->roots[0].slope / slope - 1), 0, 1e-6);
    }
    linear_free(s);
}

/* Scalar equations with one or two lags, some alike, mixed up and in odd units. */
static void planted_systems_in_any_units(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(100); trial++) {
        bx_random random = {trial};
        int n = 2 + trial % 5, count = 0, slot = 1;
        double speed = pow(10, bx_random_uniform(&random, -8, 8)), a = 0, b = 0;
        test_linear *s = linear_new(n);
        s->lags[0] = pow(10, bx_random_uniform(&random, -2, 1.3));
        s->lags[1] = s->lags[0] * (trial % 3 ? bx_random_uniform(&random, 0.1, 1) : 1);
        for (int i = 0; i < n; i++) {
            if (i == 0 || bx_random_uniform(&random, 0, 1) < 0.8) {
                a = round(bx_random_uniform(&random, -2, 0.5) * 1024) / 1024;
                b = (floor(bx_random_uniform(&random, -2, 2) * 1024) + 0.5) / 1024;
                slot = 1 + i % 2;
            }
            linear_add(s, i, i, 0, a);
            linear_add(s, i, i, slot, b);
            count +=
                lambert_roots(want + count, a * speed, b * speed, s->lags[slot - 1] / speed, 50);
        }
        linear_mix(s, &random, 2 * n);
        linear_change_units(s, &random, 8, speed);
        assert_roots(linear_right_of(s, -1 / s->lags[0]), want, count, 1e-8);
        assert_roots(linear_leading(s), want, count, 1e-8);
        assert_true(s->spectrum.count > 0 && s->spectrum.line < 0);
        assert_roots(linear_watch(s, false), want, count, 1e-8);
        assert_roots(linear_watch(s, true), want, count, 1e-8);
        linear_free(s);
    }
}

/* z = -exp(-1 - z) has a double root at -1. */
static void a_defective_root(void **state) {
    (void)state;
    test_linear *s = scalar(0, -exp(-1), 1);
    assert_roots(linear_right_of(s, -2), (double complex[]){-1, -1}, 2, 1e-6);
    for (int r = 0; r < 2; r++)
        assert_true(cabs(s->spectrum.roots[r].value + 1) <= s->spectrum.roots[r].error);
    linear_free(s);
    s = scalar(1, -1, 1);
    assert_int_equal(linear_leading(s)->neutral, 2);
    assert_int_equal(s->spectrum.unstable, 0);
    linear_free(s);
}

static void delayed_terms_that_cancel(void **state) {
    (void)state;
    bx_random random = {3};
    test_linear *s = linear_new(3);
    for (int i = 0; i < 3; i++)
        linear_add(s, i, i, 0, -1 - i);
    linear_add(s, 0, 1, 1, 5);
    linear_add(s, 1, 2, 2, -3);
    s->lags[0] = 1000;
    s->lags[1] = 3;
    linear_mix(s, &random, 9);
    linear_change_units(s, &random, 8, 1);
    assert_roots(linear_right_of(s, -50), (double complex[]){-1, -2, -3}, 3, 1e-10);
    linear_free(s);
    s = scalar(-2, 7, 500);
    linear_add(s, 0, 0, 2, -7);
    s->lags[1] = 500;
    assert_roots(linear_right_of(s, -50), (double complex[]){-2}, 1, 1e-14);
    linear_free(s);
}

/* The rightmost root is one of a flat chain, far from the axis in units of 1 / lag. */
static void a_weak_lag_on_a_fast_rate(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        double b = (double[]){1e-3, -1e-3, 900, -999}[k];
        test_linear *s = scalar(-1000, b, 10);
        int count = 0;
        for (int branch = -40; branch < 40; branch++) {
            double complex z = 0;
            for (int round = 0; round < 20; round++)
                z = (log(fabs(b)) - clog(z + 1000) + (2 * branch + (b < 0)) * M_PI * I) / 10;
            want[count++] = z;
        }
        assert_roots(linear_leading(s), want, count, 1e-9);
        assert_true(s->spectrum.count > 0);
        assert_int_equal(linear_watch(s, false)->unstable, 0);
        linear_free(s);
    }
}

/* A slow equation with a long lag, mixed with an oscillator a million times as fast. */
static void a_long_lag_beside_fast_rates(void **state) {
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        bx_random random = {4};
        test_linear *s = linear_new(3);
        linear_add(s, 0, 0, 0, -1.0 / 64);
        linear_add(s, 0, 0, 1, -1.0 / 16);
        s->lags[0] = 200;
        for (int i = 1; i < 3; i++) {
            linear_add(s, i, i, 0, sign * 16);
            linear_add(s, i, 3 - i, 0, i == 1 ? 32768 : -32768);
        }
        linear_mix(s, &random, 6);
        int count = lambert_roots(want, -1.0 / 64, -1.0 / 16, 200, 50);
        want[count++] = sign * 16 + 32768 * I;
        want[count++] = sign * 16 - 32768 * I;
        assert_roots(linear_leading(s), want, count, 1e-7);
        assert_int_equal(s->spectrum.unstable, sign > 0 ? 6 : 4);
        linear_free(s);
    }
}

/* x' = y / 4 + y(t - 2) with 0 = -3 x - y. */
static void an_algebraic_row(void **state) {
    (void)state;
    test_linear *s = linear_new(2);
    s->algebraic[1] = true;
    linear_add(s, 0, 1, 0, 0.25);
    linear_add(s, 0, 1, 1, 1);
    linear_add(s, 1, 0, 0, -3);
    linear_add(s, 1, 1, 0, -1);
    s->lags[0] = 2;
    assert_roots(linear_right_of(s, -1), want, lambert_roots(want, -0.75, -3, 2, 50), 1e-12);
    linear_free(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scalar_equations),
        cmocka_unit_test(long_lags),
        cmocka_unit_test(too_many_roots_are_refused),
        cmocka_unit_test(roots_are_carried_from_a_lag_of_zero),
        cmocka_unit_test(planted_systems_in_any_units),
        cmocka_unit_test(a_defective_root),
        cmocka_unit_test(delayed_terms_that_cancel),
        cmocka_unit_test(a_weak_lag_on_a_fast_rate),
        cmocka_unit_test(a_long_lag_beside_fast_rates),
        cmocka_unit_test(an_algebraic_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
