/* Numbers, terminal tables, CSV and JSON. */
#include <float.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "results/csv.h"
#include "results/json.h"
#include "results/table.h"
#include "support/check.h"

static void expect_text(bx_text *text, const char *expected) {
    assert_false(text->failed);
    assert_string_equal(bx_text_get(text), expected);
    bx_text_clear(text);
}

static void numbers_are_short_and_read_back(void **state) {
    (void)state;
    assert_string_equal(bx_shortest(0.1).text, "0.1");
    assert_string_equal(bx_shortest(0.1 + 0.2).text, "0.30000000000000004");
    assert_string_equal(bx_shortest(-1e-31).text, "-1e-31");
    assert_string_equal(bx_shortest(-0.0).text, "0");
    assert_string_equal(bx_rounded(2.8465333116, 5).text, "2.8465");
    assert_string_equal(bx_rounded(-INFINITY, 5).text, "-inf");
    double x = DBL_MAX;
    for (int i = 0; i < 4000; i++) { /* down to the subnormal numbers */
        assert_true(strtod(bx_shortest(x).text, NULL) == x);
        x *= -0.7;
    }
}

static void tables_align_by_display_width(void **state) {
    (void)state;
    bx_text text = {0};
    bx_table table = {0};
    const char *const names[] = {"α", "感染", "a\033[2J"};
    bx_table_cell(&table, "name");
    bx_table_cell(&table, "value");
    bx_table_end_row(&table);
    for (int i = 0; i < 3; i++) {
        bx_table_cell(&table, "%s", names[i]);
        bx_table_number(&table, (double[]){1.5, -1234.5678, NAN}[i], 6);
        bx_table_end_row(&table);
    }
    bx_table_write(&text, &table, 1);
    expect_text(&text, " name      value\n"
                       " α           1.5\n"
                       " 感染   -1234.57\n"
                       " a\uFFFD[2J\n");
}

static void csv_quotes_and_disarms(void **state) {
    (void)state;
    bx_text text = {0};
    bx_csv csv = {.text = &text};
    const char *const cells[] = {"plain", "a,b", "say \"so\"", "=1+1", " @x", "two\nlines", ""};
    for (int i = 0; i < 7; i++)
        bx_csv_cell(&csv, "%s", cells[i]);
    bx_csv_end_row(&csv);
    bx_csv_number(&csv, NAN);
    bx_csv_number(&csv, -0.25);
    bx_csv_end_row(&csv);
    expect_text(&text, "plain,\"a,b\",\"say \"\"so\"\"\",'=1+1,' @x,\"two\nlines\",\n,-0.25\n");
}

static void expect_json(const bx_node *tree, bool with_details, const char *expected) {
    bx_text text = {0};
    bx_json_write(&text, tree, with_details);
    json_t *got = json_loads(bx_text_get(&text), 0, NULL), *want = json_loads(expected, 0, NULL);
    assert_non_null(want);
    if (!json_equal(got, want))
        fail_msg("%s", bx_text_get(&text));
    json_decref(got);
    json_decref(want);
    bx_text_clear(&text);
}

static void json_leaves_out_details_and_mends_text(void **state) {
    (void)state;
    bx_node *tree = bx_tree_new(), *item = bx_tree_group(tree, "list", BX_LIST);
    bx_tree_string(tree, "name", "caf\xE9 \"\n");
    bx_tree_integer(item, NULL, 2);
    bx_tree_real(item, NULL, 2);
    bx_tree_real(item, NULL, INFINITY);
    bx_tree_detail(
        bx_tree_reals(bx_tree_group(tree, "run", BX_RECORD), "t", (double[]){1, 0, NAN, 0}, 2, 2));
    expect_json(tree, false, "{\"list\": [2, 2.0, null], \"name\": \"café \\\"\\n\"}");
    expect_json(tree, true,
                "{\"list\": [2, 2.0, null], \"name\": \"café \\\"\\n\", \"run\": {\"t\": [1.0, "
                "null]}}");
    bx_tree_free(tree);
}

static void json_turns_columns_into_rows(void **state) {
    (void)state;
    bx_node *tree = bx_tree_new(), *table = bx_tree_group(tree, "rows", BX_TABLE);
    bx_tree_set_string(bx_tree_array(table, "word", BX_STRINGS, 1, (size_t[]){2}), 1, "b");
    bx_tree_reals(bx_tree_group(table, "max", BX_RECORD), "x", (double[]){3, NAN}, 2, 1);
    bx_tree_reals(table, "short", (double[]){7}, 1, 1);
    bx_node *roots = bx_tree_group(table, "roots", BX_TABLE);
    bx_tree_set_number(bx_tree_array(roots, "re", BX_REALS, 2, (size_t[]){2, 3}), 3, -1);
    bx_tree_array(bx_tree_group(tree, "none", BX_TABLE), "x", BX_REALS, 1, (size_t[]){0});
    expect_json(tree, false,
                "{\"rows\": [{\"max\": {\"x\": 3.0}, \"short\": 7.0, \"roots\": []},"
                "{\"word\": \"b\", \"roots\": [{\"re\": -1.0}]}], \"none\": []}");
    bx_tree_free(tree);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_are_short_and_read_back),
                                       cmocka_unit_test(tables_align_by_display_width),
                                       cmocka_unit_test(csv_quotes_and_disarms),
                                       cmocka_unit_test(json_leaves_out_details_and_mends_text),
                                       cmocka_unit_test(json_turns_columns_into_rows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
