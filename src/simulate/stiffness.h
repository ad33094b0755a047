/* Chooses between Adams' methods and BDF as the trajectory goes, as LSODA does (Petzold 1983). */
#pragma once

#include "simulate/accuracy.h"

/* Starts as {0}, not stiff. */
typedef struct {
    bool stiff;
    int steps, patience;      /* since the last look; looks that must agree before a change */
    int votes;                /* looks in a row that asked for the other method */
    double time, slope, bend; /* sums over those steps */
} bx_stiffness;

/* Call after each step. True when `stiff` has changed, and the solver must restart. */
bool bx_stiffness_observe(bx_stiffness *stiffness, bx_accuracy *accuracy, const bx_piece *piece);
