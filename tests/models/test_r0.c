#include <math.h>

#include "base/random.h"
#include "models/r0.h"
#include "models/system.h"
#include "support/check.h"
#include "support/models.h"

/* R0 at the model's initial values, which are to be its disease-free state. */
static double r0_of_model(bx_model *model) {
    bx_error error;
    bx_r0 *r0;
    bx_arena arena = {0};
    double *state = BX_NEW(&arena, double, model->n);
    for (int i = 0; i < model->n; i++)
        assert_true(bx_graph_evaluate(&state[i], &model->graph, &model->variables[i].initial, 1, 0,
                                      NULL, model->values));
    assert_ok(bx_r0_new(&r0, model, &error), &error);
    double value = bx_r0_value(r0, state, model->values);
    bx_r0_free(r0);
    bx_arena_clear(&arena);
    bx_model_free(model);
    return value;
}

static const double b = 0.9, c = 0.35, g = 0.25, mu = 0.02, s = 0.4, p = 0.3, e = 0.15, tau = 3;
static const double S = 7, W = 11;

static double r0_of(const char *infected, const char *equations) {
    bx_text text = {0};
    bx_text_add(&text, "#: infected %s\n%s\n", infected, equations);
    bx_text_add(&text, "par b=%g,c=%g,g=%g,mu=%g,s=%g,p=%g,e=%g,tau=%g\n", b, c, g, mu, s, p, e,
                tau);
    if (strstr(equations, "S'="))
        bx_text_add(&text, "init S=%g\n", S);
    if (strstr(equations, "W'="))
        bx_text_add(&text, "init W=%g\n", W);
    double value = r0_of_model(model_from_text(text.data));
    bx_text_clear(&text);
    return value;
}

#define assert_r0(infected, equations, want) assert_close(r0_of(infected, equations), want, 1e-13)
#define HOSTS "S'=mu*(7-S)-b*S*I\n"

static void reference_models(void **state) {
    (void)state;
    bx_model *model = model_from_case("kaddar");
    model_set(model, "S=18.8,I=0,R=0");
    assert_close(r0_of_model(model), 1.5071348404681737, 1e-14);
    model = model_from_case("dubey");
    assert_int_equal(bx_model_apply_preset(model, "table1", NULL), BX_OK);
    model_set(model, "S=350,I=0,R=0");
    assert_close(r0_of_model(model), 2.2707612456747404, 1e-14);
    model = model_from_case("hiv-control");
    model_set(model, "T=1e6,E=0.5");
    double through_reservoir = 1 - 1e-6 + 1e-6 * 0.001 / (0.001 + 0.004 - 0.0045);
    assert_close(r0_of_model(model), 1.5e-2 * 2000 / (23 * 1.21) * through_reservoir, 1e-13);

    bx_r0 *none;
    model = model_from_case("lorenz");
    assert_int_equal(bx_r0_new(&none, model, NULL), BX_OK);
    assert_null(none);
    bx_model_free(model);
}

static void kinds_of_incidence(void **state) {
    (void)state;
    assert_r0("I", HOSTS "I'=I*(b*S-g-mu)", b * S / (g + mu));
    assert_r0("I", HOSTS "I'=b*(1-p)*(1-e)*S*I-g*I", b * (1 - p) * (1 - e) * S / g);
    assert_r0("I", HOSTS "I'=b*S*I-p*I*S*b-g*I", b * (1 - p) * S / g);
    assert_r0("I", "S'=-(b-c)*S*I\nI'=(b-c)*S*I-g*I", (b - c) * S / g);
    assert_r0("I", "S'=g*I-b*S*I/(S+I)\nI'=b*S*I/(S+I)-g*I", b / g);
    assert_r0("I", HOSTS "I'=g*c*S*I/(S+I)-g*I", c);
    assert_r0("I", HOSTS "I'=(g+mu)*(c*S-1)*I", c * S);
    assert_r0("I", HOSTS "I'=S*(1-exp(-b*I))-g*I", b * S / g);
    assert_r0("I", HOSTS "I'=S*(1-(1-p)^I)-g*I", -log(1 - p) * S / g);
    assert_r0("I", HOSTS "I'=if(S+I>0)then(b*S*I/(S+I))else(0)-g*I", b / g);
    assert_r0("I", HOSTS "I'=b*S^p*max(I,0)-g*I", b * pow(S, p) / g);
    assert_r0("I", HOSTS "I'=b*S*I-(g+c*(S+I))*I", b * S / (g + c * S));
    assert_r0("I", HOSTS "I'=0.5*S*I/(S+I)-0.2*I", 2.5);
    assert_r0("I", HOSTS "I'=S*I-I", S);
}

