/* Random systems along paths, against a plain dense eigenproblem. */
#include "support/check.h"

#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "support/linear.h"

enum { LARGEST = 400, STEPS = 6 };

static double node(int t, int degree, double span) {
    return span * (cos(M_PI * t / degree) - 1) / 2;
}

static double lagrange(int t, int degree, double span, double x) {
    double product = 1;
    for (int k = 0; k <= degree; k++)
        if (k != t)
            product *=
                (x - node(k, degree, span)) / (node(t, degree, span) - node(k, degree, span));
    return product;
}

/* Every variable has a history on one Chebyshev grid over lag 0, which is the longest. */
static int dense_roots(double complex *roots, const test_linear *s, int degree) {
    static double a[LARGEST * LARGEST];
    int n = s->linear.n, size = n * (degree + 1);
    double span = s->lags[0];
    assert_true(size <= LARGEST);
    BX_ZERO(a, size * size);
    for (int e = 0; e < s->pattern.count; e++)
        for (int t = 0; t <= degree; t++)
            a[(t * n + s->column[e]) * size + s->row[e]] +=
                s->entries[e] *
                lagrange(t, degree, span, s->slot[e] ? -s->lags[s->slot[e] - 1] : 0);
    for (int row = n; row < size; row++)
        for (int t = 0, r = row / n; t <= degree; t++) {
            double ends = (r == degree ? 2.0 : 1) / (t == 0 || t == degree ? 2 : 1);
            double d = t == r ? 0
                              : ((r + t) % 2 ? -ends : ends) /
                                    (node(r, degree, span) - node(t, degree, span));
            a[(t * n + row % n) * size + row] += d;
            a[row * size + row] -= d;
        }
    bx_scratch scratch = {0};
    assert_int_equal(bx_eigen(roots, NULL, a, size, &scratch), BX_OK);
    bx_scratch_clear(&scratch);
    return size;
}

static void advance(test_linear *s, double distance) {
    for (int e = 0; e < s->pattern.count; e++)
        s->entries[e] += distance * s->entry_slopes[e];
    for (int k = 0; k < TEST_LAGS; k++)
        s->lags[k] += distance * s->lag_slopes[k];
}

/* Far left, the discretisation is no longer accurate: only the rest is compared. */
static void compare(bx_spectrum spectrum, const test_linear *s, const double complex *want,
                    int count) {
    assert_true(spectrum.line < 0);
    if (s->lags[0] > 0)
        spectrum.line = fmax(spectrum.line, -1 / s->lags[0]);
    assert_roots(&spectrum, want, count, 1e-5);
}

static void follow(test_linear *s, int degree) {
    double complex want[LARGEST];
    int count = 0;
    for (int step = 0; step < STEPS; step++) {
        advance(s, 1.0 / STEPS);
        count = dense_roots(want, s, degree);
        compare(*linear_watch(s, step > 0), s, want, count);
    }
    compare(*linear_leading(s), s, want, count);
    assert_true(s->spectrum.count > 0);
}

static void add_random(test_linear *s, bx_random *random, int row, int column, int slot,
                       double size) {
    int e = linear_add(s, row, column, slot, size * bx_random_uniform(random, -1, 1));
    s->entry_slopes[e] += size * bx_random_uniform(random, -0.5, 0.5);
}

static void small_systems_with_three_lags(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(12); trial++) {
        bx_random random = {trial};
        int n = 1 + trial % 4;
        test_linear *s = linear_new(n);
        s->lags[0] = pow(10, bx_random_uniform(&random, -2, 0.6));
        s->lag_slopes[0] = s->lags[0];
        s->lags[1] = s->lags[0] * bx_random_uniform(&random, 0, 1);
        s->lags[2] = s->lags[0] * pow(10, bx_random_uniform(&random, -6, 0));
        for (int i = 0; i < 4 * n * n; i++)
            if (i == 1 || bx_random_uniform(&random, 0, 1) < 0.5)
                add_random(s, &random, i / 4 % n, i / 4 / n, i % 4, 1 / sqrt(n));
        for (int i = 0; i < n; i++)
            linear_add(s, i, i, 0, -bx_random_uniform(&random, 0, trial % 3));
        follow(s, 28);
        linear_free(s);
    }
}

