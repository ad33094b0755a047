#include "models/r0/generation.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

enum {
    LARGEST_DENSE = 32, /* beyond this, a few sparse solves cost less than all eigenvalues */
    MAX_ITERATIONS = 200,
};
static const double NEARLY_REAL = 1e-5;     /* a multiple eigenvalue splits by about this much */
static const double CONVERGED = 1e-14;      /* relative, for the iteration's steps */
static const double SMALLEST_PART = 1e-100; /* keeps the iteration's vector positive */

/* Overwrites b with v^-1 b, by elimination without pivoting. Its pivots are positive just when v is
 * a nonsingular M-matrix, and it is then accurate in any units. */
static bool solve_dense(double *b, double *v, size_t n) {
    for (size_t k = 0; k < n; k++) {
        if (!(v[k * n + k] > 0))
            return false;
        for (size_t i = 0; i < n; i++) {
            double factor = v[k * n + i] / v[k * n + k];
            if (i == k || factor == 0)
                continue;
            for (size_t j = k + 1; j < n; j++)
                v[j * n + i] -= factor * v[j * n + k];
            for (size_t j = 0; j < n; j++)
                b[j * n + i] -= factor * b[j * n + k];
        }
    }
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++)
            b[j * n + i] /= v[i * n + i];
    return true;
}

/* The largest real eigenvalue is the spectral radius when F is nonnegative, and otherwise the one
 * that is 1 at a zero characteristic root. */
static double dense_ratio(bx_generation *g) {
    int n = g->size;
    if (!g->values)
        g->values = malloc((size_t)n * sizeof *g->values);
    if (!g->values || !BX_RESERVE(g->work.data, g->work.capacity, 2 * n * n))
        return NAN;
    double *f = g->work.data, *v = f + n * n, ratio = 0;
    BX_ZERO(f, 2 * n * n);
    for (int c = 0; c < g->count; c++) {
        f[g->column[c] * n + g->row[c]] = g->f[c];
        v[g->column[c] * n + g->row[c]] = g->v[c];
    }
    if (!solve_dense(f, v, (size_t)n) || bx_eigen(g->values, NULL, f, n, &g->eigen) != BX_OK)
        return NAN;
    for (int k = 0; k < n; k++)
        if (fabs(cimag(g->values[k])) <= NEARLY_REAL * creal(g->values[k]))
            ratio = bx_larger(ratio, creal(g->values[k]));
    return ratio;
}

/* y = M^-1 F x, for the matrix M last factored. */
static void next_generation(double *y, bx_generation *g, const double *x) {
    BX_ZERO(y, g->size);
    for (int c = 0; c < g->count; c++)
        y[g->row[c]] += g->f[c] * x[g->column[c]];
    bx_sparse_solve(g->sparse, y, false);
}

/* Returns the largest y[i] / x[i], or 0 if y is mainly negative, and makes x a multiple of y. */
static double largest_growth(double *x, const double *y, int n) {
    double growth = 0, high = 0, low = 0;
    for (int i = 0; i < n; i++) {
        growth = bx_larger(growth, y[i] / x[i]);
        high = bx_larger(high, y[i]);
        low = bx_smaller(low, y[i]);
    }
    if (high <= -low)
        return 0;
    for (int i = 0; i < n; i++)
        x[i] = bx_larger(SMALLEST_PART, y[i] / high);
    return growth;
}

/* Noda's iteration (1971). For K >= 0 and x > 0, max (K x)_i / x_i bounds the spectral radius from
 * above; inverse iteration shifted by that bound lowers it quadratically. The operator used,
 * (bound V - F)^-1 F, has the eigenvalues k / (bound - k) for those k of K. */
static double sparse_ratio(bx_generation *g) {
    int n = g->size;
    if (!g->sparse)
        g->sparse = bx_sparse_new(n, g->count, g->row, g->column, false);
    if (!g->sparse || !BX_RESERVE(g->work.data, g->work.capacity, 2 * n + g->count) ||
        !bx_sparse_factor(g->sparse, g->v))
        return NAN;
    double *x = g->work.data, *y = x + n, *shifted = y + n;
    for (int i = 0; i < n; i++)
        x[i] = fabs(g->v[i]);
    bx_sparse_solve(g->sparse, x, false);
    for (int i = 0; i < n; i++)
        if (!(x[i] > 0 && g->v[i] > 0))
            return NAN;
    double bound = INFINITY;
    for (int warming = 0; warming < 3; warming++) {
        next_generation(y, g, x);
        bound = bx_smaller(bound, largest_growth(x, y, n));
    }
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        for (int c = 0; c < g->count; c++)
            shifted[c] = bound * g->v[c] - g->f[c];
        if (bound == 0 || !bx_sparse_factor(g->sparse, shifted))
            return bound;
        next_generation(y, g, x);
        double growth = largest_growth(x, y, n);
        if (growth == 0) /* rounding has carried the bound just past the eigenvalue */
            return bound;
        bound -= bound / (1 + growth);
        if (growth * CONVERGED > 1)
            return bound;
    }
    return NAN;
}

double bx_generation_ratio(bx_generation *generation) {
    bool dense = generation->size <= LARGEST_DENSE;
    for (int c = 0; c < generation->count; c++) {
        if (!isfinite(generation->f[c]) || !isfinite(generation->v[c]))
            return NAN;
        dense |= generation->f[c] < 0;
    }
    if (generation->size == 1) {
        double ratio = generation->f[0] / generation->v[0];
        return generation->v[0] > 0 && isfinite(ratio) ? bx_larger(0, ratio) : NAN;
    }
    return dense ? dense_ratio(generation) : sparse_ratio(generation);
}

void bx_generation_clear(bx_generation *generation) {
    bx_scratch_clear(&generation->work);
    bx_scratch_clear(&generation->eigen);
    free(generation->values);
    if (generation->sparse)
        bx_sparse_free(generation->sparse);
}
