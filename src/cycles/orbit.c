#include "cycles/orbit.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/memory.h"

double bx_orbit_period(const bx_orbit *orbit) {
    return exp(orbit->u[bx_orbit_period_index(orbit)]);
}

double bx_orbit_parameter(const bx_orbit *orbit) {
    return orbit->u[bx_orbit_parameter_index(orbit)];
}

static bool reserve(bx_orbit *orbit, int n, int intervals, bool derivatives) {
    int length = intervals * BX_DEGREE * n + 3;
    if (!BX_RESERVE(orbit->times, orbit->time_capacity, intervals + 1) ||
        !BX_RESERVE(orbit->logged, orbit->flag_capacity, n) ||
        !BX_RESERVE(orbit->u, orbit->capacities[0], length))
        return false;
    if (derivatives && !(BX_RESERVE(orbit->tangent, orbit->capacities[1], length) &&
                         BX_RESERVE(orbit->bend, orbit->capacities[2], length)))
        return false;
    orbit->n = n;
    orbit->intervals = intervals;
    return true;
}

bool bx_orbit_resize(bx_orbit *orbit, int n, int intervals) {
    if (!reserve(orbit, n, intervals, true))
        return false;
    orbit->times[0] = 0;
    orbit->times[intervals] = 1;
    return true;
}

bool bx_orbit_reset(bx_orbit *orbit, int n, int intervals) {
    if (!reserve(orbit, n, intervals, true))
        return false;
    for (int j = 0; j <= intervals; j++)
        orbit->times[j] = (double)j / intervals;
    BX_ZERO(orbit->logged, n);
    BX_ZERO(orbit->u, bx_orbit_length(orbit));
    BX_ZERO(orbit->tangent, bx_orbit_length(orbit));
    BX_ZERO(orbit->bend, bx_orbit_length(orbit));
    return true;
}

bool bx_orbit_copy(bx_orbit *copy, const bx_orbit *orbit, const double *u, const double *tangent) {
    if (!reserve(copy, orbit->n, orbit->intervals, tangent != NULL))
        return false;
    BX_COPY(copy->times, orbit->times, orbit->intervals + 1);
    BX_COPY(copy->logged, orbit->logged, orbit->n);
    BX_COPY(copy->u, u, bx_orbit_length(orbit));
    if (tangent) {
        BX_COPY(copy->tangent, tangent, bx_orbit_length(orbit));
        BX_ZERO(copy->bend, bx_orbit_length(orbit));
    }
    return true;
}

void bx_orbit_clear(bx_orbit *orbit) {
    free(orbit->times);
    free(orbit->logged);
    free(orbit->u);
    free(orbit->tangent);
    free(orbit->bend);
    *orbit = (bx_orbit){0};
}

