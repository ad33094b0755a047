/* Eight matrices abreast, against the pivoted LU of each. */
#include "support/check.h"

#include "base/arithmetic.h"
#include "base/bank.h"
#include "base/random.h"
#include "base/sparse.h"

enum { LARGEST = 60, PER_ROW = 4, ENTRIES = PER_ROW * LARGEST };

typedef struct {
    int n, count, row[ENTRIES], column[ENTRIES];
    double complex values[BX_BANK][ENTRIES];
} matrices;

static double complex draw(bx_random *random) {
    return bx_complex(bx_random_uniform(random, -1, 1), bx_random_uniform(random, -1, 1));
}

/* The diagonal dominates, and the sizes are such that the determinant is out of a double's range.
 */
static void draw_matrices(matrices *m, bx_random *random, int n) {
    *m = (matrices){.n = n, .count = PER_ROW * n};
    for (int e = 0; e < m->count; e++) {
        m->row[e] = e / PER_ROW;
        m->column[e] = e % PER_ROW ? (int)bx_random_uniform(random, 0, n) : e / PER_ROW;
        BX_EACH_LANE (l)
            m->values[l][e] = 1e20 * (draw(random) + (e % PER_ROW ? 0 : 8 * cexp(I * l)));
    }
}

static void factor(bx_bank_summary *summary, bx_bank *bank, const matrices *m, double limit) {
    double limits[LARGEST];
    for (int i = 0; i < m->n; i++)
        limits[i] = limit;
    BX_ZERO(bank->cells, bank->size);
    for (int e = 0; e < m->count; e++)
        BX_EACH_LANE (l) {
            bank->cells[bank->place[e]].re[l] += creal(m->values[l][e]);
            bank->cells[bank->place[e]].im[l] += cimag(m->values[l][e]);
        }
    bx_bank_factor(summary, bank, limits);
}

static void compare_lane(const matrices *m, const bx_bank_summary *summary,
                         bx_eight *const sides[2], int lane) {
    bx_sparse *single = bx_sparse_new(m->n, m->count, m->row, m->column, true);
    assert_true(bx_sparse_factor_complex(single, m->values[lane]));
    int exponent;
    double complex want = bx_sparse_determinant(&exponent, single);
    double complex got = bx_complex(summary->determinant.re[lane], summary->determinant.im[lane]);
    assert_true(cabs(got / want * exp2(summary->exponent[lane] - exponent) - 1) < 1e-12);
    assert_true(summary->excess[lane] <= 0);
    for (int side = 0; side < 2; side++) {
        double complex b[LARGEST];
        for (int i = 0; i < m->n; i++)
            b[i] = 1e20 * sin(i + side);
        bx_sparse_solve_complex(single, b, side);
        for (int i = 0; i < m->n; i++)
            assert_true(cabs(bx_complex(sides[side][i].re[lane], sides[side][i].im[lane]) - b[i]) <
                        1e-13);
    }
    bx_sparse_free(single);
}

static void determinants_and_solutions_agree(void **state) {
    (void)state;
    static matrices m;
    for (int n = 1; n <= LARGEST; n += 1 + n / 4) {
        bx_random random = {n};
        bx_arena arena = {0};
        bx_bank bank;
        bx_bank_summary summary;
        draw_matrices(&m, &random, n);
        assert_true(bx_bank_init(&bank, &arena, n, m.count, m.row, m.column));
        factor(&summary, &bank, &m, 1e22);
        bx_eight *const sides[] = {bx_bank_vector(&arena, n), bx_bank_vector(&arena, n)};
        for (int i = 0; i < 2 * n; i++)
            BX_EACH_LANE (l)
                sides[i / n][i % n].re[l] = 1e20 * sin(i % n + (i >= n));
        bx_bank_solve(sides[0], sides[1], &bank);
        BX_EACH_LANE (l)
            compare_lane(&m, &summary, sides, l);
        bx_arena_clear(&arena);
    }
}

static void a_small_pivot_shows_in_its_own_lane(void **state) {
    (void)state;
    static matrices m = {2, 4, {0, 0, 1, 1}, {0, 1, 0, 1}, {{0}}};
    BX_EACH_LANE (l) {
        m.values[l][1] = m.values[l][2] = 1;
        m.values[l][0] = m.values[l][3] = l == 3 ? 1e-9 : l == 5 ? 0 : 2;
    }
    bx_arena arena = {0};
    bx_bank bank;
    bx_bank_summary summary;
    assert_true(bx_bank_init(&bank, &arena, m.n, m.count, m.row, m.column));
    factor(&summary, &bank, &m, 1e3);
    BX_EACH_LANE (l) {
        bool sound = summary.excess[l] <= 0 && isfinite(summary.determinant.re[l]);
        assert_int_equal(sound, l != 3 && l != 5);
    }
    bx_arena_clear(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(determinants_and_solutions_agree),
        cmocka_unit_test(a_small_pivot_shows_in_its_own_lane),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
