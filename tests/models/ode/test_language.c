/* What each form of the language means. Expected values are worked out by hand. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"

typedef struct {
    const char *text;
    double rate;         /* of the first variable, at the start */
    const char *warning; /* part of the only warning, or NULL for none */
} sample;

static void check_samples(const sample *samples, int count) {
    for (const sample *s = samples; s < samples + count; s++) {
        bx_model *model = model_from_text(s->text);
        double rate = value_at_start(model, model->variables[0].rate, 0);
        const char *warning = model->warnings.count ? model->warnings.items[0] : "";
        if (!(fabs(rate - s->rate) <= 1e-14 * fabs(s->rate)) ||
            model->warnings.count != (s->warning != NULL) ||
            (s->warning && !strstr(warning, s->warning)))
            fail_msg("%s\ngave %.17g, not %.17g; %d warnings: %s", s->text, rate, s->rate,
                     model->warnings.count, warning);
        bx_model_free(model);
    }
}

static void operators_and_functions(void **state) {
    (void)state;
    static const sample samples[] = {
        {"x'=1+2*3-8/4/2", 6, NULL},
        {"x'=-2^2", -4, NULL},
        {"x'=2**3*2", 16, NULL},
        {"x'=2^3^2", 64, "1:7: as in XPPAUT, a^b^c means (a^b)^c"},
        {"x'=2^(3^2)", 512, NULL},
        {"x'=2^-1*4+2*-3+-1-+1", -6, NULL},
        {"x'=2^-2^2", 1.0 / 16, NULL},
        {"x'=1+1<3", 2, "comparison binds"},
        {"x'=3-1>1", 3, "comparison binds"},
        {"x'=2*3>5", 0, "comparison binds"},
        {"x'=-1<0", 0, "comparison binds"},
        {"x'=3<2^2", 0, "comparison binds"},
        {"x'=3>2>1", 0, "(a<b)&(b<c)"},
        {"x'=2^2>3&1<-1|1!=2", 1, NULL},
        {"x'=(2>=2)+2*(2<=1)+4*(2==2)+8*not(0)+16*(3>2)", 29, NULL},
        {"x'=1.e1+.5E+1+2e-1", 15.2, NULL},
        {"x'=log(exp(2))+LN(1)+log10(1000)+sqrt(16)", 9, NULL},
        {"x'=heav(0)+sign(0)+10*mod(-1,3)+100*flr(-1.5)+1000*ceil(1.5)+0^0", 1822, NULL},
        {"x'=max(1,5)-min(2,3)+abs(-1)+atan2(1,1)*4/pi", 5, NULL},
        {"x'=besselj(0,0)+erf(0)+erfc(0)+lgamma(1)", 2, NULL},
        {"x'=2*if(x>1)then(3)else(4)+1\ninit x=2", 7, NULL},
        {"x'=x*x/x", 0, NULL},
        {"x'=sum(1,3)of(i')+sum(1,0)of(9)", 6, NULL},
        {"x'=sum(1,3)of(sum(1,i')of(i'))", 10, NULL},
        {"x'=sum(1,5/2)of(f(2))\nf(a)=a*i'", 6, "2.5 becomes 2"},
    };
    check_samples(samples, BX_COUNT(samples));
}

static void names(void **state) {
    (void)state;
    static const sample samples[] = {
        {"par A=1,a=2\nx'=10*A+a", 12, NULL},
        {"par Beta=3\nx'=BETA*X\ninit X=2", 6, NULL},
        {"T'=T+t\ninit T=5", 5, NULL},
        {"x'=T+1", 1, NULL},
        {"par delay=3,max=2,pi=5,e=7\nx'=max(delay,max)*pi*e", 105, NULL},
        {"par Pi=5\nx'=pi/PI", M_PI / 5, "'pi' is read as 3.14"},
        {"par _a_very_long_name_indeed=2\nx'=_a_very_long_name_indeed", 2, NULL},
        {"par α=2,Λ=3,lambda=5\nx'=alpha*Lambda*λ*π", 30 * M_PI, NULL},
        {"5HT'=2*5HT+5\ninit 5ht=4", 13, NULL},
        {"par a=1\nf(a, t) = a*t+g(a)\ng(u)=u+a\nx'=f(2,3)", 9, NULL},
        {"f(v)=2*V\nx'=f(3)", 6, NULL},
        {"par V=5\nf(v)=2*V\nx'=f(3)", 6, "read as the argument 'v'"},
        {"par N=4\nf(n)=n/N\nx'=f(2)", 0.5, "XPPAUT would read the argument"},
        {"pow(a,b)=a^b\nsin(a)=2*a\nx'=pow(2,3)+sin(1)", 10, NULL},
        {"x'=N\naux N=x+1\naux x=x", 1, NULL},
        {"x'=N\npar n=2\naux N=x+1", 2, "not as the aux output"},
    };
    check_samples(samples, BX_COUNT(samples));
}

