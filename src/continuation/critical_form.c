#include "continuation/critical_form.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* The rounding of l1, in units of the sum of the magnitudes of its terms: a plain part, and a
 * multiple of the root's relative error. */
static const double L1_ROUNDING = 2000 * DBL_EPSILON, SAFETY = 20;

/* Polynomials are stored as [row * size + monomial]. */
struct bx_form {
    bx_steady *steady;
    bx_charmat *charmat;
    bx_jets *jets;
    int pairs, variables, degree, size;
    int needed;            /* the monomials after so many are of no use */
    int cubic;             /* z^2 conj(z) */
    int *turns;            /* [pair * size + monomial]: the power of z less that of its conjugate */
    bool nonlinear;        /* G has a term beyond the linear ones so far */
    int *degrees, *mirror; /* mirror: the conjugate monomial */
    int *resonance;        /* the variable in whose equation a monomial stays, or -1 */
    const bx_mode *modes;
    double complex *exponents;           /* the eigenvalue of each monomial */
    double complex *phases;              /* [lag * size + monomial]: exp(-lag * eigenvalue) */
    double complex *manifold, *dynamics; /* H, and G without its linear part */
    double complex *states, *rates, *term, *next, *side, *product;
    double *magnitudes; /* the largest |p| . |r| that each monomial has had */
    bx_arena arena;
};

void bx_mode_from_border(bx_mode *mode, const bx_border *border) {
    int n = border->steady->n, largest = 0;
    double most = 0, square = 0;
    for (int i = 0; i < n; i++) {
        double size = bx_modulus(border->v[i]);
        largest = size > most ? i : largest;
        most = bx_larger(most, size);
    }
    double complex right = bx_reciprocal(border->v[largest]);
    for (int i = 0; i < n; i++) {
        double complex entry = bx_times(right, border->v[i]);
        square += creal(entry) * creal(entry) + cimag(entry) * cimag(entry);
    }
    right /= sqrt(square);
    double complex left = -bx_reciprocal(bx_times(bx_border_slope(border), right));
    mode->root = border->z;
    for (int i = 0; i < n; i++) {
        mode->q[i] = bx_times(right, border->v[i]);
        mode->p[i] = bx_times(left, border->w[i]);
    }
}

static int conjugate_variable(const bx_form *form, int variable) {
    return variable < 2 * form->pairs ? variable ^ 1 : variable;
}

static const bx_mode *mode_of(const bx_form *form, int variable) {
    return &form->modes[variable / 2];
}

static int find_resonance(const bx_form *form, const int *powers) {
    int variable = form->variables > 2 * form->pairs ? 2 * form->pairs : -1, turns = 0;
    for (int j = 0; j < 2 * form->pairs; j += 2) {
        int excess = powers[j] - powers[j + 1];
        turns += abs(excess);
        if (excess != 0)
            variable = excess > 0 ? j : j + 1;
    }
    return turns <= 1 ? variable : -1;
}

static void classify_monomials(bx_form *form) {
    for (int m = 0; m < form->size; m++) {
        const int *powers = bx_jets_powers(form->jets, m);
        int mirrored[BX_JETS_MAX_VARIABLES] = {0};
        for (int j = 0; j < form->variables; j++) {
            mirrored[j] = powers[conjugate_variable(form, j)];
            form->degrees[m] += powers[j];
        }
        form->mirror[m] = bx_jets_index(form->jets, mirrored);
        form->resonance[m] = find_resonance(form, powers);
        for (int pair = 0; pair < form->pairs; pair++)
            form->turns[pair * form->size + m] = powers[2 * pair] - powers[2 * pair + 1];
        if (form->degrees[m] < form->degree || form->resonance[m] % 2 == 0)
            form->needed = m + 1;
    }
    form->cubic = bx_jets_index(form->jets, (const int[BX_JETS_MAX_VARIABLES]){2, 1});
}

static bool allocate(bx_form *form) {
    bx_arena *arena = &form->arena;
    int size = form->size, n = form->steady->n, slots = 1 + form->steady->model->lag_count;
    form->degrees = BX_NEW(arena, int, size);
    form->turns = BX_NEW(arena, int, form->pairs *size);
    form->mirror = BX_NEW(arena, int, size);
    form->resonance = BX_NEW(arena, int, size);
    form->exponents = BX_NEW(arena, double complex, size);
    form->phases = BX_NEW(arena, double complex, (slots - 1) * size);
    form->manifold = BX_NEW(arena, double complex, n *size);
    form->dynamics = BX_NEW(arena, double complex, size);
    form->states = BX_NEW(arena, double complex, slots *n *size);
    form->rates = BX_NEW(arena, double complex, n *size);
    form->term = BX_NEW(arena, double complex, n *size);
    form->next = BX_NEW(arena, double complex, n *size);
    form->side = BX_NEW(arena, double complex, n + 1);
    form->product = BX_NEW(arena, double complex, n);
    form->magnitudes = BX_NEW(arena, double, size);
    return !arena->failed;
}

