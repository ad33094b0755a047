#include "base/sparse.h"

#include <float.h>
#include <klu.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/dense.h"
#include "base/memory.h"

/* KLU pays above this order, when at most this share of the matrix is filled. */
enum { DENSE_ORDER = 16 };
static const double DENSE_SHARE = 0.3;

/* KLU keeps to the diagonal while that is at least this share of the best pivot. Its own 0.001
 * suits circuits; bordered and nearly singular matrices need more care. */
static const double PIVOT_SHARE = 0.01;

/* Diagonal pivots are used again while no part of a multiplier is above this. KLU would then choose
 * the same ones, so a result never depends on the matrices before it. */
static const double LARGEST_MULTIPLIER = 70;

struct bx_sparse {
    int n, count, size; /* `size` places hold the `count` entries */
    int width;          /* doubles in a number */
    int *place, *row;   /* of each entry */
    double *values, *row_scale;
    int *pivots;         /* dense: LAPACK's; sparse: scratch */
    int *start, *index;  /* compressed columns; NULL when dense */
    double *multipliers; /* KLU's L, read back */
    int *multiplier_rows, *multiplier_start, multiplier_capacity, multiplier_row_capacity;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    klu_common common;
    bool diagonal_pivots;
    bx_arena arena;
};

/* Sorts the entries into columns, and gives those at one place the same position. */
static bool compress(bx_sparse *matrix, const int *column) {
    int n = matrix->n;
    bx_arena scratch = {0};
    int *first = BX_NEW(&scratch, int, n), *next = BX_NEW(&scratch, int, matrix->count);
    int *position = BX_NEW(&scratch, int, n);
    matrix->start = BX_NEW(&matrix->arena, int, n + 1);
    matrix->index = BX_NEW(&matrix->arena, int, matrix->count);
    matrix->multiplier_start = BX_NEW(&matrix->arena, int, n + 1);
    bool ok = !scratch.failed && !matrix->arena.failed;
    for (int j = 0; ok && j < n; j++)
        first[j] = position[j] = -1;
    for (int e = matrix->count - 1; ok && e >= 0; e--) {
        next[e] = first[column[e]];
        first[column[e]] = e;
    }
    for (int j = 0; ok && j < n; j++) {
        for (int e = first[j]; e >= 0; e = next[e]) {
            int i = matrix->row[e];
            if (position[i] < matrix->start[j]) {
                position[i] = matrix->size++;
                matrix->index[position[i]] = i;
            }
            matrix->place[e] = position[i];
        }
        matrix->start[j + 1] = matrix->size;
    }
    bx_arena_clear(&scratch);
    return ok;
}

static bool lay_out(bx_sparse *matrix, const int *column) {
    int n = matrix->n;
    if (n > DENSE_ORDER) {
        if (!compress(matrix, column))
            return false;
        if (matrix->size <= DENSE_SHARE * n * n) {
            klu_defaults(&matrix->common);
            matrix->common.tol = PIVOT_SHARE;
            matrix->common.scale = -1;
            matrix->symbolic = klu_analyze(n, matrix->start, matrix->index, &matrix->common);
            return matrix->symbolic != NULL;
        }
    }
    matrix->size = n * n;
    for (int e = 0; e < matrix->count; e++)
        matrix->place[e] = column[e] * n + matrix->row[e];
    return true;
}

bx_sparse *bx_sparse_new(int n, int count, const int *row, const int *column, bool is_complex) {
    bx_arena arena = {0};
    bx_sparse *matrix = BX_NEW(&arena, bx_sparse, 1);
    if (!matrix)
        return NULL;
    *matrix = (bx_sparse){.n = n, .count = count, .width = is_complex ? 2 : 1, .arena = arena};
    matrix->place = BX_NEW(&matrix->arena, int, count);
    matrix->row = BX_DUP(&matrix->arena, int, row, count);
    matrix->row_scale = BX_NEW(&matrix->arena, double, n);
    matrix->pivots = BX_NEW(&matrix->arena, int, n);
    if (!matrix->arena.failed && lay_out(matrix, column))
        matrix->values = BX_NEW(&matrix->arena, double, matrix->size * matrix->width);
    if (matrix->values)
        return matrix;
    bx_sparse_free(matrix);
    return NULL;
}

