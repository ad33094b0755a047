/* Eight complex matrices with one sparse pattern, factored side by side in the lanes of vector
 * instructions for about the price of one. All take the same diagonal pivots, so the caller is told
 * in which lanes that was safe, and turns to base/sparse.h for the others. */
#pragma once

#include <complex.h>
#include <math.h>

#include "base/memory.h"
#include "base/processor.h"

enum { BX_BANK = 8 };
#define BX_EACH_LANE(l) for (int(l) = 0; (l) < BX_BANK; (l)++)

typedef struct {
    double re[BX_BANK], im[BX_BANK];
} bx_eight;

typedef struct {
    int n, size;
    int *place;      /* of each entry among the cells */
    bx_eight *cells; /* `size` of them; the caller fills them, and factoring overwrites them */
    /* Its own: */
    int *order;         /* the variable of each pivot */
    int *start, *later; /* for each pivot, the variables that share its row or column */
    int *targets;       /* the cells that the elimination changes, in turn */
} bx_bank;

/* Entry e is at (row[e], column[e]). False if the factors would be too full, or the arena fails. */
bool bx_bank_init(bx_bank *bank, bx_arena *arena, int n, int count, const int *row,
                  const int *column);

/* Aligned for the widest instructions. */
bx_eight *bx_bank_vector(bx_arena *arena, int n);

typedef struct {
    bx_eight determinant; /* times 2^exponent; not finite where a pivot is 0 */
    double exponent[BX_BANK];
    double excess[BX_BANK]; /* the most by which what was taken from a row is above its limit */
    double least[BX_BANK];  /* of the pivots' real parts */
} bx_bank_summary;

/* The entries' sizes must be between 1e-100 and 1e100. `limits` has one size for each row. */
void bx_bank_factor(bx_bank_summary *summary, bx_bank *bank, const double *limits);

/* The reciprocal of a variable's pivot, once the matrices are factored. `entry` is its diagonal
 * one.
 */
static inline const bx_eight *bx_bank_reciprocal(const bx_bank *bank, int entry) {
    return &bank->cells[bank->place[entry]];
}

/* Solves with b on the right and, in the same pass, with c on the left. */
void bx_bank_solve(bx_eight *b, bx_eight *c, const bx_bank *bank);

BX_INLINE bx_eight bx_eight_times(const bx_eight *a, const bx_eight *b) {
    bx_eight product;
    BX_EACH_LANE (l) {
        product.re[l] = a->re[l] * b->re[l] - a->im[l] * b->im[l];
        product.im[l] = a->re[l] * b->im[l] + a->im[l] * b->re[l];
    }
    return product;
}

BX_INLINE double bx_eight_size(const bx_eight *a, int lane) {
    return fabs(a->re[lane]) + fabs(a->im[lane]);
}
