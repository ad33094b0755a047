#include "ddeeig/charmat.h"

#include <float.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/sparse.h"

/* Inverse iteration gains about sixteen digits a round at a root; the rest is for a z that is
 * only close to one. */
enum { NULL_ROUNDS = 3 };

/* p Delta' q is taken for zero below this share of the size of its terms. */
static const double DEFECTIVE_SHARE = 64 * DBL_EPSILON;

struct bx_charmat {
    bx_sparse *matrix;      /* the pattern's entries, and then the diagonal */
    double complex *values; /* in that order */
    double complex *weights, *vector;
    bx_arena arena;
};

bx_charmat *bx_charmat_new(const bx_linear *shape) {
    const bx_pattern *pattern = shape->pattern;
    int n = shape->n, count = pattern->count + n;
    bx_arena arena = {0};
    bx_charmat *charmat = BX_NEW(&arena, bx_charmat, 1);
    if (!charmat)
        return NULL;
    charmat->values = BX_NEW(&arena, double complex, count);
    charmat->weights = BX_NEW(&arena, double complex, 1 + shape->lag_count);
    charmat->vector = BX_NEW(&arena, double complex, n);
    int *row = BX_NEW(&arena, int, count), *column = BX_NEW(&arena, int, count);
    charmat->arena = arena;
    if (!arena.failed) {
        for (int e = 0; e < count; e++) {
            row[e] = e < pattern->count ? pattern->row[e] : e - pattern->count;
            column[e] = e < pattern->count ? pattern->column[e] : row[e];
        }
        charmat->matrix = bx_sparse_new(n, count, row, column, true);
    }
    if (charmat->matrix)
        return charmat;
    bx_charmat_free(charmat);
    return NULL;
}

void bx_charmat_free(bx_charmat *charmat) {
    if (!charmat)
        return;
    bx_sparse_free(charmat->matrix);
    bx_arena_clear(&charmat->arena);
}

/* The entries of the order-th derivative of Delta. */
static void fill(bx_charmat *charmat, const bx_linear *linear, double complex z, int order) {
    const bx_pattern *pattern = linear->pattern;
    charmat->weights[0] = order == 0 ? -1 : 0;
    for (int k = 0; k < linear->lag_count; k++) {
        double complex weight = -cexp(-z * linear->lags[k]);
        for (int i = 0; i < order; i++)
            weight *= -linear->lags[k];
        charmat->weights[1 + k] = weight;
    }
    for (int e = 0; e < pattern->count; e++)
        charmat->values[e] =
            linear->entries[e] == 0 ? 0 : linear->entries[e] * charmat->weights[pattern->slot[e]];
    double complex diagonal = order == 0 ? z : order == 1;
    for (int i = 0; i < linear->n; i++)
        charmat->values[pattern->count + i] =
            linear->algebraic && linear->algebraic[i] ? 0 : diagonal;
}

void bx_charmat_apply(double complex *out, bx_charmat *charmat, const bx_linear *linear,
                      double complex z, int order, const double complex *v, bool transposed) {
    const bx_pattern *pattern = linear->pattern;
    const int *to = transposed ? pattern->column : pattern->row;
    const int *from = transposed ? pattern->row : pattern->column;
    fill(charmat, linear, z, order);
    for (int i = 0; i < linear->n; i++)
        charmat->vector[i] = bx_times(charmat->values[pattern->count + i], v[i]);
    for (int e = 0; e < pattern->count; e++)
        charmat->vector[to[e]] += bx_times(charmat->values[e], v[from[e]]);
    BX_COPY(out, charmat->vector, linear->n);
}

bool bx_charmat_factor(bx_charmat *charmat, const bx_linear *linear, double complex z) {
    fill(charmat, linear, z, 0);
    return bx_sparse_factor_complex(charmat->matrix, charmat->values);
}

void bx_charmat_solve(bx_charmat *charmat, double complex *b, bool transposed) {
    bx_sparse_solve_complex(charmat->matrix, b, transposed);
}

/* Factors at z or, where that is exactly singular, as little to its right as will do. */
static bool factor_near(bx_charmat *charmat, const bx_linear *linear, double complex z) {
    if (bx_charmat_factor(charmat, linear, z))
        return true;
    /* Diagonal entries are rates, whatever the units of the variables. */
    const bx_pattern *pattern = linear->pattern;
    double rate = z == 0 ? INFINITY : bx_size(z);
    for (int e = 0; z == 0 && e < pattern->count; e++)
        if (pattern->row[e] == pattern->column[e] && linear->entries[e] != 0)
            rate = bx_smaller(rate, fabs(linear->entries[e]));
    double shift = DBL_EPSILON * (isfinite(rate) ? rate : DBL_EPSILON);
    for (int attempt = 0; attempt < 32; attempt++, shift *= 8)
        if (bx_charmat_factor(charmat, linear, z + shift))
            return true;
    return false;
}

/* To length 1, with the largest entry real and positive. */
static bool normalise(double complex *v, int n) {
    int largest = 0;
    for (int i = 1; i < n; i++)
        if (bx_modulus(v[i]) > bx_modulus(v[largest]))
            largest = i;
    double complex factor = bx_reciprocal(v[largest]);
    double square = 0;
    for (int i = 0; i < n; i++) {
        v[i] = i == largest ? 1 : bx_times(v[i], factor);
        square += creal(v[i]) * creal(v[i]) + cimag(v[i]) * cimag(v[i]);
    }
    for (int i = 0; i < n; i++)
        v[i] /= sqrt(square);
    return bx_is_finite(factor) && factor != 0 && isfinite(square);
}

bool bx_charmat_null_vectors(double complex *p, double complex *q, bx_charmat *charmat,
                             const bx_linear *linear, double complex z) {
    const bx_pattern *pattern = linear->pattern;
    int n = linear->n;
    if (!factor_near(charmat, linear, z))
        return false;
    bx_random random = {0};
    for (int i = 0; i < n; i++)
        p[i] = q[i] = bx_random_uniform(&random, 0.5, 1.5);
    /* Iterating with Delta^-1 Delta' makes the result free of units. At a defective root a round
     * loses no more than it gains. */
    for (int round = 0; round < NULL_ROUNDS; round++)
        for (int side = 0; side < 2; side++) {
            double complex *v = side ? p : q;
            if (round > 0)
                bx_charmat_apply(v, charmat, linear, z, 1, v, side);
            if (round > 0 && !normalise(v, n))
                for (int i = 0; i < n; i++)
                    v[i] = bx_random_uniform(&random, 0.5, 1.5);
            bx_charmat_solve(charmat, v, side);
            if (!normalise(v, n))
                return false;
        }
    double complex product = 0;
    double size = 0;
    fill(charmat, linear, z, 1);
    for (int e = 0; e < pattern->count + n; e++) {
        int i = e < pattern->count ? pattern->row[e] : e - pattern->count;
        int j = e < pattern->count ? pattern->column[e] : i;
        double complex term = bx_times(p[i], bx_times(charmat->values[e], q[j]));
        product += term;
        size += bx_size(term);
    }
    for (int i = 0; bx_size(product) > DEFECTIVE_SHARE * size && i < n; i++)
        p[i] = bx_times(p[i], bx_reciprocal(product));
    return true;
}
