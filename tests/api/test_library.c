/* The library, through its public header alone. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bifex/bifex.h"
#include "results/draft.h"
#include "support/check.h"

static const char *const one_unit[] = {"time", "1", NULL};

static int read_decay(void **state) {
    const char *text = "par k=1\nset quick {k=3}\nx'=-k*x\ninit x=1\n";
    return bifex_model_read((bifex_model **)state, "decay", text, strlen(text));
}

static int free_model(void **state) {
    bifex_model_free(*state);
    return 0;
}

static double number(const bifex_result *result, const char *path) {
    size_t count;
    const double *values = bifex_result_numbers(&count, result, path);
    return count == 1 ? values[0] : NAN;
}

static void changes_count_and_are_recorded(void **state) {
    bifex_result *result;
    assert_int_equal(bifex_model_preset(*state, "quick"), BIFEX_OK);
    assert_int_equal(bifex_model_set(*state, "x=2"), BIFEX_OK);
    assert_int_equal(bifex_model_set(*state, "k=5,nothing=1"), BIFEX_BAD_INPUT);
    assert_non_null(strstr(bifex_error(), "'nothing'"));
    assert_int_equal(bifex_run(&result, *state, "simulate", one_unit, NULL, NULL, NULL), BIFEX_OK);
    assert_close(number(result, "final/x"), 2 * exp(-3), 1e-7);
    assert_string_equal(bifex_result_string(result, "command", 0),
                        "bifex simulate decay --preset quick --set x=2 --time 1");
    assert_null(bifex_result_file(result));
    bifex_result_free(result);
}

static void a_result_can_be_walked(void **state) {
    bifex_result *result;
    size_t rank;
    const char *text;
    assert_int_equal(bifex_model_describe(&result, *state), BIFEX_OK);
    assert_int_equal(bifex_result_kind(result, ""), BIFEX_RECORD);
    assert_int_equal(bifex_result_kind(result, "initial/x"), BIFEX_REALS);
    assert_int_equal(bifex_result_kind(result, "initial/y"), BIFEX_ABSENT);
    assert_string_equal(bifex_result_child(result, "presets", 0), "quick");
    assert_null(bifex_result_child(result, "presets", 1));
    assert_int_equal(bifex_result_shape(&rank, result, "model/variables")[0], 1);
    assert_int_equal(rank, 1);
    assert_null(bifex_result_string(result, "model/variables", 1));
    assert_int_equal(bifex_result_view(&text, result, "json-full"), BIFEX_OK);
    assert_non_null(strstr(text, "\"k\": 1.0"));
    assert_int_equal(bifex_result_view(&text, result, "report"), BIFEX_BAD_INPUT);
    bifex_result_free(result);
}

static void bad_calls_give_no_result(void **state) {
    static const struct {
        const char *analysis, *options[5], *cause;
    } cases[] = {{"simulation", {NULL}, "choose from"},
                 {"simulate", {"tmie", "1"}, "did you mean 'time'?"},
                 {"simulate", {"time"}, "has no value"},
                 {"simulate", {"time", ""}, "needs a value"},
                 {"simulate", {"lyapunov", "yes"}, "takes no value"},
                 {"simulate", {"time", "1", "time", "2"}, "more than once"}};
    bifex_result *result;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(
            bifex_run(&result, *state, cases[i].analysis, cases[i].options, NULL, NULL, NULL),
            BIFEX_BAD_INPUT);
        assert_null(result);
        assert_non_null(strstr(bifex_error(), cases[i].cause));
    }
    assert_int_equal(bifex_run(&result, NULL, "simulate", NULL, NULL, NULL, NULL), BIFEX_BAD_INPUT);
}

static void note_progress(void *seen, const char *stage, double fraction) {
    *(int *)seen = *stage && !(fraction > 1);
}

static int stop_after_progress(void *seen) {
    return *(int *)seen;
}

static void cancelling_keeps_what_was_found(void **state) {
    (void)state;
    const char *const options[] = {"time", "1e7", "set", "tau=3", NULL};
    bifex_model *model;
    bifex_result *result;
    int seen = 0;
    assert_int_equal(bifex_model_load(&model, "kaddar"), BIFEX_OK);
    assert_int_equal(
        bifex_run(&result, model, "simulate", options, note_progress, stop_after_progress, &seen),
        BIFEX_CANCELLED);
    assert_string_equal(bifex_result_string(result, "status", 0), "incomplete");
    assert_string_equal(bifex_result_string(result, "warnings", 0), bifex_error());
    bifex_result_free(result);
    bifex_model_free(model);
}

typedef struct {
    const bifex_model *model;
    int rate;
    double final;
    bool own_error;
} task;

static void *run_save_and_open(void *user) {
    task *t = user;
    char set[32], file[4096];
    snprintf(set, sizeof set, "k=%d", t->rate);
    snprintf(file, sizeof file, "%s/bifex-test-%ld-%d.h5", bx_scratch_folder(), (long)getpid(),
             t->rate);
    for (int round = 0; round < 5; round++) {
        bifex_result *result, *opened;
        const char *const options[] = {"time", "1", "set", set, "output", file, NULL};
        bifex_run(&result, t->model, "simulate", options, NULL, NULL, NULL);
        t->final = bifex_result_open(&opened, file) == BIFEX_OK ? number(opened, "final/x") : NAN;
        bifex_result_free(result);
        bifex_result_free(opened);
        unlink(file);
        t->own_error = bifex_result_open(&opened, file) != BIFEX_OK && strstr(bifex_error(), file);
    }
    return NULL;
}

static void threads_share_a_model(void **state) {
    enum { COUNT = 4 };
    pthread_t threads[COUNT];
    task tasks[COUNT];
    for (int i = 0; i < COUNT; i++) {
        tasks[i] = (task){.model = *state, .rate = i + 1};
        assert_int_equal(pthread_create(&threads[i], NULL, run_save_and_open, &tasks[i]), 0);
    }
    for (int i = 0; i < COUNT; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < COUNT; i++) {
        assert_close(tasks[i].final, exp(-tasks[i].rate), 1e-7);
        assert_true(tasks[i].own_error);
    }
}

#define WITH_MODEL(test) cmocka_unit_test_setup_teardown(test, read_decay, free_model)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_MODEL(changes_count_and_are_recorded), WITH_MODEL(a_result_can_be_walked),
        WITH_MODEL(bad_calls_give_no_result), cmocka_unit_test(cancelling_keeps_what_was_found),
        WITH_MODEL(threads_share_a_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
