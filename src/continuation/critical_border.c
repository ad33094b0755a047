#include "continuation/critical_border.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/processor.h"
#include "base/random.h"

/* Each round is a step of inverse iteration for the singular vectors. */
enum { START_ROUNDS = 2 };

static bool is_dynamic(const bx_steady *steady, int i) {
    return !steady->linear.algebraic || !steady->linear.algebraic[i];
}

/* The entries are the pattern's, then the diagonal, b and c. */
bool bx_border_init(bx_border *border, bx_steady *steady) {
    const bx_pattern *pattern = steady->pattern;
    int n = steady->n, slots = 1 + steady->model->lag_count, count = pattern->count + 3 * n;
    *border = (bx_border){.steady = steady};
    bx_arena *arena = &border->arena;
    border->v = BX_NEW(arena, double complex, n + 1);
    border->w = BX_NEW(arena, double complex, n + 1);
    border->b = BX_NEW(arena, double, n);
    border->c = BX_NEW(arena, double, n);
    border->block = BX_NEW(arena, bool, n);
    border->upstream = BX_NEW(arena, bool, n);
    border->values = BX_NEW(arena, double complex, count);
    border->factors = BX_NEW(arena, double complex, slots);
    border->weights = BX_NEW(arena, double, 2 * pattern->count);
    border->gradient = BX_NEW(arena, double, slots *n);
    border->side = BX_NEW(arena, double, n + 1);
    int *row = BX_NEW(arena, int, count), *column = BX_NEW(arena, int, count);
    if (arena->failed)
        return false;
    BX_COPY(row, pattern->row, pattern->count);
    BX_COPY(column, pattern->column, pattern->count);
    for (int i = 0, e = pattern->count; i < n; i++, e += 3) {
        row[e] = column[e] = row[e + 1] = column[e + 2] = i;
        column[e + 1] = row[e + 2] = n;
    }
    border->real_matrix = bx_sparse_new(n + 1, count, row, column, false);
    border->complex_matrix = bx_sparse_new(n + 1, count, row, column, true);
    return border->real_matrix && border->complex_matrix;
}

void bx_border_clear(bx_border *border) {
    bx_sparse_free(border->real_matrix);
    bx_sparse_free(border->complex_matrix);
    bx_arena_clear(&border->arena);
    *border = (bx_border){0};
}

/* The fastest rate in the scaled matrix, which gives b and g their unit of time. */
static double fastest_rate(const bx_border *border) {
    const bx_steady *steady = border->steady;
    const bx_pattern *pattern = steady->pattern;
    double rate = fabs(cimag(border->z));
    for (int e = 0; e < pattern->count; e++)
        if (is_dynamic(steady, pattern->row[e]))
            rate = bx_larger(rate, fabs(steady->entries[e]) * border->scale[pattern->column[e]] /
                                       border->scale[pattern->row[e]]);
    return rate > 0 ? rate : 1;
}

static bool is_real(const bx_border *border) {
    return cimag(border->z) == 0;
}

/* Entry e of the values, which are doubles alone for a real z. */
BX_INLINE void put(bx_border *border, int e, double complex value, bool real) {
    if (real)
        ((double *)border->values)[e] = creal(value);
    else
        border->values[e] = value;
}

/* Columns are scaled, so that the pivots do not depend on the units. */
BX_INLINE void fill(bx_border *border, double complex diagonal, bool real) {
    const bx_steady *steady = border->steady;
    const bx_pattern *pattern = steady->pattern;
    const double *scale = border->scale;
    int e = 0;
    for (; e < pattern->count; e++)
        put(border, e,
            -steady->entries[e] * scale[pattern->column[e]] * border->factors[pattern->slot[e]],
            real);
    for (int i = 0; i < steady->n; i++) {
        put(border, e++, is_dynamic(steady, i) ? diagonal * scale[i] : 0, real);
        put(border, e++, border->b[i], real);
        put(border, e++, border->c[i] * scale[i], real);
    }
}

static bool factor(bx_border *border, double complex diagonal) {
    if (is_real(border)) {
        fill(border, diagonal, true);
        return bx_sparse_factor(border->real_matrix, (const double *)border->values);
    }
    fill(border, diagonal, false);
    return bx_sparse_factor_complex(border->complex_matrix, border->values);
}

/* Where z is real, so must r be. */
static void solve(bx_border *border, double complex *r, bool transposed) {
    int n = border->steady->n;
    if (!is_real(border)) {
        bx_sparse_solve_complex(border->complex_matrix, r, transposed);
        return;
    }
    for (int i = 0; i <= n; i++)
        border->side[i] = creal(r[i]);
    bx_sparse_solve(border->real_matrix, border->side, transposed);
    for (int i = 0; i <= n; i++)
        r[i] = border->side[i];
}

