/* Write Delta = D (I - E), with D the diagonal of its terms that have no delay. Where the spectral
 * radius of |E| is below 1, there is no root and |log det(I - E)| <= -log det(I - |E|), term by
 * term of the series. Neither test depends on units. */
#include "ddeeig/region.h"

#include <float.h>

#include "base/random.h"
#include "ddeeig/march.h"
#include "ddeeig/polish.h"
#include "ddeeig/roots.h"
#include "ddeeig/winding.h"

/* The top lies this factor above the height at which the test first holds. */
static const double CLEARANCE = 1.15;

/* In units of 1 / lag: heights below which a tighter bound would cost more than it saves. */
static const double LOW_TOP = 4, LOW_REACH = 30;

/* The count may end where |log det(I - E)| is surely below this, which is less than pi. */
static const double SURE_ARGUMENT = 3;

/* The loop gain is an estimate at sampled points, so it must stay well below 1. */
static const double WEAK_GAIN = 0.5;

/* Values of the expansion that a count may take, and further ones for each root of the extent. */
enum { WINDING_ALLOWANCE = 2000, WINDING_ALLOWANCE_EACH = 100 };

enum { GAIN_ROUNDS = 8, MOST_WIDENINGS = 4, WIDENINGS_FOR_WINDING = 2 };

static void set_sizes(bx_block *block, double x) {
    for (int k = 0; k < block->slots; k++)
        block->real_weights[k] =
            block->lags[k] > 0 && block->active[k] ? exp(-x * block->lags[k]) : 1;
    for (int e = 0; e < block->count; e++) {
        int k = block->slot[e];
        bool in_diagonal = block->row[e] == block->column[e] && block->lags[k] == 0;
        block->real_values[e] = in_diagonal ? 0 : -fabs(block->entries[e]) * block->real_weights[k];
    }
}

/* Whether |E| has a spectral radius below 1 right of x and above y; set_sizes has been given x. */
static bool is_clear(bx_block *block, double x, double y) {
    double *sizes = block->real_values + block->count, *solution = block->row_sums;
    for (int i = 0; i < block->n; i++) {
        double across = bx_larger(0, x - block->diagonal[i]);
        sizes[i] =
            block->algebraic[i] ? fabs(block->diagonal[i]) : bx_modulus(bx_complex(across, y));
        solution[i] = sizes[i];
    }
    if (!bx_sparse_factor(block->comparison, block->real_values))
        return false;
    bx_sparse_solve(block->comparison, solution, false);
    for (int i = 0; i < block->n; i++)
        if (!(solution[i] > 0.5)) /* the series gives at least 1 */
            return false;
    return true;
}

static bool is_ordinary_size(double x) { /* its square is safe */
    return x > 1e-100 && x < 1e100;
}

/* The same for eight heights abreast. */
static void are_clear(bool clear[BX_BANK], bx_block *block, double x, const double *y) {
    bx_eight *sizes = bx_abreast_diagonals(block);
    for (int i = 0; i < block->n; i++) {
        double across = bx_larger(0, x - block->diagonal[i]);
        BX_EACH_LANE (l)
            sizes[i].re[l] = sqrt(across * across + y[l] * y[l]);
        if (block->algebraic[i])
            BX_EACH_LANE (l)
                sizes[i].re[l] = fabs(block->diagonal[i]);
    }
    bx_abreast_compare(clear, block);
}

static bool argument_is_sure(bx_block *block, double x, double y) {
    set_sizes(block, x);
    if (!is_clear(block, x, y))
        return false;
    int exponent;
    double complex share = bx_sparse_determinant(&exponent, block->comparison);
    for (int i = 0; i < block->n; i++) {
        share /= block->real_values[block->count + i];
        exponent += bx_keep_in_range(&share);
    }
    return ldexp(creal(share), exponent) > exp(-SURE_ARGUMENT);
}

/* Gershgorin's radii, with the algebraic variables substituted, after set_sizes. */
static const double *disc_radii(bx_block *block) {
    double *radii = block->column_sums;
    BX_ZERO(radii, block->n);
    for (int e = 0; block->order < block->n && e < block->count; e++)
        if (block->algebraic[block->row[e]])
            radii[block->row[e]] -= block->real_values[e] / fabs(block->diagonal[block->row[e]]);
    for (int e = 0; e < block->count; e++) {
        int i = block->row[e], j = block->column[e];
        if (!block->algebraic[i])
            radii[i] -= block->real_values[e] * (block->algebraic[j] ? radii[j] : 1);
    }
    return radii;
}

double bx_region_leftmost(bx_block *block) {
    set_sizes(block, 0);
    const double *radii = disc_radii(block);
    double left = -DBL_MIN;
    for (int i = 0; i < block->n; i++)
        if (!block->algebraic[i])
            left = bx_smaller(left, -fabs(block->diagonal[i]) - radii[i]);
    return CLEARANCE * left;
}

