/* Proofs at sites that the test chooses, true and false. */
#include <math.h>
#include <stdio.h>

#include "proof/prove.h"
#include "support/check.h"
#include "support/models.h"

/* Of the first variable. The varied parameter is the first, if there is one. */
static bx_proof attempt(bx_enclosure *x, const char *text, bx_site site) {
    bx_model *model = model_from_text(text);
    bx_expr first = bx_graph_leaf(&model->graph, BX_OP_STATE, 0, 0);
    site.model = model;
    site.parameter = site.kind == BX_SITE_EQUILIBRIUM ? -1 : 0;
    site.span = 1;
    bx_proof proof;
    bx_error error;
    assert_int_equal(bx_prove(&proof, x, &site, &first, 1, &error), BX_OK);
    bx_model_free(model);
    return proof;
}

static bx_proof equilibrium(bx_enclosure *x, const char *rate, double guess) {
    char text[200];
    snprintf(text, sizeof text, "x'=%s", rate);
    return attempt(x, text, (bx_site){.state = &guess});
}

static void assert_refused(const char *rate, double guess, const char *reason) {
    bx_enclosure x;
    bx_proof proof = equilibrium(&x, rate, guess);
    if (proof.kind != BX_NOT_PROVED || !strstr(proof.reason.text, reason) || *x.low || *x.high)
        fail_msg("x'=%s at %g: [%s, %s] %s", rate, guess, x.low, x.high, proof.reason.text);
}

static void bounds_are_rounded_outwards(void **state) {
    (void)state;
    static const struct {
        const char *rate;
        double guess;
        const char *low, *high;
    } cases[] = {
        {"x^2-2", M_SQRT2, "1.414213562373095048801688724209", "1.414213562373095048801688724210"},
        {"x^2-2", -M_SQRT2, "-1.414213562373095048801688724210",
         "-1.414213562373095048801688724209"},
        /* The double nearest to 0.1 is 0.1000000000000000055. */
        {"x-0.1", 0.1, "0.099999999999999999999999999999", "0.100000000000000000000000000001"},
        {"3*x-1e40", 1e40 / 3, "3.333333333333333333333333333333e39",
         "3.333333333333333333333333333334e39"},
        {"3*x-.1E-19", 1e-20 / 3, "3.33333333333333333333333333333e-21",
         "3.33333333333333333333333333334e-21"},
        {"x-x^2", 0, "0", "0"},
    };
    for (int k = 0; k < BX_COUNT(cases); k++) {
        bx_enclosure x;
        assert_int_equal(equilibrium(&x, cases[k].rate, cases[k].guess).kind, BX_PROVED);
        assert_string_equal(x.low, cases[k].low);
        assert_string_equal(x.high, cases[k].high);
    }
}

static void a_wrong_box_is_rejected(void **state) {
    (void)state;
    assert_refused("x^2-2", 1.4143, "leaves the point");
    assert_refused("x^2+1", 1, "leaves the point");
    /* Doubles cannot tell these from a zero at 1: there is none, and there is a double one. */
    assert_refused("(x-1)^2+1e-40", 1 + 1e-9, "singular");
    assert_refused("(x-1)^2", 1 + 1e-9, "singular");
    assert_refused("(x-1)^2", 1, "singular");
    assert_refused("1e-200*1e-200-x", 0, "stay so"); /* no face, though it is one in doubles */
    /* Two zeros within the least box. */
    assert_refused("(x-1)*(x-1+1e-30)", 1, "singular");
}

static void a_box_on_a_kink_or_pole_is_rejected(void **state) {
    (void)state;
    static const char *const rough[] = {
        "abs(x-1)",   "max(x,1)-1",       "min(x,1)-1",    "heav(x-1)-1",
        "sign(x-1)",  "flr(x)-1",         "mod(x,1)",      "if(x<1)then(x-1)else(0)",
        "(x==1)-1",   "sqrt(x-1)",        "(x-1)^1.5",     "(x-1)^2/(x-1)",
        "acos(x)",    "atan2(x-1,-1)-pi", "(x-1)*ln(x-1)", "1e-300*tan(pi*x/2)",
        "not(x-1)-1", "abs(x-1-1e-30)",   "(x-1)&(x>0)",   "(x-1)*bessely(0,x-1)"};
    for (int k = 0; k < BX_COUNT(rough); k++) {
        char rate[100];
        snprintf(rate, sizeof rate, "3*(x-1)+(%s)", rough[k]);
        assert_refused(rate, 1, "kink");
    }
    assert_refused("-x-sqrt(x)", 0, "kink"); /* on a face too */
}

