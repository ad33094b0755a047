#include "cycles/mesh.h"

#include <math.h>

#include "base/arithmetic.h"

enum { MIN_INTERVALS = 4, POWER_STEPS = 3 };

/* An interval follows exp(z) to about 1e-6 up to this |z|. */
static const double RESOLVED = 4;
/* Growth must be resolved, or it turns into decay. Once the leading mode grows by more than the
 * first of these, in its logarithm, so must the decay that offsets it, until that is ahead by the
 * second. */
static const double STRONG_GROWTH = 8, SAFE_DECAY = 40;
enum { SPARE_FOR_GROWTH = 600 };
/* Modes that keep this part of their size over one lag are resolved. */
static const double WATCHED_GAIN = 0.6;
/* A width may exceed its neighbour's by this times the distance between their middles. */
static const double GRADING = 1;
/* The error of a positive variable counts against its value there, down to this part of its size;
 * that of any variable against at least this part of its magnitude, below which it is rounding. */
static const double TROUGH_SIZE = 0.02, ROUNDING_SIZE = 1e-4;
/* The error allowed in a logarithm grows by its own amount with each such depth below the peak. */
static const double LOG_DEPTH = 100;
/* Time 0, where the monodromy is taken, moves to the fastest point when slower than this part. */
static const double SLOW_START = 0.05;

static double error_unit(const bx_collocation *c, int i, double value) {
    if (c->mesh->logged[i] == BX_LOG_ODDS)
        return 1 + fabs(value) / LOG_DEPTH;
    if (c->mesh->logged[i])
        return 1 + (c->high[i] - value) / LOG_DEPTH;
    double unit = c->size[i];
    if (c->low[i] > 0)
        unit = bx_smaller(unit, bx_larger(value, TROUGH_SIZE * unit));
    return bx_larger(unit, ROUNDING_SIZE * fabs(value));
}

/* The collocation leaves a defect at an interval's left end, which is proportional to its error. A
 * variable that decays within the interval forgets the defect that much sooner. */
static double interval_error(const bx_collocation *c, const double *u, int j, const double *decay) {
    int left = bx_orbit_left(c->mesh, j);
    double width = bx_orbit_width(c->mesh, j), duration = width * c->period, error = 0;
    for (int i = 0; i < c->n; i++) {
        double defect = bx_collocation_slope(c, u, j, 0, i) - duration * bx_collocation_rate(c, i, left);
        double memory = 1 / bx_radau_error_constant + width * bx_larger(decay[i], 0);
        error = bx_larger(error, fabs(defect) / (memory * error_unit(c, i, u[left * c->n + i])));
    }
    return error;
}

/* The Perron root of |Jacobian| at a node, which bounds its rates and which no change of units
 * alters. With weights for the rows, the undelayed diagonal is left out. */
static double perron_root(const bx_collocation *c, int node, const double *weights, double *work) {
    const bx_pattern *pattern = c->pattern;
    double before = 1, last = 1, largest = 1, *v = work, *image = work + c->n;
    for (int i = 0; i < c->n; i++)
        v[i] = 1;
    for (int step = 0; step < POWER_STEPS; step++) {
        BX_ZERO(image, c->n);
        for (int e = 0; e < pattern->count; e++)
            if (!weights || pattern->row[e] != pattern->column[e] || pattern->slot[e] > 0)
                image[pattern->row[e]] +=
                    fabs(bx_collocation_entry(c, e, node)) * v[pattern->column[e]];
        before = last;
        last = largest;
        largest = 0;
        for (int i = 0; i < c->n; i++)
            largest = bx_larger(largest, v[i] = image[i] * (weights ? weights[i] : 1));
    }
    return before > 0 ? sqrt(largest / before) : 0;
}

/* The loop gain of the linearised equations at a frequency, bounded as above. */
static double gain_at(const bx_collocation *c, int node, double omega, double *work) {
    double *decay = work, *weights = work + c->n;
    for (int i = 0; i < c->n; i++)
        weights[i] = 1 / sqrt(omega * omega + decay[i] * decay[i]);
    return perron_root(c, node, weights, work + 2 * c->n);
}

/* With delays, the modes that can reach the unit circle may oscillate faster than the cycle, but
 * not so fast that the loop gain is well below 1. Returns a bound on their frequency. */
static double fastest_mode(const bx_collocation *c, int node, double width, double *work) {
    double longest = 0, low = 1 / width, high = perron_root(c, node, NULL, work + 2 * c->n);
    for (int k = 0; k < c->lag_count; k++)
        longest = bx_larger(longest, bx_system_lags(c->system)[k] / c->period);
    double least_gain = 1 - (1 - WATCHED_GAIN) * bx_smaller(longest, 1);
    high /= least_gain;
    while (high > 1.2 * low) {
        double middle = sqrt(low * high);
        *(gain_at(c, node, middle, work) > least_gain ? &low : &high) = middle;
    }
    return high;
}