static void susceptibles_left_implicit(void **state) {
    (void)state;
    assert_r0("I", "I'=b*I*(1-I)-g*I", b / g);
    assert_r0("I", "I'=(b-g)*I-b*I^2", b / g);
    assert_r0("I", "I'=3*I*(1-I)-I", 3);
    assert_r0("I", "I'=b*I*(1-I)-b*I/c", c);
    assert_r0("I", "par N=20\nI'=b*(N-I-(1-p)*W)*I-g*I\nW'=11-W", b * (20 - (1 - p) * W) / g);
    assert_r0("E I", "E'=b*(1-E-I)*I-(s+mu)*E\nI'=s*E-g*I", b * s / ((s + mu) * g));
    assert_r0("I", "I'=b*c*I-g*I", b * c / g);
    assert_r0("E I", "E'=b*I-(s+mu)*E\nI'=s*E-g*I", b * s / ((s + mu) * g));
}

static void stages_and_treatment(void **state) {
    (void)state;
    double latent = s / (s + mu);
    assert_r0("E I", HOSTS "E'=b*S*I-(s+mu)*E\nI'=s*E-(g+mu)*I", b * S * latent / (g + mu));
    assert_r0("E I", HOSTS "E'=p*b*S*I-(s+mu)*E\nI'=(1-p)*b*S*I+s*E-g*I",
              b * S * (1 - p + p * latent) / g);
    assert_r0("I T", "S'=-b*S*(I+e*T)\nI'=b*S*(I+e*T)-g*I-c*I/(1+I)\nT'=p*c*I/(1+I)-s*T",
              b * S / (g + c) * (1 + e * p * c / s));
    assert_r0("I T", HOSTS "W'=11-W\nI'=b*S*(I+T)-g*I-c*W*I\nT'=p*c*W*I-s*T",
              b * S / (g + c * W) * (1 + p * c * W / s));
    assert_r0("I", HOSTS "I'=b*S*I-g*I-min(c*I,1)", b * S / (g + c));
    assert_r0("I", HOSTS "I'=b*S*I-mu*I-(1-p)*g*I\nR'=(1-p)*g*I-mu*R", b * S / (mu + (1 - p) * g));
    assert_r0("I C", "S'=(1-p)*g*I-b*S*(I+C)\nI'=b*S*(I+C)-g*I\nC'=p*g*I-s*C",
              b * S * (1 / g + p / s));
    assert_r0("I D", HOSTS "I'=b*S*I-g*I\nD'=p*g*I", b * S / g);
    assert_true(isnan(r0_of("I", HOSTS "I'=b*S*I")));
}

static void relapse_and_reservoirs(void **state) {
    (void)state;
    const char *relapse = HOSTS "I'=b*S*I-(g+mu)*I+e*R\nR'=g*I-(e+mu)*R";
    const char *water = "S'=mu*(7-S)-S*(b*I+c*B/(2+B))\nI'=S*(b*I+c*B/(2+B))-g*I\nB'=e*I-s*B";
    assert_r0("I R", relapse, b * S / (g + mu - g * e / (e + mu)));
    assert_r0("I", relapse, b * S / (g + mu - g * e / (e + mu)));
    assert_r0("I B", water, S * (b + c * e / (2 * s)) / g);
    assert_r0("I", water, S * (b + c * e / (2 * s)) / g);
    assert_r0("I B", "S'=-b*S*B\nI'=b*S*B-g*I\nB'=e*I+p*B*(1-B/c)-s*B", b * S * e / (g * (s - p)));
    assert_r0("I V", "S'=1-g*S-b*S*V\nI'=b*S*V-g*I\nV'=100*g*I-c*V-b*S*V",
              100 * b * S / (c + b * S));
    /* A reservoir that grows by itself is above the threshold however weak the transmission. */
    assert_true(r0_of("I B", "S'=-b*S*B\nI'=1e-9*b*S*B-g*I\nB'=e*I+s*B-p*B") > 1);
}

