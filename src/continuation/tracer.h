/* The continuation engine: pseudo-arclength steps along a curve F(u) = 0, with m unknowns and
 * m - 1 equations. It knows nothing of what the curve means.
 *
 *     start; then repeat: step, examine [from, to] with probe and locate, accept.
 *
 * Lengths are measured in u[i] / scale[i]. The scales are taken at `from` and hold for the step. */
#pragma once

#include <stdbool.h>

#include "base/status.h"

/* A correction that stops shrinking within this factor of the tolerance is rounding. */
#define BX_ROUNDING_ALLOWANCE 1e3

/* The verdict that the next step aims at. */
static const double BX_STEP_SAFETY = 0.8;

/* A point of the curve. The tangent is du/ds: of scaled length 1 at `from`, a little more beyond.
 */
typedef struct {
    double *u, *tangent;
    double s; /* the distance from `from`, along its tangent */
} bx_place;

typedef struct {
    /* Puts F(u) in f and factors the m by m matrix of dF/du with `border` as its last row. False
     * where F is not defined or the matrix is singular. `scale` may help the pivoting. Unused if
     * there is a `correct`. */
    bool (*linearise)(void *self, double *f, const double *u, const double *border,
                      const double *scale);
    /* May be NULL. In place of plain Newton's method: brings place->u onto the curve at right
     * angles to the border, to the settings' tolerance, and leaves the problem linearised there. */
    bool (*correct)(void *self, bx_place *place, const double *border);
    void (*solve)(void *self, double *b);
    /* The size of each unknown near u; all positive. INFINITY keeps one out of the arclength. */
    void (*scale)(void *self, double *scale, const double *u);
    /* May be NULL. The monitors' verdict on a converged step: its length over the longest that they
     * can follow, so that above 1 it is retaken shorter. Called right after linearising at `to`. */
    double (*judge)(void *self, const bx_place *from, const bx_place *to);
} bx_problem;

typedef struct {
    double first_step, max_step, min_step; /* scaled */
    double max_turn;                       /* of the tangent in one step, in radians */
    double tolerance;                      /* on the scaled Newton correction */
} bx_tracer_settings;

typedef struct {
    const bx_problem *problem;
    void *self;
    bx_tracer_settings settings;
    int m;
    bx_place from, to;
    bx_place probe;       /* the answer of bx_tracer_probe and bx_tracer_locate */
    double step;          /* the length that the next step tries first */
    bool forced;          /* the last step was at min_step, and taken against the checks */
    double shape;         /* its length over the longest that the shape allows */
    double stretch;       /* what accepting multiplied the tangent by: slopes change likewise */
    double *scale, *unit; /* and its reciprocal */
    double *memory, *border, *pin, *change, *bend; /* the engine's own */
    int capacity;
} bx_tracer;

void bx_tracer_init(bx_tracer *tracer, const bx_problem *problem, void *self,
                    bx_tracer_settings settings);
void bx_tracer_clear(bx_tracer *tracer);

/* Sets `from`. With `correct_first`, u is a guess: it is corrected across `direction`, and the
 * tangent is computed and turned that way. Without, both are taken as given, as at a branch point.
 * `step` is kept, so this also resumes on a new mesh, with another m. u and direction must not be
 * the tracer's own arrays. */
bx_status bx_tracer_start(bx_tracer *tracer, int m, const double *u, const double *direction,
                          bool correct_first);

/* Finds `to`, shortening the step as needed. False when even min_step fails. */
bool bx_tracer_step(bx_tracer *tracer);

/* One try at a step that ends where u[index] is exactly `value`, which the tangent points to.
 * After false, `step` falls short of there. */
bool bx_tracer_land(bx_tracer *tracer, int index, double value);

/* Makes `to` the new `from`. */
void bx_tracer_accept(bx_tracer *tracer);

/* The cubic through the ends of the step, at distance s: a guess at the curve. */
void bx_tracer_interpolate(double *u, const bx_tracer *tracer, double s);

/* The distance from `from` along its tangent, and the scaled distance between two points. */
double bx_tracer_distance_along(const bx_tracer *tracer, const double *u);
double bx_tracer_distance(const bx_tracer *tracer, const double *u, const double *v);

/* The curve's point at distance s within the step; the problem is left linearised there. */
bool bx_tracer_probe(bx_tracer *tracer, double s);

/* The point at which u[index] is exactly `value`, within a part [a, b] of the step at whose ends it
 * is at_a and at_b. */
bool bx_tracer_probe_between(bx_tracer *tracer, int index, double value, double a, double at_a,
                             double b, double at_b);

/* Moves the probe, which is close already, to where u[index] is exactly `value`. */
bool bx_tracer_pin(bx_tracer *tracer, int index, double value);

/* Finds where `monitor` (NaN for failure) changes sign between s = a and s = b, where its values
 * are fa and fb, to `tolerance` in s. The monitor was last called at the answer. */
typedef double bx_monitor(void *user, const bx_place *place);
bool bx_tracer_locate(bx_tracer *tracer, bx_monitor *monitor, void *user, double a, double fa,
                      double b, double fb, double tolerance);
