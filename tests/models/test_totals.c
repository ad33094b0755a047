#include <math.h>

#include "base/random.h"
#include "models/system.h"
#include "models/totals.h"
#include "support/check.h"
#include "support/models.h"

/* The descriptions of the model's totals, joined by "; ". `varied` may be NULL. */
static void check_model(bx_model *model, const char *varied, const char *expected) {
    bx_error error;
    bx_model *fixed;
    bx_messages described = {0};
    int index = varied ? parameter_index(model, varied) : 0;
    assert_ok(bx_model_fix_totals(&fixed, &described, model, &index, varied != NULL, &error),
              &error);
    bx_text joined = {0};
    for (int k = 0; k < described.count; k++)
        bx_text_add(&joined, "%s%s", k ? "; " : "", described.items[k]);
    assert_string_equal(bx_text_get(&joined), expected);
    bx_text_clear(&joined);
    bx_messages_clear(&described);
    bx_model_free(fixed);
    bx_model_free(model);
}

static void check(const char *text, const char *varied, const char *expected) {
    check_model(model_from_text(text), varied, expected);
}

/* The number of totals; each must be constant along the flow at a random state. */
static int count_totals(const char *text) {
    bx_error error;
    bx_model *model = model_from_text(text), *fixed;
    bx_system *flow, *constraints;
    assert_ok(bx_model_fix_totals(&fixed, NULL, model, NULL, 0, &error), &error);
    assert_ok(bx_system_new(&flow, model, NULL, 0, &error), &error);
    assert_ok(bx_system_new(&constraints, fixed, NULL, 0, &error), &error);
    const bx_pattern *pattern = bx_system_pattern(constraints);
    bx_arena arena = {0};
    int n = model->n, count = 0;
    double *x = BX_NEW(&arena, double, n), *f = BX_NEW(&arena, double, n);
    double *drift = BX_NEW(&arena, double, n), *size = BX_NEW(&arena, double, n);
    double *entries = BX_NEW(&arena, double, pattern->count);
    bx_random random = {3};
    for (int i = 0; i < n; i++)
        x[i] = bx_random_uniform(&random, 0.5, 2);
    bx_system_jacobian(f, entries, NULL, constraints, 0, x);
    bx_system_rates(f, flow, 0, x);
    for (int e = 0; e < pattern->count; e++) {
        drift[pattern->row[e]] += entries[e] * f[pattern->column[e]];
        size[pattern->row[e]] += fabs(entries[e] * f[pattern->column[e]]);
    }
    for (int i = 0; i < n; i++) {
        count += fixed->variables[i].algebraic;
        assert_true(!fixed->variables[i].algebraic || fabs(drift[i]) <= 1e-11 * size[i]);
    }
    bx_arena_clear(&arena);
    bx_system_free(flow);
    bx_system_free(constraints);
    bx_model_free(fixed);
    bx_model_free(model);
    return count;
}

#define SIR "#: infected I\npar b=2,g=1,mu=0.02,nu=0.02,a=0\ninit S=9,I=1\nN=S+I+R\n"

static void reference_models(void **state) {
    (void)state;
    check_model(model_from_case("binding"), "k1", "X + XL = 30; Y + YL = 2000; L + XL + YL = 200");
    check_model(model_from_case("sirrrs-closed"), "w", "S + I + R1 + R2 + R3 = 1");
    check_model(model_from_case("dubey"), "alpha", "");
    check_model(model_from_case("lorenz"), NULL, "");
}

static void any_way_of_writing(void **state) {
    (void)state;
    const char *models[] = {
        SIR "S'=mu*N-b*S*I/N-mu*S\nI'=I*(b*S/(R+I+S)-g-mu)\nR'=g*I-mu*R\n",
        SIR "S'=mu*(I+R)-(b*I)*(S/N)\nI'=2*b*S*I/(2*S+2*I+2*R)-(g+mu)*I\nR'=g*I-mu*R\n",
        SIR "S'=mu-mu*S/N-b*S*I\nI'=b*S*I-g*I-mu*I/N\nR'=g*I-mu*R/N\n",
        SIR "S'=-b*S*I^2+g*I/(1+I)\nI'=I*I*S*b-g*I\nR'=g*I^2/(1+I)\n",
        SIR "S'=-S*(1-exp(-b*I))+R\nI'=S-S*exp(-I*b)-min(g*I,mu)\nR'=min(g*I,mu)-R\n",
        SIR "S'=R-b*S*I\nI'=if(I>1)then(b*S*I-g)else(b*S*I-g*I)\nR'=g*if(I>1)then(1)else(I)-R\n",
        SIR "S'=tanh(b*(R-S))-S*I\nI'=S*I-abs(I-R)\nR'=abs(R-I)+tanh(b*S-b*R)\n",
        SIR "S'=R-b*S*I\nI'=b*S*I-0.3*I\nR'=0.1*I+0.2*I-R\n",
    };
    for (int k = 0; k < BX_COUNT(models); k++) {
        check(models[k], "b", "S + I + R = 10");
        check(models[k], "mu", "S + I + R = 10");
    }
}

static void totals_that_depend_on_values(void **state) {
    (void)state;
    const char *model = SIR "S'=nu*N-b*S*I-mu*S\nI'=b*S*I-(g+mu+a)*I\nR'=g*I-mu*R\n";
    check(model, "b", "S + I + R = 10");
    check(model, "mu", "");
    check(model, "a", "");
    check("par k=3,v=4\ninit x=1,y=2\nx'=v*(y-k*x^2)*2\ny'=k*x^2-y\n", "k", "0.125*x + y = 2.125");
    check("init z=5\nx'=z-x\nz'=0\n", NULL, "z = 5");
}

