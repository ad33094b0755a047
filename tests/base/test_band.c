#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/band.h"
#include "base/dense.h"
#include "base/random.h"
#include "base/sparse.h"
#include "support/check.h"

enum { N = 37, MOST = 9 * N };

typedef struct {
    int count, row[MOST], column[MOST];
    double complex values[MOST];
} matrix;

/* Two bands that do not touch, in shuffled order. A weak diagonal forces exchanges. */
static void make_bands(matrix *m, int half, double diagonal, bx_random *random) {
    int name[N] = {0};
    for (int i = 0; i < N; i++) {
        int other = (int)bx_random_uniform(random, 0, i + 1);
        name[i] = name[other];
        name[other] = i;
    }
    m->count = 0;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            if (abs(i - j) > half || (i < 12) != (j < 12))
                continue;
            double size = i == j && i % 3 != 1 ? diagonal : 1;
            m->row[m->count] = name[i];
            m->column[m->count] = name[j];
            m->values[m->count++] = size * bx_complex(bx_random_uniform(random, 0.5, 1),
                                                      bx_random_uniform(random, -1, 1));
        }
}

static double complex dense_determinant(const matrix *m) {
    double complex a[N * N] = {0}, product = 1;
    int pivots[N];
    for (int e = 0; e < m->count; e++)
        a[m->column[e] * N + m->row[e]] = m->values[e];
    assert_true(bx_lu_factor_complex(a, pivots, N));
    for (int k = 0; k < N; k++)
        product *= (pivots[k] == k + 1 ? 1 : -1) * a[k * N + k];
    return product;
}

static void check_solve(bx_sparse *lu, const matrix *m, bool is_complex, bool transposed) {
    double complex b[N] = {0};
    double real[N];
    for (int e = 0; e < m->count; e++) {
        int i = transposed ? m->column[e] : m->row[e], j = transposed ? m->row[e] : m->column[e];
        b[i] += m->values[e] * sin(j);
    }
    for (int i = 0; i < N; i++)
        real[i] = creal(b[i]);
    if (is_complex)
        bx_sparse_solve_complex(lu, b, transposed);
    else
        bx_sparse_solve(lu, real, transposed);
    for (int i = 0; i < N; i++)
        assert_close(cabs((is_complex ? b[i] : real[i]) - sin(i)), 0, 1e-7);
}

static void check_matrix(matrix *m, bool is_complex) {
    double real[MOST];
    for (int e = 0; !is_complex && e < m->count; e++)
        m->values[e] = real[e] = creal(m->values[e]);
    bx_sparse *lu = bx_sparse_new(N, m->count, m->row, m->column, is_complex);
    assert_true(is_complex ? bx_sparse_factor_complex(lu, m->values) : bx_sparse_factor(lu, real));
    assert_close(cabs(cexp(bx_sparse_log_determinant(lu)) / dense_determinant(m) - 1), 0, 1e-8);
    check_solve(lu, m, is_complex, false);
    check_solve(lu, m, is_complex, true);
    for (int e = 0; e < m->count; e++)
        if (m->column[e] == 5)
            m->values[e] = real[e] = 0;
    assert_false(is_complex ? bx_sparse_factor_complex(lu, m->values) : bx_sparse_factor(lu, real));
    bx_sparse_free(lu);
}

static void shuffled_bands_agree_with_dense_elimination(void **state) {
    (void)state;
    bx_random random = {5};
    int narrow[5] = {0};
    for (int trial = 0; trial < 240; trial++) {
        matrix m;
        make_bands(&m, 1 + trial % 4, (double[]){10, 1e-3, 0}[trial % 3], &random);
        bx_arena arena = {0};
        bx_band band;
        if (bx_band_init(&band, &arena, N, m.count, m.row, m.column, 1))
            narrow[band.half]++;
        bx_arena_clear(&arena);
        check_matrix(&m, trial % 5 < 2);
    }
    assert_int_equal(narrow[1], 60);
    for (int half = 2; half <= 4; half++)
        assert_true(narrow[half] > 0);
}

static void a_full_row_is_no_band(void **state) {
    (void)state;
    int row[N] = {0}, column[N];
    for (int e = 0; e < N; e++)
        column[e] = e;
    bx_arena arena = {0};
    bx_band band;
    assert_false(bx_band_init(&band, &arena, N, N, row, column, 1));
    assert_false(arena.failed);
    bx_arena_clear(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shuffled_bands_agree_with_dense_elimination),
        cmocka_unit_test(a_full_row_is_no_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
