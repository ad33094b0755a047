/* The solutions of sparse homogeneous linear equations, by elimination with a running
 * bound on rounding. */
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
    bx_combination value; /* in the unknowns that were free at `version`; a free one is itself */
    bool is_free;
    int version;
} bx_unknown;

typedef struct {
    int count, free_count;
    int version; /* counts the changes to the set of free unknowns */
    bx_unknown *unknowns;
    struct bx_accumulator *sums; /* scratch, by unknown */
    bool doubtful;               /* rounding grew so much that a solution may have been lost */
    int *pending;
    bx_combination reduced, updated;
    bx_arena arena; /* `failed` tells of any lack of memory */
} bx_nullspace;

/* Solves the equations "combination = 0". The basis has a vector for each free unknown, which is 1
 * there and 0 at the other free ones. */
void bx_nullspace_init(bx_nullspace *space, int unknowns, const bx_combination *equations,
                       int count);
void bx_nullspace_clear(bx_nullspace *space);

/* The unknown in terms of the free ones. */
const bx_combination *bx_nullspace_value(bx_nullspace *space, int unknown);

/* Changes the basis: `unknown` becomes free instead of the one at `place` in its value. */
void bx_nullspace_exchange(bx_nullspace *space, int unknown, int place);

/* Marks, by free unknown, the basis vectors that leave more than rounding in some equation. The
 * elimination's bounds grow along a chain; this test's do not. */
void bx_nullspace_check(bool *wrong, bx_nullspace *space, const bx_combination *equations,
                        int count);
