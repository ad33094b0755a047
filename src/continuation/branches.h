/* Every branch of equilibria over a range of one parameter, with its special points. */
#pragma once

#include "base/progress.h"
#include "continuation/search.h"
#include "continuation/tracer.h"
#include "ddeeig/roots.h"
#include "results/diagram.h"

/* Sees each place of a branch at which the roots are known, with their slopes along its tangent.
 * `first` says that no step leads to it from the place before. */
typedef void bx_branch_watch(void *user, const bx_place *place, const bx_spectrum *roots,
                             bool first);

typedef struct {
    const double *at; /* parameter values at which AT points are wanted */
    int at_count;
    const double *guesses; /* further starting states, n values each */
    int guess_count;
    /* The effort at most of the parameter values searched; one gets the full search, unless the
     * request is hasty. */
    bx_search_effort effort;
    bool hasty;
    int searches; /* about how many parameter values are searched; 0 for the default */
    bool sketch;  /* only the points matter: no rows are added for a smooth picture */
    bool bare;    /* they are only seeds: no coefficients, and longer steps where all is smooth */
    bx_branch_watch *watch; /* may be NULL */
    void *user;
} bx_branches_request;

typedef struct bx_branches bx_branches;

/* The steady has one varied parameter. One object can trace many diagrams, as in a sweep: change
 * the other parameters with bx_system_set in between. */
bx_status bx_branches_new(bx_branches **branches, bx_steady *steady, const bx_progress *progress,
                          bx_error *error);
void bx_branches_free(bx_branches *branches);

/* Adds to the diagram, over its range. R0 is left to continuation/reproduction.h.
 * Doubts go into the diagram with BX_OK. After any status it holds what was found. */
bx_status bx_branches_trace(bx_diagram *diagram, bx_branches *branches,
                            const bx_branches_request *request, bx_error *error);
