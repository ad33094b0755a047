#include "base/sparse.h"

#include <klu.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/band.h"
#include "base/dense.h"
#include "base/elimination.h"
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
    bx_band band; /* of order 0 unless it is used */
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    klu_common common;
    bool dense, diagonal_pivots;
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
    bx_band *band = &matrix->band;
    if (n > DENSE_ORDER) {
        if (bx_band_init(band, &matrix->arena, n, matrix->count, matrix->row, column,
                         matrix->width)) {
            matrix->size = bx_band_size(band);
            for (int e = 0; e < matrix->count; e++)
                matrix->place[e] =
                    bx_band_place(band, band->position[matrix->row[e]], band->position[column[e]]);
            return true;
        }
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
    matrix->dense = true;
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
    double n = matrix->n, half = matrix->band.half;
    if (matrix->band.n > 0)
        return n * half * (2 * half + 1);
    return matrix->symbolic ? matrix->symbolic->est_flops : 2 * n * n * n / 3;
}

/* As ilogb, for a positive normal number, without the call; -1023 below those. */
static int exponent_of(double x) {
    return (int)(bx_bits_of(x) >> 52) - 1023;
}

/* Adds the entries up, and scales each row by the sum of its sizes, so that a full row (a total, a
 * border) is seldom an early pivot, which would fill the factors. */
BX_INLINE bool assemble(bx_sparse *matrix, const double *restrict entries, int width) {
    double *restrict scale = matrix->row_scale, *restrict values = matrix->values;
    const int *row = matrix->row, *place = matrix->place;
    const ptrdiff_t count = matrix->count;
    bool finite = true;
    BX_ZERO(scale, matrix->n);
    BX_ZERO(values, matrix->size * width);
    for (ptrdiff_t e = 0; e < count; e++)
        scale[row[e]] += bx_size_at(entries + e * width, width);
    for (int i = 0; i < matrix->n; i++) {
        finite &= scale[i] < INFINITY;
        scale[i] = bx_scale_for(scale[i]);
    }
    for (ptrdiff_t e = 0; e < count; e++)
        for (int part = 0; part < width; part++)
            values[place[e] * width + part] += entries[e * width + part] * scale[row[e]];
    return finite;
}

/* The same for a dense matrix, whose rows are scaled once they stand. */
BX_INLINE bool assemble_dense(bx_sparse *matrix, const double *restrict entries, int width, int n) {
    double *restrict values = matrix->values;
    const int *place = matrix->place;
    BX_UNROLLED
    for (int k = 0; k < n * n * width; k++)
        values[k] = 0;
    for (ptrdiff_t e = 0, count = matrix->count; e < count; e++)
        for (int part = 0; part < width; part++)
            values[(ptrdiff_t)place[e] * width + part] += entries[e * width + part];
    return bx_equilibrate(matrix->row_scale, values, width, n);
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

typedef struct {
    const double *first;
    int stride, width;
} diagonal;

/* Of U. */
static diagonal diagonal_of(const bx_sparse *matrix) {
    int width = matrix->width;
    if (matrix->symbolic)
        return (diagonal){matrix->numeric->Udiag, width, width};
    if (matrix->band.n == 0)
        return (diagonal){matrix->values, (matrix->n + 1) * width, width};
    int first = bx_band_place(&matrix->band, 0, 0), second = bx_band_place(&matrix->band, 1, 1);
    return (diagonal){matrix->values + first * width, (second - first) * width, width};
}

static inline double complex pivot_at(diagonal d, int k) {
    return bx_complex(d.first[k * d.stride], d.width == 2 ? d.first[k * d.stride + 1] : 0);
}

static bool pivots_are_usable(const bx_sparse *matrix) {
    diagonal pivots = diagonal_of(matrix);
    for (int k = 0; k < matrix->n; k++) {
        double size = bx_size(pivot_at(pivots, k));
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

static bool factor_sparse(bx_sparse *matrix, const double *entries) {
    if (!(matrix->width == 1 ? assemble(matrix, entries, 1) : assemble(matrix, entries, 2)))
        return false;
    return matrix->symbolic ? factor_with_klu(matrix)
                            : bx_band_factor(&matrix->band, matrix->values, PIVOT_SHARE);
}

bool bx_sparse_factor(bx_sparse *matrix, const double *values) {
    if (!matrix->dense)
        return factor_sparse(matrix, values);
    return BX_FOR_BORDERED_SIZES(matrix->n, assemble_dense, matrix, values, 1) &&
           bx_lu_factor(matrix->values, matrix->pivots, matrix->n);
}

bool bx_sparse_factor_complex(bx_sparse *matrix, const double complex *values) {
    if (!matrix->dense)
        return factor_sparse(matrix, (const double *)values);
    return BX_FOR_SMALL_SIZES(matrix->n, assemble_dense, matrix, (const double *)values, 2) &&
           bx_lu_factor_complex((double complex *)matrix->values, matrix->pivots, matrix->n);
}

BX_INLINE void scale_rows(double *restrict b, const double *scale, int n) {
    BX_SHORT_LOOP
    for (int i = 0; i < n; i++)
        b[i] *= scale[i];
}

static void solve_scaled(bx_sparse *matrix, double *b, bool transposed) {
    if (matrix->dense)
        bx_lu_solve(b, matrix->values, matrix->pivots, matrix->n, transposed);
    else if (matrix->symbolic)
        (transposed ? klu_tsolve : klu_solve)(matrix->symbolic, matrix->numeric, matrix->n, 1, b,
                                              &matrix->common);
    else
        bx_band_solve(b, &matrix->band, matrix->values, transposed);
}

void bx_sparse_solve(bx_sparse *matrix, double *b, bool transposed) {
    if (transposed) {
        solve_scaled(matrix, b, true);
        scale_rows(b, matrix->row_scale, matrix->n);
    } else {
        BX_FOR_SMALL_SIZES(matrix->n, scale_rows, b, matrix->row_scale);
        solve_scaled(matrix, b, false);
    }
}

void bx_sparse_solve_complex(bx_sparse *matrix, double complex *b, bool transposed) {
    int n = matrix->n;
    for (int i = 0; !transposed && i < n; i++)
        b[i] *= matrix->row_scale[i];
    if (matrix->band.n > 0)
        bx_band_solve((double *)b, &matrix->band, matrix->values, transposed);
    else if (!matrix->symbolic)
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
            exchanges += matrix->band.n > 0 ? matrix->band.pivots[k] != 0 : order[k] != k + 1;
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
    diagonal pivots = diagonal_of(matrix);
    int sum = 0;
    for (int k = 0; k < matrix->n; k++) {
        product = bx_times(product, pivot_at(pivots, k));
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