void bx_border_solve(bx_border *border, double complex *r) {
    int n = border->steady->n;
    r[n] = 0;
    solve(border, r, false);
    for (int i = 0; i < n; i++)
        r[i] *= border->scale[i];
}

bool bx_border_evaluate(bx_border *border, double complex z, const double *scale) {
    bx_steady *steady = border->steady;
    int n = steady->n;
    border->z = z;
    border->scale = scale;
    /* The lags as they are, even below 0: a curve then crosses lag = 0 with no kink. */
    const double *lags = bx_system_lags(steady->system);
    border->factors[0] = 1;
    for (int k = 0; k < steady->model->lag_count; k++)
        border->factors[1 + k] = z == 0 ? 1 : cexp(-z * lags[k]);
    /* At a double root the matrix is singular though g is not. A shift by rounding avoids that. */
    if (!factor(border, z) && !factor(border, z + 4 * DBL_EPSILON * fastest_rate(border)))
        return false;
    BX_ZERO(border->v, n);
    BX_ZERO(border->w, n);
    border->v[n] = border->w[n] = 1;
    solve(border, border->v, false);
    solve(border, border->w, true);
    for (int i = 0; i < n; i++)
        border->v[i] *= scale[i];
    border->g = border->v[n];
    return isfinite(creal(border->g)) && isfinite(cimag(border->g));
}

/* The real unit vector nearest to a complex multiple of x. */
static void real_direction(double *direction, const double complex *x, int n) {
    double complex square = 0;
    for (int i = 0; i < n; i++)
        square += bx_times(x[i], x[i]);
    /* Half the argument of the square, by the form that does not cancel. */
    double size = bx_modulus(square), re = creal(square) / size, im = cimag(square) / size;
    double complex turn = square == 0 ? 1
                          : re >= 0   ? bx_complex(1 + re, -im)
                                      : bx_complex(fabs(im), copysign(1 - re, -im));
    double sum = 0;
    for (int i = 0; i < n; i++) {
        direction[i] = creal(bx_times(turn, x[i]));
        sum += direction[i] * direction[i];
    }
    for (int i = 0; i < n; i++)
        direction[i] /= sqrt(sum);
}

static void unscale_borders(bx_border *border) {
    double rate = fastest_rate(border);
    for (int i = 0; i < border->steady->n; i++) {
        border->b[i] *= border->scale[i] * rate;
        border->c[i] /= border->scale[i];
    }
}

void bx_border_adapt(bx_border *border) {
    int n = border->steady->n;
    for (int i = 0; i < n; i++) {
        border->v[i] = border->block[i] ? border->v[i] / border->scale[i] : 0;
        border->w[i] = border->block[i] ? border->w[i] * border->scale[i] : 0;
    }
    real_direction(border->b, border->w, n);
    real_direction(border->c, border->v, n);
    unscale_borders(border);
}

/* c v = 1 and w b = 1. */
double bx_border_turn(const bx_border *border) {
    double v = 0, c = 0, w = 0, b = 0;
    for (int i = 0; i < border->steady->n; i++) {
        if (!border->block[i])
            continue;
        double square = border->scale[i] * border->scale[i];
        v += creal(border->v[i]) * creal(border->v[i]) / square;
        c += border->c[i] * border->c[i] * square;
        w += creal(border->w[i]) * creal(border->w[i]) * square;
        b += border->b[i] * border->b[i] / square;
    }
    return acos(bx_smaller(1, 1 / sqrt(bx_larger(v * c, w * b))));
}

double bx_border_sign(const bx_border *border) {
    int exponent;
    return is_real(border)
               ? copysign(1, creal(bx_sparse_determinant(&exponent, border->real_matrix)))
               : 1;
}

bool bx_border_start(bx_border *border, double complex z, const double *scale) {
    bx_random random = {1};
    for (int i = 0; i < border->steady->n; i++) {
        border->block[i] = true;
        border->b[i] = bx_random_uniform(&random, 0.2, 1);
        border->c[i] = bx_random_uniform(&random, 0.2, 1);
    }
    border->z = z;
    border->scale = scale;
    unscale_borders(border);
    for (int round = 0; round < START_ROUNDS; round++) {
        if (!bx_border_evaluate(border, z, scale))
            return false;
        bx_border_adapt(border);
    }
    return bx_border_evaluate(border, z, scale);
}

