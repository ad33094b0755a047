/* The inside of a search, shared by its two ways: elimination (exact.c) and Newton's method from
 * many starts (trials.c). */
#pragma once

#include "base/workers.h"
#include "continuation/barren.h"
#include "continuation/eliminate/plan.h"
#include "continuation/faces.h"
#include "continuation/search.h"
#include "continuation/settle.h"
#include "continuation/sizes.h"
#include "continuation/wander.h"
#include "ddeeig/roots.h"

enum { BX_PLAN_OF_ALL, BX_PLAN_OF_DISEASE_FREE, BX_PLAN_OF_CURVES, BX_PLANS };

/* A complete list, while it is put in the order in which starts meet its states. */
typedef struct {
    bx_equilibria *list;
    int count;    /* of those at its front that have been met */
    bool decided; /* the order of the others does not matter */
} bx_ranking;

struct bx_search {
    bx_steady *steady;
    const bx_progress *progress;
    bx_arena arena;
    bx_outline outline;
    bx_closure closure;
    bx_sizes sizes;
    bx_periods periods;
    bx_settler settler;
    double *natural;    /* the sizes in use: fitted, or taken from states */
    double *parameters; /* with the varied ones unknown */
    double *u, *initial, *entries;
    bool *face;

    bx_elimination plans[BX_PLANS];
    bx_candidates candidates;
    bx_ranking ranking;

    bx_wanderer linear, logarithmic;
    bx_model *balance_model;
    bx_steady balance;
    bx_barren barren;
    bx_faces faces;
    double *listed_for; /* the parameters of the faces and the balance model */

    bx_roots *roots;
    bx_spectrum spectrum;

    /* A helper has a steady of its own, and the faces and periods of its leader. */
    const bx_search *leader;
    bx_search *helpers[BX_MOST_WORKERS];
    bx_steady own;
};

/* Sets them in the steady and in search->u. */
void bx_search_move(bx_search *search, const double *varied);
void bx_search_read_parameters(bx_search *search);

/* Takes the natural sizes from states, which is far cheaper than fitting them. */
void bx_search_size_by(bx_search *search, const double *states, int count, int stride);

/* Of search->u. The first gives the place of the same state in the list, or -1. */
int bx_search_place(const bx_search *search, const bx_equilibria *found);
bool bx_search_in_domain(const bx_search *search);

/* Appends the first `width` values of search->u. False when out of memory. */
bool bx_search_append(bx_equilibria *found, const bx_search *search, int width);

/* Lists the equilibria by elimination. False if that leaves a doubt. */
bool bx_exact_list(bx_equilibria *found, bx_search *search, bx_search_effort effort);

/* Gives search->u the next place in the ranking. */
void bx_exact_rank(bx_search *search);

/* Brings the faces and the balance model up to date, once the sizes are. False when out of memory.
 */
bool bx_trials_prepare(bx_search *search);
void bx_trials_clear(bx_search *search);
bx_status bx_trials_guesses(bx_equilibria *found, bx_search *search, const double *guesses,
                            int count, bx_search_effort effort);
bx_status bx_trials_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort);