void bx_sparse_free(bx_sparse *matrix) {
    if (!matrix)
        return;
    if (matrix->symbolic) {
        klu_free_numeric(&matrix->numeric, &matrix->common);
        klu_free_symbolic(&matrix->symbolic, &matrix->common);
    }
    free(matrix->multipliers);
    free(matrix->multiplier_rows);
    bx_arena_clear(&matrix->arena);
}

double bx_sparse_operations(const bx_sparse *matrix) {
    double n = matrix->n;
    return matrix->symbolic ? matrix->symbolic->est_flops : 2 * n * n * n / 3;
}

/* As ilogb, for a positive normal number, without the call. */
static int exponent_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (int)(bits >> 52) - 1023;
}

/* The power of two that brings `size` into [1, 2), so that scaling rounds nothing. */
static double scale_for(double size) {
    uint64_t bits = (uint64_t)(1023 - exponent_of(bx_smaller(bx_larger(size, DBL_MIN), 0x1p1022)))
                    << 52;
    memcpy(&size, &bits, sizeof size);
    return size;
}

/* Adds the entries up, each row scaled by its largest; for KLU by their sum, so that a full row (a
 * total, a border) is seldom an early pivot, which would fill the factors. */
static inline bool assemble(bx_sparse *matrix, const double *entries, int width) {
    double *scale = matrix->row_scale, *values = matrix->values, total = 0;
    bool by_sum = matrix->symbolic != NULL;
    BX_ZERO(scale, matrix->n);
    BX_ZERO(values, matrix->size * width);
    for (int e = 0; e < matrix->count; e++) {
        double size = fabs(entries[e * width]) + (width == 2 ? fabs(entries[2 * e + 1]) : 0);
        double *row_size = &scale[matrix->row[e]];
        *row_size = by_sum ? *row_size + size : bx_larger(*row_size, size);
        total += size * 0;
    }
    for (int i = 0; i < matrix->n; i++)
        scale[i] = scale_for(scale[i]);
    for (int e = 0; e < matrix->count; e++)
        for (int part = 0; part < width; part++)
            values[matrix->place[e] * width + part] +=
                entries[e * width + part] * scale[matrix->row[e]];
    return total == 0;
}

static bool multipliers_are_small(bx_sparse *matrix) {
    int count = matrix->numeric->lnz;
    if (!BX_RESERVE(matrix->multipliers, matrix->multiplier_capacity, count * matrix->width) ||
        !BX_RESERVE(matrix->multiplier_rows, matrix->multiplier_row_capacity, count))
        return false;
    double *l = matrix->multipliers;
    if (matrix->width == 1)
        klu_extract(matrix->numeric, matrix->symbolic, matrix->multiplier_start,
                    matrix->multiplier_rows, l, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
                    NULL, NULL, &matrix->common);
    else
        klu_z_extract(matrix->numeric, matrix->symbolic, matrix->multiplier_start,
                      matrix->multiplier_rows, l, l + count, NULL, NULL, NULL, NULL, NULL, NULL,
                      NULL, NULL, NULL, NULL, NULL, NULL, &matrix->common);
    for (int i = 0; i < count * matrix->width; i++)
        if (!(fabs(l[i]) <= LARGEST_MULTIPLIER))
            return false;
    return true;
}

static inline double complex pivot_at(const bx_sparse *matrix, int k) {
    const double *pivot = matrix->symbolic
                              ? (const double *)matrix->numeric->Udiag + k * matrix->width
                              : matrix->values + k * (matrix->n + 1) * matrix->width;
    return bx_complex(pivot[0], matrix->width == 2 ? pivot[1] : 0);
}

static bool pivots_are_usable(const bx_sparse *matrix) {
    for (int k = 0; k < matrix->n; k++) {
        double size = bx_size(pivot_at(matrix, k));
        if (!(size > 0 && size < INFINITY))
            return false;
    }
    return true;
}