/* Each operation is set against the C library's, away from its kinks. */
static void every_operation_is_enclosed(void **state) {
    (void)state;
    static const char *const formulas[] = {
        "sqrt(x)*exp(x)+ln(x)*log10(x)",
        "sin(x)+2*cos(x)+3*tan(x)+pi",
        "asin(x)+2*acos(x)+3*atan(x)+atan2(x,-2)",
        "sinh(x)+2*cosh(x)+3*tanh(x)",
        "erf(x)+3*erfc(x)+lgamma(x)",
        "besselj(1,x)+2*bessely(2,x)",
        "abs(-x)+2*sign(-x)+4*heav(x)+8*flr(-x)+mod(-7*x,2)+16*not(x)",
        "min(x,1)+2*max(x,1)+x^x+(-x)^3+(-x)^(-3)+x^1.5",
        "(x<1)+2*(x>=1)+4*(x==1)+8*((x>0)&(x>1))+16*((x>0)|(x>1))+32*(x<=1)",
        "if(x>1)then(ln(x-1))else(x^2)"};
    for (int k = 0; k < BX_COUNT(formulas); k++) {
        char text[200];
        snprintf(text, sizeof text, "y'=%s-y\nx'=0.3-x\ninit x=0.3", formulas[k]);
        bx_model *model = model_from_text(text);
        double at[] = {value_at_start(model, model->variables[0].rate, 0), 0.3}, low;
        bx_model_free(model);
        bx_enclosure y;
        assert_int_equal(attempt(&y, text, (bx_site){.state = at}).kind, BX_PROVED);
        assert_int_equal(bx_read_number(&low, y.low, NULL), BX_OK);
        assert_true(fabs(low - at[0]) < 1e-13 * fabs(low));
    }
}

static void a_hopf_point_needs_a_frequency_and_a_past(void **state) {
    (void)state;
    const char *const text = "par tau=1\nx'=1-delay(x,tau)";
    double one = 1;
    bx_enclosure x;
    bx_site site = {.kind = BX_SITE_HOPF, .value = M_PI / 2, .state = &one, .omega = 1};
    assert_string_equal(attempt(&x, text, site).parameter.low, "1.570796326794896619231321691639");
    site.omega = -1;
    assert_int_equal(attempt(&x, text, site).kind, BX_NOT_PROVED);
    site.omega = 1;
    site.value = -3 * M_PI / 2; /* solves the equations, with a negative delay */
    assert_int_equal(attempt(&x, text, site).kind, BX_NOT_PROVED);
}

static void a_near_miss_is_no_branch_point(void **state) {
    (void)state;
    double one = 1, zero = 0;
    bx_enclosure x;
    bx_site site = {.kind = BX_SITE_BRANCH_POINT, .value = 1, .state = &one};
    assert_int_equal(attempt(&x, "par p=1\nx'=(x-1)*(p-x)", site).kind, BX_PROVED_NEARBY);
    assert_int_equal(attempt(&x, "par p=1\nx'=(x-1)*(p-x)+1e-30", site).kind, BX_NOT_PROVED);
    site.state = &zero;
    assert_int_equal(attempt(&x, "par p=1,e=0\nx'=x*(p-1-x)+e", site).kind, BX_PROVED);
    assert_int_equal(attempt(&x, "par p=1,e=1e-30\nx'=x*(p-1-x)+e", site).kind, BX_NOT_PROVED);
}

static void a_total_must_be_conserved_exactly(void **state) {
    (void)state;
    double at[] = {1, 1};
    bx_enclosure x;
    bx_site site = {.state = at};
    assert_int_equal(attempt(&x, "x'=0.3*(y-x)\ny'=0.1*x-y/10\ninit x=4", site).kind, BX_PROVED);
    bx_proof proof =
        attempt(&x, "x'=0.3*(y-x)\ny'=0.1*x-0.10000000000000000000001*y\ninit x=4", site);
    assert_int_equal(proof.kind, BX_NOT_PROVED);
    assert_non_null(strstr(proof.reason.text, "conserved"));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(bounds_are_rounded_outwards),
                                       cmocka_unit_test(a_wrong_box_is_rejected),
                                       cmocka_unit_test(a_box_on_a_kink_or_pole_is_rejected),
                                       cmocka_unit_test(every_operation_is_enclosed),
                                       cmocka_unit_test(a_hopf_point_needs_a_frequency_and_a_past),
                                       cmocka_unit_test(a_near_miss_is_no_branch_point),
                                       cmocka_unit_test(a_total_must_be_conserved_exactly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
