/* The shapes in which a cycle may be born at a Hopf point, and how large they can be while the
 * equations are still nearly linear. */
#pragma once

#include <complex.h>

#include "continuation/steady.h"

typedef struct {
    const double *state;
    double parameter, omega;
    int multiplicity;
} bx_hopf;

/* One for a simple pair of roots. Where symmetry makes it multiple, the branches are standing and
 * travelling waves, and the candidates are the usual shapes of those. */
int bx_modes_count(int multiplicity);

/* The cycle is about state + amplitude Re(mode exp(i omega t)). */
bx_status bx_modes_find(double complex *mode, double *amplitude, bx_steady *steady,
                        const bx_hopf *hopf, int which);
