/* Every mistake gets its place, its cause and a way out. */
#include "models/model.h"
#include "support/check.h"

typedef struct {
    const char *text, *message;
} mistake;

static bx_error error_of(const char *text) {
    bx_model *model;
    bx_error error;
    if (bx_model_read(&model, "sir.ode", text, strlen(text), &error) != BX_BAD_INPUT)
        fail_msg("%s\nwas not refused", text);
    assert_null(model);
    return error;
}

static void check_mistakes(const mistake *mistakes, int count) {
    for (int i = 0; i < count; i++) {
        bx_error error = error_of(mistakes[i].text);
        if (!strstr(error.text, mistakes[i].message))
            fail_msg("%s\ngave: %s\nnot: %s", mistakes[i].text, error.text, mistakes[i].message);
    }
}

static void the_line_is_shown_with_a_caret(void **state) {
    (void)state;
    assert_string_equal(error_of("par β=1,gamma=1\nS'=0\nI'=β*S*I−gama*I").text,
                        "sir.ode:3:10: unknown name 'gama'; did you mean 'gamma'?\n"
                        "    I'=β*S*I−gama*I\n"
                        "             ^^^^");
    assert_string_equal(error_of("x[1..2]'=1+\\\n\tx[j+1] # \x1B[2J").text,
                        "sir.ode:2:2: unknown name 'x3'; did you mean 'x1'?\n"
                        "     x[j+1] # �[2J\n"
                        "     ^^^^^^");
}

static void slips_in_formulas(void **state) {
    (void)state;
    static const mistake mistakes[] = {
        {"x'=2x", "1:5: missing '*'"},
        {"x'=x x", "1:6: missing '*'"},
        {"x'=(1+x)(1-x)", "1:9: missing '*'"},
        {"par r=1\nx'=r(1-x)", "2:4: missing '*' between 'r' and '('"},
        {"par β=1\nS'=-βSI\nI'=0", "is a '*' missing, as in β*S*I?"},
        {"x[1..2]'=2[j]", "missing '*'"},
        {"x'=0,5*x", "1:4: a decimal comma? Write 0.5"},
        {"x'=(1,25+x)", "a decimal comma? Write 1.25"},
        {"x'=exp(0,5)", "a decimal comma? Write 0.5"},
        {"x'=max(0,5,x)", "is there a decimal comma?"},
        {"par a=0,5, b=1\nx'=1", "1:7: a decimal comma? Write 0.5"},
        {"x'=1\ninit x=1,000", "or thousands with no comma"},
        {"x'=1\n@ dt=0,1", "a decimal comma"},
        {"x'=1\nset s {x=2,5e-3}", "a decimal comma"},
        {"x'=(1+x", "1:4: this '(' is never closed"},
        {"x'=1+x)", "1:7: this ')' closes nothing"},
        {"x'=1+", "1:6: the formula stops short"},
        {"x'=", "the formula is missing"},
        {"x'=1*/2", "expected a number, a name or '(', not '/'"},
        {"x'=1e999", "too large"},
        {"x'=√x", "U+221A"},
        {"x'=x % 2", "'%' is no operator"},
        {"x'=e^x", "write exp(x)"},
        {"x'=pow(x,2)", "write a^b"},
        {"x'=sqr(x)", "did you mean 'sqrt'?"},
        {"x'=sin", "'sin' is a function"},
        {"x'=max(1,x,x)", "'max' takes 2 arguments, not 3"},
        {"x'=if(x)then(1)", "expected 'else'"},
        {"x'=-x(t-1)", "delay(x,tau) for x(t-tau)"},
        {"x'=y'\ny'=1", "a derivative cannot stand in a formula"},
        {"x'=2*[x+1]", "to group terms, use ( )"},
        {"par Ab=1,aB=2\nx'=ab", "'ab' could be 'Ab' or 'aB'"},
        {"x'=delay(x,-1)", "the delay is -1"},
        {"x'=shift(x,1)", "beyond the last name"},
        {"x'=sum(1,x)of(1)", "cannot depend on the variables"},
        {"f(a)=i'\nx'=f(1)", "outside any sum"},
    };
    check_mistakes(mistakes, BX_COUNT(mistakes));
}

