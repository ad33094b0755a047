/* The whole linearised collocation system of a delay model as one sparse matrix. It is the slow
 * way, for cycles on which disturbances grow too much for marching: canards, and those near a
 * saddle. */
#pragma once

#include "base/sparse.h"
#include "cycles/collocation.h"

/* Starts as {0}. */
typedef struct {
    bx_sparse *matrix;
    int *rows, *columns;
    double *values;
    int count, capacities[3];
    bool has_moved; /* some entry, since the last listing */
} bx_direct;

/* The pattern moves with the delays, so each call lists it anew, and orders it anew if it has
 * moved. False when out of memory. */
bool bx_direct_prepare(bx_direct *direct, const bx_collocation *collocation);
void bx_direct_clear(bx_direct *direct);
