/* The diagonal blocks of the collocation matrix: for each interval, the factors that give its nodes
 * from the nodes before it. They are dense when small, and sparse otherwise. */
#pragma once

#include "base/sparse.h"
#include "cycles/collocation.h"

/* Starts as {0}, and serves one pattern until it is cleared. */
typedef struct {
    int order, count; /* of a block, and of its listed entries */
    int *row, *column;
    double *values;
    double *inverses;
    double *constant; /* the dense block of the derivative alone */
    int *places;      /* of the entries in a dense block */
    bx_sparse **sparse;
    int inverse_capacity, sparse_capacity, sparse_count;
    /* Estimates of the multiplications for one block. */
    double factor_cost, solve_cost;
    bx_arena arena;
} bx_blocks;

/* False when out of memory. */
bool bx_blocks_reserve(bx_blocks *blocks, const bx_collocation *collocation);
void bx_blocks_clear(bx_blocks *blocks);

bool bx_blocks_factor(bx_blocks *blocks, const bx_collocation *collocation);
/* x may be b. */
void bx_blocks_solve(double *x, const double *b, const bx_blocks *blocks, int interval);