/* Only within the root's block are w and v both nonzero. */
static int busiest_variable(bx_border *border) {
    const bx_steady *steady = border->steady;
    const bx_pattern *pattern = steady->pattern;
    double rate = fastest_rate(border), *flow = border->gradient;
    for (int i = 0; i < steady->n; i++)
        flow[i] = is_dynamic(steady, i) ? rate * bx_size(border->w[i] * border->v[i]) : 0;
    for (int e = 0; e < pattern->count; e++)
        flow[pattern->row[e]] += bx_size(border->w[pattern->row[e]] * steady->entries[e] *
                                         border->v[pattern->column[e]]);
    int busiest = 0;
    for (int i = 1; i < steady->n; i++)
        busiest = flow[i] > flow[busiest] ? i : busiest;
    return busiest;
}

/* Sweeps go both ways, so that a chain takes only a few. */
static void reach(bool *reached, const int *from, const int *to, const double *entries, int count) {
    for (bool grown = true; grown;) {
        grown = false;
        for (int k = 0; k < 2 * count; k++) {
            int e = k < count ? k : 2 * count - 1 - k;
            if (entries[e] != 0 && reached[from[e]] && !reached[to[e]])
                grown = reached[to[e]] = true;
        }
    }
}

bool bx_border_confine(bx_border *border, const double *entries) {
    const bx_pattern *pattern = border->steady->pattern;
    int n = border->steady->n, busiest = busiest_variable(border);
    for (int i = 0; i < n; i++)
        border->block[i] = border->upstream[i] = i == busiest;
    reach(border->block, pattern->column, pattern->row, entries, pattern->count);
    reach(border->upstream, pattern->row, pattern->column, entries, pattern->count);
    for (int i = 0; i < n; i++)
        border->block[i] &= border->upstream[i];
    bx_border_adapt(border);
    return bx_border_evaluate(border, border->z, border->scale);
}

/* Sets the real or the imaginary parts of the gradient, from that part of the weights. */
static void set_gradient(double complex *gradient, bx_border *border, int part) {
    bx_steady *steady = border->steady;
    int n = steady->n;
    double in_parameters[BX_MAX_VARIED], *sum = border->gradient;
    bx_system_jacobian_gradient(sum, in_parameters, steady->system, steady->x,
                                border->weights + part * steady->pattern->count);
    for (int slot = 1; slot <= steady->model->lag_count; slot++)
        for (int i = 0; i < n; i++)
            sum[i] += sum[slot * n + i];
    for (int j = 0; j < n + steady->varied_count; j++) {
        double value = j < n ? sum[j] : in_parameters[j - n];
        gradient[j] = part ? bx_complex(creal(gradient[j]), value) : value;
    }
}

static inline double complex weight(const bx_border *border, const double complex *right, int e) {
    const bx_pattern *pattern = border->steady->pattern;
    double complex product = bx_times(border->w[pattern->row[e]], right[pattern->column[e]]);
    return pattern->slot[e] > 0 ? bx_times(product, border->factors[pattern->slot[e]]) : product;
}

void bx_border_gradient(double complex *gradient, bx_border *border, const double complex *right) {
    bx_steady *steady = border->steady;
    const bx_pattern *pattern = steady->pattern;
    int count = pattern->count, lag_count = steady->model->lag_count;
    double *real = border->weights, *imaginary = real + count;
    for (int e = 0; e < count; e++) {
        double complex product = weight(border, right, e);
        real[e] = creal(product);
        imaginary[e] = cimag(product);
    }
    set_gradient(gradient, border, 0);
    if (!is_real(border))
        set_gradient(gradient, border, 1);
    if (lag_count == 0 || border->z == 0)
        return;
    const double *lag_slopes = bx_system_lag_slopes(steady->system);
    for (int e = 0; e < count; e++)
        for (int k = 0; pattern->slot[e] > 0 && k < steady->varied_count; k++)
            gradient[steady->n + k] -= bx_times(border->z, bx_complex(real[e], imaginary[e])) *
                                       steady->entries[e] *
                                       lag_slopes[k * lag_count + pattern->slot[e] - 1];
}

double complex bx_border_slope(const bx_border *border) {
    const bx_steady *steady = border->steady;
    const bx_pattern *pattern = steady->pattern;
    const double *lags = bx_system_lags(steady->system);
    double complex slope = 0;
    for (int i = 0; i < steady->n; i++)
        if (is_dynamic(steady, i))
            slope -= bx_times(border->w[i], border->v[i]);
    for (int e = 0; steady->model->lag_count > 0 && e < pattern->count; e++)
        if (pattern->slot[e] > 0)
            slope -= lags[pattern->slot[e] - 1] * steady->entries[e] * weight(border, border->v, e);
    return slope;
}