static void lines_and_lists(void **state) {
    (void)state;
    static const sample samples[] = {
        {"p = 3\nd = 2\ndx / dt = p*d", 6, NULL},
        {"p a=1\nparams\tb = 2 c=3,\nnum n=4; m=5\ni x = 6\nx '= a+b+c+n+m+x", 21, NULL},
        {"potato a=3\nx'=a", 3, "'potato' is read as 'par'"},
        {"par a,b=2\nx'=a+b", 2, "'a' is given no value"},
        {"par mu=1/4, b=2 * 3 c=10^3\nx'=mu+b+c+x\ninit x=1/2", 1006.75, NULL},
        {"par b=2*a, a=3\nx'=b", 6, "'b' takes this formula's value once"},
        {"par a=1 # rate b=2\npar c=3 % note\nx'=a+c; # more\n\" x'=1\n% text\n% [1] A.", 4, NULL},
        {"x'=1+\\\n 2+\\ # why\n 4", 7, NULL},
        {"# old'=1+\\\n 2*y\nx'=1", 1, NULL},
        {"# C:\\\nx'=1", 1, "XPPAUT would skip it"},
        {"description of model\nx'=1\nend", 1, "read as a comment"},
        {"x'=1\ndone\nSome notes.", 1, NULL},
        {"x'=1\nd\nx'=2", 1, "3:1: this line and all others after 'done'"},
        {"dw/dx=2", 2, "'dx' is read as 'dt'"},
        {"dS(t)/dt=2\nI'(t)=3", 2, NULL},
        {"x'=1\nb x-1\nbndry x'", 1, "2:1: boundary conditions"},
        {"x'=1\nonly x", 1, "'only' is not used"},
        {"x'=1\n@ colour=red", 1, "'colour' is unknown"},
        {"x'=1\n@ meth=discrete\n@ METH=rk4 but=AUTO:fa,yp2=x", 1, NULL},
        {"x'=1\n#: a remark", 1, "read as a comment"},
        {"x'=q\nq=r+1\nr=x\ninit x=1\nx(0)=2\ninit x=4", 5, NULL},
        {"x'=b\n!b=2*c\n!c=a\npar a=3", 6, NULL},
        {"S'=S\nI'=0\nS(0)=N-I\ninit I=N/10\npar N=100", 90, NULL},
    };
    check_samples(samples, BX_COUNT(samples));
}

static void arrays(void **state) {
    (void)state;
    static const sample samples[] = {
        {"x[3..1]'=x[j]*a[j*2]+[J-1]\npar a[1..6]=[j]*10\nx[1..3](0)=[j]", 182, NULL},
        {"x[1...2]'=[j-3]^2+x[mod(j,2)+1]\ninit x[2]=5", 9, NULL},
        {"x[3..4]'=[j/2]", 1, "1.5 becomes 1"},
        {"%[1..2]\nu[j]'=shift(u1,1)\n# note\nv[j]'=0\n%\ninit v1=3,u2=4", 3, NULL},
        {"q[0..2]=[j]^2\nx'=sum(0,2)of(shift(q0,i'))", 5, NULL},
        {"par n=2,a[0..2]=[j]+1\nx'=sum(0,n)of(if(i'>0)then(shift(a0,i'-1))else(10))", 13, NULL},
        {"x[1..100]'=2^3^2", 64, "a^b^c"},
    };
    check_samples(samples, BX_COUNT(samples));
}

