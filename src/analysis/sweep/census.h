/* The equilibria of one cell, with their stability: searched for, or carried from a neighbour. */
#pragma once

#include "analysis/sweep/site.h"
#include "continuation/settle.h"
#include "models/r0.h"

/* An equilibrium is its n variables, and then these. */
enum { BX_UNSTABLE, BX_RIGHTMOST_RE, BX_RIGHTMOST_IM, BX_CENSUS_EXTRAS };

/* Starts as {0}. */
typedef struct {
    double *items; /* in the order of bx_compare_states */
    int count, capacity;
    bool searched;
    bool unsure;   /* something happened that only a search can settle */
    bool recorded; /* it had a site of its own, or failed, and is in the tile already */
    bool not_isolated, overflowed, no_derivative, neutral, zero_root, unconfirmed;
} bx_census;

/* The tools for it, on one thread. */
typedef struct {
    const bx_sweep_plan *plan;
    const bx_progress *progress;
    bx_tile *tile; /* set these two before a tile's first cell, which must be searched */
    bx_box box;
    bx_search_effort effort; /* of the next search */
    bx_site shared;
    bx_settler settler;
    bx_spectrum spectrum;
    bx_equilibria found, guesses;
    bx_r0 *r0;
    double *values, *natural, *state;
    bool *face;
    bx_arena arena;
    bx_error error;
} bx_counter;

/* Clear it whatever the status. */
bx_status bx_counter_init(bx_counter *counter, const bx_sweep_plan *plan,
                          const bx_progress *progress, bx_error *error);
void bx_counter_clear(bx_counter *counter);

void bx_census_add_columns(bx_sweep_plan *plan);

/* These fail only with BX_CANCELLED and BX_NO_MEMORY. */

/* A search, and then what the census held and a few more starts. */
bx_status bx_census_search(bx_census *census, bx_counter *counter, int cell);
/* Tries a few starts in a cell that was carried, and leaves the census unsure if they disagree. */
bx_status bx_census_glance(bx_census *census, bx_counter *counter, int cell);
/* Adds the equilibria to which Newton's method leads from a neighbour's. */
bx_status bx_census_carry(bx_census *census, bx_counter *counter, int cell, const bx_census *from);
bx_status bx_census_record(bx_census *census, bx_counter *counter, int cell);

/* Whether both have as many equilibria of each face and each number of unstable roots. */
bool bx_census_alike(const bx_census *a, const bx_census *b, int n);
