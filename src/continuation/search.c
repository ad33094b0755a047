#include "continuation/searcher.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "continuation/labels.h"

static const double SAME = 1e-6; /* the relative distance within which two states are one */

void bx_equilibria_clear(bx_equilibria *equilibria) {
    free(equilibria->states);
    *equilibria = (bx_equilibria){0};
}

static void lay_out(bx_search *search) {
    bx_steady *steady = search->steady;
    bx_arena *arena = &search->arena;
    search->parameters = BX_NEW(arena, double, steady->model->parameter_count);
    search->listed_for = BX_NEW(arena, double, steady->model->parameter_count);
    search->u = BX_NEW(arena, double, steady->n + BX_MAX_VARIED);
    search->natural = BX_NEW(arena, double, steady->n);
    search->initial = BX_NEW(arena, double, steady->n);
    search->entries = BX_NEW(arena, double, steady->pattern->count);
    search->face = BX_NEW(arena, bool, steady->n);
    for (int k = 0; search->parameters && k < steady->varied_count; k++)
        search->parameters[steady->varied[k]] = NAN;
    bx_outline_init(&search->outline, arena, steady->model);
    bx_closure_init(&search->closure, arena, &search->outline);
    bx_sizes_init(&search->sizes, arena, &search->outline);
    bx_periods_init(&search->periods, arena, steady, &search->outline);
    search->barren = (bx_barren){&search->balance, search->natural, search->u};
    bx_settler_init(&search->settler, arena, steady, search->natural);
    bx_wanderer_init(&search->linear, arena, steady, false);
    for (int k = 0; k < BX_PLANS; k++)
        search->plans[k] = (bx_elimination){&search->outline, steady->varied, steady->varied_count,
                                            .disease_free = k == BX_PLAN_OF_DISEASE_FREE,
                                            .curves = k == BX_PLAN_OF_CURVES};
}

bx_status bx_search_new(bx_search **made, bx_steady *steady, const bx_progress *progress,
                        bx_error *error) {
    bx_search *search = *made = calloc(1, sizeof *search);
    if (!search)
        return bx_no_memory(error);
    search->steady = steady;
    search->progress = progress;
    lay_out(search);
    if (!search->arena.failed)
        return BX_OK;
    bx_search_free(search);
    *made = NULL;
    return bx_no_memory(error);
}

void bx_search_free(bx_search *search) {
    if (!search)
        return;
    for (int seat = 0; seat < BX_MOST_WORKERS; seat++)
        bx_search_free(search->helpers[seat]);
    for (int k = 0; k < BX_PLANS; k++)
        bx_elimination_clear(&search->plans[k]);
    free(search->candidates.states);
    bx_trials_clear(search);
    bx_settler_clear(&search->settler);
    bx_wanderer_clear(&search->linear);
    if (search->roots)
        bx_roots_free(search->roots);
    bx_spectrum_clear(&search->spectrum);
    bx_steady_clear(&search->own);
    bx_arena_clear(&search->arena);
    free(search);
}

bx_status bx_search_lead(bx_search *search, const double *varied) {
    bx_search_sizes(search, varied);
    return bx_trials_prepare(search) ? BX_OK : BX_NO_MEMORY;
}

static bx_search *new_helper(const bx_search *leader) {
    const bx_steady *steady = leader->steady;
    bx_search *helper = calloc(1, sizeof *helper);
    if (!helper)
        return NULL;
    helper->steady = &helper->own;
    helper->progress = leader->progress;
    helper->leader = leader;
    bool made = bx_steady_init(&helper->own, steady->model, steady->varied, steady->varied_count,
                               NULL) == BX_OK;
    if (made)
        lay_out(helper);
    if (made && !helper->arena.failed)
        return helper;
    bx_search_free(helper);
    return NULL;
}

bx_search *bx_search_at_seat(bx_search *search, int seat) {
    if (seat == 0)
        return search;
    if (!search->helpers[seat])
        search->helpers[seat] = new_helper(search);
    bx_search *helper = search->helpers[seat];
    for (int i = 0; helper && i < helper->steady->model->parameter_count; i++)
        if (!isnan(search->listed_for[i]))
            bx_system_set(helper->steady->system, i, search->listed_for[i]);
    return helper;
}

void bx_search_move(bx_search *search, const double *varied) {
    bx_steady *steady = search->steady;
    for (int k = 0; k < steady->varied_count; k++) {
        search->u[steady->n + k] = varied[k];
        bx_system_set(steady->system, steady->varied[k], varied[k]);
    }
}

void bx_search_read_parameters(bx_search *search) {
    const double *now = bx_system_parameters(search->steady->system);
    for (int i = 0; i < search->steady->model->parameter_count; i++) {
        if (islessgreater(search->parameters[i], now[i])) {
            search->parameters[i] = now[i];
            bx_closure_forget(&search->closure);
        }
    }
}

