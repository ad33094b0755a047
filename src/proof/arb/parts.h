/* Shared by the files of the module. FLINT ends the process when it has no memory. */
#pragma once

#include <arb.h>

#include "proof/rigorous.h"

/* Bits. Some 77 digits leave room for ill-conditioning below the 30 that are printed. */
enum { BX_PRECISION = 256 };

/* The number is digits * 10^result. */
slong bx_decimal_read(fmpz_t digits, const char *decimal);
void bx_decimal_enclose(bx_enclosure *enclosure, const arb_t ball);

/* A ball for each term of a walk. It is finite only if the term is analytic in the unknowns on
 * their whole box: one that touches a kink, a jump, a pole or a branch cut is indeterminate. */
typedef struct {
    const bx_walk *walk;
    arb_ptr values;
    bool *moves; /* the term is not known to be constant round the box */
} bx_balls;

void bx_balls_init(bx_balls *balls, const bx_walk *walk);
void bx_balls_clear(bx_balls *balls);
void bx_balls_evaluate(bx_balls *balls, arb_srcptr unknowns);

static inline arb_srcptr bx_balls_root(const bx_balls *balls, int root) {
    return balls->values + balls->walk->roots[root];
}

bx_box_outcome bx_krawczyk(bx_enclosure *outputs, const bx_box_problem *problem);
bool bx_vanishes(const bx_walk *walk);
