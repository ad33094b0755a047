#include "cycles/product.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "cycles/vectors.h"

/* After these laps, neighbours in a block are within about 1e4 of each other. */
enum { LAPS = 4 };
static const double NEGLIGIBLE = 1e-14;

void bx_product_clear(bx_product *product) {
    bx_scratch_clear(&product->matrices);
    bx_scratch_clear(&product->eigen);
    free(product->values);
    *product = (bx_product){0};
}

/* Makes a factor triangular from the left, and passes the reflections on to the next one. */
static void triangulate(double *factor, double *next, int n) {
    for (int k = 0; k + 1 < n; k++) {
        double *w = factor + k * n + k, tau = bx_reflector(w, n - k);
        for (int other = k + 1; other < n; other++)
            bx_reflect(factor + other * n + k, 1, w, tau, n - k);
        for (int row = 0; row < n; row++)
            bx_reflect(next + k * n + row, n, w, tau, n - k);
        BX_ZERO(w + 1, n - k - 1);
    }
}

/* out = a[first.., first..] b, on a block of the given size; a is n by n. */
static void multiply(double *out, const double *a, const double *b, int n, int first, int size) {
    BX_ZERO(out, size * size);
    for (int column = 0; column < size; column++)
        for (int k = 0; k < size; k++)
            bx_add_multiple(out + column * size, b[column * size + k], a + (first + k) * n + first,
                            size);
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
        multiply(next, j < count ? factors + (size_t)j * n * n : turn, block, n, first, size);
        log_scale += log(bx_normalise(next, size * size));
        BX_COPY(block, next, size * size);
    }
    BX_TRY(bx_eigen(product->values, NULL, block, size, &product->eigen));
    for (int k = 0; k < size; k++) {
        double modulus = bx_modulus(product->values[k]);
        values[k] =
            (bx_polar){log_scale + log(modulus), modulus > 0 ? product->values[k] / modulus : 1};
    }
    return BX_OK;
}

bx_status bx_product_eigenvalues(bx_polar *values, bx_product *product, double *factors, int count,
                                 int n) {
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
        for (int j = 0; j < count; j++) {
            double *factor = factors + (size_t)j * n * n;
            triangulate(factor, j + 1 < count ? factor + n * n : turn, n);
        }
        int first = 0;
        while (first < n && block_end(turn, n, first) == first + 1)
            first++;
        if (first == n)
            break;
    }
    for (int first = 0, end = 0; first < n; first = end) {
        end = block_end(turn, n, first);
        BX_TRY(block_eigenvalues(values + first, product, factors, count, n, first, end - first));
    }
    return BX_OK;
}