static void no_false_totals(void **state) {
    (void)state;
    check(SIR "S'=R-b*S*I\nI'=b*S*I-(g+1e-13)*I\nR'=g*I-R\n", NULL, "");
    check(SIR "S'=R-b*S*I+1e-200\nI'=b*S*I-g*I\nR'=g*I-R\n", NULL, "");
    check(SIR "S'=R-b*S*I\nI'=b*S*I-g*I-1e-30*I^2\nR'=g*I-R\n", NULL, "");
    check(SIR "S'=R-b*S*I\nI'=b*S*I-g*I-max(0,I-1e9)\nR'=g*I-R\n", NULL, "");
    check(SIR "S'=mu*10-b*S*I-mu*S\nI'=b*S*I-(g+mu)*I\nR'=g*I-mu*R\n", NULL, "");
}

/* Every coefficient is multiplied out and rounded, so that the total holds only to rounding. */
static void any_units(void **state) {
    (void)state;
    bx_random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        double s = pow(10, bx_random_uniform(&random, -8, 8));
        double i = pow(10, bx_random_uniform(&random, -8, 8));
        double r = pow(10, bx_random_uniform(&random, -8, 8));
        double t = pow(10, bx_random_uniform(&random, -8, 8));
        double mu = t * pow(10, bx_random_uniform(&random, -8, 0)), leak = trial % 2 * 1e-11 * t;
        bx_text text = {0};
        bx_text_add(&text, "S'=%.17g*I+%.17g*R-%.17g*S*I\n", mu * i / s, mu * r / s, 3 * t * i);
        bx_text_add(&text, "I'=%.17g*S*I-(%.17g+%.17g)*I\n", 3 * t * s, t + leak, mu);
        bx_text_add(&text, "R'=%.17g*I-%.17g*R\n", t * i / r, mu);
        assert_int_equal(count_totals(text.data), trial % 2 == 0);
        bx_text_clear(&text);
    }
}

/* Patches in a ring with a drift; if `cut`, nothing passes between its two ends. */
static void add_ring(bx_text *text, int n, bool cut, double spread, double leak) {
    bx_random random = {2};
    for (int i = 0; i < n; i++) {
        bx_text_add(text, "number a%d=%.17g,", i,
                    cut && i == n - 1 ? 0 : bx_random_uniform(&random, 0.1, 1));
        bx_text_add(text, "b%d=%.17g,", i, cut && i == 0 ? 0 : bx_random_uniform(&random, 0.5, 2));
        bx_text_add(text, "u%d=%.17g\n", i, pow(10, bx_random_uniform(&random, -spread, spread)));
    }
    for (int i = 0; i < n; i++) {
        int left = (i + n - 1) % n, right = (i + 1) % n;
        bx_text_add(text, "x%d'=(a%d*u%d*x%d+b%d*u%d*x%d)/u%d-(a%d+b%d+%g)*x%d\n", i, left, left,
                    left, right, right, right, i, i, i, i == 1 ? leak : 0, i);
    }
}

static void large_models(void **state) {
    (void)state;
    for (int kind = 0; kind < 8; kind++) {
        bx_text text = {0};
        add_ring(&text, 300, kind & 4, kind & 2 ? 8 : 0, kind % 2 * 1e-9);
        assert_int_equal(count_totals(text.data), kind % 2 == 0);
        bx_text_clear(&text);
    }
    assert_int_equal(count_totals("m=sum(0,199)of(shift(x1,i'))/200\nx[1..200]'=3*(m-x[j])\n"), 1);
    assert_int_equal(count_totals("n=sum(0,99)of(shift(x1,i'))\n"
                                  "m=sum(0,99)of((i'+1)*shift(x1,i'))/n\n"
                                  "x[1..100]'=x[j]*([j]-m)\n"),
                     1);
    assert_int_equal(count_totals("force=sum(0,99)of(shift(I1,i'))\n"
                                  "S[1..100]'=R[j]-S[j]*force\nI[1..100]'=S[j]*force-I[j]\n"
                                  "R[1..100]'=I[j]-R[j]\n"),
                     100);
}

static void delays(void **state) {
    (void)state;
    const char *rates[] = {
        SIR "S'=R-b*S*delay(I,2)\nI'=b*S*delay(I,2)-g*I\nR'=g*I-R\n",
        SIR "S'=g*delay(I,2)-b*S*I\nI'=b*S*I-g*I\nR'=g*I-g*delay(I,2)\n",
    };
    for (int integral = 0; integral < 2; integral++) {
        bx_error error;
        bx_model *model = model_from_text(rates[integral]), *fixed;
        assert_ok(bx_model_fix_totals(&fixed, NULL, model, NULL, 0, &error), &error);
        assert_int_equal(fixed->warnings.count, integral);
        bx_model_free(fixed);
        check_model(model, "b", "S + I + R = 10");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_models),
        cmocka_unit_test(any_way_of_writing),
        cmocka_unit_test(totals_that_depend_on_values),
        cmocka_unit_test(no_false_totals),
        cmocka_unit_test(any_units),
        cmocka_unit_test(large_models),
        cmocka_unit_test(delays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
