/* The solutions of sparse homogeneous linear equations, by Gauss-Jordan elimination with a running
 * bound on rounding. No decision compares numbers of different units. */
#pragma once

#include "base/memory.h"
#include "models/expand/rounded.h"

typedef struct {
    int unknown;
    bx_rounded_number coefficient;
} bx_share;

typedef struct {
    bx_share *shares;
    int count, capacity;
} bx_combination;

typedef struct {
    bx_combination value; /* in terms of the free unknowns; a free one is itself */
    bool is_free;
    int *users, user_count, user_capacity; /* unknowns whose value has held this one */
} bx_unknown;

typedef struct {
    int count, free_count;
    bx_unknown *unknowns;
    struct bx_accumulator *sums; /* scratch, by unknown */
    bx_combination reduced, updated;
    bx_arena arena; /* `failed` tells of any lack of memory */
} bx_nullspace;

/* Solves the equations "combination = 0". The basis has a vector for each free unknown, which is 1
 * there and 0 at the other free ones. */
void bx_nullspace_init(bx_nullspace *space, int unknowns, const bx_combination *equations,
                       int count);
void bx_nullspace_clear(bx_nullspace *space);

/* Changes the basis: `unknown` becomes free in place of `freed`, which its value must hold. */
void bx_nullspace_exchange(bx_nullspace *space, int unknown, int freed);

/* Marks, by free unknown, the basis vectors that leave more than rounding in some equation. The
 * elimination's bounds grow along a chain; this test's do not. */
void bx_nullspace_check(bool *wrong, bx_nullspace *space, const bx_combination *equations,
                        int count);
