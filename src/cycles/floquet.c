#include "cycles/floquet.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/exponential.h"

static const double RELIABLE_ERROR = 1e-4, LEAST_MARGIN = 1e-7, MARGIN_PER_ERROR = 10;
/* A larger error still gives the stability, if none is within so many errors of the circle. */
static const double ROUGH_ERROR = 3e-3, ROUGH_MARGIN = 100;
static const double NEAR_ONE = 0.25;
/* A multiplier is written as at most exp of this. */
static const double LARGEST_LOG = 700;
/* Rounding moves the multipliers of a monodromy by this much of its norm, as it is far from normal.
 */
static const double ROUNDING = 1e-12;
/* Added to a velocity, so that one of 0 has a direction too. */
static const double AT_REST = 1e-150;
enum { FIRST_DIMENSION = 10, SHRINK_EVERY = 4 };

bool bx_multipliers_clear_by(const bx_multipliers *multipliers, double log_modulus) {
    return bx_multipliers_above(multipliers, -log_modulus) ==
           bx_multipliers_above(multipliers, log_modulus);
}

bool bx_multipliers_reliable(const bx_multipliers *multipliers) {
    double error = multipliers->error;
    return error <= RELIABLE_ERROR ||
           (error <= ROUGH_ERROR && bx_multipliers_clear_by(multipliers, ROUGH_MARGIN * error));
}

double bx_multipliers_margin(const bx_multipliers *multipliers) {
    return fmax(LEAST_MARGIN, MARGIN_PER_ERROR * multipliers->error);
}

int bx_multipliers_above(const bx_multipliers *multipliers, double level) {
    int count = 0;
    while (count < multipliers->count && multipliers->values[count].log_modulus > level)
        count++;
    return count;
}

bool bx_multipliers_neutral(const bx_multipliers *multipliers) {
    return !bx_multipliers_clear_by(multipliers, bx_multipliers_margin(multipliers));
}

double bx_multipliers_log_modulus(const bx_multipliers *multipliers, int rank) {
    return rank < multipliers->count ? multipliers->values[rank].log_modulus : -INFINITY;
}

bool bx_multipliers_near_one(const bx_multipliers *multipliers) {
    for (int k = 0; k < multipliers->count; k++) {
        bx_polar value = multipliers->values[k];
        if (fabs(value.log_modulus) < NEAR_ONE && creal(value.direction) > 1 - NEAR_ONE / 4)
            return true;
    }
    return false;
}

double bx_multipliers_gap_to_one(const bx_multipliers *multipliers) {
    double gap = INFINITY;
    for (const bx_polar *v = multipliers->values; v < multipliers->values + multipliers->count; v++)
        gap = fmin(gap, fabs(v->log_modulus) + bx_modulus(v->direction - 1));
    return gap;
}

void bx_multipliers_list(double complex *list, const bx_multipliers *multipliers) {
    int place = bx_multipliers_above(multipliers, bx_multipliers_margin(multipliers));
    list[place] = multipliers->trivial;
    for (int k = 0; k < multipliers->count; k++) {
        bx_polar value = multipliers->values[k];
        list[k + (k >= place)] = exp(fmin(value.log_modulus, LARGEST_LOG)) * value.direction;
    }
}

void bx_floquet_clear(bx_floquet *floquet) {
    bx_product_clear(&floquet->product);
    bx_arnoldi_clear(&floquet->arnoldi);
    bx_room_clear(&floquet->room);
    free(floquet->values);
    *floquet = (bx_floquet){0};
}

static int by_modulus(const void *first, const void *second) {
    const bx_polar *a = first, *b = second;
    if (a->log_modulus != b->log_modulus)
        return a->log_modulus > b->log_modulus ? -1 : 1;
    return (cimag(a->direction) < cimag(b->direction)) -
           (cimag(a->direction) > cimag(b->direction));
}

static void keep_leading(bx_multipliers *multipliers, bx_polar *values, int count) {
    qsort(values, count, sizeof *values, by_modulus);
    multipliers->count = count < BX_MAX_MULTIPLIERS ? count : BX_MAX_MULTIPLIERS;
    BX_COPY(multipliers->values, values, multipliers->count);
    if (isnan(multipliers->error) ||
        (count > BX_MAX_MULTIPLIERS && values[BX_MAX_MULTIPLIERS].log_modulus > -RELIABLE_ERROR))
        multipliers->error = INFINITY;
}

/* The first variable that moves goes first, so that no reflection mixes in those that do not. */
static int first_moving(const bx_collocation *c) {
    int i = 0;
    while (i + 1 < c->n && c->dormant[i])
        i++;
    return i;
}

static int exchanged(int i, int lead) {
    return i == 0 ? lead : i == lead ? 0 : i;
}

/* The reflections that take the velocity at the right ends of a group's intervals to the first
 * axis, as n vectors and tau. Variables 0 and `lead` change places. */
BX_INLINE void find_flow_reflectors(bx_lanes *w, const bx_collocation *c, int group, int lead) {
    for (int i = 0; i < c->n; i++)
        w[exchanged(i, lead)] =
            c->f[i * c->rows + (group + 1) * BX_DEGREE - 1] * (c->period / c->size[i]);
    w[0] += AT_REST;
    bx_lanes_reflector(w + c->n, w, c->n);
}

/* In axes of which the first is along the flow, each map is block triangular. Gives its first entry
 * in `along`, and its block across the flow in `factors`. `work` has room for (n + 1) (n + 3). */
