/* ODEs with planted eigenvalues. */
#include "support/check.h"

#include <float.h>
#include <math.h>

#include "ddeeig/charmat.h"
#include "support/linear.h"

enum { MOST = 12 };

static void plant_pair(test_linear *s, double complex *want, int at, double re, double im) {
    for (int k = 0; k < 2; k++) {
        linear_add(s, at + k, at + k, 0, re);
        linear_add(s, at + k, at + 1 - k, 0, k ? im : -im);
        want[at + k] = re + (k ? im : -im) * I;
    }
}

/* The signs are as planted, and each root is within its own error of a listed one. */
static void assert_honest(const bx_spectrum *spectrum, const double complex *want, int n) {
    int unstable = 0, neutral = 0;
    for (int i = 0; i < n; i++) {
        const bx_root *root = nearest_root(spectrum, want[i]);
        if (cabs(root->value - want[i]) > root->error + 2 * DBL_EPSILON * cabs(want[i]))
            fail_msg("root %g%+gi is off by %g, with an error of %g", creal(want[i]),
                     cimag(want[i]), cabs(root->value - want[i]), root->error);
        unstable += creal(want[i]) > 0;
        neutral += creal(want[i]) == 0;
    }
    assert_int_equal(spectrum->count, n);
    assert_int_equal(spectrum->unstable, unstable);
    assert_int_equal(spectrum->neutral, neutral);
}

/* Small whole numbers, so that roots repeat, lie on the axis and form Jordan blocks. */
static void try_whole_roots(int trial) {
    bx_random random = {trial};
    int n = 1 + trial % 8;
    double complex want[MOST];
    test_linear *s = linear_new(n);
    for (int i = 0; i < n; i++) {
        double re = floor(bx_random_uniform(&random, -4, 3));
        if (i + 1 < n && bx_random_uniform(&random, 0, 1) < 0.3) {
            plant_pair(s, want, i++, re, floor(bx_random_uniform(&random, 1, 3)));
            continue;
        }
        linear_add(s, i, i, 0, creal(want[i] = re));
        if (i > 0 && trial % 2)
            linear_add(s, i - 1, i, 0, 1);
    }
    linear_mix(s, &random, 2 * n);
    double speed = pow(10, bx_random_uniform(&random, -8, 8));
    linear_change_units(s, &random, 8, speed);
    for (int i = 0; i < n; i++)
        want[i] *= speed;
    assert_honest(linear_leading(s), want, n);
    assert_honest(linear_watch(s, false), want, n);
    linear_free(s);
}

static void multiple_and_defective_roots_in_any_units(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(1000); trial++)
        try_whole_roots(trial);
}

/* In these trials the QR iteration lands on a defective root to the last bit. */
static void a_defective_root_absorbs_no_other(void **state) {
    (void)state;
    const int chosen[] = {62429, 85647, 106103, 154397, 167151, 182867};
    for (int k = 0; k < BX_COUNT(chosen); k++)
        try_whole_roots(chosen[k]);
}

/* Row i of a diagonally dominant matrix is scaled by its own rate. Each Gershgorin disc keeps to
 * one side of the axis, and the determinant is the product of the rates and the unscaled one's. */
static void stiff_systems_keep_their_slow_roots(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(500); trial++) {
        bx_random random = {trial};
        int n = 2 + trial % 7, unstable = 0;
        test_linear *s = linear_new(n), *plain = linear_new(n);
        double complex product = 1;
        for (int i = 0; i < n; i++) {
            double rate = pow(10, bx_random_uniform(&random, trial % 2 ? -10 : -20, 3));
            double sign = bx_random_uniform(&random, 0, 1) < 0.3 ? 1 : -1;
            unstable += sign > 0;
            product *= rate;
            for (int j = 0; j < n; j++) {
                double entry = i == j ? sign * n : bx_random_uniform(&random, -1, 1);
                linear_add(plain, i, j, 0, entry);
                linear_add(s, i, j, 0, rate * entry);
            }
        }
        linear_change_units(s, &random, 8, 1);
        assert_int_equal(linear_leading(s)->unstable, unstable);
        assert_int_equal(s->spectrum.neutral, 0);
        linear_leading(plain);
        for (int i = 0; i < n; i++) {
            assert_true(s->spectrum.roots[i].error < 1e-10 * cabs(s->spectrum.roots[i].value));
            product *= plain->spectrum.roots[i].value / s->spectrum.roots[i].value;
        }
        assert_close(cabs(product - 1), 0, 1e-9);
        linear_free(s);
        linear_free(plain);
    }
}

