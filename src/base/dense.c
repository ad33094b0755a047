#include "base/dense.h"

#include <lapacke.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/small_eigen.h"
#include "base/vector.h"

/* Room for LAPACK's blocked algorithms, for each row or column. */
enum { WORK_PER_ROW = 40 };

/* Beyond this, the number of entries no longer fits LAPACK's integers with room to spare. */
enum { LARGEST_ORDER = 30000 };

void bx_scratch_clear(bx_scratch *scratch) {
    free(scratch->data);
    *scratch = (bx_scratch){0};
}

/* LAPACK stores a pair of vectors as its real and imaginary parts, in neighbouring columns. */
static void unpack_vectors(double complex *right, const double *packed, const double *im, int n) {
    for (int j = 0; j < n; j++) {
        const double *real_part = packed + (im[j] < 0 ? j - 1 : j) * n;
        for (int i = 0; i < n; i++)
            right[j * n + i] =
                bx_complex(real_part[i], im[j] == 0 ? 0 : copysign(1, im[j]) * real_part[n + i]);
    }
}

bx_status bx_eigen(double complex *values, double complex *right, double *a, int n,
                   bx_scratch *scratch) {
    if (n > LARGEST_ORDER)
        return BX_NO_MEMORY;
    /* LAPACK may loop for ever, or stop the program, on numbers that are not finite. */
    if (!bx_all_finite(a, n * n))
        return BX_FAILED;
    if (n == 0 || (!right && n <= BX_SMALL_EIGEN_ORDER && bx_small_eigen(values, a, n)))
        return BX_OK;
    int work_size = WORK_PER_ROW * n + (n > 75 ? 8192 : 0), vector_size = right ? n * n : 0;
    if (!BX_RESERVE(scratch->data, scratch->capacity, 2 * n + vector_size + work_size))
        return BX_NO_MEMORY;
    double *re = scratch->data, *im = re + n, *vectors = im + n, *work = vectors + vector_size;
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', right ? 'V' : 'N', n, a, n, re, im, NULL, 1,
                           vectors, n, work, work_size) != 0)
        return BX_FAILED;
    for (int i = 0; i < n; i++)
        values[i] = bx_complex(re[i], im[i]);
    if (right)
        unpack_vectors(right, vectors, im, n);
    return BX_OK;
}
