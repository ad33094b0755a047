/* The least and greatest value of a piecewise polynomial on the mesh of an orbit. */
#pragma once

#include "cycles/orbit.h"

typedef struct {
    double value, time;
} bx_peak;

/* Of the one with values[node * stride]: peaks[0] is the least. `turns` is scratch for each node.
 */
void bx_peaks_find(bx_peak peaks[2], const bx_orbit *mesh, const double *values, int stride,
                   int *turns);
