#include "support/check.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/dense.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/sparse.h"

enum { LARGEST = 90 };

static void fill(double *a, int count, bx_random *random) {
    for (int i = 0; i < count; i++)
        a[i] = bx_random_uniform(random, -1, 1);
}

/* Three entries a row, one of them on a cycle through all rows, with rows of very unlike size. */
static void check_sparse(int n, bool transposed, bx_random *random) {
    int row[3 * LARGEST], column[3 * LARGEST];
    for (int e = 0; e < 3 * n; e++) {
        row[e] = e / 3;
        column[e] = e % 3 == 0 ? (row[e] + 1) % n : (int)bx_random_uniform(random, 0, n);
    }
    bx_sparse *real = bx_sparse_new(n, 3 * n, row, column, false);
    bx_sparse *matrix = bx_sparse_new(n, 3 * n, row, column, true);
    for (int repeat = 0; repeat < 4; repeat++) {
        double a[3 * LARGEST], x[LARGEST], b[LARGEST] = {0};
        double complex c[3 * LARGEST], d[LARGEST] = {0};
        fill(a, 3 * n, random);
        fill(x, n, random);
        for (int e = 0; e < 3 * n; e++) {
            a[e] *= transposed ? 1 : pow(10, row[e] % 7 * 5);
            c[e] = a[e] * bx_complex(1, bx_random_uniform(random, -1, 1));
            int i = transposed ? column[e] : row[e], j = transposed ? row[e] : column[e];
            b[i] += a[e] * x[j];
            d[i] += c[e] * x[j];
        }
        assert_true(bx_sparse_factor(real, a) && bx_sparse_factor_complex(matrix, c));
        bx_sparse_solve(real, b, transposed);
        bx_sparse_solve_complex(matrix, d, transposed);
        for (int i = 0; i < n; i++)
            assert_close(fabs(b[i] - x[i]) + cabs(d[i] - x[i]), 0, 1e-7);
        a[0] = NAN;
        assert_false(bx_sparse_factor(real, a));
    }
    bx_sparse_free(real);
    bx_sparse_free(matrix);
}

static void solves_give_back_planted_vectors(void **state) {
    (void)state;
    bx_random random = {1};
    for (int n = 1; n <= LARGEST; n += 1 + n / 4) {
        check_sparse(n, false, &random);
        check_sparse(n, true, &random);
    }
}

static void results_do_not_depend_on_earlier_matrices(void **state) {
    (void)state;
    enum { N = 60 };
    bx_random random = {3};
    int row[4 * N], column[4 * N];
    for (int e = 0; e < 4 * N; e++) {
        row[e] = e / 4;
        column[e] = e % 4 == 0 ? row[e] : (int)bx_random_uniform(&random, 0, N);
    }
    bx_sparse *used = bx_sparse_new(N, 4 * N, row, column, false);
    for (int trial = 0; trial < 300; trial++) {
        bx_sparse *fresh = bx_sparse_new(N, 4 * N, row, column, false);
        double a[4 * N], x[N], y[N];
        fill(a, 4 * N, &random);
        for (int e = 0; e < 4 * N; e += 4)
            a[e] += trial % 4;
        fill(x, N, &random);
        BX_COPY(y, x, N);
        assert_true(bx_sparse_factor(used, a) && bx_sparse_factor(fresh, a));
        bx_sparse_solve(used, x, trial % 3 == 0);
        bx_sparse_solve(fresh, y, trial % 3 == 0);
        assert_memory_equal(x, y, sizeof x);
        bx_sparse_free(fresh);
    }
    bx_sparse_free(used);
}

