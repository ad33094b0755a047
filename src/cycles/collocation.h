/* The equations of a cycle on a mesh, and their derivatives: x' = T f at each collocation point,
 * times the interval's width; one phase condition; and the tie of the mesh's drift. Use one object
 * on each thread.
 *
 * Residuals and derivatives are in scaled units, in which each variable is divided by its size, so
 * that nothing downstream depends on the user's units. The fields are for reading. */
#pragma once

#include "cycles/lanes.h"
#include "cycles/orbit.h"
#include "models/system.h"

/* Where the intervals of a group read a delayed value, at one of their points. */
typedef struct {
    bx_lanes basis[BX_BASIS];
    bx_lanes slip;          /* the speed of the node against the mesh that it reads */
    int interval[BX_LANES]; /* counted back through earlier periods when negative; never later */
    int source[BX_LANES];   /* the same within the period */
} bx_lookback;

typedef struct {
    bx_system *system;
    const bx_pattern *pattern;
    const bx_orbit *anchor; /* borrowed */
    const bx_orbit *mesh;   /* its mesh, as last moved; the vectors have no meaning */
    int n, lag_count, parameter, nodes;
    double derivative[BX_BASIS][BX_BASIS]; /* [at node][of node], on [0, 1] */
    bool *is_read;                         /* [slot * n + variable]: some rate reads it */

    /* A quantity at all nodes takes `rows` vectors, or `points` doubles. What the model reads and
     * writes is laid out by item; the linear algebra's vectors, by group. */
    int groups, rows, points;
    bx_layout by_item, by_group;

    /* Set by bx_collocation_anchor: */
    double *low, *high; /* the bounds of each variable */
    double *size;       /* its unit: the amplitude, where it has one */
    double *slopes;     /* the anchor's derivative in time, at the nodes, laid out like u */
    bx_lanes *origin;   /* the anchor, by item */
    bx_lanes *phase;    /* the phase condition's row, by group */
    double parameter_size;
    long anchorings; /* so far */

    /* The mesh's motion; see drift.h. It starts at rest. */
    double *tie;     /* the row, on a whole scaled vector, that ties the drift to the cycle */
    double *stretch; /* the rate at which each interval grows, in its logarithm */
    double *speeds;  /* of the mesh points */
    bx_orbit moved;
    bx_lanes *widths, *width_rates; /* and the derivatives of their logarithms in the drift */
    bx_lanes *packed_tie;           /* by group; taken at the first evaluation after anchoring */
    bool has_packed_tie;

    /* Of the last evaluation, by item: */
    double period;
    bx_lanes *x, *x_slope;  /* the states in each slot; the time derivative of delayed ones */
    bx_lanes *f, *fp;       /* in the user's units */
    bx_lanes *entries;      /* T times the Jacobian's, scaled */
    bx_lookback *lookbacks; /* [lag * rows + row] */
    bool *dormant;          /* for each variable: it is 0 throughout; see face.h */
    int earliest;           /* the first interval that any node looks back to, or 0 */
    bool looks_within;      /* some node looks back into its own interval */
    /* The residual, and its derivatives in log T, the scaled parameter and the drift, by group. */
    bx_lanes *residual, *columns[3];
    double border_residuals[2]; /* of the phase condition and the tie */

    double *scratch; /* n (nodes + 1) values, and a vector more */
    bx_arena arena;
    bx_room room;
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

/* False where the rates are not finite. The residual has one value fewer than u. It may be NULL,
 * since the fields have it too. */
bool bx_collocation_residual(double *residual, bx_collocation *collocation, const double *u);
bool bx_collocation_linearise(double *residual, bx_collocation *collocation, const double *u);

static inline bool bx_collocation_is_delayed(const bx_collocation *c, int variable) {
    for (int slot = 1; slot <= c->lag_count; slot++)
        if (c->is_read[slot * c->n + variable])
            return true;
    return false;
}

/* f at a node, in the user's units. */
static inline double bx_collocation_rate(const bx_collocation *c, int variable, int node) {
    return ((const double *)(c->f + variable * c->rows))[bx_point_of(node)];
}

/* T times an entry of the Jacobian at a node, scaled. */
static inline double bx_collocation_entry(const bx_collocation *c, int entry, int node) {
    return ((const double *)(c->entries + entry * c->rows))[bx_point_of(node)];
}

/* T f at a node, scaled. */
static inline double bx_collocation_velocity(const bx_collocation *c, int node, int variable) {
    return c->period * bx_collocation_rate(c, variable, node) / c->size[variable];
}

/* The polynomial's derivative, on [0, 1], at node `at` of an interval (0 is its left end). */
double bx_collocation_slope(const bx_collocation *collocation, const double *u, int interval,
                            int at, int variable);

/* A quantity, laid out by item, at the left ends of the intervals of a group. */
BX_INLINE void bx_collocation_left(bx_lanes *left, const bx_collocation *c, const bx_lanes *item,
                                   int group) {
    int last = (group + 1) * BX_DEGREE - 1;
    *left = BX_LANES_BEFORE(item[group > 0 ? last - BX_DEGREE : c->rows - 1], item[last]);
}

/* The derivatives on [0, 1] of such a quantity's polynomials, at nodes `first` to `last`. Taking
 * differences first keeps them accurate where it hardly moves. */
BX_INLINE void bx_collocation_slopes(bx_lanes *slopes, const bx_collocation *c,
                                     const bx_lanes *item, int group, int first, int last) {
    bx_lanes left, rise[BX_DEGREE];
    bx_collocation_left(&left, c, item, group);
    BX_EACH_POINT(l) rise[l] = item[group * BX_DEGREE + l] - left;
    BX_UNROLLED
    for (int at = first; at <= last; at++) {
        bx_lanes sum = c->derivative[at][1] * rise[0];
        BX_UNROLLED
        for (int l = 1; l < BX_DEGREE; l++)
            sum += c->derivative[at][l + 1] * rise[l];
        slopes[at - first] = sum;
    }
}
