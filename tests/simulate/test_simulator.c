/* The simulator as other analyses use it. Expected values are closed forms. */
#include <math.h>

#include "simulate/flow.h"
#include "simulate/simulator.h"
#include "support/check.h"
#include "support/models.h"

typedef struct {
    bx_model *model;
    bx_simulator *simulator;
    bx_run_outcome outcome;
    bx_error error;
} bench;

static void set_up(bench *b, bx_model *model) {
    b->model = model;
    assert_ok(bx_simulator_new(&b->simulator, model, &b->error), &b->error);
}

static bx_status attempt(bench *b, bx_run run) {
    return bx_simulator_run(&b->outcome, b->simulator, &run, &b->error);
}

static void tear_down(bench *b) {
    bx_simulator_free(b->simulator);
    bx_model_free(b->model);
}

static void runs_do_not_depend_on_earlier_ones(void **state) {
    (void)state;
    static const char *const texts[] = {
        "par a=1\nx'=y\ny'=300*a*((1-x^2)*y-x)\ninit x=2\n",
        "par a=1\nx'=2*delay(x,2*a)/(1+delay(x,2*a)^10)-x\ninit x=0.5\n",
        "par a=1\nx'=0.6*a*sin(t)-sign(x)/2\ny'=x-y\ninit x=1\n",
    };
    for (int k = 0; k < BX_COUNT(texts); k++) {
        bench b;
        set_up(&b, model_from_text(texts[k]));
        bx_run run = {.end = 8, .lyapunov = true, .tolerance = 1e-7};
        assert_ok(attempt(&b, run), &b.error);
        bx_run_outcome first = b.outcome;
        double final = first.final[0];

        bx_system_set(bx_simulator_system(b.simulator), 0, 2.5);
        assert_ok(attempt(&b, (bx_run){.end = 3}), &b.error);
        assert_ok(attempt(&b, (bx_run){.end = 11, .lyapunov = true}), &b.error);
        assert_true(b.outcome.final[0] != final);

        bx_system_set(bx_simulator_system(b.simulator), 0, 1);
        assert_ok(attempt(&b, run), &b.error);
        assert_int_equal(b.outcome.steps, first.steps);
        assert_true(b.outcome.final[0] == final && b.outcome.lyapunov == first.lyapunov);
        tear_down(&b);
    }
}

static void cosine(double *x, void *user, double time) {
    (void)user;
    x[0] = cos(time);
}

static void dense_output_follows_a_given_history(void **state) {
    (void)state;
    bench b;
    set_up(&b, model_from_text("x'=-delay(x,pi/2)\n"));
    assert_ok(attempt(&b, (bx_run){.end = 30, .keep = 12, .history = cosine}), &b.error);
    for (int k = 0; k <= 100; k++) {
        double time = 30 - 0.12 * k, x = 0, slope = 0;
        bx_simulator_sample(&x, b.simulator, time, 0);
        bx_simulator_sample(&slope, b.simulator, time, 1);
        assert_close(x - cos(time), 0, 1e-7);
        assert_close(slope + sin(time), 0, 1e-7);
    }
    tear_down(&b);
}

static void count_extremum(void *user, int variable, double time, double value, bool is_maximum) {
    int *count = user;
    if (variable != 0)
        return;
    ++*count;
    assert_close(time, *count * M_PI, 1e-8);
    assert_close(value, is_maximum ? 1 : -1, 1e-7);
}

static void extrema_come_in_order(void **state) {
    (void)state;
    bench b;
    int count = 0;
    set_up(&b, model_from_text("x'=y\ny'=-x\ninit x=1\n"));
    assert_ok(attempt(&b, (bx_run){.end = 33, .extremum = count_extremum, .user = &count}),
              &b.error);
    assert_int_equal(count, 10);
    assert_int_equal(b.outcome.stiff_steps, 0);
    tear_down(&b);
}

static bool before_five(void *user, double from, double to, bool corner) {
    (void)user, (void)from, (void)corner;
    return to < 5;
}

static bool always(void *user) {
    (void)user;
    return true;
}

static void a_run_can_be_ended_early(void **state) {
    (void)state;
    bench b;
    set_up(&b, model_from_text("x'=y\ny'=-x\ninit x=1\n"));
    assert_ok(attempt(&b, (bx_run){.end = 1e3, .step = before_five}), &b.error);
    assert_in_range(b.outcome.time, 5, 6);

    bx_progress progress = {.cancelled = always};
    assert_int_equal(attempt(&b, (bx_run){.end = 1e3, .progress = &progress}), BX_CANCELLED);
    assert_true(b.outcome.time < 100);
    assert_close(b.outcome.final[0] - cos(b.outcome.time), 0, 1e-7);

    assert_int_equal(attempt(&b, (bx_run){.end = 1e3, .max_steps = 200}), BX_FAILED);
    assert_int_equal(b.outcome.steps, 200);
    tear_down(&b);
}

static void history_holds_the_delay_not_the_run(void **state) {
    (void)state;
    bx_history history = {0};
    bx_history_reset(&history, 1);
    for (int step = 0; step < 10000; step++) {
        bx_piece *piece = bx_history_push(&history, step - 100.0);
        assert_non_null(piece);
        piece->from = step;
        piece->to = step + 1;
    }
    assert_int_equal(history.capacity, 128);
    long cursor = 0;
    assert_close(bx_history_find(&history, &cursor, 9900.5)->from, 9900, 0);
    bx_history_clear(&history);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runs_do_not_depend_on_earlier_ones),
        cmocka_unit_test(dense_output_follows_a_given_history),
        cmocka_unit_test(extrema_come_in_order),
        cmocka_unit_test(a_run_can_be_ended_early),
        cmocka_unit_test(history_holds_the_delay_not_the_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