const double *bx_search_sizes(bx_search *search, const double *varied) {
    bx_search_move(search, varied);
    bx_system_initial(search->initial, search->steady->system);
    bx_sizes_fit(&search->sizes, bx_system_parameters(search->steady->system), search->initial);
    BX_COPY(search->natural, search->sizes.natural, search->steady->n);
    return search->natural;
}

void bx_search_size_by(bx_search *search, const double *states, int count, int stride) {
    for (int i = 0; i < search->steady->n; i++) {
        double most = 0;
        for (int k = 0; k < count; k++)
            most = bx_larger(most, fabs(states[(size_t)k * stride + i]));
        search->natural[i] = most > 0 ? most : 1;
    }
}

const bx_periods *bx_search_periods(const bx_search *search) {
    return &search->periods;
}

bool bx_search_is_moved(const bx_search *search) {
    const bx_outline *outline = &search->outline;
    for (int k = 0; k < outline->count; k++) {
        const bx_term *term = &outline->model->graph.terms[outline->nodes[k]];
        if (term->op == BX_OP_PARAMETER && isnan(search->parameters[term->a]))
            return true;
    }
    return false;
}

bool bx_search_face(bool *active, bx_search *search, const double *state) {
    bx_search_read_parameters(search);
    for (int i = 0; i < search->steady->n; i++)
        active[i] = state[i] != 0;
    return bx_closure_widen(active, &search->closure, search->parameters);
}

bool bx_search_in_domain(const bx_search *search) {
    for (int i = 0; i < search->steady->n; i++)
        if (search->u[i] < 0 && search->steady->model->variables[i].nonnegative)
            return false;
    return true;
}

int bx_search_place(const bx_search *search, const bx_equilibria *found) {
    for (int k = 0; k < found->count; k++)
        if (bx_settler_is_near(&search->settler, found->states + (size_t)k * search->steady->n,
                               search->u, SAME))
            return k;
    return -1;
}

bool bx_search_append(bx_equilibria *found, const bx_search *search, int width) {
    if (!BX_RESERVE(found->states, found->capacity, (found->count + 1) * width))
        return false;
    BX_COPY(found->states + (size_t)found->count * width, search->u, width);
    found->count++;
    return true;
}

bx_status bx_search_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort) {
    *found = (bx_equilibria){.states = found->states, .capacity = found->capacity};
    bx_search_move(search, varied);
    if (effort == BX_SEARCH_GUESSES) {
        bx_search_size_by(search, guesses, guess_count, search->steady->n);
        return bx_trials_guesses(found, search, guesses, guess_count, effort);
    }
    found->complete = bx_exact_list(found, search, effort);
    if (found->complete)
        return BX_OK;
    found->count = 0;
    return bx_trials_run(found, search, varied, guesses, guess_count, effort);
}

/* Whether the state is stable while the infected variables are held at 0. */
static bool resists_all_but_infection(bx_search *search, const double *state) {
    bx_steady *steady = search->steady;
    const bx_pattern *pattern = steady->pattern;
    BX_COPY(search->u, state, steady->n);
    bx_steady_evaluate(steady, search->u);
    for (int e = 0; e < pattern->count; e++) {
        bool held = steady->model->variables[pattern->row[e]].infected ||
                    steady->model->variables[pattern->column[e]].infected;
        search->entries[e] = held ? 0 : steady->entries[e];
    }
    bx_linear linear = steady->linear;
    linear.entries = search->entries;
    if (!search->roots)
        search->roots = bx_roots_new(&linear, search->progress);
    return search->roots &&
           bx_roots_leading(&search->spectrum, search->roots, &linear, NULL) == BX_OK &&
           search->spectrum.unstable == 0;
}

/* The sum of the variables, each in its natural size. */
static double bulk(bx_search *search, const double *state, const double *varied) {
    const double *natural = bx_search_sizes(search, varied);
    double sum = 0;
    for (int i = 0; i < search->steady->n; i++)
        sum += state[i] / natural[i];
    return sum;
}

const double *bx_search_disease_free(bx_search *search, const bx_equilibria *found,
                                     const double *varied) {
    const bx_model *model = search->steady->model;
    const double *best = NULL;
    int best_stable = -1; /* not asked until there is a rival */
    bx_search_move(search, varied);
    for (int k = 0; k < found->count; k++) {
        const double *state = found->states + (size_t)k * model->n;
        if (!bx_is_disease_free(model, state))
            continue;
        if (best && best_stable < 0)
            best_stable = resists_all_but_infection(search, best);
        int stable = best ? resists_all_but_infection(search, state) : -1;
        if (!best || stable > best_stable ||
            (stable == best_stable && bulk(search, state, varied) > bulk(search, best, varied))) {
            best = state;
            best_stable = stable;
        }
    }
    return best;
}