static bx_region around_discs(bx_block *block, double line) {
    bx_region region = {.line = line, .right = line};
    const double *radii = disc_radii(block);
    for (int i = 0; i < block->n; i++) {
        double across = bx_larger(0, line - block->diagonal[i]);
        double radius =
            radii[i] * (1 + 8 * DBL_EPSILON) + 8 * DBL_EPSILON * fabs(block->diagonal[i]);
        if (block->algebraic[i] || across > radius)
            continue;
        double height = isfinite(radius) ? sqrt(radius - across) * sqrt(radius + across) : INFINITY;
        region.top = bx_larger(region.top, bx_larger(height, DBL_MIN / DBL_EPSILON));
        region.right = bx_larger(region.right, block->diagonal[i] + radius);
    }
    region.right += (CLEARANCE - 1) * (region.right - line);
    return region;
}

static double top_precision(const bx_block *block) {
    return block->longest > 0 ? 1.3 : 4;
}

/* The lowest of eight heights, evenly spaced in logarithm from `low` up, that is clear; or the top.
 */
static double lower_top_abreast(bx_block *block, double line, double low, double top) {
    double y[BX_BANK], ratio = pow(top / low, 1.0 / BX_BANK);
    bool clear[BX_BANK];
    BX_EACH_LANE (l)
        y[l] = l == 0 ? low : ratio * y[l - 1];
    are_clear(clear, block, line, y);
    int lowest = BX_BANK;
    while (lowest > 0 && clear[lowest - 1])
        lowest--;
    top = lowest < BX_BANK ? y[lowest] : top;
    return lowest == 0 || ratio <= top_precision(block)
               ? top
               : lower_top_abreast(block, line, y[lowest - 1], top);
}

static double lower_top(bx_block *block, double line, double top) {
    double low = block->longest > 0 ? LOW_TOP / block->longest : top / 64;
    if (block->n == 1 || top <= low || !isfinite(top))
        return top;
    if (is_ordinary_size(top) && is_ordinary_size(low) && bx_abreast_ready(block))
        return lower_top_abreast(block, line, low, top);
    if (is_clear(block, line, low))
        return low;
    while (top > top_precision(block) * low) {
        double middle = sqrt(low) * sqrt(top);
        *(is_clear(block, line, middle) ? &top : &low) = middle;
    }
    return top;
}

/* The spectral radius of (Delta without the long lags)^-1 (their terms), by the power method, with
 * random phases. The first matrix is the one last factored. */
static double loop_gain(bx_block *block, const bx_region *region, bx_random *random) {
    double complex *v = block->q, *next = block->p;
    for (int k = 0; k < block->slots; k++)
        block->weights[k] =
            block->lags[k] < region->long_lags
                ? 0
                : block->real_weights[k] * cexp(I * bx_random_uniform(random, 0, 2 * M_PI));
    for (int i = 0; i < block->n; i++)
        v[i] = bx_complex(bx_random_uniform(random, -1, 1), bx_random_uniform(random, -1, 1));
    double logarithm = 0;
    for (int round = 0; round < GAIN_ROUNDS; round++) {
        BX_ZERO(next, block->n);
        for (int e = 0; e < block->count; e++)
            next[block->row[e]] +=
                block->entries[e] * bx_times(block->weights[block->slot[e]], v[block->column[e]]);
        bx_sparse_solve_complex(block->delta, next, false);
        double size = 0;
        for (int i = 0; i < block->n; i++)
            size += bx_size(next[i]);
        if (size == 0)
            return 0;
        for (int i = 0; i < block->n; i++)
            v[i] = next[i] / size;
        logarithm += round < 2 ? 0 : log(size);
    }
    return exp(logarithm / (GAIN_ROUNDS - 2));
}

/* Fast rates without delay make the top high, though the lags may matter only far below it. The
 * march down from it shortens its steps at every resonance, and so samples the peaks of the gain.
 */
static void lower_reach(bx_region *region, bx_block *block) {
    bx_random random = {0};
    region->long_lags = LOW_REACH / region->top;
    int lags = 0;
    for (int k = 1; k < block->slots; k++)
        lags += block->active[k] && block->lags[k] >= region->long_lags;
    bx_march march = {.block = block, .chosen = &lags, .careful = true};
    march.long_lags = region->long_lags;
    bx_march_start(&march, bx_complex(region->line, region->top));
    for (double height = region->top; !march.failed; height = cimag(march.track.at[0])) {
        for (int trial = 0; trial < (lags > 1 ? 3 : 1); trial++)
            if (!(loop_gain(block, region, &random) * sqrt(lags) < WEAK_GAIN))
                return;
        region->reach = height;
        if (height * block->longest < LOW_TOP)
            return;
        bx_march_step(&march, bx_complex(region->line, 0.7 * height));
    }
}

bx_region bx_region_right_of(bx_block *block, double line) {
    set_sizes(block, line);
    bx_region region = around_discs(block, line);
    region.top = CLEARANCE * lower_top(block, line, region.top);
    /* A contour that skims the real roots would be slow, or lost in their rounding. */
    double width = region.right - line;
    if (region.top > 0)
        region.top = bx_larger(region.top, bx_smaller(width, 1 / block->longest) / 8);
    region.reach = region.top;
    if ((block->n > 1 || block->slots > 2) && region.top * block->longest > LOW_REACH &&
        isfinite(region.top))
        lower_reach(&region, block);
    return region;
}

