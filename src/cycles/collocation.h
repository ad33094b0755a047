/* The equations of a cycle on a mesh, and their derivatives: x' = T f at each collocation point,
 * times the interval's width; one phase condition; and the tie of the mesh's drift. Use one object
 * on each thread.
 *
 * Residuals and derivatives are in scaled units, in which each variable is divided by its size, so
 * that nothing downstream depends on the user's units. The fields are for reading. */
#pragma once

#include "cycles/orbit.h"
#include "models/system.h"

/* Where a node reads a delayed value. */
typedef struct {
    int interval; /* counted back through earlier periods when negative; never a later one */
    double basis[BX_BASIS];
    double slip; /* the speed of the node against the mesh that it reads */
} bx_lookback;

typedef struct {
    bx_system *system;
    const bx_pattern *pattern;
    const bx_orbit *anchor; /* borrowed */
    const bx_orbit *mesh;   /* its mesh, as last moved; the vectors have no meaning */
    int n, lag_count, parameter, nodes;
    double derivative[BX_BASIS][BX_BASIS]; /* [at node][of node], on [0, 1] */
    bool *is_read;                         /* [slot * n + variable]: some rate reads it */

    /* Set by bx_collocation_anchor: */
    double *low, *high; /* the bounds of each variable */
    double *size;       /* its unit: the amplitude, where it has one */
    double *phase;      /* the phase condition's row, on the nodes */
    double parameter_size;

    /* The mesh's motion; see drift.h. It starts at rest. */
    double *tie;     /* the row, on a whole scaled vector, that ties the drift to the cycle */
    double *stretch; /* the rate at which each interval grows, in its logarithm */
    double *speeds;  /* of the mesh points */
    bx_orbit moved;

    /* Of the last evaluation, as [item * nodes + node]: */
    double period;
    double *x, *x_slope; /* the states in each slot; the time derivative of delayed ones */
    double *f, *fp;      /* in the user's units */
    double *entries;     /* T times the Jacobian's, scaled */
    bx_lookback *lookbacks;
    bool *dormant; /* for each variable: it is 0 throughout; see face.h */
    int earliest;  /* the first interval that any node looks back to, or 0 */
    /* The derivatives in log T, in the scaled parameter and in the drift, as vectors. */
    double *columns[3];

    int capacity;
    bx_arena arena;
} bx_collocation;

/* `size`, n values, is the caller's, and is remembered from one anchoring to the next. */
void bx_collocation_init(bx_collocation *collocation, bx_system *system, int parameter,
                         double *size);
void bx_collocation_clear(bx_collocation *collocation);

/* Takes the mesh, the sizes and the phase from an orbit, which must stay as it is until the next
 * anchoring, and removes the shift in time from its tangent. bx_drift_begin must follow. False when
 * out of memory. */
bool bx_collocation_anchor(bx_collocation *collocation, bx_orbit *orbit, double parameter_size);

/* Moves the mesh to where it is at the given drift. Evaluating does so too. */
void bx_collocation_move(bx_collocation *collocation, double drift);

/* False where the rates are not finite. The residual has one value fewer than u. */
bool bx_collocation_residual(double *residual, bx_collocation *collocation, const double *u);
bool bx_collocation_linearise(double *residual, bx_collocation *collocation, const double *u);

/* f at a node, in the user's units. */
static inline double bx_collocation_rate(const bx_collocation *c, int variable, int node) {
    return c->f[variable * c->nodes + node];
}

/* T times an entry of the Jacobian at a node, scaled. */
static inline double bx_collocation_entry(const bx_collocation *c, int entry, int node) {
    return c->entries[entry * c->nodes + node];
}

/* T f at a node, scaled. */
static inline double bx_collocation_velocity(const bx_collocation *c, int node, int variable) {
    return c->period * bx_collocation_rate(c, variable, node) / c->size[variable];
}

/* The polynomial's derivative, on [0, 1], at node `at` of an interval (0 is its left end). */
double bx_collocation_slope(const bx_collocation *collocation, const double *u, int interval,
                            int at, int variable);
