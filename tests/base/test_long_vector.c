/* Whole numbers keep every sum exact, whatever its order. */
#include <stdlib.h>

#include "base/long_vector.h"
#include "support/check.h"

enum { MOST = 3 * BX_LONG_VECTOR, GUARD = -7 };

static void fill(double *v, int n, double slope) {
    for (int i = 0; i < n; i++)
        v[i] = slope * (i + 1);
    v[n] = GUARD;
}

static void sums_take_every_entry_once(void **state) {
    (void)state;
    for (int n = 0; n <= MOST; n++) {
        double a[MOST + 1], b[MOST + 1], triangle = n * (n + 1) / 2.0;
        fill(a, n, 1);
        fill(b, n, 3);
        assert_close(bx_long_dot(a, b, n), triangle * (2 * n + 1), 0);
        double fourth_powers = triangle * (2 * n + 1) * (3 * n * n + 3 * n - 1) / 15;
        assert_close(bx_long_unit_dot(a, b, a, n), 3 * fourth_powers, 0);
    }
}

static void results_may_replace_an_input(void **state) {
    (void)state;
    for (int n = 0; n <= MOST; n++) {
        double a[MOST + 1], b[MOST + 1];
        fill(a, n, 1);
        fill(b, n, 3);
        bx_long_combine(b, 2, a, -4, b, n);
        bx_long_product(a, a, b, n);
        bx_long_reciprocal(a, a, n);
        for (int i = 0; i < n; i++)
            assert_close(a[i], 1 / (-10.0 * (i + 1) * (i + 1)), 0);
        assert_true(a[n] == GUARD && b[n] == GUARD);
    }
}

static void reserved_vectors_begin_lines_of_the_cache(void **state) {
    (void)state;
    double *array = NULL;
    int capacity = 0;
    for (int n = 1; n <= MOST; n++) {
        int stride = bx_long_reserve(&array, &capacity, 3, n);
        assert_true(stride >= n && capacity >= 3 * stride && (uintptr_t)(array + stride) % 64 == 0);
        fill(array + 2 * stride, n - 1, 1);
    }
    assert_int_equal(bx_long_reserve(&array, &capacity, 1 << 12, 1 << 20), -1);
    free(array);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sums_take_every_entry_once),
                                       cmocka_unit_test(results_may_replace_an_input),
                                       cmocka_unit_test(reserved_vectors_begin_lines_of_the_cache)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
