#include "continuation/eliminate/climb.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/processor.h"
#include "continuation/eliminate/univariate.h"
#include "models/graph/ops.h"

enum { MAX_STATES = 200, MAX_CUTS = 2 * BX_MAX_WAVES };
/* Cuts this close, relatively, are one; a zero and a pole this close may hide another curve. */
static const double SAME_CUT = 1e-10, SHARED_CUT = 1e-6;
/* Where a piece is sampled: irrational, to keep off the round numbers at which models degenerate.
 */
static const double PART = 0.4142135624, BEYOND = 1.7724538509;

/* The way up through a triangle, with one root chosen for each link so far. */
typedef struct {
    const bx_coefficients *coefficients;
    const bx_triangle *triangle;
    bx_candidates *found;
    double values[BX_MAX_SYMBOLS], errors[BX_MAX_SYMBOLS]; /* relative; NaN where in doubt */
    bool checked; /* an equation that was left over holds, as far as rounding can tell */
} ascent;

static bx_bounded value_of(const ascent *up, bx_coefficient coefficient) {
    return bx_coefficient_value(up->coefficients, coefficient);
}

static void set_symbol(ascent *up, int symbol, double value, double error) {
    up->values[symbol] = value;
    up->errors[symbol] = error;
    for (int k = up->triangle->variable_count; k < up->triangle->symbol_count; k++) {
        const bx_symbol *tied = &up->triangle->symbols[k];
        if (tied->kind == BX_UNKNOWN_SYMBOL || tied->variable != symbol)
            continue;
        double exponent = value_of(up, tied->exponent).value;
        bool is_power = tied->kind == BX_POWER_SYMBOL;
        up->values[k] = is_power ? pow(value, exponent) : exp(exponent * value);
        up->errors[k] = fabs(is_power ? exponent : exponent * value) * error + DBL_EPSILON;
    }
}

/* The term as a function of one unknown, all the others in it being known. */
BX_INLINE bx_wave wave_of(const ascent *up, const bx_poly_term *term, int unknown) {
    bx_wave wave = {value_of(up, term->coefficient), 0, 0};
    double factor = 1, error = DBL_EPSILON;
    BX_EACH_SYMBOL (k, term->symbols) {
        int power = term->powers.of[k];
        const bx_symbol *symbol = &up->triangle->symbols[k];
        if (k == unknown) {
            wave.power += power;
        } else if (symbol->kind != BX_UNKNOWN_SYMBOL && symbol->variable == unknown) {
            double exponent = power * value_of(up, symbol->exponent).value;
            wave.power += symbol->kind == BX_POWER_SYMBOL ? exponent : 0;
            wave.rate += symbol->kind == BX_POWER_SYMBOL ? 0 : exponent;
        } else {
            factor *= power == 1 ? up->values[k] : bx_power(up->values[k], power);
            error += power * (up->errors[k] + DBL_EPSILON);
        }
    }
    wave.c.value *= factor;
    wave.c.error = wave.c.error * fabs(factor) + fabs(wave.c.value) * error + DBL_MIN;
    return wave;
}

/* The sizes of the roots on one side of 0. */
static int roots_of(bx_bounded *roots, const ascent *up, bx_poly poly, int unknown, int side,
                    bx_root_kinds kinds) {
    bx_univariate sum;
    sum.count = 0;
    for (int k = 0; k < poly.count; k++) {
        bx_wave wave = wave_of(up, &poly.terms[k], unknown);
        if (side < 0 && wave.power != floor(wave.power))
            return isfinite(wave.power) ? 0 : -1;
        wave.rate *= side;
        wave.c.value *= side < 0 && wave.power / 2 != floor(wave.power / 2) ? -1 : 1;
        if (!bx_univariate_add(&sum, wave))
            return -1;
    }
    return poly.count > 0 ? bx_univariate_roots(roots, &sum, kinds) : 0;
}

