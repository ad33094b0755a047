/* A growing set of long vectors, for Krylov methods. */
#pragma once

#include "cycles/lanes.h"

/* Starts as {0}. Each vector is filled up with zeros to `width` vectors of lanes. */
typedef struct {
    int width;
    bx_room room;
} bx_basis;

/* For vectors of a new length. */
static inline void bx_basis_restart(bx_basis *basis, int length) {
    basis->width = (length + BX_LANES - 1) / BX_LANES;
}

static inline double *bx_basis_vector(const bx_basis *basis, int k) {
    return (double *)(basis->room.memory + (size_t)k * basis->width);
}

/* Makes room for vector k, which may move those before it. NULL when out of memory. */
double *bx_basis_add(bx_basis *basis, int k);

/* The inner products of a vector that is laid out alike with the first `count`. */
void bx_basis_project(double *along, const bx_basis *basis, int count, const double *v);

/* Takes along[k] times vector k from it, for the first `count`. */
void bx_basis_subtract(double *v, const bx_basis *basis, int count, const double *along);
