/* The engine on curves in the plane whose points are known. */
#include <math.h>

#include "continuation/tracer.h"
#include "support/check.h"

/* The hyperbola or ellipse a x^2 + b y^2 = c. */
typedef struct {
    double a, b, c;
    double matrix[4];
} conic;

static bool linearise(void *self, double *f, const double *u, const double *border,
                      const double *scale) {
    conic *curve = self;
    (void)scale;
    double *m = curve->matrix;
    f[0] = curve->a * u[0] * u[0] + curve->b * u[1] * u[1] - curve->c;
    m[0] = 2 * curve->a * u[0];
    m[1] = 2 * curve->b * u[1];
    m[2] = border[0];
    m[3] = border[1];
    return m[0] * m[3] != m[1] * m[2];
}

static void solve(void *self, double *b) {
    const double *m = ((conic *)self)->matrix;
    double determinant = m[0] * m[3] - m[1] * m[2], first = b[0];
    b[0] = (m[3] * first - m[1] * b[1]) / determinant;
    b[1] = (m[0] * b[1] - m[2] * first) / determinant;
}

static void unit_scale(void *self, double *scale, const double *u) {
    (void)self;
    (void)u;
    scale[0] = scale[1] = 1;
}

static void start(bx_tracer *tracer, conic *curve, double x, double y) {
    static const bx_problem problem = {linearise, NULL, solve, unit_scale, NULL};
    bx_tracer_init(tracer, &problem, curve, (bx_tracer_settings){0.1, 0.25, 1e-9, 0.3, 1e-11});
    assert_int_equal(bx_tracer_start(tracer, 2, (double[]){x, y}, (double[]){0, -1}, true), BX_OK);
}

static double sideways(void *user, const bx_place *place) {
    (void)user;
    return place->tangent[1];
}

static void finds_the_turns_of_a_thin_ellipse(void **state) {
    (void)state;
    conic curve = {1e4, 0.25, 1, {0}};
    bx_tracer tracer;
    start(&tracer, &curve, 0.011, 0);
    int turns = 0;
    for (int k = 0; k < 200 && turns < 2; k++) {
        assert_true(bx_tracer_step(&tracer));
        assert_false(tracer.forced);
        double before = tracer.from.tangent[1], after = tracer.to.tangent[1];
        if (before * after < 0) {
            assert_true(
                bx_tracer_locate(&tracer, sideways, NULL, 0, before, tracer.to.s, after, 1e-14));
            assert_close(tracer.probe.u[1], turns++ ? 2 : -2, 1e-13);
        }
        bx_tracer_accept(&tracer);
    }
    assert_int_equal(turns, 2);
    bx_tracer_clear(&tracer);
}

static void lands_on_a_value(void **state) {
    (void)state;
    conic curve = {1, 1, 1, {0}};
    bx_tracer tracer;
    start(&tracer, &curve, 1, 0);
    assert_false(bx_tracer_land(&tracer, 1, -0.9));
    assert_true(bx_tracer_land(&tracer, 1, -0.28 / 2));
    assert_close(tracer.to.u[0], sqrt(1 - 0.14 * 0.14), 1e-14);
    bx_tracer_interpolate(tracer.probe.u, &tracer, tracer.to.s / 2);
    assert_true(bx_tracer_pin(&tracer, 1, -0.1));
    assert_close(tracer.probe.u[0], sqrt(0.99), 1e-14);
    bx_tracer_clear(&tracer);
}

static void reports_a_start_that_is_on_no_curve(void **state) {
    (void)state;
    conic curve = {1, 1, 1, {0}};
    bx_tracer tracer;
    start(&tracer, &curve, 1, 0);
    assert_int_equal(bx_tracer_start(&tracer, 2, (double[]){1, 2}, (double[]){0, 1}, true),
                     BX_FAILED);
    bx_tracer_clear(&tracer);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(finds_the_turns_of_a_thin_ellipse),
                                       cmocka_unit_test(lands_on_a_value),
                                       cmocka_unit_test(reports_a_start_that_is_on_no_curve)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
