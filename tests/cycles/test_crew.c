/* A seed that was scouted with more work than it gets at its turn ends where it would have alone.
 */
#include "support/check.h"

#include <math.h>

#include "base/workers.h"
#include "cycles/crew.h"
#include "support/models.h"

static const char TWINS[] = "par p=0\ng=p-x^2-y^2\nx'=x*g-y\ny'=y*g+x\nz'=z-z^3\n";
static const double PLENTY = 1e10;

/* Returns the work of the second branch. */
static double follow_twins(bx_diagram *diagram, int threads, double second_work) {
    static const double means[2][3] = {{0, 0, 1}, {0, 0, -1}};
    bx_workers *workers = bx_workers_new(NULL, threads);
    assert_non_null(workers);
    bx_crew crew = {.diagram = diagram,
                    .settings = {.max_period = INFINITY},
                    .progress = bx_workers_progress(workers)};
    for (int k = 0; k < 2; k++)
        assert_true(bx_crew_add_seed(&crew, (bx_seed){.kind = BX_SEED_HOPF,
                                                      .period = 2 * M_PI,
                                                      .mean = means[k],
                                                      .multiplicity = 1}));
    assert_int_equal(bx_crew_expect(&crew, 1, PLENTY), threads > 1);
    bx_error error;
    assert_ok(bx_crew_follow(&crew, 0, PLENTY, &error), &error);
    double before = crew.work;
    assert_ok(bx_crew_follow(&crew, 1, second_work, &error), &error);
    double work = crew.work - before;
    bx_crew_clear(&crew);
    bx_workers_free(workers);
    return work;
}

static void limits_do_not_depend_on_threads(void **state) {
    (void)state;
    bx_model *model = model_from_text(TWINS);
    bx_diagram alone = {.model = model, .varied_count = 1, .high = {1}}, shared = alone;
    double whole = follow_twins(&alone, 1, PLENTY);
    for (int fifths = 2; fifths <= 6; fifths += 2) {
        bx_diagram_clear(&alone);
        double work = follow_twins(&alone, 1, fifths * whole / 5);
        assert_true(follow_twins(&shared, 2, fifths * whole / 5) == work);
        const bx_branch *a = &alone.branches[1], *b = &shared.branches[1];
        assert_string_equal(b->ends[1], fifths < 5 ? "work limit" : "range");
        assert_true(b->id == 2 && a->size == b->size && shared.incomplete == (fifths < 5));
        assert_memory_equal(a->rows, b->rows,
                            (size_t)a->size * bx_diagram_row_width(&alone) * sizeof(double));
        bx_diagram_clear(&shared);
    }
    bx_diagram_clear(&alone);
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(limits_do_not_depend_on_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
