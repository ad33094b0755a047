#include "cycles/survey.h"

#include "base/arithmetic.h"
#include "base/exponential.h"

enum { POWER_STEPS = 3, MIDDLE = BX_DEGREE / 2 - 1 };

/* Growth must be resolved, or it turns into decay. Once the leading mode grows by more than the
 * first of these, in its logarithm, so must the decay that offsets it, until that is ahead by the
 * second. */
static const double STRONG_GROWTH = 8, SAFE_DECAY = 40;
/* Modes that keep this part of their size over one lag are resolved. */
static const double WATCHED_GAIN = 0.6;
/* The error of a positive variable counts against its value there, down to this part of its size;
 * that of any variable against at least this part of its magnitude, below which it is rounding. */
static const double TROUGH_SIZE = 0.02, ROUNDING_SIZE = 1e-4;
/* The error allowed in a logarithm grows by its own amount with each such depth below the peak. */
static const double LOG_DEPTH = 100;
/* An ODE's error inside an interval does not spread, since that at its ends is of nearly twice the
 * order. So it may be larger away from the variable's extrema: by its own amount with each such
 * part of the amplitude, up to the second of these, or the third for a logarithm. */
static const double NEAR_EXTREMUM = 0.01, LOOSEST = 5, LOOSEST_LOG = 100, NEAR_TROUGH = 0.005;
/* That is what a mesh is laid out for, since extrema move. Afterwards, only an interval that holds
 * one is held to the tolerance; any other may exceed it by this factor. */
static const double SLACK = 10;
/* Time 0, where the monodromy is taken, moves to the fastest point when slower than this part. */
static const double SLOW_START = 0.05;

/* One group of intervals, and scratch for it: a vector for each variable. */
typedef struct {
    const bx_collocation *c;
    int group;
    bx_lanes *decay, *weights, *v, *image;
} place;

BX_INLINE void raise_to(bx_lanes *v, const bx_lanes *least) {
    BX_EACH_LANE (l)
        (*v)[l] = bx_larger((*v)[l], (*least)[l]);
}

BX_INLINE void lower_to(bx_lanes *v, const bx_lanes *most) {
    BX_EACH_LANE (l)
        (*v)[l] = bx_smaller((*v)[l], (*most)[l]);
}

BX_INLINE void make_positive(bx_lanes *v) {
    *v = (bx_lanes)((bx_lane_bits)*v & INT64_MAX);
}

BX_INLINE const bx_lanes *middle_entry(const place *p, int e) {
    return p->c->entries + e * p->c->rows + p->group * BX_DEGREE + MIDDLE;
}

static bool is_own(const bx_pattern *pattern, int e) {
    return pattern->row[e] == pattern->column[e] && pattern->slot[e] == 0;
}

/* Of one variable: within an interval, and over the cycle. */
typedef struct {
    bx_lanes left, bottom, top;
    double low, high;
} extent;

BX_INLINE void find_extent(extent *x, const bx_collocation *c, const bx_lanes *item, int group) {
    bx_collocation_left(&x->left, c, item, group);
    x->bottom = x->top = x->left;
    BX_EACH_POINT(at) {
        lower_to(&x->bottom, item + group * BX_DEGREE + at);
        raise_to(&x->top, item + group * BX_DEGREE + at);
    }
}

BX_FOR_EACH_PROCESSOR static void find_bounds(double *low, double *high, const bx_collocation *c) {
    for (int i = 0; i < c->n; i++) {
        const bx_lanes *item = c->x + i * c->rows;
        bx_lanes bottom = item[0], top = item[0];
        for (int row = 1; row < c->rows; row++) {
            lower_to(&bottom, item + row);
            raise_to(&top, item + row);
        }
        low[i] = high[i] = top[0];
        BX_EACH_LANE (l) {
            low[i] = bx_smaller(low[i], bottom[l]);
            high[i] = bx_larger(high[i], top[l]);
        }
    }
}

/* The error that is allowed in variable i at an extremum, for a tolerance of 1. */
BX_INLINE void find_unit(bx_lanes *unit, const bx_collocation *c, int i, const extent *x) {
    double size = c->size[i], least = x->low > 0 ? TROUGH_SIZE * size : size;
    bx_lanes magnitude = x->left;
    make_positive(&magnitude);
    if (c->mesh->logged[i])
        *unit = 1 + (c->mesh->logged[i] == BX_LOG_ODDS ? magnitude : x->high - x->left) / LOG_DEPTH;
    else
        BX_EACH_LANE (l)
            (*unit)[l] = bx_larger(bx_smaller(size, bx_larger(least, x->left[l])),
                                   ROUNDING_SIZE * magnitude[l]);
}

