/* Finds equilibria with no guess from the user: Newton from the initial values, from the invariant
 * faces and from a seeded spread over many orders of magnitude. It is thorough, not a proof. */
#pragma once

#include "base/progress.h"
#include "continuation/steady.h"

/* Starts as {0}. Distinct equilibria inside the domain, n values each. */
typedef struct {
    double *states;
    int count, capacity;
    bool not_isolated; /* a continuum of equilibria was met; its members are not listed */
    bool overflowed;   /* there were more than the search lists */
} bx_equilibria;

void bx_equilibria_clear(bx_equilibria *equilibria);

typedef enum {
    BX_SEARCH_GUESSES, /* the guesses alone */
    BX_SEARCH_QUICK,   /* also each face, from a few starts */
    BX_SEARCH_FULL,
} bx_search_effort;

typedef struct bx_search bx_search;

bx_status bx_search_new(bx_search **search, bx_steady *steady, const bx_progress *progress,
                        bx_error *error);
void bx_search_free(bx_search *search);

/* Replaces `found` by the equilibria at the given values of the varied parameters, the others being
 * the system's. `guesses`, n values each, are tried first. The answer depends on nothing else. */
bx_status bx_search_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort);

/* The disease-free equilibrium that R0 refers to: one that is stable against all but infection, and
 * of those the largest. NULL when there is none. */
const double *bx_search_disease_free(bx_search *search, const bx_equilibria *found,
                                     const double *varied);
