/* One diagonal block of the characteristic matrix in block triangular form, balanced, with the
 * roots that have been found in it. Private to this folder. */
#pragma once

#include <float.h>

#include "base/arithmetic.h"
#include "base/dense.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/sparse.h"
#include "ddeeig/linear.h"

/* The relative error of an entry, and of the sums formed from it. */
static const double BX_ENTRY_ROUNDING = 4 * DBL_EPSILON;

/* A root on or above the real axis; it stands for its conjugate too. */
typedef struct {
    double complex value;
    double error;
    int multiplicity;
    int vectors;           /* its place in the list's vectors; -1 when it has none */
    double complex motion; /* from bx_block_find_motions */
} bx_found;

typedef struct {
    bx_found *roots;
    double complex *vectors; /* for each place, p and then q */
    int count, capacity, places, vector_capacity;
} bx_found_list;

/* What the blocks of one solver share. */
typedef struct {
    const bx_progress *progress;
    bx_status status; /* once it is not BX_OK, every search gives up */
    bool watching;    /* the roots steer a path, and are not reported */
    bx_scratch matrix, lapack;
    double complex *candidates;
    int *nearby;
    int candidate_capacity, nearby_capacity;
} bx_workspace;

typedef struct {
    int n, order;      /* variables, and those of them that are not algebraic */
    int count, slots;  /* entries; and lags, of which lag 0 is 0 */
    int *row, *column; /* of the entries, and then of the diagonal */
    int *slot;
    int *entry_source, *lag_source; /* where they are in the whole system */
    bool *algebraic;
    struct bx_link *links; /* for balancing */
    int link_count;
    struct bx_expansion *expansion; /* NULL unless the block is small */
    struct bx_abreast *abreast;     /* made at its first use */
    bx_workspace *work;
    /* The system last loaded: */
    double *entries, *lags;
    double *balance;  /* what each entry was multiplied by */
    double *diagonal; /* of the terms that have no delay */
    bool *active;     /* for each lag: it has an entry that is not 0 */
    double longest;   /* of the active lags; 0 for an ODE */
    bool expanded;    /* it has lags, and its expansion stands for it */
    bool abreast_is_loaded;
    /* The answer, which is also where the next call on a path starts: */
    bx_found_list found, former;
    double line;
    bool confirmed;
    bool crowded;   /* the line was set by the number of roots, not by the lags */
    bool carriable; /* the roots are polished, and belong to the system last loaded */
    /* Scratch: */
    bx_sparse *delta, *comparison;
    double complex *weights; /* exp(-z lag), as last set; 0 for a lag that is not active */
    double complex *values, *p, *q, *product;
    double *entry_change, *lag_change, *real_values, *real_weights, *row_sums, *column_sums;
} bx_block;

/* The sums that Newton's method needs, and the sums of their terms' magnitudes. */
typedef struct {
    double complex value, derivative; /* p Delta q and p Delta' q */
    double value_size, derivative_size;
} bx_forms;

/* The error of a root, to first order. */
static inline double bx_forms_error(bx_forms forms) {
    return BX_ENTRY_ROUNDING * forms.value_size / bx_modulus(forms.derivative);
}

#define BX_ILL_CONDITION 1e5

/* Whether so much of p Delta' q cancels that the root is nearly defective, and that error is not to
 * be trusted. */
static inline bool bx_forms_cancel(bx_forms forms) {
    return !(forms.derivative_size < BX_ILL_CONDITION * bx_size(forms.derivative));
}

/* Takes the entries and lags from the whole system, and balances them. With `carry`, the found
 * roots are moved to their first-order estimates; without, they are forgotten. */
void bx_block_load(bx_block *block, const bx_linear *linear, bool carry);
bool bx_block_holds(const bx_block *block, const bx_linear *linear); /* that very system */
void bx_block_take_slope(bx_block *block, const bx_linear_slope *slope);

/* Clears the entries of lags that cancel in the determinant. True if there were any. */
bool bx_block_drop_idle_lags(bx_block *block);

void bx_block_weigh(bx_block *block, double complex z);

/* These use the weights last set. Factoring fails where Delta is singular or not finite. */
bool bx_block_factor(bx_block *block, double complex z);
void bx_block_derive(double complex *v, bx_block *block, bool transposed); /* v = Delta' v */
bx_forms bx_block_forms(const bx_block *block, double complex z, const double complex *p,
                        const double complex *q);

/* How each found root moves under entry_change and lag_change, to first order. NaN with neither
 * vectors nor an expansion. */
void bx_block_find_motions(bx_block *block);

/* False once the work has failed or been cancelled. */
bool bx_block_may_go_on(bx_block *block);

/* Most blocks of most models are one variable without delay. Those need none of the above. */
static inline bool bx_block_is_scalar(const bx_block *block) {
    return block->n == 1 && block->slots == 1;
}

static inline double complex *bx_found_vectors(const bx_block *block, const bx_found_list *list,
                                               const bx_found *root) {
    return list->vectors + (size_t)root->vectors * 2 * block->n;
}

/* How many roots it stands for. */
static inline int bx_found_weight(const bx_found *root) {
    return root->multiplicity * (cimag(root->value) == 0 ? 1 : 2);
}