static bool record(ascent *up) {
    bx_candidates *found = up->found;
    int n = up->triangle->variable_count;
    for (int k = 0; k < up->triangle->symbol_count; k++)
        if (!isfinite(up->values[k] + up->errors[k]))
            return false;
    if (found->count == MAX_STATES ||
        !BX_RESERVE(found->states, found->capacity, (found->count + 1) * n))
        return false;
    BX_COPY(found->states + (size_t)found->count * n, up->values, n);
    found->count++;
    for (int i = 0; i < n; i++)
        found->error = bx_larger(found->error, up->errors[i]);
    found->unproved |= up->checked || up->triangle->partial;
    return true;
}

static int lowest_side(const ascent *up, int symbol) {
    return up->triangle->nonnegative >> symbol & 1 ? 1 : -1;
}

static bool climb(ascent *up, int links);

/* A value in doubt does no harm if another turns out to be outside the domain. */
static bool climb_linear(ascent *up, int k) {
    const bx_link *link = &up->triangle->links[k];
    bx_bounded parts[2] = {{0, 0}, {0, 0}};
    for (int j = 0; j < link->poly.count; j++) {
        bx_wave wave = wave_of(up, &link->poly.terms[j], link->symbol);
        bx_bounded *part = &parts[wave.power > 0];
        part->value += wave.c.value;
        part->error += wave.c.error + DBL_EPSILON * fabs(part->value);
    }
    if (link->symbol < 0) {
        if (bx_is_sure(parts[0]) || up->triangle->count == 1)
            return bx_is_sure(parts[0]);
        up->checked = true;
        return climb(up, k);
    }
    bool sure = bx_is_sure(parts[0]) && bx_is_sure(parts[1]);
    double value = sure ? -parts[0].value / parts[1].value : NAN;
    if (value < 0 && lowest_side(up, link->symbol) > 0)
        return true;
    set_symbol(up, link->symbol, value,
               parts[0].error / fabs(parts[0].value) + parts[1].error / fabs(parts[1].value));
    return climb(up, k);
}

static bool climb_roots(ascent *up, int k) {
    const bx_link *link = &up->triangle->links[k];
    for (int side = 1; side >= lowest_side(up, link->symbol); side -= 2) {
        bx_bounded roots[BX_MAX_WAVES];
        int count = roots_of(roots, up, link->poly, link->symbol, side, BX_SIMPLE_ROOTS);
        for (int j = 0; j < count; j++) {
            set_symbol(up, link->symbol, side * roots[j].value, roots[j].error / roots[j].value);
            if (!climb(up, k))
                return false;
        }
        if (count < 0)
            return false;
    }
    return true;
}

/* Solves the first `links` links, from the last of them. False if in doubt. */
static bool climb(ascent *up, int links) {
    if (links == 0)
        return record(up);
    const bx_link *link = &up->triangle->links[links - 1];
    return link->linear || link->symbol < 0 ? climb_linear(up, links - 1)
                                            : climb_roots(up, links - 1);
}

/* The symbols that are not solved for are 0. False if the triangle may not hold. */
static bool begin(ascent *up, bx_candidates *found, const bx_triangle *triangle,
                  const bx_coefficients *coefficients) {
    up->coefficients = coefficients;
    up->triangle = triangle;
    up->found = found;
    up->checked = false;
    for (int k = 0; k < BX_MAX_SYMBOLS; k++)
        up->values[k] = up->errors[k] = 0;
    for (int k = 0; k < triangle->divisor_count; k++)
        if (!bx_is_sure(value_of(up, triangle->divisors[k])))
            return false;
    return true;
}

bool bx_climb(bx_candidates *found, const bx_triangle *triangle,
              const bx_coefficients *coefficients) {
    ascent up;
    return begin(&up, found, triangle, coefficients) && climb(&up, triangle->count);
}

