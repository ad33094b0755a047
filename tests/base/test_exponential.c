#include "base/exponential.h"
#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"

enum { COUNT = 20003 };

typedef struct {
    void (*many)(double *, const double *, int);
    double (*one)(double);
    long double (*exact)(long double);
} function;

static double one_exp(double x) {
    return bx_exp(x);
}

static double one_log(double x) {
    return bx_log(x);
}

static const function EXP = {bx_exp_many, one_exp, expl}, LOG = {bx_log_many, one_log, logl};

static void check(function f, const double *x, int count) {
    static double y[COUNT];
    BX_COPY(y, x, count);
    f.many(y, y, count);
    for (int i = 0; i < count; i++) {
        long double exact = f.exact(x[i]);
        double size = fabs((double)exact), unit = nextafter(size, INFINITY) - size;
        bool close = isnan(size)   ? isnan(y[i])
                     : isinf(size) ? y[i] == (double)exact
                                   : fabsl(y[i] - exact) < unit;
        if (!close || (!isnan(size) && y[i] != f.one(x[i])))
            fail_msg("at %a: %a, %a and not %La", x[i], y[i], f.one(x[i]), exact);
    }
}

static void errors_are_below_a_unit_in_the_last_place(void **state) {
    (void)state;
    static double x[COUNT];
    static const double ranges[] = {1e-10, 0.5, 3, 760};
    bx_random random = {1};
    for (int k = 0; k < BX_COUNT(ranges); k++) {
        for (int i = 0; i < COUNT; i++)
            x[i] = bx_random_uniform(&random, -ranges[k], ranges[k]);
        check(EXP, x, COUNT);
        for (int i = 0; i < COUNT; i++)
            x[i] = exp(x[i]) * bx_random_uniform(&random, 1, 1 + fmin(1, ranges[k]));
        check(LOG, x, COUNT);
    }
}

static void the_ends_of_the_range_are_as_in_c(void **state) {
    (void)state;
    const double x[] = {0,       -0.0,         1,       -1,       NAN,      -NAN,
                        DBL_MIN, DBL_TRUE_MIN, DBL_MAX, -DBL_MAX, INFINITY, -INFINITY,
                        709.78,  709.79,       -745.13, -745.14};
    check(EXP, x, BX_COUNT(x));
    check(LOG, x, BX_COUNT(x));
    assert_true(bx_exp(0) == 1 && bx_log(1) == 0 && bx_exp(-INFINITY) == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_are_below_a_unit_in_the_last_place),
        cmocka_unit_test(the_ends_of_the_range_are_as_in_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
