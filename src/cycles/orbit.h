/* A periodic piecewise polynomial over time 0 to 1, with its period and parameter.
 *
 * A vector on the mesh holds u[node * n + variable] for the collocation points in order, then the
 * logarithm of the period, the parameter, and the drift of the mesh within a step (see drift.h). An
 * interval begins at the last node before it. */
#pragma once

#include <stdbool.h>

#include "cycles/logging.h"
#include "cycles/radau.h"

/* Starts as {0}, and owns its arrays. */
typedef struct {
    int n, intervals;
    double *times;              /* intervals + 1 of them, from 0 to 1 */
    bx_logging *logged;         /* for each variable, how u holds it */
    double *u, *tangent, *bend; /* the cycle, and its first two derivatives along the branch */
    int time_capacity, flag_capacity, capacities[3];
} bx_orbit;

static inline int bx_orbit_nodes(const bx_orbit *orbit) {
    return orbit->intervals * BX_DEGREE;
}

static inline int bx_orbit_period_index(const bx_orbit *orbit) {
    return bx_orbit_nodes(orbit) * orbit->n;
}

static inline int bx_orbit_parameter_index(const bx_orbit *orbit) {
    return bx_orbit_period_index(orbit) + 1;
}

static inline int bx_orbit_drift_index(const bx_orbit *orbit) {
    return bx_orbit_period_index(orbit) + 2;
}

static inline int bx_orbit_length(const bx_orbit *orbit) {
    return bx_orbit_period_index(orbit) + 3;
}

static inline double bx_orbit_width(const bx_orbit *orbit, int interval) {
    return orbit->times[interval + 1] - orbit->times[interval];
}

static inline double bx_orbit_time(const bx_orbit *orbit, int node) {
    int j = node / BX_DEGREE;
    return orbit->times[j] + bx_orbit_width(orbit, j) * bx_radau_nodes[node % BX_DEGREE + 1];
}

/* The node at which an interval begins. */
static inline int bx_orbit_left(const bx_orbit *orbit, int interval) {
    return (interval > 0 ? interval : orbit->intervals) * BX_DEGREE - 1;
}

double bx_orbit_period(const bx_orbit *orbit);
double bx_orbit_parameter(const bx_orbit *orbit);

/* These return false when out of memory. */
/* Makes room for a mesh, of which only the two ends are set. */
bool bx_orbit_resize(bx_orbit *orbit, int n, int intervals);
/* Makes an even mesh, with zero vectors and no logarithms. */
bool bx_orbit_reset(bx_orbit *orbit, int n, int intervals);
/* The mesh of `orbit` with the given vectors. With a NULL tangent, only u is kept. */
bool bx_orbit_copy(bx_orbit *copy, const bx_orbit *orbit, const double *u, const double *tangent);
/* The same cycle gone round twice. */
bool bx_orbit_double(bx_orbit *doubled, const bx_orbit *orbit);
/* The first half of a cycle that repeats itself half way. */
bool bx_orbit_halve(bx_orbit *half, const bx_orbit *orbit);
void bx_orbit_clear(bx_orbit *orbit);

/* The interval of a time in [0, 1]. The search starts at `guess`. */
int bx_orbit_find(const bx_orbit *orbit, double time, int guess);

/* The n values of a vector at any time. */
void bx_orbit_at(double *x, const bx_orbit *orbit, const double *u, double time);

/* The cycle at many times, as x[point * n + variable]; so many values after those may be
 * overwritten. `intervals` has that of each time, or is NULL: then times in order are quickest. */
enum { BX_ORBIT_SPARE = 3 };
void bx_orbit_sample(double *x, const bx_orbit *orbit, const double *times, const int *intervals,
                     int count);

/* Fills the vectors and flags of `to`, whose mesh is set; its time 0 is time `shift` of `from`. */
void bx_orbit_resample(bx_orbit *to, const bx_orbit *from, double shift);

/* The least and greatest of each variable over the nodes. */
void bx_orbit_bounds(double *low, double *high, const bx_orbit *orbit, const double *u);

/* Moves one variable of all three vectors into its logarithm, or back. */
void bx_orbit_set_logged(bx_orbit *orbit, int variable, bx_logging logged);
