/* The search by elimination. */
#include "continuation/searcher.h"

#include "base/arithmetic.h"

/* Relative errors of elimination: one that needs no polish, and the most that polish can mend. */
static const double ACCURATE = 1e-10, ROUGH = 1e-5;

/* Polishes the candidate in search->u. False if that moves it further than it may. */
static bool polish(bx_search *search, const double *candidate, double tolerance) {
    bx_search_face(search->face, search, candidate);
    return bx_settler_run(&search->settler, search->u, search->face, true) &&
           bx_settler_is_near(&search->settler, search->u, candidate, tolerance) &&
           bx_search_in_domain(search);
}

bool bx_search_is_exact(bx_search *search) {
    return search->periods.angle_count == 0 &&
           bx_elimination_prepare(&search->plans[BX_PLAN_OF_ALL],
                                  bx_system_parameters(search->steady->system));
}

bool bx_exact_list(bx_equilibria *found, bx_search *search, bx_search_effort effort) {
    int n = search->steady->n;
    bx_candidates *all = &search->candidates;
    bx_elimination *plan =
        &search->plans[effort == BX_SEARCH_DISEASE_FREE ? BX_PLAN_OF_DISEASE_FREE : BX_PLAN_OF_ALL];
    if (search->periods.angle_count > 0 ||
        !bx_enumerate(all, plan, bx_system_parameters(search->steady->system), NULL) ||
        all->error > ROUGH)
        return false;
    bx_search_size_by(search, all->states, all->count, n);
    bool as_they_are = effort == BX_SEARCH_QUICK && !all->unproved && all->error <= ACCURATE;
    for (int k = 0; k < all->count; k++) {
        const double *candidate = all->states + (size_t)k * n;
        BX_COPY(search->u, candidate, n);
        if ((!as_they_are && !polish(search, candidate, ACCURATE + 4 * all->error)) ||
            bx_search_place(search, found) >= 0 || !bx_search_append(found, search, n))
            return false;
    }
    return true;
}

static int count_zeros(const double *state, int n) {
    int count = 0;
    for (int i = 0; i < n; i++)
        count += state[i] == 0;
    return count;
}

/* Diagrams take states in the order of their zeros, so only ties need another. */
static bool has_ties(const bx_equilibria *found, int first, int n) {
    uint32_t seen = 0;
    for (int k = first; k < found->count; k++) {
        uint32_t own = 1u << count_zeros(found->states + (size_t)k * n, n);
        if (seen & own)
            return true;
        seen |= own;
    }
    return false;
}

void bx_exact_rank(bx_search *search) {
    bx_ranking *ranking = &search->ranking;
    int n = search->steady->n, place = bx_search_place(search, ranking->list);
    if (place < ranking->count)
        return;
    double *front = ranking->list->states + (size_t)ranking->count++ * n;
    double *own = ranking->list->states + (size_t)place * n, state[BX_MAX_SYMBOLS];
    BX_COPY(state, own, n);
    BX_COPY(front + n, front, own - front);
    BX_COPY(front, state, n);
    ranking->decided = !has_ties(ranking->list, ranking->count, n);
}

bx_status bx_search_order(bx_equilibria *found, bx_search *search, const double *varied,
                          const double *guesses, int guess_count, bx_search_effort effort) {
    if (!found->complete || !has_ties(found, 0, search->steady->n))
        return BX_OK;
    bx_equilibria met = {0};
    search->ranking = (bx_ranking){.list = found};
    bx_status status = bx_trials_run(&met, search, varied, guesses, guess_count, effort);
    search->ranking = (bx_ranking){0};
    bx_equilibria_clear(&met);
    return status;
}

bool bx_search_complete(bx_equilibria *more, bx_search *search, const double *points, int count,
                        int stride, double low, double high) {
    int n = search->steady->n;
    bx_candidates *all = &search->candidates;
    double middle = (low + high) / 2, sizes[BX_MAX_SYMBOLS];
    more->count = 0;
    if (search->periods.angle_count > 0 || n >= BX_MAX_SYMBOLS)
        return false;
    bx_search_size_by(search, points, count, stride);
    BX_COPY(sizes, count > 0 ? search->natural : bx_search_sizes(search, &middle), n);
    sizes[n] = bx_larger(fabs(low), fabs(high));
    bool sure = bx_enumerate(all, &search->plans[BX_PLAN_OF_CURVES],
                             bx_system_parameters(search->steady->system),
                             &(bx_visited){points, count, stride, sizes});
    for (int k = 0; k < all->count; k++) {
        const double *point = all->states + (size_t)k * (n + 1);
        if (!(point[n] > low && point[n] < high))
            continue;
        BX_COPY(search->u, point, n + 1);
        bx_search_size_by(search, point, 1, n);
        /* A continuum at one value of the parameter is followed from its branch points. */
        sure &=
            polish(search, point, ROUGH) && (bx_settler_is_singular(&search->settler, search->u) ||
                                             bx_search_append(more, search, n + 1));
    }
    return sure;
}
