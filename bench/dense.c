/* The baseline for the stability of a delay equation: at every point, all eigenvalues of a
 * Chebyshev discretisation of the generator (Breda, Maset and Vermiglio, 2005), and the secant
 * method where the rightmost crosses the axis. Prints the delay and period of each crossing.
 *
 * usage: dense HIGH POINTS DEGREE STATE... < MODEL
 * The model has one delay, which runs from 0 to HIGH and does not move the equilibrium STATE. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/dense.h"
#include "models/system.h"

enum { FIRST_STATE = 4, LONGEST_TEXT = 1 << 16, SECANT_STEPS = 20 };
static const double LOCATED = 1e-10;

typedef struct {
    const bx_pattern *pattern;
    int n, degree, size;
    double *entries, *matrix;
    double complex *values;
    bx_scratch scratch;
} generator;

/* Entry (i, j) of the derivative on the points cos(pi k / degree), for i other than j. */
static double chebyshev_slope(int i, int j, int degree) {
    double weight = (i % degree ? 1.0 : 2.0) / (j % degree ? 1.0 : 2.0);
    return ((i + j) % 2 ? -weight : weight) / (cos(M_PI * i / degree) - cos(M_PI * j / degree));
}

static double complex rightmost_root(generator *g, double delay) {
    int n = g->n, size = g->size;
    memset(g->matrix, 0, sizeof(double) * size * size);
    for (int e = 0; e < g->pattern->count; e++) {
        int column = g->pattern->slot[e] * g->degree * n + g->pattern->column[e];
        g->matrix[column * size + g->pattern->row[e]] = g->entries[e];
    }
    for (int i = 1; i <= g->degree; i++)
        for (int j = 0; j <= g->degree; j++) {
            double slope = i == j ? 0 : 2 / delay * chebyshev_slope(i, j, g->degree);
            for (int k = 0; k < n; k++) {
                g->matrix[(j * n + k) * size + i * n + k] += slope;
                g->matrix[(i * n + k) * size + i * n + k] -= slope;
            }
        }
    if (bx_eigen(g->values, NULL, g->matrix, size, &g->scratch) != BX_OK)
        return NAN;
    double complex root = g->values[0];
    for (int k = 1; k < size; k++)
        if (creal(g->values[k]) > creal(root))
            root = g->values[k];
    return root;
}

static void locate(generator *g, double a, double complex at_a, double b, double complex at_b) {
    for (int step = 0; step < SECANT_STEPS && fabs(b - a) > LOCATED * b; step++) {
        double next = b - creal(at_b) * (b - a) / creal(at_b - at_a);
        a = b, at_a = at_b;
        b = next, at_b = rightmost_root(g, b);
    }
    printf("%.15g %.15g\n", b, 2 * M_PI / fabs(cimag(at_b)));
}

static void scan(generator *g, double high, int points) {
    double step = high / points;
    double complex before = rightmost_root(g, step);
    for (int k = 2; k <= points; k++) {
        double complex root = rightmost_root(g, k * step);
        if (creal(root) * creal(before) < 0)
            locate(g, (k - 1) * step, before, k * step, root);
        before = root;
    }
}

static bool run(bx_system *system, char **argv) {
    int n = bx_system_model(system)->n, degree = (int)strtol(argv[3], NULL, 10);
    generator g = {bx_system_pattern(system), n, degree, .size = n * (degree + 1)};
    bx_arena arena = {0};
    double *x = BX_NEW(&arena, double, 2 * n), *f = BX_NEW(&arena, double, n);
    g.entries = BX_NEW(&arena, double, g.pattern->count);
    g.matrix = BX_NEW(&arena, double, g.size *g.size);
    g.values = BX_NEW(&arena, double complex, g.size);
    bool ready = !arena.failed;
    if (ready) {
        for (int k = 0; k < n; k++)
            x[k] = x[n + k] = strtod(argv[FIRST_STATE + k], NULL);
        bx_system_jacobian(f, g.entries, NULL, system, 0, x);
        scan(&g, strtod(argv[1], NULL), (int)strtol(argv[2], NULL, 10));
    }
    bx_scratch_clear(&g.scratch);
    bx_arena_clear(&arena);
    return ready;
}

int main(int argc, char **argv) {
    static char text[LONGEST_TEXT];
    size_t length = fread(text, 1, sizeof text, stdin);
    bx_error error = {"usage: dense HIGH POINTS DEGREE STATE... < MODEL, with one delay"};
    bx_model *model = NULL;
    bx_system *system = NULL;
    bool done = bx_model_read(&model, "model", text, length, &error) == BX_OK &&
                model->lag_count == 1 && argc == FIRST_STATE + model->n &&
                bx_system_new(&system, model, NULL, 0, &error) == BX_OK && run(system, argv);
    if (!done)
        fprintf(stderr, "%s\n", error.text);
    bx_system_free(system);
    bx_model_free(model);
    return !done;
}
