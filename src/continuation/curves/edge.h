/* The edges of the box, where a test can vanish but not change sign, and where a model is often
 * degenerate. */
#pragma once

#include "continuation/curves/scan.h"

/* Whether u is on an edge at which a rate of 0 frees a variable, so that equilibria form a
 * continuum. What vanishes with that rate is no bifurcation. */
bool bx_edge_is_degenerate(bx_atlas *atlas, const double *u);

/* The scan has stopped just short of the tracer's probe, which is on an edge and at which the
 * system is linearised. `earlier` are the readings of a sample further back. Returns whether a
 * point is on the edge. */
bool bx_edge_examine(bx_scan *scan, const bx_reading *earlier);
