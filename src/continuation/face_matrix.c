/* The entries of a large one are the pattern's, then the diagonal, then the last column and the
 * last row. */
#include "continuation/face_matrix.h"

#include <math.h>

#include "base/elimination.h"

void bx_face_matrix_init(bx_face_matrix *matrix, bx_arena *arena, const bx_steady *steady,
                         bool bordered) {
    const bx_pattern *pattern = steady->pattern;
    int n = steady->n, count = pattern->count + n + (bordered ? 2 * n + 1 : 0);
    bool small = n + bordered <= BX_SMALL_FACE;
    *matrix = (bx_face_matrix){.steady = steady,
                               .size = n + bordered,
                               .values = BX_NEW(arena, double, small ? (n + 2) * (n + 2) : count),
                               .scale = BX_NEW(arena, double, n + 1)};
    if (small)
        return;
    int *row = BX_NEW(arena, int, count), *column = BX_NEW(arena, int, count);
    if (arena->failed)
        return;
    BX_COPY(row, pattern->row, pattern->count);
    BX_COPY(column, pattern->column, pattern->count);
    for (int k = 0, e = pattern->count; e < count; k++, e++) {
        row[e] = k < 2 * n ? k % n : n;
        column[e] = k < n ? k : k < 2 * n ? n : k - 2 * n;
    }
    matrix->lu = bx_sparse_new(matrix->size, count, row, column, false);
    arena->failed |= !matrix->lu;
}

void bx_face_matrix_clear(bx_face_matrix *matrix) {
    if (matrix->lu)
        bx_sparse_free(matrix->lu);
    matrix->lu = NULL;
}

static bool is_empty_row(const double *a, int i, int order) {
    for (int j = 0; j < order; j++)
        if (a[j * order + i] != 0)
            return false;
    return true;
}

/* `position` is -1 off the face. */
BX_INLINE bool factor_dense(bx_face_matrix *matrix, const int *position, const double *scale,
                            const double *border, double shift, int order) {
    const bx_steady *steady = matrix->steady;
    const int *row = steady->pattern->row, *column = steady->pattern->column;
    const int *members = matrix->members;
    const double *entries = steady->entries;
    double *restrict a = matrix->values;
    int count = steady->pattern->count, inner = order - (matrix->size > steady->n);
    BX_UNROLLED
    for (int k = 0; k < order * order; k++)
        a[k] = 0;
    for (int e = 0; e < count; e++) {
        int i = position[row[e]], j = position[column[e]];
        if ((i | j) >= 0)
            a[j * order + i] += entries[e] * scale[column[e]];
    }
    for (int e = 0; shift > 0 && e < count; e++) {
        int i = position[row[e]];
        if ((i | position[column[e]]) >= 0)
            a[i * order + i] -= shift * fabs(entries[e] * scale[column[e]]);
    }
    for (int i = 0; shift > 0 && i < inner; i++)
        a[i * order + i] += is_empty_row(a, i, order);
    if (inner < order) {
        BX_SHORT_LOOP
        for (int k = 0; k < order - 1; k++) {
            a[(order - 1) * order + k] = steady->fp[members[k]] * scale[steady->n];
            a[k * order + order - 1] = border[members[k]] * scale[members[k]];
        }
        a[order * order - 1] = border[steady->n] * scale[steady->n];
    }
    return bx_equilibrate(matrix->row_scale, a, 1, order) && bx_eliminate(a, matrix->pivots, order);
}

static bool factor_small(bx_face_matrix *matrix, const bool *active, const double *scale,
                         const double *border, double shift) {
    int position[BX_SMALL_FACE], order = 0, n = matrix->steady->n;
    for (int i = 0; i < matrix->size; i++) {
        bool member = i == n || active[i];
        position[i] = member ? order : -1;
        matrix->members[order] = i;
        matrix->scale[order] = scale[i];
        order += member;
    }
    matrix->order = order;
    return BX_FOR_SMALL_SIZES(order, factor_dense, matrix, position, scale, border, shift);
}

static bool factor_large(bx_face_matrix *matrix, const bool *active, const double *scale,
                         const double *border, double shift) {
    const bx_steady *steady = matrix->steady;
    const bx_pattern *pattern = steady->pattern;
    int n = steady->n;
    double *values = matrix->values, *diagonal = values + pattern->count;
    matrix->active = active;
    BX_COPY(matrix->scale, scale, matrix->size);
    for (int i = 0; i < n; i++)
        diagonal[i] = !active[i];
    for (int e = 0; e < pattern->count; e++) {
        int i = pattern->row[e], j = pattern->column[e];
        values[e] = active[i] && active[j] ? steady->entries[e] * scale[j] : 0;
        diagonal[i] -= shift * fabs(values[e]);
    }
    for (int i = 0; shift > 0 && i < n; i++)
        diagonal[i] = diagonal[i] != 0 ? diagonal[i] : 1;
    if (matrix->size > n) {
        double *last_column = diagonal + n, *last_row = last_column + n;
        for (int i = 0; i < n; i++) {
            last_column[i] = active[i] ? steady->fp[i] * scale[n] : 0;
            last_row[i] = active[i] ? border[i] * scale[i] : 0;
        }
        last_row[n] = border[n] * scale[n];
    }
    return bx_sparse_factor(matrix->lu, values);
}

bool bx_face_matrix_factor(bx_face_matrix *matrix, const bool *active, const double *scale,
                           const double *border, double shift) {
    return matrix->lu ? factor_large(matrix, active, scale, border, shift)
                      : factor_small(matrix, active, scale, border, shift);
}

BX_INLINE void solve_dense(double *restrict b, const bx_face_matrix *matrix, int order) {
    double x[BX_SMALL_FACE];
    BX_SHORT_LOOP
    for (int k = 0; k < order; k++)
        x[k] = b[matrix->members[k]] * matrix->row_scale[k];
    bx_substitute(x, matrix->values, matrix->pivots, order);
    if (order < matrix->size)
        BX_ZERO(b, matrix->size);
    BX_SHORT_LOOP
    for (int k = 0; k < order; k++)
        b[matrix->members[k]] = x[k] * matrix->scale[k];
}

void bx_face_matrix_solve(bx_face_matrix *matrix, double *b) {
    if (!matrix->lu) {
        BX_FOR_SMALL_SIZES(matrix->order, solve_dense, b, matrix);
        return;
    }
    for (int i = 0; i < matrix->steady->n; i++)
        if (!matrix->active[i])
            b[i] = 0;
    bx_sparse_solve(matrix->lu, b, false);
    for (int i = 0; i < matrix->size; i++)
        b[i] *= matrix->scale[i];
}
