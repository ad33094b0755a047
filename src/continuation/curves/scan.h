/* Looks through a step of the tracer for points of codimension two, and adds the curve's knots. */
#pragma once

#include "continuation/curves/sample.h"

enum { BX_SCAN_DEPTH = 16 };

typedef struct {
    bx_atlas *atlas;
    bx_sample start, end, trial, middles[BX_SCAN_DEPTH];
    int budget;       /* of samples for the step */
    double roughness; /* of the last step */
    bool doubted;     /* the roots of this curve have been doubted already */
    /* The last sign that each test had, and whether rounding has hidden it since. */
    int signs[BX_TEST_COUNT];
    bool hidden[BX_TEST_COUNT];
} bx_scan;

void bx_scan_init(bx_scan *scan, bx_atlas *atlas);
void bx_scan_clear(bx_scan *scan);

/* Samples the tracer's `from`, at which the system is linearised, as the start of a curve. */
void bx_scan_begin(bx_scan *scan);
/* Scans up to `place`, at which the system is linearised. That sample is the next start.
 * Returns true if it has moved the system away from there. */
bool bx_scan_to(bx_scan *scan, const bx_place *place);

void bx_scan_add_knot(bx_scan *scan, const bx_place *place, int unstable, double l1, bool special);

/* What a zero of the test is on this curve. */
bx_point_type bx_scan_point_type(const bx_scan *scan, bx_test test);

/* Whether the curve passes a branch point of equilibria between two orientations. */
bool bx_scan_passes_branch_point(const bx_scan *scan, bx_orientation a, bx_orientation b);
/* Whether it passes that, or any other point at which its own system is singular. */
bool bx_scan_is_singular(const bx_scan *scan, bx_orientation a, bx_orientation b);

/* Puts the tracer's probe on the step's cubic, for a point at which the system is singular. */
void bx_scan_estimate(bx_scan *scan, double s);