/* At a transcritical point the entry below the diagonal is 0, yet it is what moves the root. */
static void an_entry_that_is_zero_still_moves_roots(void **state) {
    (void)state;
    test_linear *s = linear_new(2);
    linear_add(s, 0, 0, 0, -2);
    linear_add(s, 0, 1, 0, -3);
    s->entry_slopes[linear_add(s, 1, 0, 0, 0)] = 1;
    const bx_spectrum *spectrum = linear_watch(s, false);
    assert_int_equal(spectrum->neutral, 1);
    assert_close(creal(spectrum->roots[0].slope), -1.5, 1e-12);
    assert_close(creal(spectrum->roots[1].slope), 1.5, 1e-12);
    linear_free(s);
}

/* a -> b -> c -> a at unit rates, with c replaced by the conserved total. */
static void a_conserved_total_leaves_no_zero_root(void **state) {
    (void)state;
    test_linear *s = linear_new(3);
    s->algebraic[2] = true;
    for (int i = 0; i < 3; i++)
        linear_add(s, 2, i, 0, -1);
    for (int i = 0; i < 2; i++) {
        linear_add(s, i, i, 0, -1);
        linear_add(s, i, (i + 2) % 3, 0, 1);
    }
    double complex z = -1.5 + sqrt(0.75) * I;
    assert_honest(linear_watch(s, false), (double complex[]){z, conj(z)}, 2);
    linear_free(s);
}

static void null_vectors_are_normalised(void **state) {
    (void)state;
    bx_random random = {5};
    test_linear *s = linear_new(4);
    s->lags[0] = 2;
    for (int i = 0; i < 32; i++)
        linear_add(s, i % 4, i / 4 % 4, i / 16, bx_random_uniform(&random, -1, 1));
    const bx_spectrum *spectrum = linear_leading(s);
    bx_charmat *charmat = bx_charmat_new(&s->linear);
    for (int r = 0; r < spectrum->count; r++) {
        double complex z = spectrum->roots[r].value, p[4], q[4], out[3][4], product = 0;
        assert_true(bx_charmat_null_vectors(p, q, charmat, &s->linear, z));
        bx_charmat_apply(out[0], charmat, &s->linear, z, 0, q, false);
        bx_charmat_apply(out[1], charmat, &s->linear, z, 0, p, true);
        bx_charmat_apply(out[2], charmat, &s->linear, z, 1, q, false);
        double square = 0;
        for (int i = 0; i < 4; i++) {
            assert_close(cabs(out[0][i]) + cabs(out[1][i]), 0, 1e-12);
            product += p[i] * out[2][i];
            square += creal(q[i] * conj(q[i]));
        }
        assert_close(cabs(product - 1) + fabs(square - 1), 0, 1e-12);
    }
    bx_charmat_free(charmat);
    linear_free(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(multiple_and_defective_roots_in_any_units),
        cmocka_unit_test(a_defective_root_absorbs_no_other),
        cmocka_unit_test(stiff_systems_keep_their_slow_roots),
        cmocka_unit_test(an_entry_that_is_zero_still_moves_roots),
        cmocka_unit_test(a_conserved_total_leaves_no_zero_root),
        cmocka_unit_test(null_vectors_are_normalised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
