#include "support/linear.h"

#include "support/check.h"

#include <math.h>
#include <stdlib.h>

test_linear *linear_new(int n) {
    test_linear *s = calloc(1, sizeof *s);
    if (!s)
        abort();
    s->pattern = (bx_pattern){0, s->row, s->column, s->slot};
    s->linear = (bx_linear){n, TEST_LAGS, &s->pattern, s->algebraic, s->entries, s->lags};
    s->slope = (bx_linear_slope){s->entry_slopes, s->lag_slopes};
    return s;
}

void linear_free(test_linear *system) {
    bx_roots_free(system->solver);
    bx_spectrum_clear(&system->spectrum);
    free(system);
}

int linear_add(test_linear *s, int row, int column, int slot, double value) {
    int e = 0;
    while (e < s->pattern.count &&
           (s->row[e] != row || s->column[e] != column || s->slot[e] != slot))
        e++;
    assert_true(e < TEST_ENTRIES);
    s->pattern.count += e == s->pattern.count;
    s->row[e] = row;
    s->column[e] = column;
    s->slot[e] = slot;
    s->entries[e] += value;
    return e;
}

void linear_mix(test_linear *s, bx_random *random, int count) {
    int n = s->linear.n;
    for (int k = 0; n > 1 && k < count; k++) {
        int i = k % n, j = (i + 1 + (int)bx_random_uniform(random, 0, n - 1)) % n;
        double factor = (double[]){-1, -0.5, 0.5, 1}[(int)bx_random_uniform(random, 0, 4)];
        for (int e = 0, before = s->pattern.count; e < before; e++)
            if (s->row[e] == j)
                linear_add(s, i, s->column[e], s->slot[e], factor * s->entries[e]);
        for (int e = 0, before = s->pattern.count; e < before; e++)
            if (s->column[e] == i)
                linear_add(s, s->row[e], j, s->slot[e], -factor * s->entries[e]);
    }
}

void linear_change_units(test_linear *s, bx_random *random, double decades, double speed) {
    double unit[TEST_VARIABLES];
    for (int i = 0; i < TEST_VARIABLES; i++)
        unit[i] = pow(10, bx_random_uniform(random, -decades, decades));
    for (int e = 0; e < s->pattern.count; e++) {
        double factor =
            unit[s->column[e]] / unit[s->row[e]] * (s->algebraic[s->row[e]] ? 1 : speed);
        s->entries[e] *= factor;
        s->entry_slopes[e] *= factor;
    }
    for (int k = 0; k < TEST_LAGS; k++) {
        s->lags[k] /= speed;
        s->lag_slopes[k] /= speed;
    }
}

static bx_roots *solver_of(test_linear *system) {
    if (!system->solver)
        system->solver = bx_roots_new(&system->linear, NULL);
    assert_non_null(system->solver);
    return system->solver;
}

static const bx_spectrum *confirmed(test_linear *system, bx_status status, const bx_error *error) {
    assert_ok(status, error);
    assert_true(system->spectrum.confirmed);
    return &system->spectrum;
}

const bx_spectrum *linear_right_of(test_linear *s, double line) {
    bx_error error;
    return confirmed(s, bx_roots_right_of(&s->spectrum, solver_of(s), &s->linear, line, &error),
                     &error);
}

const bx_spectrum *linear_leading(test_linear *s) {
    bx_error error;
    return confirmed(s, bx_roots_leading(&s->spectrum, solver_of(s), &s->linear, &error), &error);
}

const bx_spectrum *linear_watch(test_linear *s, bool carry) {
    bx_error error;
    return confirmed(
        s, bx_roots_watch(&s->spectrum, solver_of(s), &s->linear, &s->slope, carry, &error),
        &error);
}

const bx_root *nearest_root(const bx_spectrum *spectrum, double complex z) {
    assert_true(spectrum->count > 0);
    const bx_root *nearest = spectrum->roots;
    for (int r = 1; r < spectrum->count; r++)
        if (cabs(spectrum->roots[r].value - z) < cabs(nearest->value - z))
            nearest = &spectrum->roots[r];
    return nearest;
}

void assert_roots(const bx_spectrum *spectrum, const double complex *want, int count,
                  double tolerance) {
    bool *used = calloc((size_t)spectrum->count + 1, sizeof *used);
    int wanted = 0, listed = 0;
    for (int w = 0; used && w < count; w++) {
        if (!(creal(want[w]) > spectrum->line))
            continue;
        double allowed = tolerance * (want[w] == 0 ? 1 : cabs(want[w]));
        int r = 0;
        while (r < spectrum->count &&
               (used[r] || fabs(cimag(spectrum->roots[r].value - want[w])) > allowed ||
                cabs(spectrum->roots[r].value - want[w]) > allowed))
            r++;
        if (r == spectrum->count)
            fail_msg("%.17g%+.17gi is not among the %d roots right of %g", creal(want[w]),
                     cimag(want[w]), spectrum->count, spectrum->line);
        used[r] = true;
        wanted++;
    }
    for (int r = 0; r < spectrum->count; r++) {
        listed += creal(spectrum->roots[r].value) > spectrum->line;
        assert_true(r == 0 ||
                    creal(spectrum->roots[r].value) <= creal(spectrum->roots[r - 1].value));
    }
    free(used);
    assert_int_equal(listed, wanted);
}

/* W_k(x), given log x. The starts are the series at infinity, at -1/e and at 0. */
static double complex lambert_w(double complex logarithm, int k) {
    double complex x = cexp(logarithm), t = logarithm + 2 * M_PI * I * k, w = t - clog(t);
    bool touches_principal = k == (cimag(logarithm) > 0 ? -1 : 1);
    if ((k == 0 || touches_principal) && cabs(x + 1 / M_E) < 0.2) {
        double complex p = (k == 0 ? 1 : -1) * csqrt(2 * (M_E * x + 1));
        w = -1 + p - p * p / 3 + 11 * p * p * p / 72;
    } else if (k == 0 && creal(x) > -1 && creal(x) < 2 && fabs(cimag(x)) < 1 &&
               creal(x) > -2.5 * fabs(cimag(x)) - 0.2) {
        w = x * (2 + x) / (2 + 3 * x);
    }
    for (int step = 0; step < 50 && w != 0; step++) {
        double complex residual = w + clog(w) - t;
        w -= (creal(residual) + I * remainder(cimag(residual), 2 * M_PI)) * w / (1 + w);
        if (fabs(creal(residual)) + fabs(remainder(cimag(residual), 2 * M_PI)) < 1e-11)
            break;
    }
    return w;
}

int lambert_roots(double complex *roots, double complex a, double complex b, double lag, int most) {
    double complex logarithm = clog(b * lag) - a * lag;
    logarithm = creal(logarithm) + I * remainder(cimag(logarithm), 2 * M_PI);
    for (int k = -most; k <= most; k++)
        roots[k + most] = a + lambert_w(logarithm, k) / lag;
    return 2 * most + 1;
}

int trials(int usual) {
    const char *factor = getenv("BIFEX_TRIALS");
    return usual * (factor ? (int)strtol(factor, NULL, 10) : 1);
}
