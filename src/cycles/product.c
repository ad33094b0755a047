#include "cycles/product.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "cycles/vectors.h"

/* After these laps, neighbours in a block are within about 1e4 of each other. */
enum { LAPS = 4 };
static const double NEGLIGIBLE = 1e-14;
/* Running products stay within this of 1, so that their squares cannot overflow. */
static const double RANGE = 1e30;

void bx_product_clear(bx_product *product) {
    bx_scratch_clear(&product->matrices);
    bx_scratch_clear(&product->eigen);
    free(product->values);
    *product = (bx_product){0};
}

/* Makes a factor triangular from the left, and passes the reflections on to the next one. */
BX_INLINE void triangulate(double *restrict factor, double *restrict next, int n) {
    BX_SHORT_LOOP
    for (int k = 0; k < n - 1; k++) {
        double *w = factor + k * n + k, tau = bx_reflector(w, n - k);
        BX_SHORT_LOOP
        for (int other = k + 1; other < n; other++)
            bx_reflect(factor + other * n + k, 1, w, tau, n - k);
        BX_SHORT_LOOP
        for (int row = 0; row < n; row++)
            bx_reflect(next + k * n + row, n, w, tau, n - k);
        for (int i = 1; i < n - k; i++)
            w[i] = 0;
    }
}

BX_INLINE void run_lap(double *factors, double *turn, int count, int n) {
    for (int j = 0; j < count; j++, factors += n * n)
        triangulate(factors, j + 1 < count ? factors + n * n : turn, n);
}

/* out = a[first.., first..] b, on a block of the given size; a is n by n. Returns the sum of the
 * magnitudes in it. */
static double multiply(double *restrict out, const double *a, const double *b, int n, int first,
                       int size) {
    double total = 0;
    for (int column = 0; column < size; column++) {
        for (int row = 0; row < size; row++) {
            double sum = 0;
            for (int k = 0; k < size; k++)
                sum += a[(first + k) * n + first + row] * b[column * size + k];
            out[column * size + row] = sum;
            total += fabs(sum);
        }
    }
    return total;
}

/* Divides some numbers by their size when that strays far from 1, and adds to their logarithm. */
BX_INLINE void keep_in_range(double *values, int count, double size, double *log_scale) {
    if ((size > 1 / RANGE && size < RANGE) || size == 0)
        return;
    *log_scale += log(size);
    for (int k = 0; k < count; k++)
        values[k] /= size;
}

static void set_identity(double *a, int n) {
    BX_ZERO(a, n * n);
    for (int i = 0; i < n; i++)
        a[i * n + i] = 1;
}

/* The end of the diagonal block of the orthogonal `turn` that begins at `first`. */
static int block_end(const double *turn, int n, int first) {
    int end = first + 1;
    for (int column = first; column < end; column++)
        for (int row = end; row < n; row++)
            if (fabs(turn[column * n + row]) > NEGLIGIBLE)
                end = row + 1;
    return end;
}

static bx_status block_eigenvalues(bx_polar *values, bx_product *product, const double *factors,
                                   int count, int n, int first, int size) {
    double *turn = product->matrices.data, *block = turn + n * n, *next = block + n * n;
    double log_scale = 0;
    set_identity(block, size);
    for (int j = 0; j <= count; j++) {
        const double *factor = j < count ? factors + (size_t)j * n * n : turn;
        double *kept = block, total = multiply(next, factor, block, n, first, size);
        keep_in_range(next, size * size, total, &log_scale);
        block = next;
        next = kept;
    }
    BX_TRY(bx_eigen(product->values, NULL, block, size, &product->eigen));
    for (int k = 0; k < size; k++) {
        double modulus = bx_modulus(product->values[k]);
        values[k] =
            (bx_polar){log_scale + log(modulus), modulus > 0 ? product->values[k] / modulus : 1};
    }
    return BX_OK;
}

/* The product of 2 by 2 factors, each column and the determinant on a scale of its own. */
typedef struct {
    double columns[2][2], determinant;
    double log_scales[3];
} plane;

BX_INLINE void apply_in_plane(double *v, const double *factor) {
    double first = factor[0] * v[0] + factor[2] * v[1];
    v[1] = factor[1] * v[0] + factor[3] * v[1];
    v[0] = first;
}