/* The factor by which the distance from the extrema raises that. */
BX_INLINE void find_looseness(bx_lanes *looseness, const bx_collocation *c, int i, const extent *x,
                              bx_concern concern) {
    bx_logging logged = c->mesh->logged[i];
    double loosest = logged ? LOOSEST_LOG : LOOSEST;
    double near = 1 / ((logged ? NEAR_TROUGH : NEAR_EXTREMUM) * c->size[i]);
    bx_lanes above = (x->bottom - x->low) * near, depth = x->high - x->top, below = depth * near;
    if (concern == BX_EVERYWHERE || logged == BX_LOG_ODDS || (concern == BX_NEAR_PEAKS && !logged))
        loosest = 1;
    /* Against the peak, an error in a logarithm counts for less by exp(depth). */
    if (logged)
        below = (1 + depth * (1 + depth / 2)) *
                (1 + (concern == BX_NEAR_PEAKS ? 0 : 1 / NEAR_EXTREMUM) * depth);
    lower_to(&above, &below);
    BX_EACH_LANE (l)
        (*looseness)[l] = bx_larger(1, bx_smaller(loosest, above[l]));
}

/* The Perron root of |Jacobian| in the middle of the intervals, which bounds its rates and which no
 * change of units alters. With weights for the rows, the undelayed diagonal is left out. */
BX_INLINE void find_perron_root(bx_lanes *root, const place *p, bool weighted) {
    const bx_pattern *pattern = p->c->pattern;
    bx_lanes one = (bx_lanes){0} + 1, before = one, last = one, largest = one;
    int n = p->c->n;
    for (int i = 0; i < n; i++) {
        p->v[i] = one;
        p->image[i] = (bx_lanes){0};
    }
    for (int step = 0; step < POWER_STEPS; step++) {
        for (int e = 0; e < pattern->count; e++) {
            bx_lanes entry = *middle_entry(p, e);
            make_positive(&entry);
            if (!weighted || !is_own(pattern, e))
                p->image[pattern->row[e]] += entry * p->v[pattern->column[e]];
        }
        before = last;
        last = largest;
        largest = (bx_lanes){0};
        for (int i = 0; i < n; i++) {
            p->v[i] = weighted ? p->image[i] * p->weights[i] : p->image[i];
            p->image[i] = (bx_lanes){0};
            raise_to(&largest, p->v + i);
        }
    }
    BX_EACH_LANE (l)
        (*root)[l] = sqrt(largest[l] / bx_larger(DBL_MIN, before[l]));
}

/* With delays, the modes that can reach the unit circle may oscillate faster than the cycle, but
 * not so fast that the loop gain is well below 1. Lowers a bound on their frequency accordingly. */
BX_INLINE void bound_fastest_mode(bx_lanes *high, const place *p) {
    const bx_collocation *c = p->c;
    double longest = 0;
    for (int k = 0; k < c->lag_count; k++)
        longest = bx_larger(longest, bx_system_lags(c->system)[k] / c->period);
    double least_gain = 1 - (1 - WATCHED_GAIN) * bx_smaller(longest, 1);
    bx_lanes low = 1 / c->widths[p->group], middle, gain;
    *high /= least_gain;
    for (;;) {
        bool open = false;
        BX_EACH_LANE (l)
            open |= (*high)[l] > 1.2 * low[l] && (*high)[l] < INFINITY;
        if (!open)
            return;
        BX_EACH_LANE (l)
            middle[l] = sqrt(bx_smaller(low[l], (*high)[l]) * (*high)[l]);
        for (int i = 0; i < c->n; i++) {
            bx_lanes square = middle * middle + p->decay[i] * p->decay[i], modulus;
            BX_EACH_LANE (l)
                modulus[l] = sqrt(square[l]);
            p->weights[i] = 1 / modulus;
        }
        find_perron_root(&gain, p, true);
        BX_EACH_LANE (l) {
            low[l] = gain[l] > least_gain ? middle[l] : low[l];
            (*high)[l] = gain[l] > least_gain ? (*high)[l] : middle[l];
        }
    }
}

BX_FOR_EACH_PROCESSOR static void survey_rates(bx_survey *survey, const place *p) {
    const bx_collocation *c = p->c;
    bx_lanes growth = {0}, fastest;
    for (int i = 0; i < c->n; i++)
        p->decay[i] = (bx_lanes){0};
    for (int e = 0; e < c->pattern->count; e++) {
        if (is_own(c->pattern, e)) {
            p->decay[c->pattern->row[e]] = -*middle_entry(p, e);
            raise_to(&growth, middle_entry(p, e));
        }
    }
    find_perron_root(&fastest, p, false);
    if (c->lag_count > 0)
        bound_fastest_mode(&fastest, p);
    BX_LANES_AT(survey->growth + p->group * BX_LANES) = growth * c->widths[p->group];
    BX_LANES_AT(survey->stiffness + p->group * BX_LANES) = fastest * c->widths[p->group];
}

/* The collocation leaves a defect at an interval's left end, which is proportional to its error. A
 * variable that decays within the interval forgets the defect that much sooner. */
