#include "models/jets/series.h"

#include "base/arithmetic.h"

static int degree_of(const bx_series_ring *ring, const int *powers) {
    int degree = 0;
    for (int k = 0; k < ring->variables; k++)
        degree += powers[k];
    return degree;
}

/* The number of monomials of at most this degree: C(degree + variables, variables). */
static int count_up_to(int degree, int variables) {
    int count = degree >= 0;
    for (int k = 1; k <= variables; k++)
        count = count * (degree + k) / k;
    return count;
}

/* Within a degree, monomials are ordered by their degree in all variables but the first, and so on.
 */
int bx_series_index(const bx_series_ring *ring, const int *powers) {
    int left = degree_of(ring, powers), index = 0;
    if (left > ring->degree)
        return -1;
    for (int k = 0; k < ring->variables; k++) {
        if (powers[k] < 0)
            return -1;
        index += count_up_to(left - 1, ring->variables - k);
        left -= powers[k];
    }
    return index;
}

static void list_monomials(bx_series_ring *ring) {
    int powers[BX_JETS_MAX_VARIABLES] = {0};
    for (int carry = 0; carry < ring->variables;) {
        BX_COPY(ring->powers[bx_series_index(ring, powers)], powers, BX_JETS_MAX_VARIABLES);
        for (carry = 0; carry < ring->variables; powers[carry++] = 0) {
            powers[carry]++;
            if (degree_of(ring, powers) <= ring->degree)
                break;
        }
    }
}

void bx_series_ring_init(bx_series_ring *ring, bx_arena *arena, int variables, int degree) {
    int size = count_up_to(degree, variables);
    *ring = (bx_series_ring){variables,
                             degree,
                             size,
                             bx_arena_alloc(arena, (size_t)size, sizeof *ring->powers),
                             BX_NEW(arena, int, size),
                             BX_NEW(arena, int, size *size)};
    if (arena->failed)
        return;
    list_monomials(ring);
    for (int i = 0; i < size; i++) {
        ring->partners[i] = count_up_to(degree - degree_of(ring, ring->powers[i]), variables);
        for (int j = 0; j < ring->partners[i]; j++) {
            int sum[BX_JETS_MAX_VARIABLES];
            for (int k = 0; k < BX_JETS_MAX_VARIABLES; k++)
                sum[k] = ring->powers[i][k] + ring->powers[j][k];
            ring->product[i * size + j] = bx_series_index(ring, sum);
        }
    }
}

static double complex shifted(double complex z, double exponent) {
    return bx_complex(bx_wide_value((bx_wide){creal(z), exponent}),
                      bx_wide_value((bx_wide){cimag(z), exponent}));
}

double complex bx_coefficient_value(bx_coefficient c) {
    return shifted(c.digits, c.exponent);
}

static void add_unlike(bx_coefficient *to, double complex digits, double exponent) {
    double top = to->digits == 0 ? exponent : fmax(to->exponent, exponent);
    digits = shifted(to->digits, to->exponent - top) + shifted(digits, exponent - top);
    bx_wide size = bx_wide_make(bx_size(digits), top);
    *to = (bx_coefficient){shifted(digits, top - size.exponent), size.exponent};
}

static inline void add(bx_coefficient *to, double complex digits, double exponent) {
    if (exponent == 0 && to->exponent == 0 && bx_wide_is_ordinary(bx_size(digits)))
        to->digits += digits;
    else
        add_unlike(to, digits, exponent);
}

void bx_series_add_multiple(bx_coefficient *to, const bx_series_ring *ring, bx_wide factor,
                            const bx_coefficient *a) {
    for (int i = 1; i < ring->size && factor.digits != 0; i++)
        if (a[i].digits != 0)
            add(&to[i], factor.digits * a[i].digits, factor.exponent + a[i].exponent);
}

void bx_series_add_product(bx_coefficient *to, const bx_series_ring *ring, const bx_coefficient *a,
                           const bx_coefficient *b) {
    for (int i = 1; i < ring->size; i++) {
        const int *product = ring->product + i * ring->size;
        for (int j = 1; j < ring->partners[i] && a[i].digits != 0; j++)
            if (b[j].digits != 0)
                add(&to[product[j]], bx_times(a[i].digits, b[j].digits),
                    a[i].exponent + b[j].exponent);
    }
}
