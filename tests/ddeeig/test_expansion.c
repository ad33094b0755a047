/* The expanded determinant of a small block, against closed forms and against the matrix. */
#include "support/check.h"

#include "ddeeig/decay.h"
#include "ddeeig/partition.h"
#include "ddeeig/polish.h"
#include "ddeeig/region.h"
#include "ddeeig/simple.h"
#include "ddeeig/winding.h"
#include "support/linear.h"

typedef struct {
    bx_workspace work;
    bx_partition partition;
} fixture;

/* The system must be one block. */
static bx_block *load(fixture *f, const test_linear *s) {
    bool present[TEST_ENTRIES];
    for (int e = 0; e < s->pattern.count; e++)
        present[e] = true;
    *f = (fixture){0};
    assert_true(bx_partition_init(&f->partition, &s->linear, present, &f->work));
    assert_int_equal(f->partition.count, 1);
    assert_non_null(f->partition.blocks->expansion);
    bx_block_load(f->partition.blocks, &s->linear, false);
    return f->partition.blocks;
}

static void clear(fixture *f, test_linear *s) {
    bx_partition_clear(&f->partition);
    linear_free(s);
}

/* A ring with further links, some delayed by one of `lags` lags. */
static test_linear *draw_system(bx_random *random, int n, int lags) {
    test_linear *s = linear_new(n);
    for (int k = 0; k < lags; k++)
        s->lags[k] = pow(10, bx_random_uniform(random, -1, 1));
    for (int i = 0; i < n; i++) {
        linear_add(s, i, i, 0, -pow(10, bx_random_uniform(random, -2, 1)));
        linear_add(s, i, (i + 1) % n, i < lags ? i + 1 : 0, bx_random_uniform(random, -2, 2));
        linear_add(s, i, (int)bx_random_uniform(random, 0, n), i == 0 ? lags : 0,
                   bx_random_uniform(random, -2, 2));
    }
    for (int e = 0; e < s->pattern.count; e++)
        s->entry_slopes[e] = bx_random_uniform(random, -1, 1);
    return s;
}

static void the_rotation_is_right_to_rounding(void **state) {
    (void)state;
    bx_random random = {1};
    for (int trial = 0; trial < 20000; trial++) {
        double angle = (trial % 2 ? 1 : -1) * pow(10, bx_random_uniform(&random, -9, 7));
        double complex got = bx_rotation(angle);
        assert_true(fabs(creal(got) - cos(angle)) <= DBL_EPSILON);
        assert_true(fabs(cimag(got) - sin(angle)) <= DBL_EPSILON * fmin(1, fabs(angle)));
    }
}

/* z = a + b exp(-z lag), with the line a hair to either side of a root. */
static void the_count_parts_roots_beside_the_line(void **state) {
    (void)state;
    enum { BRANCHES = 200 };
    static double complex roots[2 * BRANCHES + 1];
    for (int trial = 0; trial < trials(100); trial++) {
        bx_random random = {trial};
        double a = bx_random_uniform(&random, -2, 1), b = bx_random_uniform(&random, -3, 3);
        test_linear *s = linear_new(1);
        s->lags[0] = pow(10, bx_random_uniform(&random, -1, 1.5));
        linear_add(s, 0, 0, 0, a);
        linear_add(s, 0, 0, 1, b);
        int count = lambert_roots(roots, a, b, s->lags[0], BRANCHES), want = 0;
        double line = creal(roots[BRANCHES + trial % 20]) + (trial % 3 ? 1e-9 : -1e-9);
        for (int k = 0; k < count; k++)
            want += creal(roots[k]) > line;
        fixture f;
        assert_int_equal(bx_winding_count(load(&f, s), line, 1e6), want);
        clear(&f, s);
    }
}

static void the_count_is_refused_with_a_root_on_the_line(void **state) {
    (void)state;
    test_linear *s = linear_new(1);
    s->lags[0] = M_PI / 2;
    linear_add(s, 0, 0, 1, -1);
    fixture f;
    assert_int_equal(bx_winding_count(load(&f, s), 0, 1e6), -1);
    clear(&f, s);
}

static void the_count_agrees_with_the_march(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(100); trial++) {
        bx_random random = {trial};
        test_linear *s = draw_system(&random, 2 + trial % 5, 1 + trial % 2);
        fixture f;
        bx_block *block = load(&f, s);
        bx_region region = bx_region_right_of(block, -0.5 / block->longest);
        int want = bx_region_missing(&region, block, true);
        assert_int_equal(bx_winding_count(block, region.line, 1e6), want);
        clear(&f, s);
    }
}

static void ordinary_roots_agree_with_the_matrix(void **state) {
    (void)state;
    int answered = 0;
    for (int trial = 0; trial < trials(200); trial++) {
        bx_random random = {trial};
        test_linear *s = draw_system(&random, 2 + trial % 5, 0);
        fixture f;
        bx_block *block = load(&f, s);
        f.work.watching = trial % 4 > 0;
        bx_root roots[BX_EXPANDED_ORDER];
        int count = bx_simple_ordinary_roots(roots, block, &s->linear, &s->slope);
        bx_block_load(block, &s->linear, false);
        block->line = -INFINITY;
        for (int k = 0; k < count; k++)
            assert_int_equal(bx_polish_and_list(block, roots[k].value, BX_GUESS_CLOSE), k);
        bx_block_take_slope(block, &s->slope);
        bx_block_find_motions(block);
        for (int k = 0; k < count; k++) {
            const bx_found *want = &block->found.roots[k];
            assert_true(cabs(roots[k].value - want->value) <= roots[k].error + want->error);
            assert_true(cabs(roots[k].slope - want->motion) <= 1e-8 * (1 + cabs(want->motion)));
        }
        assert_true(count < 0 || bx_listed_right_of(block, -INFINITY) == block->n);
        answered += count >= 0;
        clear(&f, s);
    }
    assert_true(answered > 0.9 * trials(200));
}

/* The roots -1 +- 1e-9 are sharp in the matrix, and lost in its characteristic polynomial. */
static void close_roots_are_left_to_the_matrix(void **state) {
    (void)state;
    test_linear *s = linear_new(2);
    for (int e = 0; e < 4; e++)
        linear_add(s, e / 2, e % 2, 0, e % 3 ? 1e-9 : -1);
    assert_roots(linear_leading(s), (const double complex[]){-1 + 1e-9, -1 - 1e-9}, 2, 1e-15);
    linear_free(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rotation_is_right_to_rounding),
        cmocka_unit_test(the_count_parts_roots_beside_the_line),
        cmocka_unit_test(the_count_is_refused_with_a_root_on_the_line),
        cmocka_unit_test(the_count_agrees_with_the_march),
        cmocka_unit_test(ordinary_roots_agree_with_the_matrix),
        cmocka_unit_test(close_roots_are_left_to_the_matrix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
