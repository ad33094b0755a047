/* The entries are the pattern's, then the diagonal, then the last column and the last row. */
#include "continuation/face_matrix.h"

#include <math.h>

void bx_face_matrix_init(bx_face_matrix *matrix, bx_arena *arena, const bx_steady *steady,
                         bool bordered) {
    const bx_pattern *pattern = steady->pattern;
    int n = steady->n, count = pattern->count + n + (bordered ? 2 * n + 1 : 0);
    *matrix = (bx_face_matrix){.steady = steady,
                               .size = n + bordered,
                               .values = BX_NEW(arena, double, count),
                               .scale = BX_NEW(arena, double, n + 1)};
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

bool bx_face_matrix_factor(bx_face_matrix *matrix, const bool *active, const double *scale,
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

void bx_face_matrix_solve(bx_face_matrix *matrix, double *b) {
    for (int i = 0; i < matrix->steady->n; i++)
        if (!matrix->active[i])
            b[i] = 0;
    bx_sparse_solve(matrix->lu, b, false);
    for (int i = 0; i < matrix->size; i++)
        b[i] *= matrix->scale[i];
}
