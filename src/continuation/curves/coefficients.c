/* Names and conventions are those of Kuznetsov, Elements of Applied Bifurcation Theory, chapter 8,
 * with |q| = 1 in the user's variables. */
#include "continuation/curves/coefficients.h"

#include <math.h>

/* A coefficient below this part of another in the same units is 0, to the accuracy of the point. */
static const double NEGLIGIBLE = 1e-9;

static void add(bx_point *point, const char *name, double value) {
    if (isfinite(value))
        bx_point_add_coefficient(point, name, value);
}

static double real_coefficient(const bx_form *form, int variable, const int *powers) {
    return creal(bx_form_coefficient(form, variable, powers));
}

static bool find_mode(bx_mode *mode, bx_atlas *atlas, double omega) {
    mode->root = I * omega;
    return bx_charmat_null_vectors(mode->p, mode->q, atlas->charmat, &atlas->steady.linear,
                                   mode->root);
}

/* For the curve's own root alone. */
static bx_form *single_form(bx_atlas *atlas, bx_form_kind kind) {
    bx_form *form = bx_atlas_form(atlas, kind);
    bx_mode_from_border(atlas->modes, &atlas->system.border);
    return form && bx_form_compute(form, atlas->modes, &atlas->system.border) ? form : NULL;
}

static bx_form *double_form(bx_atlas *atlas, bx_form_kind kind, double first, double second) {
    bx_form *form = bx_atlas_form(atlas, kind);
    return form && find_mode(&atlas->modes[0], atlas, first) &&
                   find_mode(&atlas->modes[1], atlas, second) &&
                   bx_form_compute(form, atlas->modes, NULL)
               ? form
               : NULL;
}

static void cusp(bx_point *point, bx_atlas *atlas) {
    const bx_form *form = single_form(atlas, BX_FORM_CUSP);
    if (form)
        add(point, "c", real_coefficient(form, 0, (const int[]){3}));
}

static void bautin(bx_point *point, bx_atlas *atlas, double omega) {
    const bx_form *form = single_form(atlas, BX_FORM_BAUTIN);
    if (form)
        add(point, "l2", real_coefficient(form, 0, (const int[]){3, 2}) / omega);
}

/* w' = b w^2 + c |z|^2,  z' = i omega z + d w z. */
static void zero_hopf(bx_point *point, bx_atlas *atlas, double omega) {
    const bx_form *form = double_form(atlas, BX_FORM_ZERO_HOPF, omega, 0);
    if (!form)
        return;
    double b = real_coefficient(form, 2, (const int[]){0, 0, 2});
    double complex d = bx_form_coefficient(form, 0, (const int[]){1, 0, 1});
    add(point, "b", b);
    add(point, "c", real_coefficient(form, 2, (const int[]){1, 1, 0}));
    if (fabs(b) > NEGLIGIBLE * cabs(d))
        add(point, "theta", creal(d) / b);
}

/* r1' = r1 (p11 r1^2 + p12 r2^2),  r2' = r2 (p21 r1^2 + p22 r2^2). */
static void double_hopf(bx_point *point, bx_atlas *atlas, double fast, double slow) {
    add(point, "omega2", slow);
    const bx_form *form = double_form(atlas, BX_FORM_DOUBLE_HOPF, fast, slow);
    if (!form)
        return;
    double p11 = real_coefficient(form, 0, (const int[]){2, 1, 0, 0});
    double p22 = real_coefficient(form, 2, (const int[]){0, 0, 2, 1});
    add(point, "p11", p11);
    add(point, "p22", p22);
    add(point, "theta", real_coefficient(form, 0, (const int[]){1, 0, 1, 1}) / p22);
    add(point, "delta", real_coefficient(form, 2, (const int[]){1, 1, 1, 0}) / p11);
}

/* The Jordan chain q0, q1 at a double zero root, and room to work. */
typedef struct {
    bx_atlas *atlas;
    const double complex *p, *q0;
    double complex *q1, *h, *product, *states, *rates;
} chain;

static const double complex *derivative_times(const chain *at, int order, const double complex *v) {
    bx_charmat_apply(at->product, at->atlas->charmat, &at->atlas->steady.linear, 0, order, v,
                     false);
    return at->product;
}

/* p Delta^(order)(0) v / order! */
static double project(const chain *at, int order, const double complex *v) {
    const double complex *product = derivative_times(at, order, v);
    double sum = 0;
    for (int i = 0; i < at->atlas->n; i++)
        sum += creal(at->p[i] * product[i]);
    return sum / tgamma(order + 1);
}

