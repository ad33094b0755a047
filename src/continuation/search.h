/* Finds equilibria with no guess from the user: by elimination where the equations allow it, which
 * misses none; else by Newton's method from the initial values, and on each invariant face from a
 * seeded spread over many orders of magnitude, which is thorough but no proof. */
#pragma once

#include "base/progress.h"
#include "continuation/periods.h"

/* Starts as {0}. Distinct equilibria inside the domain, n values each. */
typedef struct {
    double *states;
    int count, capacity;
    bool complete;     /* they were found by elimination, and there is no other */
    bool not_isolated; /* a continuum of equilibria was met; its members are not listed */
    bool overflowed;   /* there were more than the search lists */
} bx_equilibria;

void bx_equilibria_clear(bx_equilibria *equilibria);

typedef enum {
    BX_SEARCH_GUESSES, /* the guesses alone */
    BX_SEARCH_QUICK,   /* elimination; or the guesses, and each face from a few starts */
    BX_SEARCH_FULL,
    BX_SEARCH_UTMOST,       /* several times as patient, on small models */
    BX_SEARCH_DISEASE_FREE, /* as QUICK, on the faces with no infection alone */
} bx_search_effort;

typedef struct bx_search bx_search;

bx_status bx_search_new(bx_search **search, bx_steady *steady, const bx_progress *progress,
                        bx_error *error);
void bx_search_free(bx_search *search);

/* Replaces `found` by the equilibria at the given values of the varied parameters, the others being
 * the system's. `guesses`, n values each, are tried first where it comes to starts. The answer
 * depends on nothing else. */
bx_status bx_search_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort);

/* After a search that was complete: of states with equally many zeros, puts those first that the
 * starts lead to first. So branches are numbered alike, whichever way they were found. */
bx_status bx_search_order(bx_equilibria *found, bx_search *search, const double *varied,
                          const double *guesses, int guess_count, bx_search_effort effort);

/* Whether elimination applies; it may still leave doubts at some values. */
bool bx_search_is_exact(bx_search *search);

/* Whether a varied parameter enters the rates at all, and not just the delays. */
bool bx_search_is_moved(const bx_search *search);

/* With one varied parameter: given points (a state, then the parameter), lists more of them, on
 * pieces of branch that they may have missed. True if every branch that reaches neither end of the
 * range then has a point. */
bool bx_search_complete(bx_equilibria *more, bx_search *search, const double *points, int count,
                        int stride, double low, double high);

/* For pieces of bx_workers_share: after bx_search_lead, each seat has a search that gives the same
 * answers as this one, until a parameter that is not varied changes. NULL when out of memory. */
bx_status bx_search_lead(bx_search *search, const double *varied);
bx_search *bx_search_at_seat(bx_search *search, int seat);

/* One try with the varied parameters free in their ranges, which finds branches that exist over
 * only a sliver of them. u holds the varied parameters to start from, and gets the equilibrium. */
bool bx_search_roam(bx_search *search, double *u, const double *low, const double *high,
                    int attempt);

/* The natural size of each variable at the given values of the varied parameters. */
const double *bx_search_sizes(bx_search *search, const double *varied);

/* As of the last search. */
const bx_periods *bx_search_periods(const bx_search *search);

/* Sets `active` to the smallest invariant face that holds the state, whatever the varied
 * parameters. Returns false if the rates have no derivative there, as at 0/0. */
bool bx_search_face(bool *active, bx_search *search, const double *state);

/* The disease-free equilibrium that R0 refers to: one that is stable against all but infection, and
 * of those the largest. NULL when there is none. */
const double *bx_search_disease_free(bx_search *search, const bx_equilibria *found,
                                     const double *varied);
