/* The determinant of a small block, multiplied out:
 *     det Delta(z) = sum over groups g of P_g(z) exp(-z lag_g),
 * where lag_g is a sum of the block's lags. Its value costs a tenth of a factorisation's, but its
 * terms can cancel where the matrix is sound. So their sizes are carried along, and whatever they
 * do not vouch for is left to the matrix. Private to this folder. */
#pragma once

#include "ddeeig/block.h"

enum { BX_EXPANDED_ORDER = 8, BX_MOST_GROUPS = 16 };

typedef struct {
    int parent, slot; /* its weight is that of an earlier group times that of a lag */
    int degree;       /* -1 if it has no terms */
    double lag, lag_change;
    double *coefficients, *sizes, *changes; /* by power; a size adds up the terms' magnitudes */
} bx_group;

typedef struct bx_expansion {
    bx_group *groups; /* the first has no lag, and the highest degree */
    int group_count;
    /* For bx_winding_count, until the next load: */
    double counted_line;
    int counted;
    /* Its own: */
    struct bx_product *products;
    struct bx_summand *summands;
    int product_count, summand_count, cell_count;
    double *cells;
} bx_expansion;

/* NULL for a block that would have too many terms, and when the arena fails. */
bx_expansion *bx_expansion_new(const bx_block *block, bx_arena *arena);

/* These take the block's entries and lags, and then their changes. The first is false if the block
 * has no expansion, or products of its entries might overflow. */
bool bx_expansion_load(bx_block *block);
void bx_expansion_take_change(bx_block *block);

/* What is known of the determinant at a point. */
typedef struct {
    double complex value, derivative, half_second;
    double size, lag_size; /* the sums of the terms' magnitudes, and of those times their lags */
} bx_local;

bx_local bx_expansion_at(const bx_block *block, double complex z);

/* The error of a root at z, as for the matrix; NaN if the expansion rounds much worse than that. */
double bx_expansion_error(bx_block *block, double complex z, const bx_local *local);

/* For bx_block_find_motions. */
double complex bx_expansion_motion(const bx_block *block, double complex z);