bx_status bx_form_new(bx_form **form, bx_steady *steady, bx_charmat *charmat, int pairs, int zeros,
                      int degree, bx_error *error) {
    bx_form *made = malloc(sizeof *made);
    *form = NULL;
    if (!made)
        return bx_no_memory(error);
    *made = (bx_form){.steady = steady,
                      .charmat = charmat,
                      .pairs = pairs,
                      .variables = 2 * pairs + zeros,
                      .degree = degree};
    bx_status status = bx_jets_new(&made->jets, steady->model, made->variables, degree, error);
    if (status == BX_OK) {
        made->size = bx_jets_size(made->jets);
        status = allocate(made) ? BX_OK : bx_no_memory(error);
    }
    if (status != BX_OK) {
        bx_form_free(made);
        return status;
    }
    classify_monomials(made);
    *form = made;
    return BX_OK;
}

void bx_form_free(bx_form *form) {
    if (!form)
        return;
    if (form->jets)
        bx_jets_free(form->jets);
    bx_arena_clear(&form->arena);
    free(form);
}

/* out = the derivative of the polynomials along the nonlinear part of G. False if that part is 0.
 */
static bool differentiate(double complex *out, const bx_form *form, const double complex *in) {
    int size = form->size, n = form->steady->n;
    if (!form->nonlinear)
        return false;
    BX_ZERO(out, n * size);
    for (int term = 0; term < size; term++) {
        if (form->dynamics[term] == 0)
            continue;
        int variable = form->resonance[term];
        const int *added = bx_jets_powers(form->jets, term);
        for (int m = 1; m < size && form->degrees[m] + form->degrees[term] <= form->degree + 1;
             m++) {
            const int *powers = bx_jets_powers(form->jets, m);
            if (powers[variable] == 0)
                continue;
            int sum[BX_JETS_MAX_VARIABLES] = {0};
            for (int j = 0; j < form->variables; j++)
                sum[j] = powers[j] + added[j] - (j == variable);
            int target = bx_jets_index(form->jets, sum);
            for (int i = 0; i < n; i++)
                out[i * size + target] +=
                    powers[variable] * form->dynamics[term] * in[i * size + m];
        }
    }
    return true;
}

/* exp(-lag L) H. The linear part of L commutes with the rest, whose series ends. */
static void delay_manifold(double complex *state, bx_form *form, int which) {
    int size = form->size, count = form->steady->n * size;
    double lag = form->steady->lags[which];
    const double complex *phases = form->phases + which * size;
    BX_COPY(state, form->manifold, count);
    if (form->nonlinear)
        BX_COPY(form->term, form->manifold, count);
    for (int k = 1; k < form->degree && differentiate(form->next, form, form->term); k++) {
        for (int at = 0; at < count; at++) {
            form->term[at] = form->next[at] * (-lag / k);
            state[at] += form->term[at];
        }
    }
    for (int m = 1; m < size; m++) {
        for (int at = m; at < count; at += size)
            state[at] = bx_times(state[at], phases[m]);
    }
}

/* Leaves in `rates` the right sides r of the lowest degree that is not yet solved. */
static void find_right_sides(bx_form *form) {
    const bx_steady *steady = form->steady;
    int size = form->size, count = steady->n * size;
    BX_COPY(form->states, form->manifold, count);
    for (int k = 0; k < steady->model->lag_count; k++)
        delay_manifold(form->states + (1 + k) * count, form, k);
    bx_jets_first_rates(form->rates, form->jets, form->states, bx_system_parameters(steady->system),
                        NULL, form->needed);
    if (differentiate(form->next, form, form->manifold))
        for (int at = 0; at < count; at++)
            if (!steady->model->variables[at / size].algebraic)
                form->rates[at] -= form->next[at];
    for (int m = 1 + form->variables; m < form->needed; m++) {
        double sum = 0;
        for (int i = 0; i < steady->n; i++)
            sum += bx_size(form->modes[0].p[i]) * bx_size(form->rates[i * size + m]);
        form->magnitudes[m] = bx_larger(form->magnitudes[m], sum);
    }
}

static void set_term(bx_form *form, int m, const double complex *h) {
    for (int i = 0; i < form->steady->n; i++) {
        form->manifold[i * form->size + form->mirror[m]] = conj(h[i]);
        form->manifold[i * form->size + m] = h[i];
    }
}

