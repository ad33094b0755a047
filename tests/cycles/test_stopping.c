/* Cancelling at any moment, or running out of work, leaves a sound diagram, with the cycles found
 * so far. */
#include "support/check.h"

#include <math.h>

#include "analysis/diagram_cycles.h"
#include "cycles/follower.h"
#include "support/models.h"

static const char CIRCLE[] = "par p=0\ng=p-x^2-y^2\nx'=x*g-y\ny'=y*g+x\n";

static bool count_down(void *user) {
    return --*(int *)user < 0;
}

static void keeps_what_was_found(void **state) {
    (void)state;
    bx_model *model = model_from_text(CIRCLE);
    bx_cycles_request request = {.max_period = INFINITY};
    int rows = 0, cancelled = 0;
    for (int patience = 0;; patience += 7, cancelled++) {
        bx_diagram diagram = {.model = model, .varied_count = 1, .low = {0}, .high = {1}};
        bx_point *hopf = bx_diagram_add_point(&diagram, BX_HB, 0, (double[]){0}, (double[]){0, 0});
        hopf->omega = 1;
        hopf->unstable = 0;
        int left = patience;
        bx_progress progress = {.cancelled = count_down, .user = &left};
        bx_error error;
        bx_status status = bx_diagram_add_cycles(&diagram, model, &request, &progress, &error);
        int size = diagram.branch_count > 0 ? diagram.branches[0].size : 0;
        assert_true(size >= rows && !diagram.incomplete);
        rows = size;
        bx_diagram_clear(&diagram);
        if (status == BX_OK)
            break;
        assert_int_equal(status, BX_CANCELLED);
    }
    assert_true(cancelled > 5 && rows > 20);
    bx_model_free(model);
}

static void names_a_branch_that_runs_out_of_work(void **state) {
    (void)state;
    bx_model *model = model_from_text(CIRCLE);
    bx_diagram diagram = {.model = model, .varied_count = 1, .low = {0}, .high = {1}};
    bx_follower follower;
    bx_error error;
    assert_ok(bx_follower_init(&follower, &diagram, model,
                               (bx_cycle_settings){.max_period = INFINITY}, NULL, &error),
              &error);
    bx_seed seed = {
        .kind = BX_SEED_HOPF, .period = 2 * M_PI, .mean = (double[]){0, 0}, .multiplicity = 1};
    assert_true(bx_follower_add_seed(&follower, seed, NULL));
    assert_int_equal(bx_follower_run(&follower, 0, 5e5), BX_OK);
    assert_string_equal(diagram.branches[0].ends[1], "work limit");
    assert_true(diagram.incomplete && diagram.branches[0].size > 2);
    assert_non_null(strstr(diagram.warnings.items[0], "branch 1 are not followed beyond p = "));
    bx_follower_clear(&follower);
    bx_diagram_clear(&diagram);
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(keeps_what_was_found),
                                       cmocka_unit_test(names_a_branch_that_runs_out_of_work)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