/* The rates on x = q0 w0 + q1 w1, where w0' = w1. */
static void rates_on_chain(const chain *at, bx_jets *jets) {
    const bx_steady *steady = &at->atlas->steady;
    double complex *state = at->states;
    for (int slot = 0; slot <= steady->model->lag_count; slot++) {
        for (int i = 0; i < steady->n; i++, state += bx_jets_size(jets)) {
            state[0] = steady->x[i];
            state[1] = at->q0[i];
            state[2] = at->q1[i] - (slot > 0 ? steady->lags[slot - 1] : 0) * at->q0[i];
        }
    }
    bx_jets_rates(at->rates, jets, at->states, bx_system_parameters(steady->system), NULL);
}

/* w0' = w1,  w1' = a w0^2 + b w0 w1. With Dk = Delta^(k)(0) / k!, r2 = D2 q0 + D1 q1 and
 * r3 = D3 q0 + D2 q1, the homological equations are
 *     D0 h20 + a r2 = N20,    D0 h11 + 2 D1 h20 + b r2 + 2 a r3 = N11. */
static void solve_chain(bx_point *point, const chain *at, bx_jets *jets) {
    bx_border *border = &at->atlas->system.border;
    int n = at->atlas->n, size = bx_jets_size(jets);
    int square = bx_jets_index(jets, (const int[]){2, 0});
    int mixed = bx_jets_index(jets, (const int[]){1, 1});
    derivative_times(at, 1, at->q0);
    for (int i = 0; i < n; i++)
        at->q1[i] = -at->product[i];
    bx_border_solve(border, at->q1);
    rates_on_chain(at, jets);
    double n20 = 0, n11 = 0;
    for (int i = 0; i < n; i++) {
        at->h[i] = at->rates[i * size + square];
        n20 += creal(at->p[i] * at->h[i]);
        n11 += creal(at->p[i] * at->rates[i * size + mixed]);
    }
    double r2 = project(at, 2, at->q0) + project(at, 1, at->q1);
    double r3 = project(at, 3, at->q0) + project(at, 2, at->q1), a = n20 / r2;
    for (int order = 1; order <= 2; order++) {
        derivative_times(at, order, order == 1 ? at->q1 : at->q0);
        for (int i = 0; i < n; i++)
            at->h[i] -= a * at->product[i] / order;
    }
    bx_border_solve(border, at->h);
    add(point, "a", a);
    add(point, "b", (n11 - 2 * project(at, 1, at->h) - 2 * a * r3) / r2);
}

static void bogdanov_takens(bx_point *point, bx_atlas *atlas) {
    const bx_model *model = atlas->diagram->model;
    bx_defining *system = &atlas->system;
    bx_jets *jets;
    if (!bx_border_evaluate(&system->border, 0, system->scale) ||
        !bx_atlas_check(atlas, bx_jets_new(&jets, model, 2, 2, atlas->error)))
        return;
    bx_mode_from_border(atlas->modes, &system->border);
    bx_arena arena = {0};
    int n = atlas->n, count = n * bx_jets_size(jets);
    chain at = {atlas,
                system->border.w,
                atlas->modes[0].q,
                BX_NEW(&arena, double complex, n + 1),
                BX_NEW(&arena, double complex, n + 1),
                BX_NEW(&arena, double complex, n),
                BX_NEW(&arena, double complex, (1 + model->lag_count) * count),
                BX_NEW(&arena, double complex, count)};
    if (bx_atlas_check_memory(atlas, !arena.failed))
        solve_chain(point, &at, jets);
    bx_arena_clear(&arena);
    bx_jets_free(jets);
}

void bx_curves_coefficients(bx_point *point, bx_atlas *atlas, double omega) {
    double own = fabs(cimag(atlas->system.border.z));
    if (point->type == BX_BT) {
        bogdanov_takens(point, atlas);
    } else if (point->type == BX_TF && atlas->curve->pitchfork && !atlas->curve->transcritical) {
        point->form = "pitchfork";
    } else if (point->type == BX_CP || point->type == BX_TF) {
        point->form = point->type == BX_TF ? "transcritical" : NULL;
        cusp(point, atlas);
    } else {
        point->omega = fmax(own, omega);
        point->period = 2 * M_PI / point->omega;
        if (point->type == BX_GH)
            bautin(point, atlas, own);
        else if (point->type == BX_ZH)
            zero_hopf(point, atlas, point->omega);
        else
            double_hopf(point, atlas, point->omega, fmin(own, omega));
    }
}
