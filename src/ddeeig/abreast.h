/* A block's characteristic matrix at eight points at once. Private to this folder. */
#pragma once

#include "base/bank.h"
#include "ddeeig/block.h"

/* Whether the block, as last loaded, can be treated so. The others here require it. */
bool bx_abreast_ready(bx_block *block);
void bx_abreast_free(bx_block *block);

/* Sets the point of one lane, with the block's weights as last set. */
void bx_abreast_place(bx_block *block, int lane, double complex z);

/* Of the points of the first `count` lanes, as value * 2^exponent. The value is NaN where fixed
 * pivots will not do. */
void bx_abreast_determinants(double complex *values, int *exponents, bx_block *block, int count);

/* The argument of the determinant in the first lane, less that of the algebraic rows' diagonal, and
 * continued from +infinity at the same height, if |E| of ddeeig/region.c has a spectral radius
 * below 1 all that way. NaN if it plainly has not.
 */
double bx_abreast_argument(bx_block *block);

/* Which of eight real matrices have only positive pivots. Off the diagonal they hold the block's
 * real_values, and on it the real parts that the caller has put in the first call's vector. */
bx_eight *bx_abreast_diagonals(bx_block *block);
void bx_abreast_compare(bool positive[BX_BANK], bx_block *block);

/* These take up to eight roots of a list, all with vectors. */

/* For bx_block_find_motions. */
void bx_abreast_motions(double complex *motions, bx_block *block, const bx_found_list *list,
                        bx_found *const *roots, int count);

/* One step of two-sided Rayleigh functional iteration from z; the first takes the roots' vectors.
 * The forms are NaN where it fails. It is not `sound` where a pivot all but vanished on the way, as
 * one does for a mode with a node. */
void bx_abreast_take_vectors(bx_block *block, const bx_found_list *list, bx_found *const *roots,
                             int count);
void bx_abreast_iterate(bx_forms *forms, bool *sound, bx_block *block, const double complex *z,
                        int count);
void bx_abreast_give_vectors(double complex *vectors, const bx_block *block, int lane);
