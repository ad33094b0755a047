/* Turns the crossings of a step into special points, located and checked. */
#pragma once

#include "continuation/branch/path.h"

typedef struct {
    bx_point_type type;
    double s, *u;
    double omega;
    int multiplicity;
    int change;     /* in the number of unstable roots, in the direction of travel */
    bool confirmed; /* by its defining system */
    bool rough;     /* not confirmed, and found by a forced step */
} bx_event;

/* Starts as {0}. In the order of s. */
typedef struct {
    bx_event *items;
    double *places;
    int count, capacity, place_capacity;
} bx_events;

/* False when the step must be retaken shorter, which is never asked of the shortest. */
bool bx_events_find(bx_events *events, bx_path *path);

/* The points at `from`, which is at the end of the range. Returns false if a root is on the axis
 * there and belongs to none of them. */
bool bx_events_at_end(bx_events *events, bx_path *path);
void bx_events_clear(bx_events *events);