static void survey_interval(bx_survey *survey, const bx_collocation *c, const double *u, int j,
                            double *work) {
    const bx_pattern *pattern = c->pattern;
    int middle = j * BX_DEGREE + BX_DEGREE / 2 - 1;
    double width = bx_orbit_width(c->mesh, j), *decay = work;
    BX_ZERO(decay, c->n);
    survey->growth[j] = 0;
    for (int e = 0; e < pattern->count; e++) {
        if (pattern->row[e] != pattern->column[e] || pattern->slot[e] > 0)
            continue;
        decay[pattern->row[e]] = -bx_collocation_entry(c, e, middle);
        survey->growth[j] = bx_larger(survey->growth[j], -width * decay[pattern->row[e]]);
    }
    survey->error[j] = interval_error(c, u, j, decay);
    survey->stiffness[j] = width * (c->lag_count > 0 ? fastest_mode(c, middle, width, work)
                                                     : perron_root(c, middle, NULL, work));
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
            survey->growth[j] =
                bx_larger(survey->growth[j], bx_orbit_width(c->mesh, j) * fabs(bx_collocation_entry(c, e, node)));
        }
    }
}

static int choose_start(const bx_collocation *c) {
    double fastest = 0, at_start = 0;
    int best = 0;
    for (int j = 0; j < c->mesh->intervals; j++) {
        double speed = 0;
        for (int i = 0; i < c->n; i++)
            speed =
                bx_larger(speed, fabs(bx_collocation_velocity(c, bx_orbit_left(c->mesh, j), i)));
        if (j == 0)
            at_start = speed;
        if (speed > fastest) {
            fastest = speed;
            best = j;
        }
    }
    return at_start < SLOW_START * fastest ? best : 0;
}

bool bx_mesh_survey(bx_survey *survey, const bx_collocation *collocation, const double *u) {
    int count = collocation->mesh->intervals;
    if (!BX_RESERVE(survey->memory.data, survey->memory.capacity, 4 * count + 4 * collocation->n))
        return false;
    survey->error = survey->memory.data;
    survey->stiffness = survey->error + count;
    survey->growth = survey->stiffness + count;
    survey->pieces = survey->growth + count;
    survey->worst = 0;
    for (int j = 0; j < count; j++) {
        survey_interval(survey, collocation, u, j, survey->pieces + count);
        survey->worst = bx_larger(survey->worst, survey->error[j]);
    }
    heed_invaders(survey, collocation);
    survey->start = choose_start(collocation);
    return true;
}

void bx_mesh_heed_gains(bx_survey *survey, const double *gains, int count) {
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
                      1.3 * (offsets ? bx_smaller(fabs(gains[j]), 2 * RESOLVED) : gains[j]));
}

static double sum(const double *values, int count) {
    double total = 0;
    for (int j = 0; j < count; j++)
        total += values[j];
    return total;
}

/* Cuts the intervals towards resolving `rates`, adding at most `spare` to the mesh. */
static void resolve(double *pieces, const double *rates, int count, double spare) {
    double wanted = 0;
    for (int j = 0; j < count; j++)
        wanted += bx_larger(0, rates[j] / RESOLVED - pieces[j]);
    double share = wanted > spare ? spare / wanted : 1;
    for (int j = 0; j < count; j++)
        pieces[j] += share * bx_larger(0, rates[j] / RESOLVED - pieces[j]);
}

static void grade(double *pieces, const bx_orbit *old) {
    int count = old->intervals;
    for (int way = -1; way <= 1; way += 2) {
        for (int k = 0, j = 0; k < 2 * count; k++) {
            int next = (j + way + count) % count;
            double own = bx_orbit_width(old, j), other = bx_orbit_width(old, next);
            double widest = own / pieces[j] + GRADING * (own + other) / 2;
            pieces[next] = bx_larger(pieces[next], other / widest);
            j = next;
        }
    }
}

bool bx_mesh_adapt(bx_orbit *adapted, const bx_orbit *old, bx_survey *survey, bx_mesh_goal goal) {
    int count = old->intervals;
    double *pieces = survey->pieces;
    for (int j = 0; j < count; j++)
        pieces[j] = pow(survey->error[j] / goal.tolerance, 1.0 / BX_BASIS);
    resolve(pieces, survey->growth, count, SPARE_FOR_GROWTH);
    resolve(pieces, survey->stiffness, count, goal.spare);
    for (int j = 0; j < count; j++)
        pieces[j] = bx_larger(goal.least_pieces, pieces[j]);
    grade(pieces, old);

    double total = sum(pieces, count), passed = 0, time = 0;
    int intervals = (int)fmax(MIN_INTERVALS, fmin(ceil(total), BX_MAX_INTERVALS));
    if (!bx_orbit_reset(adapted, old->n, intervals))
        return false;
    for (int k = 0, next = 1; k < count; k++) {
        int j = (survey->start + k) % count;
        double width = bx_orbit_width(old, j);
        for (; next < intervals && total * next / intervals <= passed + pieces[j]; next++)
            adapted->times[next] = time + width * (total * next / intervals - passed) / pieces[j];
        passed += pieces[j];
        time += width;
    }
    bx_orbit_resample(adapted, old, old->times[survey->start]);
    return true;
}
