#include <math.h>

#include "models/jets.h"
#include "support/check.h"
#include "support/models.h"

enum { MOST = 126 };

static bx_jets *new_jets(const bx_model *model, int variables, int degree) {
    bx_error error;
    bx_jets *jets;
    assert_ok(bx_jets_new(&jets, model, variables, degree, &error), &error);
    return jets;
}

static void monomials_are_numbered_by_degree(void **state) {
    (void)state;
    bx_model *model = model_from_text("x'=x");
    bx_jets *jets = new_jets(model, 4, 5);
    assert_int_equal(bx_jets_size(jets), MOST);
    for (int k = 0, last = 0; k < MOST; k++) {
        const int *powers = bx_jets_powers(jets, k);
        int degree = powers[0] + powers[1] + powers[2] + powers[3];
        assert_in_range(degree, last, last + 1);
        assert_int_equal(bx_jets_index(jets, powers), k);
        assert_true(degree != 1 || powers[k - 1] == 1);
        last = degree;
    }
    assert_int_equal(bx_jets_index(jets, (int[]){2, 2, 1, 1}), -1);
    bx_jets_free(jets);
    assert_int_equal(bx_jets_new(&jets, model, 5, 3, NULL), BX_FAILED);
    bx_model_free(model);
}

/* Taylor coefficients of a formula in x, at x = at + z and n = 3 + dn z. */
static void expand(double complex *f, const char *formula, double at, double dn) {
    bx_text text = {0};
    bx_text_add(&text, "par n=3\nx'=%s\n", formula);
    bx_model *model = model_from_text(text.data);
    bx_jets *jets = new_jets(model, 1, 5);
    bx_jets_rates(f, jets, (double complex[6]){at, 1}, model->values, &dn);
    bx_jets_free(jets);
    bx_model_free(model);
    bx_text_clear(&text);
}

static void known_series(void **state) {
    (void)state;
    const struct {
        const char *formula;
        double at, dn, want[6];
    } cases[] = {
        {"tan(x)", 0, 0, {0, 1, 0, 1. / 3, 0, 2. / 15}},
        {"asin(x)", 0, 0, {0, 1, 0, 1. / 6, 0, 3. / 40}},
        {"ln(x)", 1, 0, {0, 1, -.5, 1. / 3, -.25, .2}},
        {"x^x", 1, 0, {1, 1, 1, .5, 1. / 3, 1. / 12}},
        {"atan2(2*x,1-x^2)", 0, 0, {0, 2, 0, -2. / 3, 0, .4}},
        {"erf(x)*sqrt(pi)/2", 0, 0, {0, 1, 0, -1. / 3, 0, .1}},
        {"besselj(0,x)", 0, 0, {1, 0, -.25, 0, 1. / 64, 0}},
        {"lgamma(x)",
         1,
         0,
         {0, -0.5772156649015329, M_PI * M_PI / 12, -1.2020569031595943 / 3,
          M_PI * M_PI * M_PI * M_PI / 360, -1.0369277551433699 / 5}},
        {"mod(x*x,n)", 2, 1, {1, 3, 1}},
        {"max(0,x)^2+abs(x-1)+min(x,0)", 0, 0, {1, -1, 1}},
        {"if(x>0)then(sqrt(x))else(n*x)", -1, 1, {-3, 2, 1}},
        {"x^n", -1, 0, {-1, 3, -3, 1}},
        {"x^n/(8+x^n)", 0, 0, {0, 0, 0, .125}},
        {"x^(n+3)/(1+x^n)", 0, 1, {0}},
        {"x+1/(1+exp(-1e6*x))", -1, 0, {-1, 1}},
        {"x+tanh(1e300*x)", 1, 0, {2, 1}},
        {"ln(1+exp(1e4*x))/1e4", 1, 0, {1, 1}},
    };
    for (int c = 0; c < BX_COUNT(cases); c++) {
        double complex f[6];
        expand(f, cases[c].formula, cases[c].at, cases[c].dn);
        for (int k = 0; k < (c == BX_COUNT(cases) - 1 ? 2 : 6); k++)
            if (!(cabs(f[k] - cases[c].want[k]) < 1e-13))
                fail_msg("%s: term %d is %.17g", cases[c].formula, k, creal(f[k]));
    }
}

static double complex value_at(const bx_jets *jets, const double complex *series, const double *z) {
    double complex sum = 0;
    for (int k = 0; k < bx_jets_size(jets); k++) {
        const int *powers = bx_jets_powers(jets, k);
        sum += series[k] * pow(z[0], powers[0]) * pow(z[1], powers[1]) * pow(z[2], powers[2]);
    }
    return sum;
}

/* The series of the rates must differ from the C library's complex functions at sixth order. */
static void complex_inputs_with_delay_and_parameter(void **state) {
    (void)state;
    bx_model *model = model_from_text("par a=0.7\nx'=exp(a*x)*delay(y,1)/(2+y^2)\n"
                                      "y'=sin(x)*y^a-sqrt(delay(x,1)+a)\n");
    bx_jets *jets = new_jets(model, 3, 5);
    int size = bx_jets_size(jets);
    double complex x[4 * MOST] = {0}, f[2 * MOST];
    for (int i = 0; i < 4; i++)
        for (int k = 0; k < size; k++)
            x[i * size + k] = k == 0 ? 1 + 0.2 * i : 0.3 * cexp(I * (k + 7.0 * i * k));
    bx_jets_rates(f, jets, x, model->values, (double[]){0.5});
    double errors[2];
    for (int halvings = 0; halvings < 2; halvings++) {
        double h = ldexp(0.03, -halvings), z[3] = {h, -0.7 * h, 0.9 * h}, a = 0.7 + 0.5 * z[2];
        double complex u[4];
        for (int i = 0; i < 4; i++)
            u[i] = value_at(jets, x + i * size, z);
        errors[halvings] =
            cabs(value_at(jets, f, z) - cexp(a * u[0]) * u[3] / (2 + u[1] * u[1])) +
            cabs(value_at(jets, f + size, z) - (csin(u[0]) * cpow(u[1], a) - csqrt(u[2] + a)));
    }
    assert_close(errors[0] / errors[1], 64, 0.1);
    bx_jets_free(jets);
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(monomials_are_numbered_by_degree),
        cmocka_unit_test(known_series),
        cmocka_unit_test(complex_inputs_with_delay_and_parameter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