static void vertical_transmission(void **state) {
    (void)state;
    assert_r0("I", "S'=mu*(7-p*I)-b*S*I-mu*S\nI'=b*S*I+p*mu*I-(g+mu)*I",
              (b * S + p * mu) / (g + mu));
    assert_r0("I", "S'=c*(S+(1-p)*I)-b*S*I-mu*S\nI'=b*S*I+p*c*I-(g+mu)*I",
              (b * S + p * c) / (g + mu));
    assert_r0("I", "S'=c*(S+p*I)-b*S*I-mu*S\nI'=b*S*I+(1-p)*c*I-(g+mu)*I",
              (b * S + (1 - p) * c) / (g + mu));
    assert_r0("E I", "S'=mu*(7-p*I)-b*S*I-mu*S\nE'=b*S*I+p*mu*I-(s+mu)*E\nI'=s*E-(g+mu)*I",
              (b * S + p * mu) * s / ((s + mu) * (g + mu)));
}

static void vectors_strains_and_groups(void **state) {
    (void)state;
    assert_r0("x y", "x'=b*p*y*(1-x)-g*x\ny'=b*c*x*(1-y)-mu*y", sqrt(b * b * p * c / (g * mu)));
    assert_r0("I Y", "N=S+I\nS'=-b*S*Y/N\nI'=b*S*Y/N-g*I\nW'=-c*W*I/N\nY'=c*W*I/N-mu*Y",
              sqrt(b * c * W / (S * g * mu)));
    assert_r0("I J", HOSTS "I'=b*S*I-g*I+e*I*J\nJ'=c*S*J-mu*J-e*I*J", c * S / mu);
    double k11 = b * S / g, k12 = c * S / s, k21 = e * W / g, k22 = p * W / s;
    assert_r0("I J", HOSTS "W'=0\nI'=S*(b*I+c*J)-g*I\nJ'=W*(e*I+p*J)-s*J",
              (k11 + k22 + sqrt((k11 - k22) * (k11 - k22) + 4 * k12 * k21)) / 2);
}

static void delays(void **state) {
    (void)state;
    double survival = exp(-mu * tau);
    assert_r0("I", HOSTS "I'=b*exp(-mu*tau)*delay(S*I,tau)-g*I", b * S * survival / g);
    assert_r0("E I", HOSTS "f=b*exp(-mu*tau)*delay(S*I,tau)\nE'=b*S*I-f-mu*E\nI'=f-g*I",
              b * S * survival / g);
    assert_r0("E I", HOSTS "f=b*S*(I+e*E)\nE'=f-delay(f,tau)\nI'=delay(f,tau)-g*I",
              b * S * (1 / g + e * tau));
    assert_r0("I", HOSTS "I'=b*S*I-b*exp(-mu*tau)*delay(S*I,tau)-mu*I",
              b * S * (1 - survival) / mu);
    assert_r0("I", HOSTS "I'=b*S*I-b*delay(S*I,tau)", b * S * tau);
    assert_r0("I",
              HOSTS "I'=b*exp(-mu*tau)*delay(S*I,tau)-b*exp(-mu*(tau+c))*delay(S*I,tau+c)-mu*I",
              b * S * survival * (1 - exp(-mu * c)) / mu);
}

static void any_units(void **state) {
    (void)state;
    bx_random random = {5};
    for (int trial = 0; trial < 50; trial++) {
        bx_text text = {0};
        const char *names[] = {"h", "i", "j", "k", "m"};
        for (int k = 0; k < BX_COUNT(names); k++) {
            double unit = pow(10, bx_random_uniform(&random, -8, 8));
            bx_text_add(&text, "%s%s=%.17g\n", trial % 2 ? "par " : "", names[k], unit);
        }
        bx_text_add(&text, "f=(h*X)*(b*(i*I)+c*(k*B))\nX'=m*(mu*(7-h*X)-f)/h\nX(0)=7/h\n"
                           "E'=m*((1-p)*f-(s+mu)*j*E)/j\nI'=m*(p*f+s*j*E-g*i*I)/i\n"
                           "B'=m*(e*i*I-tau*k*B)/k");
        assert_r0("E I B", text.data, S * (b + c * e / tau) * (p + (1 - p) * s / (s + mu)) / g);
        bx_text_clear(&text);
    }
}

