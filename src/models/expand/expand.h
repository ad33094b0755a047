/* Formulas multiplied out into sums of monomials, so that what is read from them does not depend on
 * how they were factored.
 *
 * The atoms are leaves, functions of expanded arguments, and sums that stay whole: divisors, and
 * long sums, which would otherwise cost the square of their length under mean-field coupling. */
#pragma once

#include "models/expand/monomial.h"
#include "models/expand/rounded.h"

typedef struct {
    bx_monomial monomial;
    bx_rounded_number coefficient;
} bx_summand;

/* By rising monomial, with none repeated and no coefficient that vanishes. */
typedef struct {
    bx_summand *summands;
    int count;
} bx_polynomial;

typedef struct {
    bx_graph *graph;    /* gets the atoms; marked as failed when memory runs out */
    bool named_numbers; /* numbers other than 0, 1 and -1 are atoms, as parameters are */
    bx_monomials monomials;
    bx_polynomial *sums; /* by atom */
    int sum_capacity;
    bx_arena arena;
} bx_expansion;

void bx_expansion_init(bx_expansion *expansion, bx_graph *graph, bool named_numbers);
void bx_expansion_clear(bx_expansion *expansion);

/* A polynomial for each formula, owned by the expansion, after `replace` has turned each leaf into
 * a leaf. NULL when out of memory. */
const bx_polynomial *bx_expand(bx_expansion *expansion, const bx_expr *formulas, int count,
                               bx_leaf_map *replace, void *user);

/* What an atom that is a sum stands for; NULL for other atoms. */
const bx_polynomial *bx_expansion_sum(const bx_expansion *expansion, bx_expr atom);

bx_expr bx_summand_formula(bx_expansion *expansion, bx_summand summand);