BX_FOR_EACH_PROCESSOR static void split_maps(double *along, double *factors, bx_lanes *work,
                                             const bx_collocation *c,
                                             const bx_condensed *condensed) {
    int n = c->n, m = n - 1, lead = first_moving(c);
    bx_lanes *before = work, *start = before + n + 1, *end = start + n + 1, *map = end + n + 1;
    find_flow_reflectors(end, c, c->groups - 1, lead);
    for (int g = 0; g < c->groups; g++, factors += BX_LANES * m * m) {
        for (int i = 0; i <= n; i++)
            before[i] = end[i];
        find_flow_reflectors(end, c, g, lead);
        for (int i = 0; i <= n; i++)
            start[i] = BX_LANES_BEFORE(before[i], end[i]);
        for (int k = 0; k < n; k++) {
            for (int i = 0; i < n; i++)
                map[k * n + i] =
                    *bx_condensed_map(condensed, n, g, exchanged(i, lead), exchanged(k, lead));
            bx_lanes_reflect(map + k * n, 1, end, end + n, n);
        }
        for (int i = 0; i < n; i++)
            bx_lanes_reflect(map + i, n, start, start + n, n);
        BX_LANES_AT(along + g * BX_LANES) = map[0];
        for (int k = 0; k < m; k++)
            for (int i = 0; i < m; i++)
                BX_EACH_LANE (l)
                    factors[(l * m + k) * m + i] = map[(k + 1) * n + i + 1][l];
    }
}

/* The integral of the Jacobian's trace: the logarithm of the product of all multipliers. */
BX_FOR_EACH_PROCESSOR static double liouville(const bx_collocation *c) {
    bx_lanes sum = {0};
    for (int e = 0; e < c->pattern->count; e++) {
        for (int g = 0; c->pattern->row[e] == c->pattern->column[e] && g < c->groups; g++) {
            const bx_lanes *entries = c->entries + e * c->rows + g * BX_DEGREE;
            bx_lanes mean = {0};
            BX_EACH_POINT(at) mean += bx_radau_weights[at] * entries[at];
            sum += c->widths[g] * mean;
        }
    }
    return bx_lanes_sum(&sum);
}

/* Intervals too long for the fastest decay damp it less than they should, and may turn its sign.
 * Liouville's formula gives the smallest multiplier from the others. */
static void mend_smallest(bx_polar *values, int count, double log_product) {
    if (count == 0 || cimag(values[count - 1].direction) != 0 ||
        (count > 1 && values[count - 1].log_modulus > log(RELIABLE_ERROR)))
        return;
    double sign = 1;
    for (int k = 0; k + 1 < count; k++) {
        log_product -= values[k].log_modulus;
        sign *= creal(values[k].direction) < 0 ? -1 : 1;
    }
    if (count == 1 || log_product < values[count - 2].log_modulus)
        values[count - 1] = (bx_polar){log_product, sign};
}

bool bx_floquet_of_maps(bx_multipliers *multipliers, bx_floquet *floquet,
                        const bx_collocation *collocation, const bx_condensed *condensed) {
    int n = collocation->n, m = n - 1, intervals = collocation->mesh->intervals;
    int padded = collocation->groups * BX_LANES;
    double *gains = NULL, *factors = NULL;
    bx_lanes *work = NULL;
    const bx_part parts[] = {BX_PART(work, (n + 1) * (n + 3)), BX_PART(gains, padded),
                             BX_PART(factors, padded * m * m)};
    if (!bx_room_divide(&floquet->room, parts, BX_COUNT(parts)) ||
        !BX_RESERVE(floquet->values, floquet->value_capacity, n))
        return false;
    split_maps(gains, factors, work, collocation, condensed);
    multipliers->trivial = 1;
    multipliers->surely_unstable = 0;
    for (int j = 0; j < intervals; j++)
        multipliers->trivial *= gains[j];
    floquet->work += 8.0 * intervals * m * m * m;
    bx_status status =
        bx_product_eigenvalues(floquet->values, gains, &floquet->product, factors, intervals, m);
    bx_log_many(gains, gains, padded);
    floquet->gains = gains;
    multipliers->error = status == BX_OK ? fabs(multipliers->trivial - 1) : INFINITY;
    keep_leading(multipliers, floquet->values, status == BX_OK ? m : 0);
    mend_smallest(multipliers->values, multipliers->count, liouville(collocation));
    return status != BX_NO_MEMORY;
}

bool bx_floquet_of_monodromy(bx_multipliers *multipliers, bx_floquet *floquet, bx_march *march) {
    bx_arnoldi *a = &floquet->arnoldi;
    if (++floquet->calls % SHRINK_EVERY == 0 && floquet->dimension > 2 * FIRST_DIMENSION)
        floquet->dimension -= floquet->dimension / 5;
    if (floquet->dimension < FIRST_DIMENSION)
        floquet->dimension = FIRST_DIMENSION;
    bx_status status = bx_arnoldi_run(a, &floquet->dimension, march, ROUGH_ERROR / ROUNDING);
    if (status == BX_NO_MEMORY)
        return false;
    floquet->work += a->work;
    multipliers->trivial = a->trivial;
    double largest = a->count > 0 ? fmax(1, exp(a->values[0].log_modulus)) : 1;
    /* An error in the shift grows with the most unstable mode, and stays in that mode. */
    multipliers->error =
        status == BX_OK ? a->defect / largest + ROUNDING * fmax(largest, a->reach) : INFINITY;
    multipliers->surely_unstable = 0;
    for (int k = 0; k < a->count && a->defect < RELIABLE_ERROR * largest; k++)
        multipliers->surely_unstable +=
            exp(a->values[k].log_modulus) > fmax(2, RELIABLE_ERROR * fmax(largest, a->reach));
    keep_leading(multipliers, a->values, a->count);
    if (status == BX_OK)
        multipliers->count = bx_multipliers_above(
            multipliers, log(fmin(MARGIN_PER_ERROR * multipliers->error, ROUGH_ERROR)));
    return true;
}