int bx_orbit_find(const bx_orbit *orbit, double time, int guess) {
    const double *times = orbit->times;
    int low = 0, high = orbit->intervals;
    if (times[guess] <= time) {
        low = guess;
        if (time < times[guess + 1])
            return guess;
        if (guess + 1 < high && time < times[guess + 2])
            return guess + 1;
    }
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (times[middle] <= time)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Times are placed on the mesh so many at once, and variables are combined four at once. */
enum { BATCH = 32, QUAD = BX_ORBIT_SPARE + 1 };
typedef double quad __attribute__((vector_size(QUAD * sizeof(double)), aligned(8), may_alias));

typedef struct {
    int count, interval[BATCH];
    double into[BATCH], width[BATCH]; /* how far into its interval each time is, and of what */
    double weights[BX_DEGREE][BATCH]; /* of the interval's own nodes */
    double leading[BX_DEGREE];        /* the coefficients of their Lagrange polynomials */
} places;

BX_INLINE void begin_places(places *p) {
    p->interval[BATCH - 1] = 0;
    for (int k = 0; k < BATCH; k++)
        p->into[k] = p->width[k] = 1;
    BX_UNROLLED
    for (int l = 1; l < BX_BASIS; l++) {
        double product = 1;
        BX_UNROLLED
        for (int k = 0; k < BX_BASIS; k++)
            product *= k == l ? 1 : bx_radau_nodes[l] - bx_radau_nodes[k];
        p->leading[l - 1] = 1 / product;
    }
}

/* Each polynomial is the product of the factors before its node and of those after it. */
BX_INLINE void weigh(places *restrict p) {
    for (int k = 0; k < BATCH; k++) {
        double x = p->into[k] / p->width[k], before[BX_DEGREE], product = x;
        BX_UNROLLED
        for (int l = 0; l < BX_DEGREE; l++) {
            before[l] = product * p->leading[l];
            product *= x - bx_radau_nodes[l + 1];
        }
        product = 1;
        BX_UNROLLED
        for (int l = BX_DEGREE - 1; l >= 0; l--) {
            p->weights[l][k] = before[l] * product;
            product *= x - bx_radau_nodes[l + 1];
        }
    }
}

/* Places the next batch of times, of which `left` remain. */
BX_INLINE void place(places *restrict p, const bx_orbit *orbit, const double *times, int left) {
    p->count = left < BATCH ? left : BATCH;
    int j = p->interval[BATCH - 1];
    double start = orbit->times[j], end = orbit->times[j + 1];
    for (int k = 0; k < p->count; k++) {
        double time = times[k];
        if (!(time >= start && time < end)) {
            if (!(time >= 0 && time < 1))
                time -= floor(time);
            j = time >= end && j + 2 <= orbit->intervals && time < orbit->times[j + 2]
                    ? j + 1
                    : bx_orbit_find(orbit, time, j);
            start = orbit->times[j];
            end = orbit->times[j + 1];
        }
        p->interval[k] = j;
        p->into[k] = time - start;
        p->width[k] = end - start;
    }
    weigh(p);
}

/* The same where their intervals are known. */
BX_INLINE void place_in(places *restrict p, const bx_orbit *orbit, const double *times,
                        const int *intervals, int left) {
    p->count = left < BATCH ? left : BATCH;
    for (int k = 0; k < p->count; k++) {
        p->interval[k] = intervals[k];
        p->into[k] = times[k] - orbit->times[intervals[k]];
        p->width[k] = bx_orbit_width(orbit, intervals[k]);
    }
    weigh(p);
}

/* Writes the points of `count` vectors from point `first` on. A quad that reaches past the last
 * variable spills into the next point, which comes later, or into the spare values at the end. */
BX_INLINE void combine(double *const *to, int first, const double *const *from, int count,
                       const bx_orbit *orbit, const places *p, int n) {
    for (int k = 0; k < p->count; k++) {
        int left = bx_orbit_left(orbit, p->interval[k]) * n, rest = p->interval[k] * BX_DEGREE * n;
        double weights[BX_DEGREE];
        BX_UNROLLED
        for (int c = 0; c < BX_DEGREE; c++)
            weights[c] = p->weights[c][k];
        for (int i = 0; i < n; i += QUAD) {
            BX_UNROLLED
            for (int v = 0; v < count; v++) {
                /* In differences, so that a constant stays exactly constant. */
                const double *own = from[v] + rest + i;
                quad start = *(const quad *)(from[v] + left + i);
                quad fall = weights[0] * (start - *(const quad *)own);
                BX_UNROLLED
                for (int c = 1; c < BX_DEGREE; c++)
                    fall += weights[c] * (start - *(const quad *)(own + c * n));
                *(quad *)(to[v] + (first + k) * n + i) = start - fall;
            }
        }
    }
}

BX_FOR_EACH_PROCESSOR
static void sample(double *x, const bx_orbit *orbit, const double *times, const int *intervals,
                   int count) {
    const double *u = orbit->u;
    places p;
    begin_places(&p);
    for (int first = 0; first < count; first += BATCH) {
        if (intervals)
            place_in(&p, orbit, times + first, intervals + first, count - first);
        else
            place(&p, orbit, times + first, count - first);
        BX_FOR_SMALL_SIZES(orbit->n, combine, &x, first, &u, 1, orbit, &p);
    }
}

void bx_orbit_sample(double *x, const bx_orbit *orbit, const double *times, const int *intervals,
                     int count) {
    sample(x, orbit, times, intervals, count);
}

void bx_orbit_at(double *x, const bx_orbit *orbit, const double *u, double time) {
    time -= floor(time);
    int n = orbit->n, j = bx_orbit_find(orbit, time, 0);
    const double *left = u + bx_orbit_left(orbit, j) * n, *rest = u + j * BX_DEGREE * n;
    double basis[BX_BASIS];
    bx_radau_basis(basis, NULL, (time - orbit->times[j]) / bx_orbit_width(orbit, j));
    for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int c = 0; c < BX_DEGREE; c++)
            sum += basis[c + 1] * (rest[c * n + i] - left[i]);
        x[i] = left[i] + sum;
    }
}

/* Time t of `to` is time shift + laps * t of `from`. */
BX_FOR_EACH_PROCESSOR
static void resample(bx_orbit *to, const bx_orbit *from, double shift, double laps) {
    int nodes = bx_orbit_nodes(to), end = bx_orbit_period_index(to);
    double *const vectors[] = {to->u, to->tangent, to->bend};
    const double *const old[] = {from->u, from->tangent, from->bend};
    double times[BATCH + 2 * BX_DEGREE];
    places p;
    begin_places(&p);
    for (int first = 0; first < nodes; first += BATCH) {
        int j = first / BX_DEGREE, skipped = first % BX_DEGREE;
        for (int k = 0; k < skipped + BATCH && j < to->intervals; k += BX_DEGREE, j++) {
            double start = shift + laps * to->times[j], width = laps * bx_orbit_width(to, j);
            start -= start >= 1;
            BX_UNROLLED
            for (int c = 0; c < BX_DEGREE; c++)
                times[k + c] = start + width * bx_radau_nodes[c + 1];
        }
        place(&p, from, times + skipped, nodes - first);
        BX_FOR_SMALL_SIZES(from->n, combine, vectors, first, old, BX_COUNT(old), from, &p);
    }
    for (int v = 0; v < BX_COUNT(old); v++) {
        BX_COPY(vectors[v] + end, old[v] + bx_orbit_period_index(from), 2);
        vectors[v][bx_orbit_drift_index(to)] = 0;
    }
    BX_COPY(to->logged, from->logged, from->n);
    to->u[end] += log(laps);
}