/* c (I - 2 P) with P a cycle of length n has the determinant c^n (1 - 2^n). */
static void determinants_beyond_the_range_of_a_double(void **state) {
    (void)state;
    for (int n = 2; n <= LARGEST; n += 11) {
        int row[2 * LARGEST], column[2 * LARGEST];
        double complex a[2 * LARGEST], c = 1e30 * cexp(0.3 * I);
        for (int e = 0; e < 2 * n; e++) {
            row[e] = e / 2;
            column[e] = (e / 2 + e % 2) % n;
            a[e] = e % 2 ? -2 * c : c;
        }
        bx_sparse *matrix = bx_sparse_new(n, 2 * n, row, column, true);
        assert_true(bx_sparse_factor_complex(matrix, a));
        double complex want = n * clog(c) + clog(1 - pow(2, n));
        assert_close(cabs(cexp(bx_sparse_log_determinant(matrix) - want) - 1), 0, 1e-10);
        BX_ZERO(a, 2);
        assert_false(bx_sparse_factor_complex(matrix, a));
        bx_sparse_free(matrix);
    }
}

/* The largest residual of the eigenpairs, and distance of the values found without vectors. */
static double eigen_error(int n, bx_random *random) {
    bx_arena arena = {0};
    bx_scratch scratch = {0};
    double *a = BX_NEW(&arena, double, n *n), worst = 0;
    double complex values[LARGEST], alone[LARGEST], *v = BX_NEW(&arena, double complex, n *n);
    fill(a, n * n, random);
    if (bx_eigen(values, v, BX_DUP(&arena, double, a, n *n), n, &scratch) != BX_OK ||
        bx_eigen(alone, NULL, BX_DUP(&arena, double, a, n *n), n, &scratch) != BX_OK)
        worst = INFINITY;
    for (int k = 0; isfinite(worst) && k < n; k++) {
        double nearest = INFINITY;
        for (int i = 0; i < n; i++) {
            double complex residual = -values[k] * v[k * n + i];
            for (int j = 0; j < n; j++)
                residual += a[j * n + i] * v[k * n + j];
            worst = fmax(worst, cabs(residual));
            nearest = fmin(nearest, cabs(alone[i] - values[k]));
        }
        worst = fmax(worst, nearest);
    }
    bx_scratch_clear(&scratch);
    bx_arena_clear(&arena);
    return worst;
}

static void *try_every_order(void *result) {
    bx_random random = {2};
    for (int n = 1; n <= LARGEST; n += 1 + n / 8)
        for (int repeat = 0; repeat < 1 + 200 / (n * n); repeat++)
            *(double *)result += eigen_error(n, &random);
    return NULL;
}

static void eigenvalues_are_the_same_on_every_thread(void **state) {
    (void)state;
    pthread_t threads[3];
    double alone = 0, together[3] = {0};
    try_every_order(&alone);
    assert_close(alone, 0, 1e-10);
    for (int t = 0; t < 3; t++)
        assert_int_equal(pthread_create(&threads[t], NULL, try_every_order, &together[t]), 0);
    for (int t = 0; t < 3; t++) {
        pthread_join(threads[t], NULL);
        assert_true(together[t] == alone);
    }
}

static void a_cycle_has_the_roots_of_unity(void **state) {
    (void)state;
    bx_scratch scratch = {0};
    for (int n = 2; n <= 8; n++) {
        double a[64] = {0};
        double complex values[8];
        for (int i = 0; i < n; i++)
            a[i * n + (i + 1) % n] = 1;
        assert_int_equal(bx_eigen(values, NULL, a, n, &scratch), BX_OK);
        for (int i = 0; i < n; i++)
            assert_close(cabs(cpow(values[i], n) - 1), 0, 1e-13);
        a[0] = INFINITY;
        assert_int_equal(bx_eigen(values, NULL, a, n, &scratch), BX_FAILED);
    }
    bx_scratch_clear(&scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solves_give_back_planted_vectors),
        cmocka_unit_test(results_do_not_depend_on_earlier_matrices),
        cmocka_unit_test(determinants_beyond_the_range_of_a_double),
        cmocka_unit_test(eigenvalues_are_the_same_on_every_thread),
        cmocka_unit_test(a_cycle_has_the_roots_of_unity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
