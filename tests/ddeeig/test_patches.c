/* Large sparse systems: alike patches in a row or a ring, whose modes are known. */
#include "support/check.h"

#include <math.h>

#include "support/linear.h"

enum { BRANCHES = 2 };
static double complex want[TEST_VARIABLES * (2 * BRANCHES + 1)];

typedef struct {
    int patches;
    bool ring, delayed;
    double coupling, bias; /* migration is coupling * bias one way, coupling / bias the other */
} layout;

static void add_migration(test_linear *s, layout l, int species, int kind, double rate) {
    for (int i = 0; i < l.patches; i++) {
        int at = i * species + kind, next = (i + 1) % l.patches * species + kind;
        linear_add(s, at, at, 0, -2 * rate);
        if (l.ring || i + 1 < l.patches) {
            linear_add(s, at, next, 0, rate * l.bias);
            linear_add(s, next, at, 0, rate / l.bias);
        }
    }
}

static double mode(layout l, int k) {
    return -4 * l.coupling *
           pow(sin(M_PI * (l.ring ? (double)k / l.patches : (k + 1) / (2.0 * l.patches + 2))), 2);
}

/* Each patch is x' = -x / 2 - p x(t - 2), or a Brusselator with a = 2 and b = p. */
static test_linear *build(layout l) {
    test_linear *s = linear_new(l.patches * (l.delayed ? 1 : 2));
    s->lags[0] = 2;
    add_migration(s, l, l.delayed ? 1 : 2, 0, l.coupling);
    if (!l.delayed)
        add_migration(s, l, 2, 1, l.coupling / 2);
    for (int i = 0; i < l.patches; i++) {
        if (l.delayed) {
            linear_add(s, i, i, 0, -0.5);
            s->entry_slopes[linear_add(s, i, i, 1, 0)] = -1;
            continue;
        }
        s->entry_slopes[linear_add(s, 2 * i, 2 * i, 0, -1)] = 1;
        s->entry_slopes[linear_add(s, 2 * i + 1, 2 * i, 0, 0)] = -1;
        linear_add(s, 2 * i, 2 * i + 1, 0, 4);
        linear_add(s, 2 * i + 1, 2 * i + 1, 0, -4);
    }
    return s;
}

static int expected_roots(layout l, double p) {
    int count = 0;
    for (int k = 0; k < l.patches; k++) {
        double m = mode(l, k);
        if (l.delayed) {
            count += lambert_roots(want + count, m - 0.5, -p, 2, BRANCHES);
            continue;
        }
        double a = p - 1 + m, d = m / 2 - 4;
        double complex half = csqrt((a - d) * (a - d) / 4 - 4 * p);
        want[count++] = (a + d) / 2 + half;
        want[count++] = (a + d) / 2 - half;
    }
    return count;
}

static void follow(layout l, double from, double to, int steps) {
    test_linear *s = build(l);
    bx_random random = {1};
    linear_change_units(s, &random, 4, 1);
    for (int step = 0; step <= steps; step++) {
        for (int e = 0; e < s->pattern.count; e++)
            s->entries[e] += s->entry_slopes[e] * (step == 0 ? from : (to - from) / steps);
        int count = expected_roots(l, from + (to - from) * step / steps);
        assert_roots(linear_watch(s, step > 0), want, count, 1e-8);
        assert_true(s->spectrum.count > 0 && s->spectrum.line < 0);
    }
    int unstable = s->spectrum.unstable;
    assert_roots(linear_leading(s), want, expected_roots(l, to), 1e-8);
    assert_true(s->spectrum.count > 0 && s->spectrum.unstable == unstable);
    linear_free(s);
}

static void strong_diffusion(void **state) {
    (void)state;
    follow((layout){100, false, false, 80, 1}, 3, 9, 20);
    follow((layout){100, false, true, 80, 1}, 0.2, 2, 20);
}

static void weak_coupling_makes_tight_clusters(void **state) {
    (void)state;
    follow((layout){500, false, false, 0.01, 1}, 3, 4.9, 4);
    follow((layout){40, false, false, 0.01, 1}, 4.9, 5.1, 10);
    follow((layout){40, false, true, 0.01, 1}, 1, 1.3, 10);
}

static void a_ring_has_double_roots(void **state) {
    (void)state;
    follow((layout){30, true, false, 2, 1}, 4, 7, 10);
    follow((layout){30, true, true, 2, 1}, 0.5, 2, 10);
}

/* The eigenvectors span a hundred orders of magnitude. */
static void biased_migration(void **state) {
    (void)state;
    follow((layout){150, false, false, 20, 2}, 4, 6, 5);
    follow((layout){150, false, true, 20, 2}, 0.5, 1.5, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strong_diffusion),
        cmocka_unit_test(weak_coupling_makes_tight_clusters),
        cmocka_unit_test(a_ring_has_double_roots),
        cmocka_unit_test(biased_migration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