/* Of the diagonal D at z, continued from +infinity at the same height. */
static double diagonal_argument(const bx_block *block, double complex z) {
    double argument = 0;
    for (int i = 0; i < block->n; i++)
        argument += block->algebraic[i] ? 0 : carg(z - block->diagonal[i]);
    return argument;
}

/* The same of the deflated determinant, given that of the determinant to within pi. */
static double deflated_argument(const bx_block *block, double complex z, double argument,
                                double modulo_turns) {
    double constant = 0;
    for (int i = 0; i < block->n; i++)
        constant += block->algebraic[i] && block->diagonal[i] > 0 ? M_PI : 0;
    for (int r = 0; r < block->found.count; r++) {
        const bx_found *root = &block->found.roots[r];
        argument -= root->multiplicity * carg(z - root->value);
        if (cimag(root->value) != 0)
            argument -= root->multiplicity * carg(z - conj(root->value));
    }
    return argument + remainder(modulo_turns - constant - argument, 2 * M_PI);
}

static void march_up(bx_march *march, const bx_region *region) {
    bx_march_start(march, region->line);
    bx_march_to(march, bx_complex(region->line, region->reach));
    if (region->reach < region->top) {
        march->fixed = bx_complex(region->line, region->reach);
        march->long_lags = region->long_lags;
        march->fading = true;
        bx_march_start(march, 1);
        bx_march_to(march, 0);
        march->fading = false;
        bx_march_start(march, march->fixed);
        bx_march_to(march, bx_complex(region->line, region->top));
    }
}

/* Goes on until the determinant's argument is that of the diagonal, to within pi, and returns it.
 */
static double march_right(bx_march *march, const bx_region *region) {
    bx_block *block = march->block;
    double end = region->line, width = bx_smaller(region->top, 1 / block->longest) / 2;
    for (; !argument_is_sure(block, end, region->top); width *= 3) {
        end = region->line + width;
        if (!isfinite(end))
            return NAN;
    }
    bx_march_to(march, bx_complex(end, region->top));
    return diagonal_argument(block, march->track.at[0]);
}

/* The upper half of the contour: up the line, and from its top to the right, unless the pivots at
 * the top tell what that would add. */
static int count_by_marching(bx_block *block, const bx_region *region, bool careful) {
    bx_march march = {.block = block, .careful = careful};
    march_up(&march, region);
    double argument = bx_march_argument(&march);
    if (isnan(argument) && !march.failed)
        argument = march_right(&march, region);
    if (isnan(argument) || march.failed)
        return BX_NOT_COUNTED;
    argument =
        deflated_argument(block, march.track.at[0], argument, cimag(march.track.differences[0]));
    return (int)lround((argument - march.track.turn) / M_PI);
}

static bool touches_listed(const bx_block *block, double line) {
    for (int r = 0; r < block->found.count; r++)
        if (fabs(creal(block->found.roots[r].value) - line) <= 2 * block->found.roots[r].error)
            return true;
    return false;
}

static int count_by_winding(bx_block *block, const bx_region *region) {
    double extent = bx_smaller(bx_region_extent(block, region), BX_MOST_ROOTS);
    int count =
        bx_winding_count(block, region->line, WINDING_ALLOWANCE + WINDING_ALLOWANCE_EACH * extent);
    return count < 0 ? BX_NOT_COUNTED : count - bx_listed_right_of(block, region->line);
}

typedef enum { WINDING, MARCHING, MARCHING_CAREFULLY } means;

static int count(bx_block *block, const bx_region *region, means how) {
    if (region->top == 0)
        return -bx_listed_right_of(block, region->line);
    return how == WINDING ? count_by_winding(block, region)
                          : count_by_marching(block, region, how == MARCHING_CAREFULLY);
}

static int count_or_widen(bx_region *region, bx_block *block, means how, int most_widenings) {
    double shift = 1e-9 * (fabs(region->line) + bx_smaller(region->top, 1 / block->longest));
    for (int widening = 0; block->work->status == BX_OK && isfinite(region->top); widening++) {
        int missing = widening < MOST_WIDENINGS && touches_listed(block, region->line)
                          ? BX_NOT_COUNTED
                          : count(block, region, how);
        if (missing != BX_NOT_COUNTED || widening == most_widenings)
            return missing;
        *region = bx_region_right_of(block, region->line - shift);
        shift *= 100;
    }
    return BX_NOT_COUNTED;
}

int bx_region_missing(bx_region *region, bx_block *block, bool careful) {
    if (block->expanded && !careful) {
        bx_region given = *region;
        int missing = count_or_widen(region, block, WINDING, WIDENINGS_FOR_WINDING);
        if (missing != BX_NOT_COUNTED)
            return missing;
        *region = given;
    }
    return count_or_widen(region, block, careful ? MARCHING_CAREFULLY : MARCHING, MOST_WIDENINGS);
}
