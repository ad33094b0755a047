#include <string.h>

#include "analysis/options.h"
#include "support/check.h"
#include "support/models.h"

static const char *const text = "par a=1, tau=2\nx'=-a*delay(x,tau)\n";

static void ranges_and_lists_take_formulas(void **state) {
    (void)state;
    bx_error error;
    bx_arena arena = {0};
    bx_model *model = model_from_text(text);
    bx_range range;
    assert_ok(bx_read_range(&range, model, "vary", " τ = -1/4 : 2^3", &error), &error);
    assert_int_equal(range.parameter, parameter_index(model, "tau"));
    assert_close(range.low, -0.25, 0);
    assert_close(range.high, 8, 0);
    bx_values list;
    assert_ok(bx_read_values(&list, &arena, model, "at", "a=1,max(2,5),3", &error), &error);
    assert_int_equal(list.count, 3);
    assert_close(list.values[1], 5, 0);
    assert_int_equal(bx_read_values(&list, &arena, model, "at", "a=1,,3", &error), BX_BAD_INPUT);
    assert_string_equal(error.text, "--at a=1,,3: a value is missing; write a=V1,V2");
    bx_arena_clear(&arena);
    bx_model_free(model);
}

static void a_bad_range_says_why(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"0:1", "name the parameter"},
                                           {"a", "both ends"},
                                           {"a=0:", "both ends"},
                                           {"a=1:1", "empty"},
                                           {"a=2:1", "a=1:2"},
                                           {"a=0:1:9", "two ends"},
                                           {"tua=0:1", "'tau'"},
                                           {"a=-1e308:1e308", "too wide"},
                                           {"a=0:1/0", "--vary a=0:1/0: "}};
    bx_model *model = model_from_text(text);
    for (int i = 0; i < BX_COUNT(cases); i++) {
        bx_error error;
        bx_range range;
        assert_int_equal(bx_read_range(&range, model, "vary", cases[i][0], &error), BX_BAD_INPUT);
        if (!strstr(error.text, cases[i][1]))
            fail_msg("%s", error.text);
    }
    bx_model_free(model);
}

static void integers_are_whole_and_bounded(void **state) {
    (void)state;
    bx_error error;
    bx_options options = {0};
    assert_true(bx_options_add(&options, "good", "1e2") && bx_options_add(&options, "half", "1.5"));
    int value = 7;
    assert_ok(bx_options_integer(&value, &options, "absent", 1, 100, &error), &error);
    assert_int_equal(bx_options_integer(&value, &options, "half", 1, 100, &error), BX_BAD_INPUT);
    assert_int_equal(bx_options_integer(&value, &options, "good", 1, 99, &error), BX_BAD_INPUT);
    assert_int_equal(value, 7);
    assert_ok(bx_options_integer(&value, &options, "good", 1, 100, &error), &error);
    assert_int_equal(value, 100);
    bx_options_clear(&options);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ranges_and_lists_take_formulas),
                                       cmocka_unit_test(a_bad_range_says_why),
                                       cmocka_unit_test(integers_are_whole_and_bounded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
