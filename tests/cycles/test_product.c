/* Products with known eigenvalues: Q_{j+1} T_j Q_j^T, with T_j triangular but for one rotation. */
#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "cycles/product.h"
#include "cycles/vectors.h"

enum { N = 6, COUNT = 200 };

/* The logarithms of the eigenvalues' moduli. The two at 0.1 are a pair, and the last is negative.
 */
static const double LOGS[N] = {900, 0.1, 0.1, -0.2, -35, -1200};
static const double ANGLE = 0.7;

static void make_factor(double *t, bx_random *random, bool first) {
    BX_ZERO(t, N * N);
    for (int column = 0; column < N; column++) {
        for (int row = 0; row < column; row++)
            t[column * N + row] = bx_random_uniform(random, -0.02, 0.02);
        t[column * N + column] = exp(LOGS[column] / COUNT);
    }
    double radius = t[N + 1];
    t[N + 1] = t[2 * N + 2] = radius * cos(ANGLE / COUNT);
    t[N + 2] = radius * sin(ANGLE / COUNT);
    t[2 * N + 1] = -t[N + 2];
    if (first)
        t[N * N - 1] *= -1;
}

static void eigenvalues_keep_their_relative_accuracy(void **state) {
    (void)state;
    static double factors[COUNT][N * N];
    bx_random random = {7};
    for (int j = 0; j < COUNT; j++)
        make_factor(factors[j], &random, j == 0);
    for (int j = 0; j < COUNT; j++) {
        double w[N];
        for (int i = 0; i < N; i++)
            w[i] = bx_random_uniform(&random, -1, 1);
        double tau = bx_reflector(w, N);
        for (int k = 0; k < N; k++) {
            bx_reflect(factors[j] + k * N, 1, w, tau, N);
            bx_reflect(factors[(j + 1) % COUNT] + k, N, w, tau, N);
        }
    }
    bx_product product = {0};
    bx_polar values[N];
    assert_int_equal(bx_product_eigenvalues(values, &product, factors[0], COUNT, N), BX_OK);
    const double complex directions[N] = {1, cexp(I * ANGLE), cexp(-I * ANGLE), 1, 1, -1};
    for (int k = 0; k < N; k++) {
        int matches = 0;
        for (int i = 0; i < N; i++)
            matches += fabs(values[i].log_modulus - LOGS[k]) < 1e-9 &&
                       cabs(values[i].direction - directions[k]) < 1e-9;
        assert_int_equal(matches, 1);
    }
    bx_product_clear(&product);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(eigenvalues_keep_their_relative_accuracy)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
