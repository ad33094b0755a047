/* Critical points and their normal forms against closed forms. */
#include <math.h>

#include "continuation/critical.h"
#include "models/totals.h"
#include "support/check.h"
#include "support/models.h"

static const double ONES[] = {1, 1, 1, 1, 1};

typedef struct {
    bx_model *read, *fixed;
    bx_steady steady;
    bx_critical *critical;
} bench;

static void open_bench(bench *at, const char *text, const char *varied) {
    bx_error error;
    at->read = model_from_text(text);
    int index = parameter_index(at->read, varied);
    assert_ok(bx_model_fix_totals(&at->fixed, NULL, at->read, &index, 1, &error), &error);
    assert_ok(bx_steady_init(&at->steady, at->fixed, &index, 1, &error), &error);
    assert_ok(bx_critical_new(&at->critical, &at->steady, &error), &error);
}

static void close_bench(bench *at) {
    bx_critical_free(at->critical);
    bx_steady_clear(&at->steady);
    bx_model_free(at->fixed);
    bx_model_free(at->read);
}

/* x' = p - x e^-x folds at x = 1, p = 1/e; a delay divides the coefficient by 1 + tau A_1. */
static void fold_with_a_delay(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par p=0, tau=2\nx'=p-delay(x,tau)*exp(-x)\n", "p");
    double u[] = {1.05, 0.36}, e = exp(1);
    assert_true(bx_critical_polish_fold(at.critical, u, ONES));
    assert_close(u[0], 1, 1e-14);
    assert_close(u[1], 1 / e, 1e-14);
    assert_close(bx_critical_fold_coefficient(at.critical, u), 0.5 / e / (1 - 2 / e), 1e-12);
    close_bench(&at);
}

static void failed_polish_leaves_the_point(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par p=0\nx'=p-x-x^3\n", "p");
    double u[] = {0.1, 0.101};
    assert_false(bx_critical_polish_fold(at.critical, u, ONES));
    assert_true(u[0] == 0.1 && u[1] == 0.101);
    close_bench(&at);
}

/* The Brusselator has b = 1 + a^2, omega = a and l1 = -(2 + a^2) / (2 a (1 + 2 a^2)) at |q| = 1.
 * Here x and y are measured in `unit`, and time runs `speed` times faster. */
static void hopf_in_any_units(void **state) {
    (void)state;
    for (int k = 0; k < 9; k++) {
        double unit = pow(1e8, k % 3 - 1), speed = pow(1e8, (int)(k / 3) - 1), a = 2;
        bx_text text = {0};
        bx_text_add(&text,
                    "par b=1, a=2, u=%g, s=%g\nx'=s*(a*u-(b+1)*x+x^2*y/u^2)\n"
                    "y'=s*(b*x-x^2*y/u^2)\n",
                    unit, speed);
        bench at;
        open_bench(&at, text.data, "b");
        double u[] = {2.01 * unit, 2.47 * unit, 4.95}, omega = 2.03 * speed, error;
        assert_true(bx_critical_polish_hopf(at.critical, u, &omega, (double[]){unit, unit, 1}));
        assert_close(u[2], 5, 1e-13);
        assert_close(omega, a * speed, 1e-13);
        double l1 = bx_critical_l1(&error, at.critical, u, omega);
        assert_close(l1 * unit * unit, -(2 + a * a) / (2 * a * (1 + 2 * a * a)), 1e-11);
        assert_true(error < 1e-8 * fabs(l1));
        close_bench(&at);
        bx_text_clear(&text);
    }
}

/* Wright's equation: Re c1 = (2 - 3 pi) / (10 (1 + pi^2 / 4)) for rate 1. */
static void hopf_in_the_delay(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par tau=1\nx'=x*(1-delay(x,tau))\n", "tau");
    double u[] = {1.01, 1.5}, omega = 1.04, error;
    assert_true(bx_critical_polish_hopf(at.critical, u, &omega, ONES));
    assert_close(u[1], M_PI / 2, 1e-14);
    assert_close(omega, 1, 1e-14);
    assert_close(bx_critical_l1(&error, at.critical, u, omega),
                 (2 - 3 * M_PI) / (10 * (1 + M_PI * M_PI / 4)), 1e-12);
    close_bench(&at);
}

/* z = -x - y adds 1 to the squared length of (1, -i) / sqrt(2), whose l1 is -2. */
static void hopf_with_a_conserved_total(void **state) {
    (void)state;
    bench at;
    open_bench(&at,
               "par p=0\nf=p*x-y-x*(x^2+y^2)\ng=x+p*y-y*(x^2+(3-z-x)^2)\n"
               "x'=f\ny'=g\nz'=-f-g\ninit x=0, y=0, z=3\n",
               "p");
    assert_non_null(at.steady.linear.algebraic);
    double u[] = {0.01, 0.01, 2.9, 0.02}, omega = 1.1, error;
    assert_true(bx_critical_polish_hopf(at.critical, u, &omega, ONES));
    assert_close(u[3], 0, 1e-14);
    assert_close(bx_critical_l1(&error, at.critical, u, omega), -1, 1e-12);
    close_bench(&at);
}

