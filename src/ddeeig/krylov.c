/* Arnoldi's method on Delta(0)^-1 M, whose eigenvalues are -1 / z. */
#include "ddeeig/krylov.h"

#include "base/long_vector.h"
#include "base/random.h"
#include "base/small_eigen.h"

enum { ORDER = BX_KRYLOV_ORDER, EARLIER = ORDER - 4 };

/* An estimate counts if the last few vectors have moved it by no more than this share. */
static const double SETTLED = 1e-4;

/* When only this share of a vector is new, the space holds all that the start leads to. */
static const double EXHAUSTED = 1e-12;

static bool factor_at_zero(bx_block *block) {
    for (int e = 0; e < block->count; e++)
        block->real_values[e] = -block->entries[e];
    BX_ZERO(block->real_values + block->count, block->n);
    return bx_sparse_factor(block->comparison, block->real_values);
}

static void apply(double *v, bx_block *block) {
    for (int i = 0; i < block->n; i++)
        v[i] = block->algebraic[i] ? 0 : v[i];
    bx_sparse_solve(block->comparison, v, false);
}

/* Fills the Hessenberg matrix, and returns its order; 0 on failure. */
static int build(double h[ORDER][ORDER + 1], double *basis, bx_block *block) {
    ptrdiff_t n = block->n;
    bx_random random = {1};
    for (int i = 0; i < n; i++)
        basis[i] = bx_random_uniform(&random, -1, 1);
    apply(basis, block);
    bx_long_normalise(basis, block->n);
    for (int j = 0; j < ORDER; j++) {
        double *v = basis + (j + 1) * n;
        BX_COPY(v, v - n, n);
        apply(v, block);
        double whole = sqrt(bx_long_dot(v, v, block->n));
        if (!isnormal(whole))
            return 0;
        for (int pass = 0; pass < 2; pass++)
            for (int i = 0; i <= j; i++) {
                double part = bx_long_dot(basis + i * n, v, block->n);
                bx_long_combine(v, 1, v, -part, basis + i * n, block->n);
                h[j][i] += part;
            }
        if ((h[j][j + 1] = bx_long_normalise(v, block->n)) <= EXHAUSTED * whole)
            return j + 1;
    }
    return ORDER;
}

static bool ritz_values(double complex *values, double h[ORDER][ORDER + 1], int order) {
    double a[ORDER * ORDER];
    for (int j = 0; j < order; j++)
        BX_COPY(a + j * order, h[j], order);
    return order > 0 && bx_small_eigen(values, a, order);
}

static bool is_among(double complex value, const double complex *values, int count) {
    for (int k = 0; k < count; k++)
        if (bx_size(value - values[k]) <= SETTLED * bx_size(value))
            return true;
    return false;
}

int bx_krylov_estimates(double complex estimates[BX_KRYLOV_ORDER], bx_block *block) {
    bx_scratch *basis = &block->work->matrix;
    if (!BX_RESERVE(basis->data, basis->capacity, (ORDER + 1) * block->n) || !factor_at_zero(block))
        return 0;
    double h[ORDER][ORDER + 1] = {0};
    double complex values[ORDER], earlier[EARLIER];
    int order = build(h, basis->data, block), count = 0;
    if (!ritz_values(values, h, order) || (order == ORDER && !ritz_values(earlier, h, EARLIER)))
        return 0;
    for (int k = 0; k < order; k++) {
        double complex z = -bx_reciprocal(values[k]);
        if (cimag(values[k]) < 0 || !bx_is_finite(z) ||
            (order == ORDER && !is_among(values[k], earlier, EARLIER)))
            continue;
        int at = count++;
        for (; at > 0 && bx_modulus(estimates[at - 1]) > bx_modulus(z); at--)
            estimates[at] = estimates[at - 1];
        estimates[at] = bx_complex(creal(z), fabs(cimag(z)));
    }
    return count;
}