static void solve_resonant(bx_form *form, int m, bx_border *border) {
    const bx_mode *mode = mode_of(form, form->resonance[m]);
    int n = form->steady->n;
    double complex g = 0;
    for (int i = 0; i < n; i++)
        g += bx_times(mode->p[i], form->side[i]);
    form->dynamics[form->mirror[m]] = conj(g);
    form->dynamics[m] = g;
    form->nonlinear |= g != 0;
    if (form->degrees[m] == form->degree)
        return;
    bx_charmat_apply(form->product, form->charmat, &form->steady->linear, mode->root, 1, mode->q,
                     false);
    for (int i = 0; i < n; i++)
        form->side[i] -= g * form->product[i];
    bx_border_solve(border, form->side);
    set_term(form, m, form->side);
}

/* Of two conjugate monomials, one is solved for and gives the other. */
static bool solve_monomial(bx_form *form, int m, bx_border *border) {
    int variable = form->resonance[m];
    if (variable < 0 ? form->mirror[m] < m || form->degrees[m] == form->degree : variable % 2 == 1)
        return true;
    bool forced = false;
    for (int i = 0; i < form->steady->n; i++) {
        form->side[i] = form->rates[i * form->size + m];
        forced |= form->side[i] != 0;
    }
    if (!forced)
        return true;
    if (variable >= 0) {
        solve_resonant(form, m, border);
        return true;
    }
    if (!bx_charmat_factor(form->charmat, &form->steady->linear, form->exponents[m]))
        return false;
    bx_charmat_solve(form->charmat, form->side, false);
    set_term(form, m, form->side);
    return true;
}

static void find_exponents(bx_form *form) {
    int size = form->size, lags = form->steady->model->lag_count;
    BX_ZERO(form->exponents, size);
    for (int k = 0; k < lags * size; k++)
        form->phases[k] = 1;
    for (int pair = 0; pair < form->pairs; pair++) {
        const int *turns = form->turns + pair * size;
        double complex root = form->modes[pair].root;
        for (int m = 1; m < size; m++)
            form->exponents[m] += turns[m] * root;
        for (int k = 0; k < lags; k++) {
            double complex once = cexp(-form->steady->lags[k] * root),
                           *phase = form->phases + k * size;
            for (int m = 1; m < size; m++)
                for (int turn = abs(turns[m]); turn > 0; turn--)
                    phase[m] = bx_times(phase[m], turns[m] > 0 ? once : conj(once));
        }
    }
}

bool bx_form_compute(bx_form *form, const bx_mode *modes, bx_border *border) {
    int size = form->size, n = form->steady->n;
    form->modes = modes;
    BX_ZERO(form->manifold, n * size);
    BX_ZERO(form->dynamics, size);
    BX_ZERO(form->magnitudes, size);
    form->nonlinear = false;
    find_exponents(form);
    for (int i = 0; i < n; i++)
        form->manifold[i * size] = form->steady->x[i];
    for (int j = 0; j < form->variables; j += 2)
        set_term(form, 1 + j, mode_of(form, j)->q);
    for (int m = 1 + form->variables; m < form->needed; m++) {
        if (form->degrees[m] > form->degrees[m - 1])
            find_right_sides(form);
        if (!solve_monomial(form, m, border))
            return false;
    }
    return true;
}

double complex bx_form_coefficient(const bx_form *form, int variable, const int *powers) {
    int m = bx_jets_index(form->jets, powers);
    return form->resonance[m] == variable ? form->dynamics[m] : 0;
}

/* |p| |A| |q| / omega, which grows without bound towards a Bogdanov-Takens point. */
static double root_condition(const bx_steady *steady, const bx_mode *mode) {
    const bx_pattern *pattern = steady->pattern;
    double sum = 0;
    for (int e = 0; e < pattern->count; e++)
        sum += bx_size(mode->p[pattern->row[e]]) * fabs(steady->entries[e]) *
               bx_size(mode->q[pattern->column[e]]);
    return sum / cimag(mode->root);
}

/* c1 is a cubic term plus products of two quadratic ones over omega, and these may cancel. */
double bx_form_l1(double *rounding, const bx_form *form, double root_error) {
    int cubic = form->cubic;
    double omega = cimag(form->modes[0].root), quadratic = 0;
    for (int m = 0; m < form->size; m++)
        if (form->degrees[m] == 2)
            quadratic = bx_larger(quadratic, form->magnitudes[m]);
    double relative =
        L1_ROUNDING +
        SAFETY * (DBL_EPSILON * root_condition(form->steady, form->modes) + root_error / omega);
    *rounding = relative * (form->magnitudes[cubic] + quadratic * quadratic / omega) / omega;
    return creal(form->dynamics[cubic]) / omega;
}
