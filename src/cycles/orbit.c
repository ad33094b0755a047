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

static void combine(double *x, const bx_orbit *orbit, const double *u, int interval,
                    const double *basis) {
    int n = orbit->n;
    const double *left = u + bx_orbit_left(orbit, interval) * n;
    const double *rest = u + interval * BX_DEGREE * n;
    for (int i = 0; i < n; i++) {
        /* In differences, so that a constant stays exactly constant. */
        double sum = 0;
        BX_UNROLLED
        for (int c = 0; c < BX_DEGREE; c++)
            sum += basis[c + 1] * (rest[c * n + i] - left[i]);
        x[i] = left[i] + sum;
    }
}

/* Returns the interval. */
static int basis_at(double *basis, const bx_orbit *orbit, double time, int guess) {
    time -= floor(time);
    int j = bx_orbit_find(orbit, time, guess);
    bx_radau_basis(basis, NULL, (time - orbit->times[j]) / bx_orbit_width(orbit, j));
    return j;
}

void bx_orbit_at(double *x, const bx_orbit *orbit, const double *u, double time) {
    double basis[BX_BASIS];
    combine(x, orbit, u, basis_at(basis, orbit, time, 0), basis);
}

/* Time t of `to` is time shift + laps * t of `from`. */
static void resample(bx_orbit *to, const bx_orbit *from, double shift, double laps) {
    int n = from->n, end = bx_orbit_period_index(to), old_end = bx_orbit_period_index(from);
    for (int node = 0, j = 0; node < bx_orbit_nodes(to); node++) {
        double basis[BX_BASIS];
        j = basis_at(basis, from, shift + laps * bx_orbit_time(to, node), j);
        combine(to->u + node * n, from, from->u, j, basis);
        combine(to->tangent + node * n, from, from->tangent, j, basis);
        combine(to->bend + node * n, from, from->bend, j, basis);
    }
    BX_COPY(to->u + end, from->u + old_end, 2);
    BX_COPY(to->tangent + end, from->tangent + old_end, 2);
    BX_COPY(to->bend + end, from->bend + old_end, 2);
    BX_COPY(to->logged, from->logged, n);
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

void bx_orbit_bounds(double *low, double *high, const bx_orbit *orbit, const double *u) {
    int n = orbit->n;
    for (int i = 0; i < n; i++) {
        double least = u[i], greatest = u[i];
        for (int node = 1; node < bx_orbit_nodes(orbit); node++) {
            least = bx_smaller(least, u[node * n + i]);
            greatest = bx_larger(greatest, u[node * n + i]);
        }
        low[i] = least;
        high[i] = greatest;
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
