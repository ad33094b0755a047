/* Follows the characteristic roots through one step: which of them cross the imaginary axis, and
 * whether the step is short enough to be sure of that. */
#pragma once

#include "ddeeig/roots.h"

/* Of a pair, the upper root. The slopes are finite. */
typedef struct {
    bx_root from, to;
    double t; /* the part of the step at which it crosses */
    int multiplicity;
} bx_crossing;

/* Starts as {0}. In the order of t. */
typedef struct {
    bx_crossing *items;
    int count, capacity;
    bool explained;   /* they account for the change in the number of unstable roots */
    bool resting;     /* a root stays on the axis throughout */
    double roughness; /* the step's length over the longest on which the roots move evenly */
    bool failed;      /* out of memory */
    struct bx_suitor *suitors; /* its own */
    int suitor_capacity;
} bx_crossings;

/* Returns the step's length h over the longest that the roots allow. With `spare_touch`, the real
 * root nearest 0 may come up to the axis and turn back, as it does at a pitchfork. */
double bx_crossings_find(bx_crossings *crossings, const bx_spectrum *from, const bx_spectrum *to,
                         double h, bool spare_touch);

/* For a step that cannot be shortened: puts the change down to the root nearest the axis. */
void bx_crossings_assume(bx_crossings *crossings, const bx_spectrum *from, const bx_spectrum *to);
void bx_crossings_clear(bx_crossings *crossings);

/* What the crossing adds to the number of unstable roots. */
int bx_crossing_change(const bx_crossing *crossing);
double complex bx_crossing_at(const bx_crossing *crossing, double h, double t);

bool bx_roots_coincide(const bx_root *a, const bx_root *b);
/* The index of the real root nearest 0, or -1. */
int bx_smallest_real_root(const bx_spectrum *spectrum);