static bool factor_with_klu(bx_sparse *m) {
    bool real = m->width == 1;
    if (m->numeric && m->diagonal_pivots &&
        (real ? klu_refactor : klu_z_refactor)(m->start, m->index, m->values, m->symbolic,
                                               m->numeric, &m->common) &&
        pivots_are_usable(m) && multipliers_are_small(m))
        return true;
    klu_free_numeric(&m->numeric, &m->common);
    m->numeric =
        (real ? klu_factor : klu_z_factor)(m->start, m->index, m->values, m->symbolic, &m->common);
    m->diagonal_pivots = m->common.noffdiag == 0;
    return m->numeric && pivots_are_usable(m);
}

bool bx_sparse_factor(bx_sparse *matrix, const double *values) {
    if (!assemble(matrix, values, 1))
        return false;
    if (matrix->symbolic)
        return factor_with_klu(matrix);
    return bx_lu_factor(matrix->values, matrix->pivots, matrix->n);
}

bool bx_sparse_factor_complex(bx_sparse *matrix, const double complex *values) {
    if (!assemble(matrix, (const double *)values, 2))
        return false;
    if (matrix->symbolic)
        return factor_with_klu(matrix);
    return bx_lu_factor_complex((double complex *)matrix->values, matrix->pivots, matrix->n);
}

void bx_sparse_solve(bx_sparse *matrix, double *b, bool transposed) {
    int n = matrix->n;
    for (int i = 0; !transposed && i < n; i++)
        b[i] *= matrix->row_scale[i];
    if (matrix->symbolic)
        (transposed ? klu_tsolve : klu_solve)(matrix->symbolic, matrix->numeric, n, 1, b,
                                              &matrix->common);
    else
        bx_lu_solve(b, matrix->values, matrix->pivots, n, transposed);
    for (int i = 0; transposed && i < n; i++)
        b[i] *= matrix->row_scale[i];
}

void bx_sparse_solve_complex(bx_sparse *matrix, double complex *b, bool transposed) {
    int n = matrix->n;
    for (int i = 0; !transposed && i < n; i++)
        b[i] *= matrix->row_scale[i];
    if (!matrix->symbolic)
        bx_lu_solve_complex(b, (double complex *)matrix->values, matrix->pivots, n, transposed);
    else if (transposed)
        klu_z_tsolve(matrix->symbolic, matrix->numeric, n, 1, (double *)b, 0, &matrix->common);
    else
        klu_z_solve(matrix->symbolic, matrix->numeric, n, 1, (double *)b, &matrix->common);
    for (int i = 0; transposed && i < n; i++)
        b[i] *= matrix->row_scale[i];
}

static bool exchanges_are_odd(bx_sparse *matrix) {
    int exchanges = 0, *order = matrix->pivots;
    if (!matrix->symbolic) {
        for (int k = 0; k < matrix->n; k++)
            exchanges += order[k] != k + 1;
        return exchanges % 2;
    }
    for (int k = 0; k < matrix->n; k++)
        order[matrix->symbolic->Q[k]] = matrix->numeric->Pnum[k];
    for (int k = 0; k < matrix->n; k++)
        for (; order[k] != k; exchanges++) {
            int target = order[k];
            order[k] = order[target];
            order[target] = target;
        }
    return exchanges % 2;
}

double complex bx_sparse_determinant(int *exponent, bx_sparse *matrix) {
    double complex product = exchanges_are_odd(matrix) ? -1 : 1;
    int sum = 0;
    for (int k = 0; k < matrix->n; k++) {
        product = bx_times(product, pivot_at(matrix, k));
        sum += bx_keep_in_range(&product) - exponent_of(matrix->row_scale[k]);
    }
    *exponent = sum;
    return product;
}

double complex bx_sparse_log_determinant(bx_sparse *matrix) {
    int exponent;
    double complex product = bx_sparse_determinant(&exponent, matrix);
    return bx_complex(log(bx_modulus(product)) + exponent * M_LN2, carg(product));
}
