/* The argument principle alone, with no root known, on spectra chosen to be easy to step over. */
#include "support/check.h"

#include "ddeeig/partition.h"
#include "ddeeig/region.h"
#include "support/linear.h"

/* Two equal roots beside the line turn the argument by 2 pi at once, and show only in the modulus.
 */
static void repeated_oscillators_close_to_the_line(void **state) {
    (void)state;
    for (int trial = 0; trial < trials(300); trial++) {
        bx_random random = {trial};
        int pairs = 2 + (trial % 10 == 0 ? trial % 70 : trial % 7), unstable = 0;
        test_linear *s = linear_new(2 * pairs);
        double re = 0, im = 0;
        for (int k = 0; k < pairs; k++) {
            if (k % (2 + trial % 3 / 2 * 2) == 0) {
                re = pow(10, bx_random_uniform(&random, -6, trial % 2 ? 3 : 0));
                re *= bx_random_uniform(&random, 0, 1) < 0.3 ? 1 : -1;
                im = pow(10, bx_random_uniform(&random, 0, 3));
            }
            unstable += re > 0 ? 2 : 0;
            for (int i = 0; i < 2; i++) {
                linear_add(s, 2 * k + i, 2 * k + i, 0, re);
                linear_add(s, 2 * k + i, 2 * k + 1 - i, 0, i ? im : -im);
            }
            linear_add(s, 2 * k, 2 * ((k + 1) % pairs), 0, 0);
        }
        bool present[TEST_ENTRIES];
        for (int e = 0; e < s->pattern.count; e++)
            present[e] = true;
        bx_workspace work = {0};
        bx_partition partition;
        assert_true(bx_partition_init(&partition, &s->linear, present, &work));
        assert_int_equal(partition.count, 1);
        bx_block_load(partition.blocks, &s->linear, false);
        bx_region region = bx_region_right_of(partition.blocks, 0);
        assert_int_equal(bx_region_missing(&region, partition.blocks, false), unstable);
        bx_partition_clear(&partition);
        linear_free(s);
    }
}

static bool always(void *user) {
    (void)user;
    return true;
}

static void a_long_count_can_be_cancelled(void **state) {
    (void)state;
    bx_error error;
    test_linear *s = linear_new(1);
    linear_add(s, 0, 0, 1, -1);
    s->lags[0] = 10000;
    bx_progress progress = {.cancelled = always};
    s->solver = bx_roots_new(&s->linear, &progress);
    assert_int_equal(bx_roots_leading(&s->spectrum, s->solver, &s->linear, &error), BX_CANCELLED);
    assert_false(s->spectrum.confirmed);
    linear_free(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repeated_oscillators_close_to_the_line),
        cmocka_unit_test(a_long_count_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
