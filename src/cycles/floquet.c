#include "cycles/floquet.h"

#include <float.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/exponential.h"
#include "base/random.h"
#include "cycles/vectors.h"

static const double RELIABLE_ERROR = 1e-4, LEAST_MARGIN = 1e-7, MARGIN_PER_ERROR = 10;
/* A larger error still gives the stability, if none is within so many errors of the circle. */
static const double ROUGH_ERROR = 3e-3, ROUGH_MARGIN = 100;
static const double NEAR_ONE = 0.25;
/* A multiplier is written as at most exp of this. */
static const double LARGEST_LOG = 700;
/* Arnoldi's method must find every mode that keeps this part of its size over a period or the
 * longest lag, to this residual. Smaller ones are listed while they meet the looser one. */
static const double WATCHED_MODULUS = 0.6, WATCHED_RESIDUAL = 1e-9, LISTED_RESIDUAL = 1e-6;
/* The leading one must be found too, unless it is below this. */
static const double NEGLIGIBLE_MODULUS = 1e-3;
/* Rounding moves the multipliers of a monodromy by this much of its norm, as it is far from normal.
 */
static const double ROUNDING = 1e-12;
/* Added to a velocity, so that one of 0 has a direction too. */
static const double AT_REST = 1e-150;
/* Two starting vectors, since symmetry makes multipliers double. */
enum { BAND = 2, FIRST_DIMENSION = 10, MAX_DIMENSION = 240, SHRINK_EVERY = 4 };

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
    bx_scratch_clear(&floquet->vectors);
    bx_scratch_clear(&floquet->hessenberg);
    bx_scratch_clear(&floquet->eigen);
    bx_room_clear(&floquet->room);
    free(floquet->values);
    free(floquet->ritz);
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
    bx_lanes image;
    for (int i = 0; i < c->n; i++)
        w[exchanged(i, lead)] =
            c->f[i * c->rows + (group + 1) * BX_DEGREE - 1] * (c->period / c->size[i]);
    w[0] += AT_REST;
    bx_lanes_reflector(w + c->n, &image, w, c->n);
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
                BX_EACH_LANE(l) factors[(l * m + k) * m + i] = map[(k + 1) * n + i + 1][l];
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
        bx_product_eigenvalues(floquet->values, &floquet->product, factors, intervals, m);
    for (int j = 0; j < intervals; j++)
        gains[j] = m > 0 ? fabs(factors[j * m * m]) : 1;
    bx_log_many(gains, gains, padded);
    floquet->gains = gains;
    multipliers->error = status == BX_OK ? fabs(multipliers->trivial - 1) : INFINITY;
    keep_leading(multipliers, floquet->values, status == BX_OK ? m : 0);
    mend_smallest(multipliers->values, multipliers->count, liouville(collocation));
    return status != BX_NO_MEMORY;
}

/* Band Arnoldi at right angles to the shift in time, which is vector 0. The image of vector k + 1
 * makes vector k + 1 + BAND, and column k of h, which is (MAX_DIMENSION + BAND) long. */
typedef struct {
    bx_floquet *floquet;
    bx_march *march;
    int length, vectors, columns;
    double watched; /* modulus */
    double reach;   /* the longest image of a unit vector */
    bx_random random;
} arnoldi;

enum { H_ROWS = MAX_DIMENSION + BAND };

/* Removes the known vectors from the new one, adding its coordinates in all but the first to h. */
static double orthogonalise(arnoldi *a, double *h) {
    double *basis = a->floquet->vectors.data, *v = basis + (size_t)a->vectors * a->length;
    for (int pass = 0; pass < 2; pass++) {
        for (int k = 0; k < a->vectors; k++) {
            double along = bx_inner(basis + (size_t)k * a->length, v, a->length);
            bx_add_multiple(v, -along, basis + (size_t)k * a->length, a->length);
            if (h && k > 0)
                h[k - 1] += along;
        }
    }
    a->floquet->work += 4.0 * a->vectors * a->length;
    return bx_normalise(v, a->length);
}

static void add_random_vector(arnoldi *a) {
    double *v = a->floquet->vectors.data + (size_t)a->vectors * a->length;
    for (int i = 0; i < a->length; i++)
        v[i] = bx_random_uniform(&a->random, -1, 1);
    orthogonalise(a, NULL);
    a->vectors++;
}

static void add_column(arnoldi *a) {
    double *basis = a->floquet->vectors.data, *v = basis + (size_t)a->vectors * a->length;
    double *h = a->floquet->hessenberg.data + a->columns * H_ROWS;
    BX_ZERO(h, H_ROWS);
    bx_march_run(v, a->march, basis + (size_t)++a->columns * a->length, NULL, false);
    double size = sqrt(bx_inner(v, v, a->length)), rest = orthogonalise(a, h);
    a->reach = fmax(a->reach, size);
    if (a->vectors == a->length)
        return;
    if (rest > 100 * DBL_EPSILON * size)
        h[a->vectors++ - 1] = rest;
    else
        add_random_vector(a);
}

static double ritz_residual(const arnoldi *a, const double complex *vector) {
    const double *h = a->floquet->hessenberg.data;
    double residual = 0;
    for (int row = a->columns; row < a->vectors - 1; row++) {
        double complex sum = 0;
        for (int k = row < BAND ? 0 : row - BAND; k < a->columns; k++)
            sum += h[k * H_ROWS + row] * vector[k];
        residual += bx_size(sum);
    }
    return residual;
}

