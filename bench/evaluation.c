/* Times the evaluation of a model's rates, and of rates and Jacobian together, over many points,
 * against the same formulas written in C and compiled with the project's flags (-O2). The two take
 * turns, and their results must agree. Prints a Markdown table, and exits with 1 if they do not. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/random.h"
#include "models/system.h"

enum { ROUNDS = 15, POINTS_A_ROUND = 100000, CHAIN = 100 };
static const double TARGET = 1.5, AGREEMENT = 1e-12;

/* Arrays are [item * count + point]. The Jacobian is in the order of the rows and, within a row, of
 * the slots and columns; it is left out if `with_jacobian` is false. */
#define FORMULAS(name)                                                                             \
    static inline __attribute__((always_inline)) void name##_at(                                   \
        double *restrict f, double *restrict jacobian, const double *restrict x,                   \
        const double *restrict p, size_t count, bool with_jacobian);                               \
    static void name(double *restrict f, double *restrict jacobian, const double *restrict x,      \
                     const double *restrict p, size_t count) {                                     \
        for (size_t k = 0; !jacobian && k < count; k++)                                            \
            name##_at(f + k, NULL, x + k, p, count, false);                                        \
        for (size_t k = 0; jacobian && k < count; k++)                                             \
            name##_at(f + k, jacobian + k, x + k, p, count, true);                                 \
    }                                                                                              \
    static inline void name##_at(double *restrict f, double *restrict jacobian,                    \
                                 const double *restrict x, const double *restrict p, size_t count, \
                                 bool with_jacobian)
#define X(i) x[(i)*count]
#define F(i) f[(i)*count]
#define J(e) jacobian[(e)*count]

static const char LORENZ[] = "par sigma=10,rho=28,beta=8/3\n"
                             "x'=sigma*(y-x)\ny'=rho*x-y-x*z\nz'=x*y-beta*z\n";
FORMULAS(lorenz) {
    F(0) = p[0] * (X(1) - X(0));
    F(1) = p[1] * X(0) - X(1) - X(0) * X(2);
    F(2) = X(0) * X(1) - p[2] * X(2);
    if (!with_jacobian)
        return;
    J(0) = -p[0], J(1) = p[0];
    J(2) = p[1] - X(2), J(3) = -1, J(4) = -X(0);
    J(5) = X(1), J(6) = X(0), J(7) = -p[2];
}

static const char DUBEY[] =
    "par A=7,d0=0.002,d1=0.005,d2=0.01,al=0.15,be=0.02,ga=0.005,a=2,b=0.02\n"
    "inc=al*S*I/(1+be*S+ga*I)\ncure=a*I/(1+b*I)\n"
    "S'=A-d0*S-inc\nI'=inc-(d0+d1+d2)*I-cure\nR'=d2*I-d0*R+cure\n";
FORMULAS(dubey) {
    double s = X(0), i = X(1), crowd = 1 + p[5] * s + p[6] * i, queue = 1 + p[8] * i;
    double incidence = p[4] * s * i / crowd, cure = p[7] * i / queue, loss = p[1] + p[2] + p[3];
    F(0) = p[0] - p[1] * s - incidence;
    F(1) = incidence - loss * i - cure;
    F(2) = p[3] * i - p[1] * X(2) + cure;
    if (!with_jacobian)
        return;
    double by_s = (p[4] * i - incidence * p[5]) / crowd, cure_by_i = p[7] / (queue * queue);
    double by_i = (p[4] * s - incidence * p[6]) / crowd;
    J(0) = -p[1] - by_s, J(1) = -by_i;
    J(2) = by_s, J(3) = by_i - loss - cure_by_i;
    J(4) = p[3] + cure_by_i, J(5) = -p[1];
}

static const char REACTOR[] = "par D=0.05,B=14,beta=2\n"
                              "u'=-u+D*(1-u)*exp(v)\nv'=-v+B*D*(1-u)*exp(v)-beta*v\n";
FORMULAS(reactor) {
    double heat = p[0] * exp(X(1)), rate = (1 - X(0)) * heat;
    F(0) = rate - X(0);
    F(1) = p[1] * rate - X(1) - p[2] * X(1);
    if (!with_jacobian)
        return;
    J(0) = -1 - heat, J(1) = rate;
    J(2) = -p[1] * heat, J(3) = p[1] * rate - 1 - p[2];
}

static const char MACKEY_GLASS[] = "par beta=0.2,gamma=0.1,n=9.65\n"
                                   "x'=beta*delay(x,17)/(1+delay(x,17)^n)-gamma*x\n";
FORMULAS(mackey_glass) {
    double power = pow(X(1), p[2]), below = 1 + power;
    F(0) = p[0] * X(1) / below - p[1] * X(0);
    if (with_jacobian)
        J(0) = -p[1], J(1) = p[0] * (below - p[2] * power) / (below * below);
}

static const char NAGUMO[] = "par d=2,a=0.3\nnumber u0=0,u101=0\n"
                             "u[1..100]'=d*(u[j-1]-2*u[j]+u[j+1])+u[j]*(1-u[j])*(u[j]-a)\n";
