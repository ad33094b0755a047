/* LU of a square matrix with a fixed pattern: dense when small or full, as a band when that
 * is narrow, and by KLU otherwise.
 * Rows are equilibrated. Results depend on the last matrix alone. Use one object on one thread;
 * after the set-up call, only KLU allocates, when it must choose new pivots. */
#pragma once

#include <complex.h>
#include <stdbool.h>

typedef struct bx_sparse bx_sparse;

/* Entry e is at (row[e], column[e]); entries at one place add up. NULL when out of memory. */
bx_sparse *bx_sparse_new(int n, int count, const int *row, const int *column, bool is_complex);
void bx_sparse_free(bx_sparse *matrix);

/* About how many operations a factorisation takes, counting a complex one as one. */
double bx_sparse_operations(const bx_sparse *matrix);

/* False when an entry is not finite or a pivot is exactly zero. */
bool bx_sparse_factor(bx_sparse *matrix, const double *values);
bool bx_sparse_factor_complex(bx_sparse *matrix, const double complex *values);

/* Overwrites b with the solution. The transpose is not conjugated. */
void bx_sparse_solve(bx_sparse *matrix, double *b, bool transposed);
void bx_sparse_solve_complex(bx_sparse *matrix, double complex *b, bool transposed);

/* The determinant of the matrix last factored is the result times 2^exponent. */
double complex bx_sparse_determinant(int *exponent, bx_sparse *matrix);

/* log|det| + i arg(det) of the matrix last factored, real or complex. */
double complex bx_sparse_log_determinant(bx_sparse *matrix);
