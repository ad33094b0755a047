/* LU with partial pivoting, stored as LAPACK stores it: pivots count from 1. */
#include "base/dense.h"

#include <lapacke.h>

#include "base/elimination.h"

/* Up to this order LAPACK's recursion and argument checks cost more than the elimination. */
enum { DIRECT_ORDER = 64 };

bool bx_lu_factor(double *a, int *pivots, int n) {
    if (n <= DIRECT_ORDER)
        return BX_FOR_BORDERED_SIZES(n, bx_eliminate, a, pivots);
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a, n, pivots);
    return bx_has_pivots(a, n);
}

static void solve_transposed(double *b, const double *lu, const int *pivots, int n) {
    for (int k = 0; k < n; k++) {
        double sum = b[k];
        for (int i = 0; i < k; i++)
            sum -= lu[k * n + i] * b[i];
        b[k] = sum / lu[k * n + k];
    }
    for (int k = n - 1; k >= 0; k--) {
        double sum = b[k];
        for (int i = k + 1; i < n; i++)
            sum -= lu[k * n + i] * b[i];
        b[k] = sum;
    }
    for (int k = n - 1; k >= 0; k--)
        BX_SWAP(double, b[k], b[pivots[k] - 1]);
}

void bx_lu_solve(double *b, const double *lu, const int *pivots, int n, bool transposed) {
    if (transposed)
        solve_transposed(b, lu, pivots, n);
    else
        BX_FOR_BORDERED_SIZES(n, bx_substitute, b, lu, pivots);
}

BX_INLINE void eliminate_complex(double complex *a, int *pivots, int n) {
    BX_SHORT_LOOP
    for (int k = 0; k < n; k++) {
        double complex *column = a + k * n;
        int best = k;
        BX_SHORT_LOOP
        for (int i = k + 1; i < n; i++)
            if (bx_size(column[i]) > bx_size(column[best]))
                best = i;
        pivots[k] = best + 1;
        if (best != k) {
            BX_SHORT_LOOP
            for (int j = 0; j < n; j++)
                BX_SWAP(double complex, a[j * n + k], a[j * n + best]);
        }
        if (k == n - 1 || column[k] == 0)
            continue;
        double complex inverse = bx_reciprocal(column[k]);
        BX_SHORT_LOOP
        for (int i = k + 1; i < n; i++)
            column[i] = bx_times(column[i], inverse);
        BX_SHORT_LOOP
        for (int j = k + 1; j < n; j++) {
            double complex *target = a + j * n, factor = target[k];
            if (n <= BX_ALWAYS_FULL || factor != 0) {
                BX_SHORT_LOOP
                for (int i = k + 1; i < n; i++)
                    target[i] -= bx_times(factor, column[i]);
            }
        }
    }
}

bool bx_lu_factor_complex(double complex *a, int *pivots, int n) {
    if (n <= DIRECT_ORDER)
        BX_FOR_SMALL_SIZES(n, eliminate_complex, a, pivots);
    else
        LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n, a, n, pivots);
    BX_SHORT_LOOP
    for (int k = 0; k < n; k++)
        if (a[k * n + k] == 0 || !bx_is_finite(a[k * n + k]))
            return false;
    return true;
}

BX_INLINE void solve_transposed_complex(double complex *restrict b, const double complex *lu,
                                        const int *pivots, int n) {
    BX_SHORT_LOOP
    for (int k = 0; k < n; k++) {
        double complex sum = b[k];
        BX_SHORT_LOOP
        for (int i = 0; i < k; i++)
            sum -= bx_times(lu[k * n + i], b[i]);
        b[k] = bx_times(sum, bx_reciprocal(lu[k * n + k]));
    }
    BX_SHORT_LOOP
    for (int k = n - 1; k >= 0; k--) {
        double complex sum = b[k];
        BX_SHORT_LOOP
        for (int i = k + 1; i < n; i++)
            sum -= bx_times(lu[k * n + i], b[i]);
        b[k] = sum;
    }
    BX_SHORT_LOOP
    for (int k = n - 1; k >= 0; k--)
        if (pivots[k] != k + 1)
            BX_SWAP(double complex, b[k], b[pivots[k] - 1]);
}

BX_INLINE void solve_complex(double complex *restrict b, const double complex *lu,
                             const int *pivots, int n) {
    BX_SHORT_LOOP
    for (int k = 0; k < n; k++)
        if (pivots[k] != k + 1)
            BX_SWAP(double complex, b[k], b[pivots[k] - 1]);
    BX_SHORT_LOOP
    for (int k = 0; k < n; k++) {
        double complex x = b[k];
        BX_SHORT_LOOP
        for (int i = k + 1; i < n; i++)
            b[i] -= bx_times(x, lu[k * n + i]);
    }
    BX_SHORT_LOOP
    for (int k = n - 1; k >= 0; k--) {
        double complex x = b[k] = bx_times(b[k], bx_reciprocal(lu[k * n + k]));
        BX_SHORT_LOOP
        for (int i = 0; i < k; i++)
            b[i] -= bx_times(x, lu[k * n + i]);
    }
}

void bx_lu_solve_complex(double complex *b, const double complex *lu, const int *pivots, int n,
                         bool transposed) {
    if (transposed)
        BX_FOR_SMALL_SIZES(n, solve_transposed_complex, b, lu, pivots);
    else
        BX_FOR_SMALL_SIZES(n, solve_complex, b, lu, pivots);
}
