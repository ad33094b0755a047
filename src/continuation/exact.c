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
static bool has_ties(const bx_equilibria *found, int n) {
    uint32_t seen = 0;
    for (int k = 0; k < found->count; k++) {
        uint32_t own = 1u << count_zeros(found->states + (size_t)k * n, n);
        if (seen & own)
            return true;
        seen |= own;
    }
    return false;
}

void bx_search_order(bx_equilibria *found, bx_search *search, const double *guesses, int count) {
    int n = search->steady->n, led = 0;
    if (!found->complete || !has_ties(found, n))
        return;
    bx_search_sizes(search, search->u + n);
    for (int turn = 0; turn < 2 * (count + 1); turn++) {
        int k = turn / 2;
        BX_COPY(search->u, k < count ? guesses + (size_t)k * n : search->initial, n);
        bx_search_face(search->face, search, search->u);
        bx_wander how = {search->face, search->natural, .gentle = turn % 2};
        int place =
            bx_wanderer_run(&search->linear, search->u, &how) ? bx_search_place(search, found) : -1;
        if (place < led)
            continue;
        double *front = found->states + (size_t)led++ * n, *own = found->states + (size_t)place * n;
        BX_COPY(search->u, own, n);
        BX_COPY(front + n, front, own - front);
        BX_COPY(front, search->u, n);
    }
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
        sure &= polish(search, point, ROUGH) && bx_search_append(more, search, n + 1);
    }
    return sure;
}
