/* Vector 0 is the shift in time. The image of vector k + 1 makes vector k + 1 + BAND, and column k
 * of the band Hessenberg matrix h, whose rows are vectors 1 and on. */
#include "cycles/arnoldi.h"

#include <float.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "cycles/vectors.h"

/* Every mode that keeps this part of its size over a period or the longest lag must be found, to
 * this residual. Smaller ones are listed while they meet the looser one. */
static const double WATCHED_MODULUS = 0.6, WATCHED_RESIDUAL = 1e-9, LISTED_RESIDUAL = 1e-6;
/* The leading one must be found too, unless it is below this. */
static const double NEGLIGIBLE_MODULUS = 1e-3;
/* Two starting vectors, since symmetry makes multipliers double. */
enum { BAND = 2, MOST_VECTORS = BX_MAX_KRYLOV + BAND + 1 };

void bx_arnoldi_clear(bx_arnoldi *arnoldi) {
    bx_room_clear(&arnoldi->basis.room);
    bx_scratch_clear(&arnoldi->hessenberg);
    bx_scratch_clear(&arnoldi->matrix);
    bx_scratch_clear(&arnoldi->eigen);
}

/* Column k has k + BAND + 1 rows. */
static int column_start(int k) {
    return k * (k + 2 * BAND + 1) / 2;
}

static double entry(const bx_arnoldi *a, int row, int column) {
    return row > column + BAND ? 0 : a->hessenberg.data[column_start(column) + row];
}

/* Removes the known vectors from the next one, adding its coordinates in all but the first to h. */
static double orthogonalise(bx_arnoldi *a, double *h) {
    double *v = bx_basis_vector(&a->basis, a->vectors), along[MOST_VECTORS];
    for (int pass = 0; pass < 2; pass++) {
        bx_basis_project(along, &a->basis, a->vectors, v);
        bx_basis_subtract(v, &a->basis, a->vectors, along);
        for (int k = 1; h && k < a->vectors; k++)
            h[k - 1] += along[k];
    }
    a->work += 4.0 * a->vectors * a->march->length;
    return bx_long_normalise(v, a->basis.width * BX_LANES);
}

static bool add_random_vector(bx_arnoldi *a) {
    double *v = bx_basis_add(&a->basis, a->vectors);
    if (!v)
        return false;
    for (int i = 0; i < a->march->length; i++)
        v[i] = bx_random_uniform(&a->random, -1, 1);
    orthogonalise(a, NULL);
    a->vectors++;
    return true;
}

static bool add_column(bx_arnoldi *a) {
    double *v = bx_basis_add(&a->basis, a->vectors);
    if (!v || !BX_RESERVE(a->hessenberg.data, a->hessenberg.capacity, column_start(a->columns + 1)))
        return false;
    double *h = a->hessenberg.data + column_start(a->columns);
    BX_ZERO(h, a->columns + BAND + 1);
    bx_march_run(v, a->march, bx_basis_vector(&a->basis, ++a->columns), NULL, false);
    double size = sqrt(bx_long_dot(v, v, a->basis.width * BX_LANES)), rest = orthogonalise(a, h);
    a->reach = fmax(a->reach, size);
    if (a->vectors == a->march->length)
        return true;
    if (!(rest > 100 * DBL_EPSILON * size))
        return add_random_vector(a);
    h[a->vectors++ - 1] = rest;
    return true;
}

/* The triangle U of h - value I, row by row, with partial pivoting. */
static void triangulate(double complex *u, const bx_arnoldi *a, double complex value) {
    int m = a->columns;
    for (int i = 0; i < m; i++) {
        for (int k = i > BAND ? i - BAND : 0; k < m; k++)
            u[i * m + k] = entry(a, i, k);
        u[i * m + i] -= value;
    }
    for (int k = 0; k < m; k++) {
        double complex *row = u + k * m, *best = row;
        int below = k + BAND < m ? BAND : m - 1 - k;
        for (int i = 1; i <= below; i++)
            best = bx_size(row[i * m + k]) > bx_size(best[k]) ? row + i * m : best;
        for (int j = k; j < m && best != row; j++) {
            double complex kept = row[j];
            row[j] = best[j];
            best[j] = kept;
        }
        if (bx_size(row[k]) < DBL_EPSILON * bx_size(value))
            row[k] = DBL_EPSILON * bx_size(value);
        row[k] = bx_reciprocal(row[k]);
        for (int i = 1; i <= below; i++) {
            double complex factor = bx_times(row[i * m + k], row[k]);
            for (int j = k + 1; j < m; j++)
                row[i * m + j] -= bx_times(factor, row[j]);
        }
    }
}

/* The residual of a Ritz value with its vector, which is U^-1 (1, ..., 1): Wilkinson's inverse
 * iteration. What that leaves within the space is counted in. */
