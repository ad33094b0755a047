/* Points that lie exactly on an edge of the box, where a test can vanish but not change sign. */
#pragma once

#include "continuation/curves/scan.h"

/* The scan has stopped just short of the tracer's probe, which is on an edge and at which the
 * system is linearised. `earlier` are the readings of a sample further back. Returns whether a
 * point is on the edge. */
bool bx_edge_examine(bx_scan *scan, const bx_reading *earlier);
