/* Trees, and their way to disk and back. */
#include <dirent.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "results/draft.h"
#include "results/json.h"
#include "results/notes.h"
#include "results/store.h"
#include "results/stream.h"
#include "support/check.h"

static char folder[4096];

static int enter_scratch_folder(void **state) {
    (void)state;
    snprintf(folder, sizeof folder, "%s/bifex-test-XXXXXX", bx_scratch_folder());
    return mkdtemp(folder) ? chdir(folder) : -1;
}

/* Returns how many there were. */
static int remove_files(void) {
    int count = 0;
    DIR *files = opendir(".");
    for (struct dirent *file; files && (file = readdir(files));)
        count += unlink(file->d_name) == 0;
    if (files)
        closedir(files);
    return count;
}

static int remove_scratch_folder(void **state) {
    (void)state;
    remove_files();
    return rmdir(folder);
}

static bx_node *sample(void) {
    bx_node *tree = bx_tree_new();
    bx_tree_integer(tree, "format_version", BX_FORMAT_VERSION)->attribute = true;
    bx_tree_string(tree, "analysis", "sample")->attribute = true;
    bx_result_warn(tree, "τ is %d", 3);
    bx_node *table = bx_tree_group(tree, "points", BX_TABLE);
    bx_tree_set_string(bx_tree_array(table, "type", BX_STRINGS, 1, (size_t[]){2}), 0, "HB");
    bx_tree_reals(bx_tree_group(table, "state", BX_RECORD), "β", (double[]){0.1, NAN}, 2, 1);
    bx_tree_set_number(bx_tree_array(tree, "map", BX_INTEGERS, 2, (size_t[]){2, 3}), 4, -7);
    bx_tree_array(tree, "nothing", BX_STRINGS, 1, (size_t[]){0});
    bx_tree_detail(bx_tree_array(tree, "long", BX_REALS, 1, (size_t[]){20000}));
    bx_node *list = bx_tree_group(tree, "runs", BX_LIST);
    for (int i = 0; i < 100; i++)
        bx_tree_integer(bx_tree_group(list, NULL, BX_RECORD), "id", i);
    return tree;
}

static void expect_same_json(const bx_node *first, const bx_node *second, bool with_details) {
    bx_text a = {0}, b = {0};
    bx_json_write(&a, first, with_details);
    bx_json_write(&b, second, with_details);
    assert_string_equal(a.data, b.data);
    bx_text_clear(&a);
    bx_text_clear(&b);
}

static void misses_and_replacements_are_safe(void **state) {
    (void)state;
    bx_node *tree = sample();
    assert_close(bx_tree_number_at(tree, "runs/100/id", 0), 99, 0);
    assert_true(isnan(bx_tree_number_at(tree, "runs/101/id", 0)));
    assert_true(isnan(bx_tree_number_at(tree, "analysis", 0)));
    assert_string_equal(bx_tree_string_at(tree, "points/type", 2), "");
    bx_result_warn(tree, "%s", bx_tree_string_at(tree, "warnings", 0));
    assert_int_equal(bx_tree_size(tree, "warnings"), 1);
    bx_tree_string(tree, "analysis", bx_tree_string_at(tree, "analysis", 0) + 1);
    assert_string_equal(bx_tree_string_at(tree, "analysis", 0), "ample");
    assert_false(bx_tree_failed(tree));
    assert_null(bx_tree_array(bx_tree_find(tree, "runs/1"), "vast", BX_REALS, 2,
                              (size_t[]){SIZE_MAX / 2, 4}));
    assert_true(bx_tree_failed(tree));
    bx_tree_free(tree);
}

static void a_tree_comes_back_as_it_went(void **state) {
    (void)state;
    bx_error error;
    bx_node *tree = sample(), *opened;
    assert_ok(bx_result_save(tree, "a.h5", &error), &error);
    assert_ok(bx_result_open(&opened, "a.h5", &error), &error);
    expect_same_json(tree, opened, false);
    expect_same_json(tree, opened, true);
    assert_true(bx_tree_find(opened, "analysis")->attribute);
    assert_int_equal(remove_files(), 1);
    bx_tree_free(tree);
    bx_tree_free(opened);
}

