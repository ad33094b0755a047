/* Every kind of derivative, on seeded random formulas, against differences of the one below it. */
#include <math.h>

#include "base/random.h"
#include "models/jets.h"
#include "models/system.h"
#include "support/check.h"
#include "support/models.h"

/* Two variables now and delayed, then two varied parameters. */
enum { N = 2, STATES = 4, VARIED = 2, UNKNOWNS = 6, ENTRIES = 8, POINTS = 87 };

static int pick(bx_random *random, int count) {
    return (int)bx_random_uniform(random, 0, count);
}

/* Each # is a formula. The shapes keep arguments in their domains and values moderate. */
static void add_formula(bx_text *text, bx_random *random, int depth) {
    static const char *leaves[] = {"x", "y", "delay(x,1)", "delay(y,1)", "a", "b", "c", "0.3", "2"};
    static const char *shapes[] = {
        "#+#",
        "#-#",
        "#*#",
        "#*#*#",
        "#*#-#",
        "-#",
        "#/(1+#^2)",
        "#^3/9",
        "(1+#^2)^sin(#)",
        "sqrt(1+#^2)",
        "exp(-#^2)",
        "ln(2+cos(#))",
        "tanh(#)",
        "log10(1+#^2)",
        "tan(sin(#))",
        "atan(#)",
        "atan2(#,3+#^2)",
        "asin(sin(#)/2)",
        "erf(#)",
        "erfc(#)",
        "acos(cos(#)/2)",
        "sinh(sin(#))",
        "cosh(cos(#))",
        "lgamma(2+sin(#))",
        "besselj(1,#)",
        "min(#,#)",
        "bessely(0,2+sin(#))",
        "max(#,#)",
        "abs(#-0.77)",
        "mod(#,2.31+a)",
        "if(x>0.9)then(#*ln(x-0.8))else(#)",
    };
    if (depth == 0 || pick(random, 8) == 0) {
        bx_text_add(text, "%s", leaves[pick(random, BX_COUNT(leaves))]);
        return;
    }
    bx_text_add(text, "(");
    for (const char *c = shapes[pick(random, BX_COUNT(shapes))]; *c; c++) {
        if (*c == '#')
            add_formula(text, random, depth - 1);
        else
            bx_text_append(text, c, 1);
    }
    bx_text_add(text, ")");
}

typedef struct {
    bx_model *model;
    bx_system *system;
    const bx_pattern *pattern;
    double u[UNKNOWNS], du[UNKNOWNS];
    bx_random random;
} trial;

typedef struct {
    double f[N], entries[ENTRIES], fp[VARIED * N];
} values;

static values evaluate(trial *t, double step) {
    double u[UNKNOWNS];
    for (int k = 0; k < UNKNOWNS; k++)
        u[k] = t->u[k] + step * t->du[k];
    for (int k = 0; k < VARIED; k++)
        bx_system_set(t->system, k, u[STATES + k]);
    values v = {0};
    bx_system_jacobian(v.f, v.entries, v.fp, t->system, 0, u);
    return v;
}

static void agree(const trial *t, double got, double want, double tolerance) {
    if (!(fabs(got - want) <= tolerance * (1 + fabs(want))))
        fail_msg("got %.17g, want %.17g for\n%s", got, want, t->model->text);
}

static void for_random_models(void (*check)(trial *)) {
    for (int seed = 0; seed < 150; seed++) {
        trial t = {.random = {(uint64_t)seed}};
        bx_text text = {0};
        bx_text_add(&text, "par a=1,b=1,c=0.6\nx'=delay(y,1)+");
        add_formula(&text, &t.random, 3);
        bx_text_add(&text, "\ny'=");
        add_formula(&text, &t.random, 4);
        t.model = model_from_text(text.data);
        bx_error error;
        assert_ok(bx_system_new(&t.system, t.model, (int[]){0, 1}, VARIED, &error), &error);
        t.pattern = bx_system_pattern(t.system);
        for (int k = 0; k < UNKNOWNS; k++) {
            t.u[k] = bx_random_uniform(&t.random, 0.2, 1.5);
            t.du[k] = bx_random_uniform(&t.random, -1, 1);
        }
        check(&t);
        bx_system_free(t.system);
        bx_model_free(t.model);
        bx_text_clear(&text);
    }
}

static const double STEP = 1e-6, DIFFERENCE_ERROR = 1e-7, ROUNDING = 1e-11;

