/* Seeded starts for Newton's method, spread over many orders of magnitude. */
#pragma once

#include "base/random.h"
#include "continuation/wander.h"

/* Beyond this many variables, independent random values make a hopeless start. */
enum { BX_MANY_VARIABLES = 16 };

typedef struct {
    const bool *face;
    const double *natural;
    const double *centre; /* a state whose sizes it keeps near; or NULL, for the natural ones */
    int attempt;          /* decides the spread and the kind */
} bx_start;

/* Sets the state in u, which holds the varied parameters. Returns whether the start is for the
 * logarithmic wanderer, as two in three are. */
bool bx_start_draw(double *u, bx_wanderer *logarithmic, const bx_start *start, bx_random *random);