/* The second file is too large to stay in memory. */
static void groups_written_ahead_keep_their_places(void **state) {
    (void)state;
    for (size_t length = 1; length <= 1100000; length += 1099999) {
        bx_error error;
        bx_stream *stream;
        bx_node *tree = sample(), *opened;
        assert_ok(bx_stream_new(&stream, "a.h5", false, &error), &error);
        bx_stream_write_ahead(stream, (const bx_node *[]){bx_tree_find(tree, "runs"),
                                                          bx_tree_find(tree, "points"), NULL});
        assert_int_equal(remove_files(), 0);
        bx_node *late = bx_tree_detail(bx_tree_array(tree, "late", BX_INTEGERS, 1, &length));
        bx_tree_set_number(late, length - 1, -0x1p53);
        assert_ok(bx_stream_finish(stream, tree, &error), &error);
        bx_stream_free(stream);
        assert_ok(bx_result_open(&opened, "a.h5", &error), &error);
        expect_same_json(tree, opened, false);
        assert_close(bx_tree_number_at(opened, "late", length - 1), -0x1p53, 0);
        assert_int_equal(remove_files(), 1);
        bx_tree_free(tree);
        bx_tree_free(opened);
    }
}

static void streamed_columns_join_the_tree(void **state) {
    (void)state;
    enum { BLOCKS = 3000 };
    bx_error error;
    bx_stream *stream;
    bx_node *tree = sample(), *opened;
    assert_ok(bx_stream_new(&stream, "a.h5", false, &error), &error);
    for (int i = 0; i < BLOCKS; i++) {
        double values[] = {3 * i, 0, 3 * i + 1, 0, 3 * i + 2};
        assert_ok(bx_stream_append(stream, "runs/12/state/x", values, 3, 2, &error), &error);
        assert_ok(bx_stream_append(stream, "runs/2/time", values, i < 5, 1, &error), &error);
    }
    assert_int_not_equal(access("a.h5", F_OK), 0);
    assert_ok(bx_stream_finish(stream, tree, &error), &error);
    bx_stream_free(stream);

    assert_ok(bx_result_open(&opened, "a.h5", &error), &error);
    assert_int_equal(bx_tree_size(opened, "runs/12/state/x"), 3 * BLOCKS);
    for (int i = 0; i < 3 * BLOCKS; i++)
        assert_close(bx_tree_number_at(opened, "runs/12/state/x", i), i, 0);
    assert_int_equal(bx_tree_size(opened, "runs/2/time"), 5);
    expect_same_json(bx_tree_find(tree, "runs"), bx_tree_find(opened, "runs"), false);
    assert_int_equal(remove_files(), 1);
    bx_tree_free(tree);
    bx_tree_free(opened);
}

/* A limit on the size of files stands for a full disk. */
static void a_full_disk_keeps_the_old_file(void **state) {
    (void)state;
    static const double block[1000];
    bx_error error;
    bx_node *tree = sample(), *opened;
    assert_ok(bx_result_save(tree, "a.h5", &error), &error);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    for (rlim_t limit = 0; limit < 3000000; limit = 3 * limit + 50) {
        bx_stream *stream;
        assert_ok(bx_stream_new(&stream, "a.h5", false, &error), &error);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, usual.rlim_max});
        while (bx_stream_append(stream, "x", block, 1000, 1, &error) == BX_OK)
            continue;
        bx_status status = bx_stream_finish(stream, tree, &error);
        bx_stream_free(stream);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_int_equal(status, BX_FAILED);
        assert_non_null(strstr(error.text, "cannot write a.h5: it is larger"));
    }
    assert_ok(bx_result_open(&opened, "a.h5", &error), &error);
    expect_same_json(tree, opened, true);
    assert_int_equal(remove_files(), 1);
    bx_tree_free(tree);
    bx_tree_free(opened);
}

static void drafts_planned_together_take_different_names(void **state) {
    (void)state;
    enum { COUNT = 11 };
    bx_error error;
    bx_draft drafts[COUNT];
    for (int i = 0; i < COUNT; i++) {
        assert_ok(bx_draft_plan(&drafts[i], "x.h5", true, &error), &error);
        assert_ok(bx_draft_start(&drafts[i], &error), &error);
    }
    for (int i = 0; i < COUNT; i++) {
        char name[32];
        snprintf(name, sizeof name, "x-%d.h5", i + 1);
        assert_ok(bx_draft_commit(&drafts[i], &error), &error);
        assert_string_equal(drafts[i].path.data, i == 0 ? "x.h5" : name);
        bx_draft_clear(&drafts[i]);
    }
    assert_int_equal(remove_files(), COUNT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(misses_and_replacements_are_safe),
        cmocka_unit_test(a_tree_comes_back_as_it_went),
        cmocka_unit_test(groups_written_ahead_keep_their_places),
        cmocka_unit_test(streamed_columns_join_the_tree),
        cmocka_unit_test(a_full_disk_keeps_the_old_file),
        cmocka_unit_test(drafts_planned_together_take_different_names)};
    return cmocka_run_group_tests(tests, enter_scratch_folder, remove_scratch_folder);
}