/* A cycle through all variables and a few other links, with decay rates over `decades`. */
static test_linear *network(bx_random *random, int n, double decades, double delayed_share) {
    test_linear *s = linear_new(n);
    double damping = bx_random_uniform(random, 0.3, 1.5);
    for (int i = 0; i < n; i++) {
        double rate = pow(10, bx_random_uniform(random, 0, decades));
        linear_add(s, i, i, 0, -damping * rate);
        for (int k = 0; k < 3; k++) {
            int j = k == 0 ? (i + 1) % n : (int)bx_random_uniform(random, 0, n);
            bool delayed = bx_random_uniform(random, 0, 1) < delayed_share;
            add_random(s, random, i, j, delayed, delayed ? 1 : rate);
        }
    }
    return s;
}

static void sparse_networks(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(8); trial++) {
        bx_random random = {trial};
        test_linear *s = network(&random, 34 + trial % 8 * 15, trial % 3 * 2, 0);
        follow(s, 0);
        linear_free(s);
    }
}

static void sparse_networks_with_a_lag(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(2); trial++) {
        bx_random random = {trial};
        test_linear *s = network(&random, 10 + trial % 4 * 4, trial % 3, 0.3);
        s->lags[0] = s->lag_slopes[0] = pow(10, bx_random_uniform(&random, -2, 0));
        follow(s, 14);
        linear_free(s);
    }
}

/* Stages with a feedback from the last to the first: (z + n)^n = -gain n^n. */
static void an_erlang_chain(void **state) {
    (void)state;
    double complex want[LARGEST];
    for (int n = 20; n <= 320; n *= 4) {
        test_linear *s = linear_new(n);
        for (int i = 0; i < n; i++) {
            linear_add(s, i, i, 0, -n);
            linear_add(s, (i + 1) % n, i, 0, n);
        }
        for (int step = 0; step < 8; step++) {
            double gain = 0.3 * pow(1.6, step);
            s->entries[2 * n - 1] = -gain * n;
            for (int k = 0; k < n; k++)
                want[k] = n * (pow(gain, 1.0 / n) * cexp(I * M_PI * (2 * k + 1) / n) - 1);
            assert_roots(linear_watch(s, step > 0), want, n, 1e-10);
        }
        linear_free(s);
    }
}

/* Alike patches that each touch a hub: all modes but two have the same root. */
static void a_star_has_a_root_of_high_multiplicity(void **state) {
    (void)state;
    double complex want[LARGEST];
    for (int n = 10; n <= 250; n *= 5) {
        test_linear *s = linear_new(n);
        for (int i = 0; i < n; i++) {
            s->entry_slopes[linear_add(s, i, i, 0, -1.05)] = 1;
            linear_add(s, i, 0, 0, i > 0 ? 0.3 : 0);
            linear_add(s, 0, i, 0, i > 0 ? 0.3 / (n - 1) : 0);
        }
        for (int step = 0; step < 8; step++, advance(s, 0.21)) {
            for (int k = 0; k < n; k++)
                want[k] = s->entries[0] + (k == 0 ? 0.3 : k == 1 ? -0.3 : 0);
            assert_roots(linear_watch(s, step > 0), want, n, 1e-10);
        }
        linear_free(s);
    }
}

/* Damped oscillators whose frequency grows along a chain: a complex Airy operator. It is a negative
 * symmetric matrix plus a skew one, so all roots are left of -DAMPING; most are lost in rounding.
 */
static void a_spectrum_blurred_by_rounding(void **state) {
    (void)state;
    enum { PATCHES = 150 };
    static const double DAMPING = 0.01;
    test_linear *s = linear_new(2 * PATCHES);
    for (int i = 0; i < 2 * PATCHES; i++) {
        int patch = i / 2;
        linear_add(s, i, i, 0, -DAMPING - 0.2);
        linear_add(s, i, i ^ 1, 0, (i % 2 ? 1 : -1) * (1 + 0.3 * patch / PATCHES));
        for (int j = i - 2; j <= i + 2; j += 4)
            if (j >= 0 && j < 2 * PATCHES)
                linear_add(s, i, j, 0, 0.1);
    }
    for (int k = 0; k < 3; k++) {
        const bx_spectrum *spectrum = k == 0 ? linear_leading(s) : linear_watch(s, k == 2);
        assert_int_equal(spectrum->unstable + spectrum->neutral, 0);
        assert_true(spectrum->count > 0 && creal(spectrum->roots[0].value) < -DAMPING);
    }
    linear_free(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_systems_with_three_lags),
        cmocka_unit_test(sparse_networks),
        cmocka_unit_test(sparse_networks_with_a_lag),
        cmocka_unit_test(an_erlang_chain),
        cmocka_unit_test(a_spectrum_blurred_by_rounding),
        cmocka_unit_test(a_star_has_a_root_of_high_multiplicity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