static double ritz_residual(const bx_arnoldi *a, double complex value) {
    int m = a->columns;
    double complex *u = (double complex *)a->matrix.data, y[BX_MAX_KRYLOV];
    triangulate(u, a, value);
    double square = 0, residual = 1;
    for (int k = m - 1; k >= 0; k--) {
        double complex sum = 1;
        for (int j = k + 1; j < m; j++)
            sum -= bx_times(u[k * m + j], y[j]);
        y[k] = bx_times(sum, u[k * m + k]);
        square += creal(y[k]) * creal(y[k]) + cimag(y[k]) * cimag(y[k]);
    }
    for (int row = m; row < a->vectors - 1; row++) {
        double complex sum = 0;
        for (int k = row < BAND ? 0 : row - BAND; k < m; k++)
            sum += entry(a, row, k) * y[k];
        residual += bx_size(sum);
    }
    return isfinite(square) ? residual / sqrt(square) : INFINITY;
}

static int by_modulus(const void *first, const void *second) {
    double a = bx_modulus(*(const double complex *)first);
    double b = bx_modulus(*(const double complex *)second);
    return (a < b) - (a > b);
}

/* Lists the Ritz values down to the first that has not converged. BX_FAILED if that one matters. */
static bx_status list_ritz_values(bx_arnoldi *a, double watched) {
    int m = a->columns;
    double complex ritz[BX_MAX_KRYLOV];
    if (!BX_RESERVE(a->matrix.data, a->matrix.capacity, 2 * m * m + 1))
        return BX_NO_MEMORY;
    for (int k = 0; k < m; k++)
        for (int i = 0; i < m; i++)
            a->matrix.data[k * m + i] = entry(a, i, k);
    a->work += 15.0 * m * m * m;
    BX_TRY(bx_eigen(ritz, NULL, a->matrix.data, m, &a->eigen));
    qsort(ritz, m, sizeof *ritz, by_modulus);
    double largest = m > 0 ? bx_modulus(ritz[0]) : 0;
    double least = fmax(LISTED_RESIDUAL, 1e3 * DBL_EPSILON * largest);
    a->count = 0;
    for (int k = 0; k < m; k++) {
        double modulus = bx_modulus(ritz[k]);
        double allowed = modulus > watched ? WATCHED_RESIDUAL : LISTED_RESIDUAL;
        if (modulus <= fmin(least, watched))
            break;
        bool is_known =
            a->vectors - 1 == m || (k > 0 && ritz[k] == conj(ritz[k - 1]) && cimag(ritz[k]) != 0);
        if (!is_known && !(ritz_residual(a, ritz[k]) <= allowed * fmax(1, modulus)))
            return modulus < watched && (k > 0 || largest < NEGLIGIBLE_MODULUS) ? BX_OK : BX_FAILED;
        if (modulus > least)
            a->values[a->count++] = (bx_polar){log(modulus), ritz[k] / modulus};
    }
    return BX_OK;
}

static bool start(bx_arnoldi *a, bx_march *march) {
    a->march = march;
    a->count = a->columns = 0;
    a->reach = a->work = 0;
    a->random = (bx_random){0};
    bx_basis_restart(&a->basis, march->length);
    if (!bx_basis_add(&a->basis, 0) || !bx_basis_add(&a->basis, 1))
        return false;
    double *shift = bx_basis_vector(&a->basis, 0), *image = bx_basis_vector(&a->basis, 1);
    bx_march_shift(shift, march);
    bx_long_normalise(shift, march->length);
    bx_march_run(image, march, shift, NULL, false);
    a->trivial = bx_long_dot(shift, image, march->length);
    bx_add_multiple(image, -1, shift, march->length);
    a->defect = sqrt(bx_long_dot(image, image, march->length));
    for (a->vectors = 1; a->vectors <= BAND && a->vectors < march->length;)
        if (!add_random_vector(a))
            return false;
    return true;
}

bx_status bx_arnoldi_run(bx_arnoldi *arnoldi, int *dimension, bx_march *march, double most_reach) {
    const bx_collocation *c = march->collocation;
    int most = march->length - 1 < BX_MAX_KRYLOV ? march->length - 1 : BX_MAX_KRYLOV;
    double watched = pow(WATCHED_MODULUS, 1 / fmax(1, -c->earliest / (double)c->mesh->intervals));
    if (!start(arnoldi, march))
        return BX_NO_MEMORY;
    for (;; *dimension += 2 + *dimension / 4) {
        *dimension = *dimension < most ? *dimension : most;
        while (arnoldi->columns < *dimension)
            if (!add_column(arnoldi))
                return BX_NO_MEMORY;
        bx_status status = list_ritz_values(arnoldi, watched);
        if (status != BX_FAILED || arnoldi->columns == most || !(arnoldi->reach < most_reach))
            return status;
    }
}
