/* Products with known eigenvalues: Q_{j+1} T_j Q_j^T, with T_j triangular but for one rotation. */
#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "cycles/product.h"
#include "cycles/vectors.h"

enum { MOST = 6, COUNT = 200 };

/* The logarithms of the eigenvalues' moduli. Two from `pair` on, unless that is -1, are a complex
 * pair; the last is negative unless it is in that. */
typedef struct {
    int n, pair;
    double logs[MOST];
} spectrum;
static const double ANGLE = 0.7;

static void make_factor(double *t, const spectrum *s, bx_random *random, bool first) {
    int n = s->n;
    BX_ZERO(t, n * n);
    for (int column = 0; column < n; column++) {
        for (int row = 0; row < column; row++)
            t[column * n + row] = bx_random_uniform(random, -0.02, 0.02);
        t[column * n + column] = exp(s->logs[column] / COUNT);
    }
    if (first && s->pair != n - 2)
        t[n * n - 1] *= -1;
    if (s->pair < 0)
        return;
    double *turn = t + s->pair * (n + 1), radius = turn[0];
    turn[0] = turn[n + 1] = radius * cos(ANGLE / COUNT);
    turn[1] = radius * sin(ANGLE / COUNT);
    turn[n] = -turn[1];
}

static void check_product(spectrum s) {
    static double factors[COUNT * MOST * MOST], gains[COUNT];
    int n = s.n;
    bx_random random = {7};
    for (int j = 0; j < COUNT; j++)
        make_factor(factors + j * n * n, &s, &random, j == 0);
    for (int j = 0; j < COUNT; j++) {
        double w[MOST] = {0};
        for (int i = 0; i < n; i++)
            w[i] = bx_random_uniform(&random, -1, 1);
        double tau = bx_reflector(w, n);
        for (int k = 0; k < n; k++) {
            bx_reflect(factors + (j * n + k) * n, 1, w, tau, n);
            bx_reflect(factors + (j + 1) % COUNT * n * n + k, n, w, tau, n);
        }
    }
    bx_product product = {0};
    bx_polar values[MOST];
    assert_int_equal(bx_product_eigenvalues(values, gains, &product, factors, COUNT, n), BX_OK);
    for (int k = 0; k < n; k++) {
        double complex direction = k == n - 1 ? -1 : 1;
        if (s.pair >= 0 && (k == s.pair || k == s.pair + 1))
            direction = cexp(I * (k == s.pair ? ANGLE : -ANGLE));
        int matches = 0;
        for (int i = 0; i < n; i++)
            matches += fabs(values[i].log_modulus - s.logs[k]) < 1e-9 &&
                       cabs(values[i].direction - direction) < 1e-9;
        assert_int_equal(matches, 1);
    }
    for (int j = 0; j < COUNT && s.logs[0] > s.logs[1] + 10; j++)
        assert_close(log(gains[j]), s.logs[0] / COUNT, 1e-9);
    bx_product_clear(&product);
}

static void eigenvalues_keep_their_relative_accuracy(void **state) {
    (void)state;
    check_product((spectrum){6, 1, {900, 0.1, 0.1, -0.2, -35, -1200}});
    check_product((spectrum){3, -1, {0.3, -50, -900}});
}

static void so_do_those_in_a_plane(void **state) {
    (void)state;
    check_product((spectrum){2, -1, {900, 0.1}});
    check_product((spectrum){2, -1, {-0.1, -1200}});
    check_product((spectrum){2, -1, {0.1, 0.1}});
    check_product((spectrum){2, 0, {-800, -800}});
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(eigenvalues_keep_their_relative_accuracy),
                                       cmocka_unit_test(so_do_those_in_a_plane)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