static void degenerate_hopf_has_no_sign(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double u[3], omega;
    } cases[] = {
        /* a centre at p = 0 */
        {"par p=0\nx'=x*(0.7-0.3*y)+p*(x-1.1/0.9)\ny'=y*(0.9*x-1.1)\n", {1.2, 2.3, 0.01}, 0.9},
        /* l1 changes sign at the point itself */
        {"par p=0\nm=exp(p)-1.7\nx'=m*x-y+(p-ln(1.7))*x^3\ny'=x+m*y\n", {0, 0, 0.5}, 1},
    };
    for (int k = 0; k < BX_COUNT(cases); k++) {
        bench at;
        open_bench(&at, cases[k].text, "p");
        double u[3], omega = cases[k].omega, error;
        BX_COPY(u, cases[k].u, 3);
        assert_true(bx_critical_polish_hopf(at.critical, u, &omega, ONES));
        u[2] += 1e-14;
        double l1 = bx_critical_l1(&error, at.critical, u, omega);
        assert_true(fabs(l1) <= error && error < 1e-9);
        close_bench(&at);
    }
}

static void double_pair(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par b=1\nu'=1-(b+1)*u+u^2*v\nv'=b*u-u^2*v\nx'=1-(b+1)*x+x^2*y\ny'=b*x-x^2*y\n",
               "b");
    double u[] = {1, 2.01, 1, 2.01, 2.01}, omega = 0.99;
    assert_true(bx_critical_polish_hopf(at.critical, u, &omega, ONES));
    assert_close(u[4], 2, 1e-12);
    close_bench(&at);
}

/* The branches x = sin(p) and x = sin(1) + 3 (p - 1) cross at p = 1, on no face. */
static void branch_point_and_tangents(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par p=0\nx'=(x-sin(p))*(y-sin(1)-3*(p-1))\ny'=x-y\n", "p");
    double u[] = {0.85, 0.83, 1.02}, first[3], second[3];
    assert_true(bx_critical_polish_branch_point(at.critical, u, ONES));
    assert_close(u[0], sin(1), 1e-14);
    assert_close(u[2], 1, 1e-14);
    assert_true(bx_critical_branch_tangents(first, second, at.critical, u, ONES));
    assert_close(fmin(first[0] / first[2], second[0] / second[2]), cos(1), 1e-12);
    assert_close(fmax(first[1] / first[2], second[1] / second[2]), 3, 1e-12);
    close_bench(&at);
}

static void branch_point_stays_on_its_face(void **state) {
    (void)state;
    bench at;
    open_bench(&at, "par b=1\nS'=3-0.01*S-b*S*I\nI'=b*S*I-0.6*I\n", "b");
    double u[] = {299, 0, 0.00201}, scale[] = {300, 1, 0.01}, first[3], second[3];
    assert_true(bx_critical_polish_branch_point(at.critical, u, scale));
    assert_true(u[1] == 0);
    assert_close(u[2], 0.002, 1e-14);
    assert_true(bx_critical_branch_tangents(first, second, at.critical, u, scale));
    const double *endemic = fabs(first[1]) > fabs(second[1]) ? first : second;
    assert_close(endemic[1] / endemic[2], 0.01 / (0.002 * 0.002), 1e-11);
    close_bench(&at);
}

static void near_miss_and_isolated_point_are_no_crossings(void **state) {
    (void)state;
    bench at;
    double u[] = {0.001, 0.001}, first[2], second[2];
    open_bench(&at, "par p=0\nx'=x*(p-x)+1e-9\n", "p");
    assert_false(bx_critical_polish_branch_point(at.critical, u, ONES));
    close_bench(&at);
    open_bench(&at, "par p=0\nx'=x^2+p^2\n", "p");
    assert_false(bx_critical_branch_tangents(first, second, at.critical, (double[]){0, 0}, ONES));
    close_bench(&at);
}

/* A chain of 500 oscillators with fixed ends loses stability at p = 2 - 2 cos(pi / 501). */
static void a_thousand_equations(void **state) {
    (void)state;
    enum { N = 1000 };
    bench at;
    open_bench(&at,
               "par p=0\nx0=1\ny0=1\nx501=1\ny501=1\n"
               "x[1..500]'=p*(x[j]-1)-(y[j]-1)+x[j-1]-2*x[j]+x[j+1]-(x[j]-1)^3\n"
               "y[1..500]'=p*(y[j]-1)+(x[j]-1)+y[j-1]-2*y[j]+y[j+1]\n",
               "p");
    static double u[N + 1], scale[N + 1];
    for (int i = 0; i <= N; i++)
        u[i] = scale[i] = 1;
    u[N] = 4e-5;
    double omega = 1 + 1e-6, error;
    assert_true(bx_critical_polish_hopf(at.critical, u, &omega, scale));
    assert_close(u[N], 2 - 2 * cos(M_PI / 501), 1e-10);
    /* -3/4 of the sum of the fourth powers of the unit sine mode */
    assert_close(bx_critical_l1(&error, at.critical, u, omega), -0.75 * 1.5 / 501, 1e-8);
    close_bench(&at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fold_with_a_delay),
        cmocka_unit_test(failed_polish_leaves_the_point),
        cmocka_unit_test(hopf_in_any_units),
        cmocka_unit_test(hopf_in_the_delay),
        cmocka_unit_test(hopf_with_a_conserved_total),
        cmocka_unit_test(degenerate_hopf_has_no_sign),
        cmocka_unit_test(double_pair),
        cmocka_unit_test(branch_point_and_tangents),
        cmocka_unit_test(branch_point_stays_on_its_face),
        cmocka_unit_test(near_miss_and_isolated_point_are_no_crossings),
        cmocka_unit_test(a_thousand_equations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