/* Whether the Jacobian in the first three variables, which has nothing negative off its diagonal,
 * is stable: then the leading minors of its negative are positive. */
static bool infection_dies_out(const bx_model *model) {
    bx_system *system;
    assert_int_equal(bx_system_new(&system, model, NULL, 0, NULL), BX_OK);
    const bx_pattern *pattern = bx_system_pattern(system);
    double x[] = {0, 0, 0, 1, 0, 0, 0, 1}, f[4], entries[32], m[4][4] = {0};
    bx_system_jacobian(f, entries, NULL, system, 0, x);
    for (int k = 0; k < pattern->count; k++)
        m[pattern->row[k]][pattern->column[k]] -= entries[k];
    bx_system_free(system);
    for (int k = 0; k < 3; k++) {
        if (m[k][k] <= 0)
            return false;
        for (int i = k + 1; i < 3; i++)
            for (int j = k + 1; j < 3; j++)
                m[i][j] -= m[i][k] * m[k][j] / m[k][k];
    }
    return true;
}

/* However strange the terms, R0 is below 1 just when the disease-free state is stable. */
static void always_a_threshold(void **state) {
    (void)state;
    const char *factors[] = {"S*",        "(1-k0)*",   "(1-x0)*", "1/(1+S)*",
                             "S/(S+x1)*", "exp(-k1)*", "",        "(1-k2*S)*"};
    bx_random random = {7};
    int stable = 0, trials = 400;
    for (int trial = 0; trial < trials; trial++) {
        bx_text text = {0};
        bx_text_add(&text, "#: infected x0 x1 x2\npar mu=0.5\ninit S=1\n");
        for (int k = 0; k < 4; k++)
            bx_text_add(&text, "par k%d=%.6f\n", k, bx_random_uniform(&random, 0.1, 0.9));
        for (int i = 0; i < 3; i++) {
            bx_text_add(&text, "x%d'=-(k%d+mu)*x%d", i, i, i);
            for (int term = 0; term < 3; term++) {
                int shape = (int)bx_random_uniform(&random, 0, 8 * 4 * 3 * 2);
                bx_text_add(&text, "+%sk%d*delay(x%d,%d)", factors[shape % 8], shape / 8 % 4,
                            shape / 32 % 3, shape / 96);
            }
            bx_text_add(&text, "\n");
        }
        bx_text_add(&text, "S'=mu*(1-S)-k0*S*x0\n");
        bx_model *model = model_from_text(text.data);
        bool dies_out = infection_dies_out(model);
        double r0 = r0_of_model(model);
        if (!(fabs(r0 - 1) < 1e-12 || (dies_out ? r0 < 1 : r0 > 1)))
            fail_msg("R0 = %g for\n%s", r0, text.data);
        stable += dies_out;
        bx_text_clear(&text);
    }
    assert_in_range(stable, trials / 5, trials * 4 / 5);
}

static void many_classes(void **state) {
    (void)state;
    /* Infection between neighbours on a line: the eigenvalues of a tridiagonal Toeplitz matrix. */
    assert_r0("I[1..200]",
              "number I0=0,I201=0\nI[1..200]'=(1-I[j])*(b*I[j]+c*I[j-1]+p*I[j+1])-g*I[j]",
              (b + 2 * sqrt(c * p) * cos(M_PI / 201)) / g);
    assert_r0("I[1..60] E[1..60]",
              "force=b*sum(0,59)of(shift(I1,i'))\nX[1..60]'=-X[j]*force\nX[1..60](0)=[j]\n"
              "E[1..60]'=X[j]*force-s*E[j]\nI[1..60]'=s*E[j]-g*I[j]",
              b * 30 * 61 / g);
    assert_r0("I[1..50]", "S'=0\nI[1..50]'=(b+[j]/1000)*S*I[j]-g*I[j]", (b + 0.05) * S / g);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_models),
        cmocka_unit_test(kinds_of_incidence),
        cmocka_unit_test(susceptibles_left_implicit),
        cmocka_unit_test(stages_and_treatment),
        cmocka_unit_test(relapse_and_reservoirs),
        cmocka_unit_test(vertical_transmission),
        cmocka_unit_test(vectors_strains_and_groups),
        cmocka_unit_test(delays),
        cmocka_unit_test(any_units),
        cmocka_unit_test(always_a_threshold),
        cmocka_unit_test(many_classes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