BX_FOR_EACH_PROCESSOR static void survey_errors(bx_survey *survey, const place *p,
                                                const double *low, const double *high,
                                                bx_concern concern) {
    const bx_collocation *c = p->c;
    double slack = concern == BX_AT_EXTREMA ? SLACK : 1;
    bx_lanes strict = {0}, planned = {0}, judged = {0}, fastest = {0};
    for (int i = 0; i < c->n; i++) {
        bx_lanes error, unit, looseness, decay = {0};
        extent x, rate;
        x.low = low[i];
        x.high = high[i];
        find_extent(&x, c, c->x + i * c->rows, p->group);
        find_extent(&rate, c, c->f + i * c->rows, p->group);
        find_unit(&unit, c, i, &x);
        find_looseness(&looseness, c, i, &x, concern);
        raise_to(&decay, p->decay + i);
        bx_collocation_slopes(&error, c, c->x + i * c->rows, p->group, 0, 0);
        error -= c->widths[p->group] * c->period * rate.left;
        make_positive(&error);
        error /= (1 / bx_radau_error_constant + c->widths[p->group] * decay) * unit;
        raise_to(&strict, &error);
        bx_lanes monotone = rate.bottom * rate.top, excess = error / looseness;
        raise_to(&planned, &excess);
        BX_EACH_LANE (l)
            excess[l] = bx_smaller(excess[l], error[l] * (monotone[l] > 0 ? 1 / slack : 1));
        raise_to(&judged, &excess);
        bx_lanes speed = rate.left * (1 / c->size[i]);
        make_positive(&speed);
        raise_to(&fastest, &speed);
    }
    BX_LANES_AT(survey->error + p->group * BX_LANES) = planned;
    BX_LANES_AT(survey->strict_error + p->group * BX_LANES) = strict;
    BX_LANES_AT(survey->spare[0] + p->group * BX_LANES) = fastest;
    BX_LANES_AT(survey->spare[1] + p->group * BX_LANES) = judged;
}

/* Whether an absent variable can invade is the balance of its growth and its decay. */
static void heed_invaders(bx_survey *survey, const bx_collocation *c) {
    for (int e = 0; e < c->pattern->count; e++) {
        bool grows = false;
        if (!c->dormant[c->pattern->row[e]] || c->pattern->row[e] != c->pattern->column[e])
            continue;
        for (int node = 0; node < c->nodes; node++)
            grows |= bx_collocation_entry(c, e, node) > 0;
        for (int node = 0; grows && node < c->nodes; node++) {
            int j = node / BX_DEGREE;
            double rate = fabs(bx_collocation_entry(c, e, node));
            survey->growth[j] = bx_larger(survey->growth[j], bx_orbit_width(c->mesh, j) * rate);
        }
    }
}

bool bx_survey_take(bx_survey *survey, const bx_collocation *collocation, bx_concern concern) {
    const bx_collocation *c = collocation;
    int padded = c->groups * BX_LANES;
    place p = {.c = c};
    double *low = NULL, *high = NULL;
    const bx_part parts[] = {BX_PART(survey->error, padded),
                             BX_PART(survey->strict_error, padded),
                             BX_PART(survey->stiffness, padded),
                             BX_PART(survey->growth, padded),
                             BX_PART(survey->spare[0], padded),
                             BX_PART(survey->spare[1], padded),
                             BX_PART(survey->spare[2], padded),
                             BX_PART(low, c->n),
                             BX_PART(high, c->n),
                             BX_PART(p.decay, c->n),
                             BX_PART(p.weights, c->n),
                             BX_PART(p.v, c->n),
                             BX_PART(p.image, c->n)};
    if (!bx_room_divide(&survey->room, parts, BX_COUNT(parts)))
        return false;
    find_bounds(low, high, c);
    for (; p.group < c->groups; p.group++) {
        survey_rates(survey, &p);
        survey_errors(survey, &p, low, high, concern);
    }
    heed_invaders(survey, c);
    const double *speeds = survey->spare[0], *judged = survey->spare[1];
    int fastest = 0;
    survey->worst = survey->strict_worst = 0;
    for (int j = 0; j < c->mesh->intervals; j++) {
        survey->worst = bx_larger(survey->worst, judged[j]);
        survey->strict_worst = bx_larger(survey->strict_worst, survey->strict_error[j]);
        fastest = speeds[j] > speeds[fastest] ? j : fastest;
    }
    survey->start = speeds[0] < SLOW_START * speeds[fastest] ? fastest : 0;
    return true;
}

void bx_survey_heed_gains(bx_survey *survey, const double *gains, int count) {
    double growth = 0, total = 0;
    for (int j = 0; j < count; j++) {
        growth += bx_larger(0, gains[j]);
        total += gains[j];
    }
    /* A gain that is not resolved reads low, so the intervals are cut a little more than it asks.
     */
    bool offsets = growth > STRONG_GROWTH && total > -SAFE_DECAY;
    for (int j = 0; j < count; j++)
        survey->growth[j] =
            bx_larger(survey->growth[j],
                      1.3 * (offsets ? bx_smaller(fabs(gains[j]), 2 * BX_RESOLVED) : gains[j]));
}