/* The change along du of the rates, given the Jacobian, or of that change, given its slopes. */
static double along(const trial *t, const double *entries, int row) {
    double sum = 0;
    for (int e = 0; e < t->pattern->count; e++)
        if (t->pattern->row[e] == row)
            sum += entries[e] * t->du[t->pattern->slot[e] * N + t->pattern->column[e]];
    return sum;
}

static void check_first_and_second(trial *t) {
    values ahead = evaluate(t, STEP), behind = evaluate(t, -STEP), here = evaluate(t, 0);
    for (int i = 0; i < N; i++)
        agree(t,
              along(t, here.entries, i) + here.fp[i] * t->du[STATES] +
                  here.fp[N + i] * t->du[STATES + 1],
              (ahead.f[i] - behind.f[i]) / (2 * STEP), DIFFERENCE_ERROR);

    double slopes[ENTRIES], weights[ENTRIES], gradient[UNKNOWNS], weighted = 0, directed = 0;
    bx_system_jacobian_slope(slopes, t->system, t->u, t->du, t->du + STATES);
    for (int e = 0; e < t->pattern->count; e++) {
        agree(t, slopes[e], (ahead.entries[e] - behind.entries[e]) / (2 * STEP), DIFFERENCE_ERROR);
        weights[e] = bx_random_uniform(&t->random, -1, 1);
        weighted += weights[e] * slopes[e];
    }
    bx_system_jacobian_gradient(gradient, gradient + STATES, t->system, t->u, weights);
    for (int k = 0; k < UNKNOWNS; k++)
        directed += gradient[k] * t->du[k];
    agree(t, directed, weighted, ROUNDING);
}

static void check_jets(trial *t) {
    t->du[STATES] = t->du[STATES + 1] = 0;
    values here = evaluate(t, 0);
    double slopes[ENTRIES];
    bx_system_jacobian_slope(slopes, t->system, t->u, t->du, t->du + STATES);
    bx_jets *jets;
    assert_int_equal(bx_jets_new(&jets, t->model, 1, 2, NULL), BX_OK);
    double complex x[STATES][3] = {0}, f[N][3];
    for (int k = 0; k < STATES; k++) {
        x[k][0] = t->u[k];
        x[k][1] = t->du[k];
    }
    bx_jets_rates((double complex *)f, jets, (double complex *)x, bx_system_parameters(t->system),
                  NULL);
    for (int i = 0; i < N; i++) {
        agree(t, creal(f[i][0]), here.f[i], 0);
        agree(t, creal(f[i][1]), along(t, here.entries, i), ROUNDING);
        agree(t, 2 * creal(f[i][2]), along(t, slopes, i), ROUNDING);
    }
    bx_jets_free(jets);
}

static void check_many_points(trial *t) {
    for (int pass = 0; pass < 2; pass++) {
        int count = 1 + pick(&t->random, POINTS);
        double x[STATES * POINTS] = {0}, rates[N * POINTS], f[N * POINTS],
                          entries[ENTRIES * POINTS];
        double fp[VARIED * N * POINTS];
        for (int k = 0; k < STATES * count; k++)
            x[k] = pick(&t->random, 20) ? bx_random_uniform(&t->random, 0.2, 1.5) : 0;
        bx_system_set(t->system, 2, 0.5 + pass);
        evaluate(t, 0);
        bx_system_rates_many(rates, t->system, x, count);
        bx_system_jacobian_many(f, entries, fp, t->system, x, count);
        for (int point = 0; point < count; point++) {
            for (int k = 0; k < STATES; k++)
                t->u[k] = x[k * count + point];
            values one = evaluate(t, 0);
            for (int i = 0; i < N; i++) {
                agree(t, f[i * count + point], one.f[i], 0);
                agree(t, rates[i * count + point], one.f[i], 0);
            }
            for (int e = 0; e < t->pattern->count; e++)
                agree(t, entries[e * count + point], one.entries[e], 0);
            for (int k = 0; k < VARIED * N; k++)
                agree(t, fp[k * count + point], one.fp[k], 0);
        }
    }
}

static void derivatives_match_differences(void **state) {
    (void)state;
    for_random_models(check_first_and_second);
}

static void jets_match_derivatives(void **state) {
    (void)state;
    for_random_models(check_jets);
}

static void many_points_match_one_to_the_bit(void **state) {
    (void)state;
    for_random_models(check_many_points);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(jets_match_derivatives),
        cmocka_unit_test(many_points_match_one_to_the_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