FORMULAS(nagumo) {
    for (size_t i = 0; i < CHAIN; i++) {
        double u = X(i), left = i > 0 ? X(i - 1) : 0, right = i + 1 < CHAIN ? X(i + 1) : 0;
        F(i) = p[0] * (left - 2 * u + right) + u * (1 - u) * (u - p[1]);
        if (!with_jacobian)
            continue;
        J(3 * i) = -2 * p[0] + (1 - 2 * u) * (u - p[1]) + u * (1 - u);
        if (i > 0)
            J(3 * i - 1) = J(3 * i - 2) = p[0];
    }
}

typedef struct {
    const char *name, *text;
    void (*compiled)(double *, double *, const double *, const double *, size_t);
} example;

typedef struct {
    const example *example;
    bx_system *system;
    int count;
    double *x, *f[2], *entries[2]; /* ours, then the compiled one's */
} contest;

static double nanoseconds_a_point(const contest *c, int side, bool with_jacobian) {
    int calls = POINTS_A_ROUND / c->count / (1 + bx_system_model(c->system)->n / 10);
    struct timespec start, end;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    for (int call = 0; call < calls; call++) {
        if (side == 1)
            c->example->compiled(c->f[1], with_jacobian ? c->entries[1] : NULL, c->x,
                                 bx_system_parameters(c->system), (size_t)c->count);
        else if (with_jacobian)
            bx_system_jacobian_many(c->f[0], c->entries[0], NULL, c->system, c->x, c->count);
        else
            bx_system_rates_many(c->f[0], c->system, c->x, c->count);
    }
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (1e9 * (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec)) /
           calls / c->count;
}

static int rising(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool results_agree(const contest *c) {
    const bx_pattern *pattern = bx_system_pattern(c->system);
    int n = bx_system_model(c->system)->n;
    bool agree = true;
    for (int k = 0; k < n * c->count; k++)
        agree &= fabs(c->f[0][k] - c->f[1][k]) <= AGREEMENT;
    for (int e = 0; e < pattern->count; e++) {
        int place = 0;
        for (int other = 0; other < pattern->count; other++)
            place += pattern->row[other] != pattern->row[e]
                         ? pattern->row[other] < pattern->row[e]
                         : pattern->slot[other] * n + pattern->column[other] <
                               pattern->slot[e] * n + pattern->column[e];
        for (int k = 0; k < c->count; k++)
            agree &= fabs(c->entries[0][e * c->count + k] - c->entries[1][place * c->count + k]) <=
                     AGREEMENT;
    }
    return agree;
}

static bool race(const contest *c) {
    bool met = true;
    printf("| %s | %d |", c->example->name, c->count);
    for (int with_jacobian = 0; with_jacobian < 2; with_jacobian++) {
        double times[2][ROUNDS];
        for (int turn = 0; turn < 2 * ROUNDS; turn++)
            times[turn % 2][turn / 2] = nanoseconds_a_point(c, turn % 2, with_jacobian);
        for (int side = 0; side < 2; side++)
            qsort(times[side], ROUNDS, sizeof **times, rising);
        double ours = times[0][ROUNDS / 2], compiled = times[1][ROUNDS / 2];
        printf(" %.1f | %.2f |", ours, ours / compiled);
        met &= ours <= TARGET * compiled;
    }
    printf(" %g: %s |\n", TARGET, met ? "met" : "**missed**");
    return results_agree(c);
}

static bool measure(const example *e, int count) {
    bx_error error = {"out of memory"};
    bx_model *model;
    contest c = {.example = e, .count = count};
    if (bx_model_read(&model, e->name, e->text, strlen(e->text), &error) != BX_OK ||
        bx_system_new(&c.system, model, NULL, 0, &error) != BX_OK) {
        fprintf(stderr, "%s\n", error.text);
        return false;
    }
    bx_arena arena = {0};
    bx_random random = {1};
    int inputs = (1 + model->lag_count) * model->n * count;
    c.x = BX_NEW(&arena, double, inputs);
    for (int side = 0; side < 2; side++) {
        c.f[side] = BX_NEW(&arena, double, model->n *count);
        c.entries[side] = BX_NEW(&arena, double, bx_system_pattern(c.system)->count *count);
    }
    for (int k = 0; c.x && k < inputs; k++)
        c.x[k] = bx_random_uniform(&random, 0.1, 1.5);
    bool agree = !arena.failed && race(&c);
    bx_arena_clear(&arena);
    bx_system_free(c.system);
    bx_model_free(model);
    return agree;
}

int main(void) {
    const example examples[] = {{"Lorenz", LORENZ, lorenz},
                                {"Dubey", DUBEY, dubey},
                                {"reactor", REACTOR, reactor},
                                {"Mackey-Glass", MACKEY_GLASS, mackey_glass},
                                {"Nagumo, 100", NAGUMO, nagumo}};
    const int counts[] = {100, 2000};
    puts("| model | points | rates, ns a point | times C | with Jacobian | times C | target |\n"
         "| --- | --- | --- | --- | --- | --- | --- |");
    bool agree = true;
    for (int e = 0; e < BX_COUNT(examples); e++)
        for (int k = 0; k < BX_COUNT(counts); k++)
            agree &= measure(&examples[e], counts[k]);
    return !agree;
}