/* Lists the Ritz values down to the first that has not converged. BX_FAILED if that one matters. */
static bx_status list_ritz_values(int *count, arnoldi *a) {
    bx_floquet *floquet = a->floquet;
    int m = a->columns;
    double *square = floquet->hessenberg.data + m * H_ROWS, largest = 0, doubtful = -1;
    for (int k = 0; k < m; k++)
        BX_COPY(square + k * m, floquet->hessenberg.data + k * H_ROWS, m);
    bool whole = a->vectors - 1 == m;
    floquet->work += 15.0 * m * m * m;
    BX_TRY(bx_eigen(floquet->ritz, whole ? NULL : floquet->ritz + m, square, m, &floquet->eigen));
    for (int k = 0; k < m; k++)
        largest = fmax(largest, bx_modulus(floquet->ritz[k]));
    for (int k = 0; k < m && !whole; k++) {
        double modulus = bx_modulus(floquet->ritz[k]);
        double allowed = modulus > a->watched ? WATCHED_RESIDUAL : LISTED_RESIDUAL;
        if (ritz_residual(a, floquet->ritz + (k + 1) * m) > allowed * fmax(1, modulus))
            doubtful = fmax(doubtful, modulus);
    }
    *count = 0;
    for (int k = 0; k < m; k++) {
        double modulus = bx_modulus(floquet->ritz[k]);
        if (modulus > doubtful && modulus > fmax(LISTED_RESIDUAL, 1e3 * DBL_EPSILON * largest))
            floquet->values[(*count)++] = (bx_polar){log(modulus), floquet->ritz[k] / modulus};
    }
    bool has_leader = doubtful < largest || largest < NEGLIGIBLE_MODULUS;
    return doubtful < a->watched && has_leader ? BX_OK : BX_FAILED;
}

static bool reserve_krylov(bx_floquet *floquet, int length, int dimension) {
    return BX_RESERVE(floquet->vectors.data, floquet->vectors.capacity,
                      (dimension + BAND + 2) * length) &&
           BX_RESERVE(floquet->hessenberg.data, floquet->hessenberg.capacity,
                      dimension * (H_ROWS + dimension) + 1) &&
           BX_RESERVE(floquet->ritz, floquet->ritz_capacity, dimension * (dimension + 1) + 1) &&
           BX_RESERVE(floquet->values, floquet->value_capacity, dimension + 1);
}

/* Returns how far the shift in time is from returning to itself. */
static double start_arnoldi(bx_multipliers *multipliers, arnoldi *a) {
    double *shift = a->floquet->vectors.data, *image = shift + a->length;
    bx_march_shift(shift, a->march);
    bx_normalise(shift, a->length);
    bx_march_run(image, a->march, shift, NULL, false);
    multipliers->trivial = bx_inner(shift, image, a->length);
    bx_add_multiple(image, -1, shift, a->length);
    double defect = bx_normalise(image, a->length);
    for (a->vectors = 1; a->vectors <= BAND && a->vectors < a->length;)
        add_random_vector(a);
    return defect;
}

bool bx_floquet_of_monodromy(bx_multipliers *multipliers, bx_floquet *floquet, bx_march *march) {
    arnoldi a = {.floquet = floquet, .march = march, .length = march->length};
    int most = a.length - 1 < MAX_DIMENSION ? a.length - 1 : MAX_DIMENSION, count = 0;
    int dimension = floquet->dimension > FIRST_DIMENSION ? floquet->dimension : FIRST_DIMENSION;
    const bx_collocation *c = march->collocation;
    a.watched = pow(WATCHED_MODULUS, 1 / fmax(1, -c->earliest / (double)c->mesh->intervals));
    if (++floquet->calls % SHRINK_EVERY == 0 && dimension > 2 * FIRST_DIMENSION)
        dimension -= dimension / 5;
    double defect = 0;
    bx_status status = BX_FAILED;
    for (; status == BX_FAILED &&
           (a.vectors == 0 || (a.columns < most && ROUNDING * a.reach < ROUGH_ERROR));
         dimension += 2 + dimension / 4) {
        floquet->dimension = dimension < most ? dimension : most;
        if (!reserve_krylov(floquet, a.length, floquet->dimension))
            return false;
        if (a.vectors == 0)
            defect = start_arnoldi(multipliers, &a);
        while (a.columns < floquet->dimension)
            add_column(&a);
        status = list_ritz_values(&count, &a);
    }
    double largest = 1;
    for (int k = 0; k < count; k++)
        largest = fmax(largest, exp(floquet->values[k].log_modulus));
    /* An error in the shift grows with the most unstable mode, and stays in that mode. */
    multipliers->error =
        status == BX_OK ? defect / largest + ROUNDING * fmax(largest, a.reach) : INFINITY;
    multipliers->surely_unstable = 0;
    for (int k = 0; k < count && defect < RELIABLE_ERROR * largest; k++)
        multipliers->surely_unstable +=
            exp(floquet->values[k].log_modulus) > fmax(2, RELIABLE_ERROR * fmax(largest, a.reach));
    keep_leading(multipliers, floquet->values, count);
    if (status == BX_OK)
        multipliers->count = bx_multipliers_above(
            multipliers, log(fmin(MARGIN_PER_ERROR * multipliers->error, ROUGH_ERROR)));
    return status != BX_NO_MEMORY;
}
