#include "cycles/modes.h"

#include <math.h>

#include "base/random.h"
#include "ddeeig/charmat.h"

/* The part of the mode's own rate that the nonlinear terms may reach. */
static const double NONLINEARITY = 0.05;
/* The amplitudes tried, relative to the state's magnitude; and the one taken when the equations are
 * linear on the mode's plane. */
static const double LARGEST = 1e12, SMALLEST = 1e-14, ARBITRARY = 0.03;
/* Inverse iteration runs this far from the root. */
static const double DETUNING = 1e-9;
enum { PHASES = 5, MAX_SPACE = 8 };
enum { FIRST_ALONE, SUM, DIFFERENCE, TRAVELLING, SECOND_ALONE, SHAPES };

int bx_modes_count(int multiplicity) {
    return multiplicity > 1 ? SHAPES : 1;
}

typedef struct {
    bx_steady *steady;
    const bx_hopf *hopf;
    double complex *left, *space;
    double *x, *f;
} workspace;

/* Measured along the left eigenvector, it does not depend on the units of the variables. */
static bool is_nonlinear(const workspace *w, const double complex *mode, double amplitude) {
    bx_steady *steady = w->steady;
    int n = steady->n;
    double omega = w->hopf->omega;
    for (int phase = 0; phase < PHASES; phase++) {
        double complex now = amplitude * cexp(2 * M_PI * I * phase / PHASES), excess = 0;
        for (int slot = 0; slot <= steady->model->lag_count; slot++) {
            double complex then =
                slot ? now * cexp(-I * omega * steady->linear.lags[slot - 1]) : now;
            for (int i = 0; i < n; i++)
                w->x[slot * n + i] = w->hopf->state[i] + creal(mode[i] * then);
        }
        bx_system_rates(w->f, steady->system, 0, w->x);
        for (int i = 0; i < n; i++)
            if (!steady->model->variables[i].algebraic)
                excess += w->left[i] * (w->f[i] - creal(I * omega * mode[i] * now));
        if (!(cabs(excess) / (amplitude * omega) <= NONLINEARITY))
            return true;
    }
    return false;
}

static double choose_amplitude(const workspace *w, const double complex *mode) {
    double magnitude = 0;
    for (int i = 0; i < w->steady->n; i++)
        magnitude = fmax(magnitude, fabs(w->hopf->state[i] * cabs(mode[i])));
    double largest = LARGEST * fmax(magnitude, 1), amplitude = largest;
    while (amplitude > SMALLEST * fmin(1, magnitude + SMALLEST) && is_nonlinear(w, mode, amplitude))
        amplitude /= 2;
    if (amplitude < largest)
        return amplitude;
    return ARBITRARY * (magnitude > sqrt(SMALLEST) ? magnitude : 1);
}

/* A basis of the eigenspace in which each vector is 1 where the others are 0. */
static bool find_space(const workspace *w, bx_charmat *charmat, int size) {
    int n = w->steady->n;
    if (!bx_charmat_factor(charmat, &w->steady->linear, w->hopf->omega * (DETUNING + I)))
        return false;
    bx_random random = {1};
    for (int k = 0; k < size * n; k++)
        w->space[k] = bx_random_uniform(&random, -1, 1);
    for (int k = 0; k < 2 * size; k++)
        bx_charmat_solve(charmat, w->space + k / 2 * n, false);
    for (int k = 0; k < size; k++) {
        double complex *v = w->space + k * n;
        int pivot = 0;
        for (int i = 1; i < n; i++)
            if (cabs(v[i]) > cabs(v[pivot]))
                pivot = i;
        double complex head = v[pivot];
        for (int i = 0; i < n; i++)
            v[i] /= head;
        for (int other = 0; other < size; other++) {
            double complex factor = other == k ? 0 : w->space[other * n + pivot];
            for (int i = 0; i < n; i++)
                w->space[other * n + i] -= factor * v[i];
        }
    }
    return true;
}

/* A travelling wave a + z b has phases spread evenly, so that its squares add up to 0. */
static double complex travelling_weight(const double complex *a, const double complex *b, int n) {
    double complex aa = 0, ab = 0, bb = 0;
    for (int i = 0; i < n; i++) {
        aa += a[i] * a[i];
        ab += a[i] * b[i];
        bb += b[i] * b[i];
    }
    return cabs(bb) > 0 ? (csqrt(ab * ab - aa * bb) - ab) / bb : I;
}

static void combine(double complex *mode, const double complex *a, int n, int which) {
    const double complex *b = a + n;
    double complex weight = which == FIRST_ALONE  ? 0
                            : which == DIFFERENCE ? -1
                            : which == TRAVELLING ? travelling_weight(a, b, n)
                                                  : 1;
    double length = 0;
    for (int i = 0; i < n; i++) {
        mode[i] = (which == SECOND_ALONE ? 0 : a[i]) + weight * b[i];
        length = hypot(length, cabs(mode[i]));
    }
    for (int i = 0; i < n; i++)
        mode[i] /= length;
}

static bx_status find(double complex *mode, double *amplitude, workspace *w, bx_charmat *charmat,
                      int which) {
    bx_steady *steady = w->steady;
    const bx_hopf *hopf = w->hopf;
    int n = steady->n, size = hopf->multiplicity < MAX_SPACE ? hopf->multiplicity : MAX_SPACE;
    BX_COPY(w->x, hopf->state, n);
    w->x[n] = hopf->parameter;
    if (!bx_steady_evaluate(steady, w->x) ||
        !bx_charmat_null_vectors(w->left, mode, charmat, &steady->linear, I * hopf->omega))
        return BX_FAILED;
    if (size > 1) {
        if (!find_space(w, charmat, size))
            return BX_FAILED;
        combine(mode, w->space, n, which);
        for (int i = 0; i < n; i++)
            w->left[i] = conj(mode[i]);
    }
    *amplitude = choose_amplitude(w, mode);
    return BX_OK;
}

bx_status bx_modes_find(double complex *mode, double *amplitude, bx_steady *steady,
                        const bx_hopf *hopf, int which) {
    int n = steady->n;
    bx_arena arena = {0};
    workspace w = {steady,
                   hopf,
                   BX_NEW(&arena, double complex, n),
                   BX_NEW(&arena, double complex, MAX_SPACE *n),
                   BX_NEW(&arena, double, (steady->model->lag_count + 1) * n + 1),
                   BX_NEW(&arena, double, n)};
    bx_charmat *charmat = bx_charmat_new(&steady->linear);
    bx_status status =
        charmat && !arena.failed ? find(mode, amplitude, &w, charmat, which) : BX_NO_MEMORY;
    bx_charmat_free(charmat);
    bx_arena_clear(&arena);
    return status;
}
