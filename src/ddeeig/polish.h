/* Newton's method on Delta, and the list of the roots that it has found. Private to this folder. */
#pragma once

#include <stdint.h>

#include "ddeeig/block.h"

typedef enum {
    BX_GUESS_ROUGH,
    BX_GUESS_CLOSE,   /* an eigenvalue that only rounding keeps from being a root */
    BX_GUESS_CARRIED, /* the block's p and q are estimates of its vectors */
    BX_GUESS_NEAR,    /* carried without vectors */
    BX_GUESS_OTHER,   /* any root but the listed ones is wanted; for an expanded block */
} bx_guess;

/* Polishes the guess and lists the root. One that is listed already has its multiplicity measured.
 * Returns the root's index if the list has grown by it, and otherwise -1. */
int bx_polish_and_list(bx_block *block, double complex guess, bx_guess kind);

/* The same for a root that is polished. Its vectors are the block's, unless it is `simple`. */
int bx_list_polished(bx_block *block, bx_found root, bool simple);

/* These list a root with no questions asked; the second without vectors. */
int bx_list_as_it_is(bx_block *block, bx_found root, bool with_vectors);
void bx_list_plain(bx_block *block, double complex value, double error);

/* Fills a vector with real values that depend on the seed alone. */
void bx_scatter(double complex *v, int n, uint64_t seed);

/* True if it has changed. */
bool bx_measure_multiplicity(bx_block *block, int index);

/* The blur of a cluster is no disc. Where it is plain that it stays clear of the axis, this brings
 * the errors of its roots below their distance from it. */
void bx_settle_sides(bx_block *block);

/* log(det Delta(z) / product of (z - root)), with the weights last set, and up to a multiple of
 * 2 pi i. The roots are the `count` listed ones in `chosen`, or all if that is NULL. */
double complex bx_deflated_logarithm(bx_block *block, double complex z, const int *chosen,
                                     int count);

/* The same, given the determinant as a number times 2^exponent. */
double complex bx_deflate(const bx_block *block, double complex z, double complex determinant,
                          int exponent, const int *chosen, int count);

/* How many listed roots lie right of the line, with conjugates and multiplicities. */
int bx_listed_right_of(const bx_block *block, double line);
