/* The examples of Debian's xppaut package: each loads and has XPPAUT's rates, or is refused. */
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "support/check.h"
#include "support/models.h"

#define EXAMPLES "/usr/share/doc/xppaut/examples/ode/"

static const double xppaut_precision = 1e-6; /* it stores single-precision numbers */

static const struct {
    const char *feature, *files;
} refused[] = {
    {"tables", " amari amari2 amarig clustor junk junk2 nnet2 "},
    {"integral equations", " angela cuplamdif fr lamvolt tstvol2 voltex1 voltex2 vtst "},
    {"maps", " cobweb2 del_log julia kohox nochaos "},
    {"algebraic equations", " dae dae_ex1 dae_ex2 dae_ex3 "},
    {"events", " delta duck duckx iaf tyson "},
    {"noise", " fhn_noise nthet osc "},
    {"network operators", " gill_bruss "},
    {"Markov chains", " kepler "},
    {"compiled code", " koho minode testdll tstdll "},
    {"pH buffers", " pHtools_ml pHtools_sillen pHtools_simple "},
};

static const char *refused_feature(const char *path) {
    const char *name = strrchr(path, '/') + 1;
    char word[64];
    snprintf(word, sizeof word, " %.*s ", (int)strcspn(name, "."), name);
    for (int i = 0; i < BX_COUNT(refused); i++)
        if (strstr(refused[i].files, word))
            return refused[i].feature;
    return NULL;
}

/* The model from a random start, set to take one Euler step of length 1, which shows the rates. */
static void write_euler_step(bx_text *text, const bx_model *model) {
    bool in_set = false;
    for (const char *line = model->text; *line; line += *line == '\n') {
        int length = (int)strcspn(line, "\n");
        if (strncmp(line, "done", 4) == 0 || (line[0] == 'd' && length == (int)strspn(line, "d ")))
            break;
        in_set |= strncmp(line, "set ", 4) == 0;
        if (!in_set && line[0] != '@' && strncmp(line, "only ", 5) != 0)
            bx_text_add(text, "%.*s\n", length, line);
        in_set &= !memchr(line, '}', (size_t)length);
        line += length;
    }
    bx_random random = {1};
    for (int i = 0; i < model->n; i++)
        bx_text_add(text, "%s(0)=%.6f\n", model->variables[i].name,
                    value_at_start(model, model->variables[i].initial, 0) +
                        bx_random_uniform(&random, 0.01, 0.1));
    bx_text_add(text, "@ meth=euler,t0=1,dt=1,total=1,bound=1e30,delay=100\ndone\n");
}

static void run_xppaut(bx_text *output, const char *text) {
    char folder[] = "/tmp/bifex-xppaut-XXXXXX", line[256];
    assert_non_null(mkdtemp(folder));
    snprintf(line, sizeof line, "%s/model.ode", folder);
    FILE *file = fopen(line, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
    snprintf(line, sizeof line,
             "cd %s && xppaut model.ode -silent >/dev/null 2>&1; cat output.dat; rm -r %s", folder,
             folder);
    FILE *pipe = popen(line, "r");
    assert_non_null(pipe);
    while (fgets(line, sizeof line, pipe))
        bx_text_add(output, "%s", line);
    pclose(pipe);
}

static void compare_rates(const bx_model *original) {
    bx_text text = {0}, output = {0};
    write_euler_step(&text, original);
    run_xppaut(&output, text.data);
    bx_model *model = model_from_text(text.data);
    char *after_step = strchr(bx_text_get(&output), '\n');
    if (after_step && strtod(after_step, &after_step) == 2) {
        for (int i = 0; i < model->n; i++) {
            double x = value_at_start(model, model->variables[i].initial, 0);
            double rate = value_at_start(model, model->variables[i].rate, 1);
            double theirs = strtod(after_step, &after_step) - x;
            if (!(fabs(rate - theirs) <= xppaut_precision * (fabs(x) + fabs(rate))))
                fail_msg("%s: %s' is %g, and %g in XPPAUT", original->name,
                         model->variables[i].name, rate, theirs);
        }
    } else {
        fail_msg("%s: XPPAUT took no step", original->name);
    }
    bx_model_free(model);
    bx_text_clear(&text);
    bx_text_clear(&output);
}

static void examples_agree_with_xppaut(void **state) {
    (void)state;
    glob_t files;
    if (glob(EXAMPLES "*.ode", 0, NULL, &files) != 0)
        skip(); /* minimal images leave /usr/share/doc out */
    int compared = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i], *feature = refused_feature(path);
        bx_model *model;
        bx_error error = {""};
        bx_status status = bx_model_load(&model, path, &error);
        if (feature) {
            if (status != BX_BAD_INPUT || !strstr(error.text, feature))
                fail_msg("%s is not refused for its %s: %s", path, feature, error.text);
            continue;
        }
        assert_ok(status, &error);
        /* tstar.ode lacks a ']', and XPPAUT does not read it. */
        if (!strstr(path, "/tstar.ode")) {
            compare_rates(model);
            compared++;
        }
        bx_model_free(model);
    }
    assert_true(compared >= 50);
    globfree(&files);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(examples_agree_with_xppaut)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
