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

static void list_pairs(bx_series_ring *ring) {
    int count = 0;
    for (int k = 1; k < ring->size; k++) {
        for (int i = 1; i < k; i++) {
            int rest[BX_JETS_MAX_VARIABLES], lowest = 0;
            for (int j = 0; j < BX_JETS_MAX_VARIABLES; j++) {
                rest[j] = ring->powers[k][j] - ring->powers[i][j];
                lowest = rest[j] < lowest ? rest[j] : lowest;
            }
            if (lowest == 0) {
                ring->pairs[count][0] = i;
                ring->pairs[count++][1] = bx_series_index(ring, rest);
            }
        }
        ring->first_pair[k + 1] = count;
    }
}

void bx_series_ring_init(bx_series_ring *ring, bx_arena *arena, int variables, int degree) {
    /* A pair of monomials is one monomial in twice the variables. */
    int size = count_up_to(degree, variables), pairs = count_up_to(degree, 2 * variables);
    *ring = (bx_series_ring){variables,
                             degree,
                             size,
                             bx_arena_alloc(arena, (size_t)size, sizeof *ring->powers),
                             BX_NEW(arena, int, size + 1),
                             bx_arena_alloc(arena, (size_t)pairs, sizeof *ring->pairs)};
    if (arena->failed)
        return;
    list_monomials(ring);
    list_pairs(ring);
}

void bx_series_run(double complex *tails, const bx_series_ring *ring, const bx_tape *tape,
                   const double *factors, int count) {
    ptrdiff_t size = ring->size;
    for (const bx_tape_step *step = tape->steps; step < tape->steps + tape->step_count; step++) {
        double complex *to = tails + step->to * size;
        const double complex *a = tails + step->a * size, *b = tails + step->b * size;
        const double complex *x = tails + step->x * size, *y = tails + step->y * size;
        double f = factors[step->f], g = factors[step->g], h = factors[step->h];
        for (int k = 1; k < count; k++)
            to[k] = f * a[k] + g * b[k];
        for (int k = 1 + ring->variables, pair = 0; step->x && k < count; k++) {
            double complex sum = 0;
            for (; pair < ring->first_pair[k + 1]; pair++)
                sum += bx_times(x[ring->pairs[pair][0]], y[ring->pairs[pair][1]]);
            to[k] += h * sum;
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

static void add(bx_coefficient *to, double complex digits, double exponent) {
    double top = to->digits == 0 ? exponent : fmax(to->exponent, exponent);
    digits = shifted(to->digits, to->exponent - top) + shifted(digits, exponent - top);
    bx_wide size = bx_wide_make(bx_size(digits), top);
    *to = (bx_coefficient){shifted(digits, top - size.exponent), size.exponent};
}

static void add_multiple(bx_coefficient *to, bx_wide factor, bx_coefficient a) {
    if (factor.digits != 0 && a.digits != 0)
        add(to, factor.digits * a.digits, factor.exponent + a.exponent);
}

void bx_series_run_wide(bx_coefficient *tails, const bx_series_ring *ring, const bx_tape *tape,
                        const bx_wide *factors, int count) {
    ptrdiff_t size = ring->size;
    for (const bx_tape_step *step = tape->steps; step < tape->steps + tape->step_count; step++) {
        for (int k = 1, pair = 0; k < count; k++) {
            bx_coefficient product = {0}, sum = {0};
            for (; step->x && pair < ring->first_pair[k + 1]; pair++) {
                bx_coefficient x = tails[step->x * size + ring->pairs[pair][0]];
                bx_coefficient y = tails[step->y * size + ring->pairs[pair][1]];
                if (x.digits != 0 && y.digits != 0)
                    add(&product, bx_times(x.digits, y.digits), x.exponent + y.exponent);
            }
            add_multiple(&sum, factors[step->f], tails[step->a * size + k]);
            add_multiple(&sum, factors[step->g], tails[step->b * size + k]);
            add_multiple(&sum, factors[step->h], product);
            tails[step->to * size + k] = sum;
        }
    }
}