void bx_orbit_resample(bx_orbit *to, const bx_orbit *from, double shift) {
    resample(to, from, shift, 1);
}

bool bx_orbit_double(bx_orbit *doubled, const bx_orbit *orbit) {
    int count = orbit->intervals;
    if (!bx_orbit_reset(doubled, orbit->n, 2 * count))
        return false;
    for (int j = 0; j < count; j++) {
        doubled->times[j] = orbit->times[j] / 2;
        doubled->times[count + j] = (1 + orbit->times[j]) / 2;
    }
    resample(doubled, orbit, 0, 2);
    return true;
}

bool bx_orbit_halve(bx_orbit *half, const bx_orbit *orbit) {
    int count = bx_orbit_find(orbit, 0.5, 0) + 1;
    if (count > 1 && 0.5 - orbit->times[count - 1] < bx_orbit_width(orbit, count - 1) / 2)
        count--;
    if (!bx_orbit_reset(half, orbit->n, count))
        return false;
    for (int j = 0; j < count; j++)
        half->times[j] = 2 * orbit->times[j];
    resample(half, orbit, 0, 0.5);
    return true;
}

/* The nodes of an interval are taken side by side, so that no comparison waits for the last. */
BX_FOR_EACH_PROCESSOR
static void bound_quad(double *restrict low, double *restrict high, const double *restrict u,
                       int intervals, int n) {
    double least[BX_DEGREE][QUAD], greatest[BX_DEGREE][QUAD];
    for (int c = 0; c < BX_DEGREE; c++)
        for (int i = 0; i < QUAD; i++)
            least[c][i] = greatest[c][i] = u[i];
    for (int j = 0; j < intervals; j++, u += BX_DEGREE * n) {
        BX_UNROLLED
        for (int c = 0; c < BX_DEGREE; c++) {
            for (int i = 0; i < QUAD; i++) {
                least[c][i] = bx_smaller(least[c][i], u[c * n + i]);
                greatest[c][i] = bx_larger(greatest[c][i], u[c * n + i]);
            }
        }
    }
    for (int i = 0; i < QUAD; i++) {
        low[i] = least[0][i];
        high[i] = greatest[0][i];
        BX_UNROLLED
        for (int c = 1; c < BX_DEGREE; c++) {
            low[i] = bx_smaller(low[i], least[c][i]);
            high[i] = bx_larger(high[i], greatest[c][i]);
        }
    }
}

void bx_orbit_bounds(double *low, double *high, const bx_orbit *orbit, const double *u) {
    for (int first = 0, n = orbit->n; first < n; first += QUAD) {
        double least[QUAD], greatest[QUAD];
        bound_quad(least, greatest, u + first, orbit->intervals, n);
        for (int i = first; i < n && i < first + QUAD; i++) {
            low[i] = least[i - first];
            high[i] = greatest[i - first];
        }
    }
}

/* A new variable, its derivative in the old one, and its second derivative over its first. */
typedef struct {
    double value, slope, bend;
} substitution;

/* The log odds are reached only by way of the logarithm, so that no trough underflows. */
static substitution substitute(bx_logging from, bx_logging to, double y) {
    if (from == BX_UNLOGGED)
        return (substitution){log(fabs(y)), 1 / y, -1 / y};
    double x = bx_unlog(from, y);
    if (to == BX_UNLOGGED)
        return (substitution){x, x, 1};
    if (from == BX_LOG_ODDS)
        return (substitution){bx_log_of_odds(y), bx_unlog(from, -y), -x};
    double rest = -expm1(y);
    return (substitution){y - log(rest), 1 / rest, x / rest};
}

void bx_orbit_set_logged(bx_orbit *orbit, int variable, bx_logging logged) {
    while (orbit->logged[variable] != logged) {
        bx_logging from = orbit->logged[variable];
        bx_logging to =
            from == BX_LOG_ODDS || (logged == BX_LOG_ODDS && from != BX_LOG) ? BX_LOG : logged;
        for (int k = variable; k < bx_orbit_period_index(orbit); k += orbit->n) {
            substitution s = substitute(from, to, orbit->u[k]);
            orbit->u[k] = s.value;
            orbit->bend[k] =
                s.slope * (orbit->bend[k] + s.bend * orbit->tangent[k] * orbit->tangent[k]);
            orbit->tangent[k] *= s.slope;
        }
        orbit->logged[variable] = to;
    }
}