/* Sizes of the free unknown, rising. */
typedef struct {
    bx_bounded at[MAX_CUTS];
    int count;
} cuts;

static bool are_close(bx_bounded a, bx_bounded b, double part) {
    return fabs(a.value - b.value) <= a.error + b.error + part * a.value;
}

static void insert(cuts *list, bx_bounded cut) {
    int place = list->count++;
    for (; place > 0 && list->at[place - 1].value > cut.value; place--)
        list->at[place] = list->at[place - 1];
    list->at[place] = cut;
}

static bool add_cuts(cuts *list, const ascent *up, const bx_link *link, int side) {
    bx_bounded roots[BX_COUNT(link->cuts)][BX_MAX_WAVES];
    int counts[BX_COUNT(link->cuts)];
    bool sure = true;
    for (int j = 0; j < BX_COUNT(link->cuts); j++) {
        counts[j] = roots_of(roots[j], up, link->cuts[j], up->triangle->free, side, BX_ANY_ROOTS);
        sure &= counts[j] >= 0 && list->count + counts[j] <= MAX_CUTS;
        for (int k = 0; k < counts[j] && list->count < MAX_CUTS; k++)
            insert(list, roots[j][k]);
    }
    for (int zero = 0; zero < counts[0]; zero++)
        for (int pole = 0; pole < counts[1]; pole++)
            sure &= !are_close(roots[0][zero], roots[1][pole], SHARED_CUT);
    return sure;
}

/* A known point tells only if its value of the free unknown is at hand, and belongs to one piece.
 */
static bool is_visited(const bx_visited *visited, const bx_triangle *triangle, int side, double low,
                       double high) {
    if (triangle->free >= triangle->variable_count ||
        (triangle->count > 0 && !triangle->links[triangle->count - 1].linear))
        return false;
    for (int k = 0; k < visited->count; k++) {
        const double *point = visited->points + (size_t)k * visited->stride;
        double size = side * point[triangle->free];
        bool inside = size > low && size < high;
        for (int i = 0; inside && i < triangle->variable_count - 1; i++)
            inside = (point[i] == 0) == (triangle->zeros >> i & 1);
        if (inside)
            return true;
    }
    return false;
}

static bool sample_side(ascent *up, const bx_visited *visited, int side) {
    const bx_triangle *triangle = up->triangle;
    cuts list;
    list.count = 0;
    bool sure = true;
    for (int k = 0; k < triangle->count; k++)
        sure &= add_cuts(&list, up, &triangle->links[k], side);
    double typical = triangle->free < triangle->variable_count ? visited->sizes[triangle->free] : 1;
    for (int k = 0; k <= list.count; k++) {
        bool first = k == 0, last = k == list.count;
        double low = first ? 0 : list.at[k - 1].value, high = last ? INFINITY : list.at[k].value;
        if ((!first && !last && are_close(list.at[k - 1], list.at[k], SAME_CUT)) ||
            is_visited(visited, triangle, side, low * (1 + SHARED_CUT), high * (1 - SHARED_CUT)))
            continue;
        double size = first  ? (last ? typical : high) / BEYOND
                      : last ? low * BEYOND
                             : low * pow(high / low, PART);
        set_symbol(up, triangle->free, side * size, 0);
        sure &= climb(up, triangle->count);
    }
    return sure;
}

bool bx_climb_pieces(bx_candidates *found, const bx_triangle *triangle,
                     const bx_coefficients *coefficients, const bx_visited *visited) {
    ascent up;
    bool sure = begin(&up, found, triangle, coefficients);
    for (int side = 1; triangle->free >= 0 && side >= lowest_side(&up, triangle->free); side -= 2)
        sure &= sample_side(&up, visited, side);
    if (triangle->free >= 0)
        return sure;
    /* Single points are no pieces, but a doubt among them may be one. */
    int count = found->count;
    sure &= climb(&up, triangle->count);
    found->count = count;
    return sure;
}
