/* Each linear solver must invert the derivative of the residual, taken here by differences. */
#include "support/check.h"

#include "base/random.h"
#include "cycles/drift.h"
#include "cycles/solver.h"
#include "cycles/vectors.h"
#include "support/models.h"

enum { INTERVALS = 9, MOST_VARIABLES = 130, MOST = MOST_VARIABLES * INTERVALS * BX_DEGREE + 3 };

static void make_orbit(bx_orbit *orbit, int n, int intervals, double parameter, bx_random *random) {
    assert_true(bx_orbit_reset(orbit, n, intervals));
    for (int j = 1; j < intervals; j++)
        orbit->times[j] += bx_random_uniform(random, -0.27, 0.27) / intervals;
    for (int k = 0; k < bx_orbit_period_index(orbit); k++)
        orbit->u[k] = (1 + k % n % 3) * sin(2 * M_PI * bx_orbit_time(orbit, k / n) + k % n) / 3;
    orbit->u[bx_orbit_period_index(orbit)] = log(3);
    orbit->u[bx_orbit_parameter_index(orbit)] = parameter;
}

static void check_correction(bx_cycle_solver *solver, const bx_orbit *orbit) {
    static double solved[MOST], direct[MOST];
    int m = bx_orbit_length(orbit);
    assert_true(bx_cycle_solver_residual(solver, solved, orbit->u));
    solved[m - 1] = 0;
    bx_cycle_solver_solve(solver, solved);
    bx_cycle_solver_correction(direct, solver);
    double length = sqrt(bx_long_dot(solved, solved, m));
    for (int k = 0; k < m; k++)
        assert_close((direct[k] - solved[k]) / length, 0, 1e-9);
}

static void check_on_mesh(const char *text, double growth, int intervals) {
    static double change[MOST], border[MOST], moved[MOST], above[MOST], below[MOST],
        size[MOST_VARIABLES];
    bx_model *model = model_from_text(text);
    int parameter = parameter_index(model, "p");
    bx_system *system = NULL;
    bx_error error;
    assert_ok(bx_system_new(&system, model, &parameter, 1, &error), &error);
    bx_random random = {3};
    bx_orbit orbit = {0};
    make_orbit(&orbit, model->n, intervals, model->values[parameter], &random);
    bx_cycle_solver solver = {.growth = growth};
    BX_ZERO(size, model->n);
    bx_collocation_init(&solver.collocation, system, parameter, size);
    assert_true(bx_collocation_anchor(&solver.collocation, &orbit, 0.3));

    int m = bx_orbit_length(&orbit);
    for (int k = 0; k < m; k++)
        orbit.tangent[k] = bx_random_uniform(&random, -1, 1);
    bx_room room = {0};
    assert_true(bx_drift_begin(&solver.collocation, &orbit, true, 1.0 / m, &room));
    bx_room_clear(&room);
    orbit.u[m - 1] = 0.5;
    for (int k = 0; k < m; k++) {
        change[k] = bx_random_uniform(&random, -1, 1);
        border[k] = bx_random_uniform(&random, -1, 1) / m;
    }
    const double h = 1e-6;
    for (int side = -1; side <= 1; side += 2) {
        BX_COPY(moved, orbit.u, m);
        bx_add_multiple(moved, side * h, change, m);
        assert_true(bx_cycle_solver_residual(&solver, side > 0 ? above : below, moved));
    }
    for (int k = 0; k < m - 1; k++)
        above[k] = (above[k] - below[k]) / (2 * h);
    above[m - 1] = bx_long_dot(border, change, m);
    assert_true(bx_cycle_solver_linearise(&solver, below, orbit.u, border));
    bx_cycle_solver_solve(&solver, above);
    for (int k = 0; k < m; k++)
        assert_close(above[k] - change[k], 0, 1e-5);
    check_correction(&solver, &orbit);
    bx_cycle_solver_clear(&solver);
    bx_orbit_clear(&orbit);
    bx_system_free(system);
    bx_model_free(model);
}

static void check_solver(const char *text, double growth) {
    check_on_mesh(text, growth, INTERVALS);
}

/* The groups of intervals are full or not, and pair off or not. */
static void condenses_a_small_ode_on_any_mesh(void **state) {
    (void)state;
    const int meshes[] = {4, 7, 8, 9, 16, 17, 24, 43};
    for (int k = 0; k < BX_COUNT(meshes); k++) {
        check_on_mesh("par p=2\nx'=y-p*x\ny'=p*x-y-x*z\nz'=x*y-z\n", 1, meshes[k]);
        check_on_mesh("par p=2\nx'=y-p*x^3\ny'=p-x\n", 1, meshes[k]);
    }
}

/* A ring fills in; a and b feed nothing back, and nothing feeds c. */
static void follows_the_pattern_of_the_jacobian(void **state) {
    (void)state;
    check_solver("par p=2\na'=b*x1-a\nb'=x0+x3-b\nc'=p-c\nx0'=p*x4-x0^3+c\n"
                 "x[1..4]'=x[j-1]-p*x[j]\n",
                 1);
}

/* Marching from either end would lose a factor of exp(90). */
static void stays_stable_with_fast_growth_and_decay(void **state) {
    (void)state;
    check_solver("par p=1\nx'=30*y+z\ny'=30*x-p*z^2\nz'=x-z+p\n", 1);
}

static void marches_a_large_ode(void **state) {
    (void)state;
    check_solver("par p=2\nx0'=p*x29-x0^3\nx[1..29]'=x[j-1]-p*x[j]\n", 1);
    check_solver("par p=2\nx0'=p*x129-x0^3\nx[1..129]'=x[j-1]-p*x[j]\n", 1);
}

/* One lag is shorter than an interval; the other moves, and spans more than two periods. */
static void marches_with_short_and_long_delays(void **state) {
    (void)state;
    check_solver("par p=3.7\nx'=delay(y,0.05)*x-p*sin(delay(x,2*p))\ny'=x-y\nz'=y-z\n", 1);
}

static void marches_one_variable_and_many_with_delays(void **state) {
    (void)state;
    check_on_mesh("par p=1.3\nx'=-x-p*sin(delay(x,p))\n", 1, 16);
    check_solver("par p=2\nx0'=p*delay(x59,0.1)-x0^3\nx[1..59]'=delay(x[j-1],p)-p*x[j]\n", 1);
}

static void solves_whole_where_marching_would_lose_all(void **state) {
    (void)state;
    check_solver("par p=3.7\nx'=12*y+delay(y,0.05)*x-sin(delay(x,2*p))\ny'=12*x-p*y\n", 1e12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(condenses_a_small_ode_on_any_mesh),
        cmocka_unit_test(follows_the_pattern_of_the_jacobian),
        cmocka_unit_test(marches_one_variable_and_many_with_delays),
        cmocka_unit_test(stays_stable_with_fast_growth_and_decay),
        cmocka_unit_test(marches_a_large_ode),
        cmocka_unit_test(marches_with_short_and_long_delays),
        cmocka_unit_test(solves_whole_where_marching_would_lose_all)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