static void text_pasted_from_a_paper(void **state) {
    (void)state;
    static const sample samples[] = {
        {"x′\u00A0=\u20097 − 2×3 – 4·x\ninit x=1", -3, NULL},
        {"x’=inﬂow÷2\u200B\npar inflow=8", 4, NULL},
        {"par μ=3,δ0=2\n𝑥'=µ∗𝛿₀*x²*10⁻¹*(x≥2)\ninit x=2", 2.4, NULL},
    };
    check_samples(samples, BX_COUNT(samples));
}

static void delays_become_distinct_lags(void **state) {
    (void)state;
    bx_model *model = model_from_text("par a=2,b=3\nf(u)=delay(u*t,a)\nq=delay(x,7)\n"
                                      "x'=f(x)+delay(y,a)+delay(x,0)+delay(b,9)\n"
                                      "y'=delay(delay(x,b),a)+del_shft(x,1,a)\ninit x=1,y=10");
    assert_int_equal(model->lag_count, 2);
    assert_close(value_at_start(model, model->lags[0], 0), 2, 0);
    assert_close(value_at_start(model, model->lags[1], 0), 5, 0);
    assert_close(value_at_start(model, model->variables[0].rate, 6), 1 * (6 - 2) + 10 + 1 + 3, 0);
    bx_graph *graph = &model->graph;
    assert_int_equal(model->variables[1].rate,
                     bx_graph_binary(graph, BX_OP_ADD, bx_graph_leaf(graph, BX_OP_STATE, 0, 2),
                                     bx_graph_leaf(graph, BX_OP_STATE, 1, 1)));
    assert_int_equal(model->time_line, 4);
    bx_model_free(model);
}

static void histories(void **state) {
    (void)state;
    bx_model *model = model_from_text("x'=0\ny'=0\nz'=0\npar a=2\n"
                                      "init x=3\ny(0)=a-t\nz(0)=1-t\ninit z=7");
    static const double initial[] = {3, 2, 7}, earlier[] = {3, 6, 5};
    for (int i = 0; i < 3; i++) {
        assert_close(value_at_start(model, model->variables[i].initial, 0), initial[i], 0);
        assert_close(value_at_start(model, model->variables[i].history, -4), earlier[i], 0);
    }
    assert_int_equal(model->time_line, 0);
    bx_model_free(model);
}

static void a_derived_parameter_is_constant(void **state) {
    (void)state;
    bx_model *model = model_from_text("!N=a*x\nx'=N\npar a=2\ninit x=3");
    assert_non_null(strstr(model->warnings.items[0], "'!N' is a constant"));
    model_set(model, "a=5,x=100");
    assert_close(value_at_start(model, model->variables[0].rate, 0), 15, 0);
    bx_model_free(model);
}

static void marks_outputs_and_options(void **state) {
    (void)state;
    bx_model *model = model_from_text("#:infected E, i[1..2]\n#: nonnegative S\nS'=0\nE'=0\n"
                                      "I[1..2]'=0\naux P.E.=1\naux I/N=2\naux P.E.=3\n"
                                      "  @total = 2*50,DT=.5\n@ dtmax=9 dt=1/4");
    for (int i = 0; i < 4; i++) {
        assert_int_equal(model->variables[i].infected, i > 0);
        assert_int_equal(model->variables[i].nonnegative, i == 0);
    }
    assert_int_equal(model->aux_count, 2);
    assert_string_equal(model->aux[0].name, "P.E.");
    assert_string_equal(model->aux[1].name, "I_N");
    assert_int_equal(model->warnings.count, 2);
    assert_close(model->total, 100, 0);
    assert_true(isnan(model->t0));
    bx_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_and_functions),
        cmocka_unit_test(names),
        cmocka_unit_test(lines_and_lists),
        cmocka_unit_test(arrays),
        cmocka_unit_test(text_pasted_from_a_paper),
        cmocka_unit_test(delays_become_distinct_lags),
        cmocka_unit_test(histories),
        cmocka_unit_test(a_derived_parameter_is_constant),
        cmocka_unit_test(marks_outputs_and_options),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