static void slips_in_statements(void **state) {
    (void)state;
    static const mistake mistakes[] = {
        {"", "sir.ode: there is no equation"},
        {"done\nx'=1", "there is no equation"},
        {"x'=1\na o=3", "2:1: cannot read this line"},
        {"x'=1\n  +x", "2:3: a line cannot start with '+'"},
        {"x'=1 \\ 2", "it must come last"},
        {"a=1, b=2\nx'=a", "a line holds one definition"},
        {"x'=1 y'=2", "a line holds one definition"},
        {"z''=1", "only first derivatives"},
        {"d2z/dt2=1", "only first derivatives"},
        {"x'=1\npar x=2", "2:5: 'x' is already a variable, on line 1"},
        {"t'=1", "'t' is time"},
        {"par a=1 2\nx'=1", "'2' is a number"},
        {"par a=1/0\nx'=1", "not a finite number"},
        {"x'=1\ninit x=log(0)", "not a finite number"},
        {"Inf'=1\ninit Ifn=2", "unknown variable 'Ifn'; did you mean 'Inf'?"},
        {"x'=1\npar a=1\n#: infected a", "'a' is a parameter, not a variable"},
        {"x'=1\n#: infectd x", "did you mean '#: infected'?"},
        {"x'=1\ninfected x", "start this line with '#:'"},
        {"x'=1\nset s {x=1", "'{' is not closed"},
        {"f(a,a)=a\nx'=1", "two arguments are named 'a'"},
        {"par n=3\nx[1..n]'=1", "made of numbers and j, not 'n'"},
        {"x[1..2]'=j", "written [j]"},
        {"x[j]'=1", "[j] needs a range"},
        {"x[0..2]'=x[j-1]", "the index is -1"},
        {"init u[1..2]=1,v[1..3]=1", "one range only"},
        {"%[1..2]\nx[j]'=1", "1:2: this block is never closed"},
        {"x'=a\na=b\nb=a+1", "3:3: circular definition: a -> b -> a"},
        {"x'=1\n!a=a", "circular definition: a -> a"},
        {"x'=1\npar a=b,b=a", "circular definition"},
        {"x'=1\ninit x=x+1", "circular definition"},
        {"x'=a\na=shift(b,-1)\nb=1", "circular definition"},
        {"x'=1\nf(u)=g(u)\ng(u)=if(u)then(f(u-1))else(1)", "recursive function: f -> g -> f"},
    };
    check_mistakes(mistakes, BX_COUNT(mistakes));
}

static void what_cannot_be_analysed_is_refused_by_name(void **state) {
    (void)state;
    static const mistake mistakes[] = {
        {"x(t+1)=x", "1:3: maps"},
        {"x'=x\n@ meth=d", "2:8: maps"},
        {"x'=w\nwiener w", "2:1: noise"},
        {"x'=w\nweiner w", "2:1: noise"},
        {"x'=ran(1)", "1:4: random numbers"},
        {"x'=f(1)\ntable f file.tab", "2:1: tables"},
        {"x(t)=int[.5]{1#x}", "1:6: integral equations"},
        {"x'=1\nglobal 1 x-1 {x=0}", "2:1: events"},
        {"x'=y\n0=x+y", "2:1: algebraic equations"},
        {"x'=delay(x,x)", "1:4: state-dependent delays"},
        {"x'=delay(x,t-1)", "1:4: delays that change with t"},
        {"#include other.ode\nx'=1", "1:1: #include is not supported"},
        {"2\nvariables x,y", "1:1: XPPAUT's old format"},
    };
    check_mistakes(mistakes, BX_COUNT(mistakes));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_line_is_shown_with_a_caret),
        cmocka_unit_test(slips_in_formulas),
        cmocka_unit_test(slips_in_statements),
        cmocka_unit_test(what_cannot_be_analysed_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