static plane multiply_in_plane(const double *factors, int count) {
    plane p = {{{1, 0}, {0, 1}}, 1, {0}};
    for (const double *f = factors; f < factors + 4 * count; f += 4) {
        BX_UNROLLED
        for (int k = 0; k < 2; k++) {
            apply_in_plane(p.columns[k], f);
            keep_in_range(p.columns[k], 2, fabs(p.columns[k][0]) + fabs(p.columns[k][1]),
                          p.log_scales + k);
        }
        p.determinant *= f[0] * f[3] - f[1] * f[2];
        keep_in_range(&p.determinant, 1, fabs(p.determinant), p.log_scales + 2);
    }
    return p;
}

/* Along the first axis after some laps, as in the general case. */
static void find_plane_gains(double *gains, const double *factors, int count, const plane *p,
                             const double *whole) {
    double v[2] = {p->columns[0][0], p->columns[0][1]}, unused = 0;
    for (int lap = 2; lap < LAPS; lap++) {
        double image[2] = {v[0], v[1]};
        apply_in_plane(image, whole);
        if (bx_long_normalise(image, 2) > 0)
            BX_COPY(v, image, 2);
    }
    for (int j = 0; j < count; j++) {
        keep_in_range(v, 2, fabs(v[0]) + fabs(v[1]), &unused);
        double before = v[0] * v[0] + v[1] * v[1];
        apply_in_plane(v, factors + 4 * j);
        gains[j] = sqrt((v[0] * v[0] + v[1] * v[1]) / before);
    }
}

/* The trace and the determinant are as accurate as the factors allow, and give both eigenvalues. */
static bx_status plane_eigenvalues(bx_polar *values, double *gains, const double *factors,
                                   int count) {
    plane p = multiply_in_plane(factors, count);
    double log_scale = bx_larger(p.log_scales[0], p.log_scales[1]), a[4];
    for (int k = 0; k < 2; k++) {
        double scale = exp(p.log_scales[k] - log_scale);
        a[2 * k] = scale * p.columns[k][0];
        a[2 * k + 1] = scale * p.columns[k][1];
    }
    double log_product = log(fabs(p.determinant)) + p.log_scales[2];
    double product = copysign(exp(log_product - 2 * log_scale), p.determinant);
    double mean = (a[0] + a[3]) / 2, gap = (a[0] - a[3]) / 2, cross = a[1] * a[2];
    /* Of the two forms of the discriminant, that with the smaller terms. */
    double square = gap * gap + fabs(cross) < mean * mean + fabs(product) ? gap * gap + cross
                                                                          : mean * mean - product;
    if (!isfinite(square))
        return BX_FAILED;
    if (square < 0) {
        double complex upper = bx_complex(mean, sqrt(-square)) / sqrt(mean * mean - square);
        values[0] = (bx_polar){log_product / 2, upper};
        values[1] = (bx_polar){log_product / 2, conj(upper)};
    } else {
        double larger = fabs(mean) + sqrt(square), sign = copysign(1, mean);
        values[0] = (bx_polar){log(larger) + log_scale, sign};
        values[1] = (bx_polar){larger > 0 ? log_product - values[0].log_modulus : -INFINITY,
                               sign * copysign(1, p.determinant)};
    }
    find_plane_gains(gains, factors, count, &p, a);
    return BX_OK;
}

bx_status bx_product_eigenvalues(bx_polar *values, double *gains, bx_product *product,
                                 double *factors, int count, int n) {
    if (n == 2)
        return plane_eigenvalues(values, gains, factors, count);
    if (!BX_RESERVE(product->matrices.data, product->matrices.capacity, 3 * n * n + 1) ||
        !BX_RESERVE(product->values, product->value_capacity, n + 1))
        return BX_NO_MEMORY;
    /* The product is always similar to turn * factors[count - 1] ... factors[0]. */
    double *turn = product->matrices.data, *spare = turn + n * n;
    set_identity(turn, n);
    for (int lap = 0; lap < LAPS && n > 1; lap++) {
        multiply(spare, factors, turn, n, 0, n);
        BX_COPY(factors, spare, n * n);
        set_identity(turn, n);
        if (n == 3)
            run_lap(factors, turn, count, 3);
        else
            run_lap(factors, turn, count, n);
        int first = 0;
        while (first < n && block_end(turn, n, first) == first + 1)
            first++;
        if (first == n)
            break;
    }
    for (int j = 0; j < count; j++)
        gains[j] = n > 0 ? fabs(factors[(size_t)j * n * n]) : 1;
    for (int first = 0, end = 0; first < n; first = end) {
        end = block_end(turn, n, first);
        BX_TRY(block_eigenvalues(values + first, product, factors, count, n, first, end - first));
    }
    return BX_OK;
}
