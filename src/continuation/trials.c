/* The search by Newton's method, from guesses and from seeded starts on each face. */
#include "continuation/searcher.h"

#include <math.h>

#include "base/arithmetic.h"
#include "continuation/balance.h"
#include "continuation/starts.h"

enum {
    MAX_EQUILIBRIA = 1100,
    MAX_PER_FACE = 200,
    /* A face is left after this many starts in a row have found nothing new. */
    QUICK_PATIENCE = 3,
    FULL_PATIENCE = 12, /* and as many again for each of its first variables: */
    PATIENT_VARIABLES = 4,
    UTMOST_FACTOR = 10,
};
/* Relative distances: within the first, two answers at a multiple root are one equilibrium; a guess
 * that moves less than the second was a near one. */
static const double SAME_MULTIPLE = 1e-3, NEAR_GUESS = 0.1;

static void clear_balance(bx_search *search) {
    bx_wanderer_clear(&search->logarithmic);
    bx_steady_clear(&search->balance);
    if (search->balance_model)
        bx_model_free(search->balance_model);
    search->balance_model = NULL;
}

void bx_trials_clear(bx_search *search) {
    clear_balance(search);
    bx_faces_clear(&search->faces);
}

static bool make_balance(bx_search *search) {
    const bx_steady *steady = search->steady;
    clear_balance(search);
    search->balance_model = bx_balance_model(&search->outline, search->parameters);
    if (!search->balance_model ||
        bx_steady_init(&search->balance, search->balance_model, steady->varied,
                       steady->varied_count, NULL) != BX_OK)
        return false;
    bx_wanderer_init(&search->logarithmic, &search->balance.arena, &search->balance, true);
    return !search->balance.arena.failed;
}

bool bx_trials_prepare(bx_search *search) {
    int count = search->steady->model->parameter_count;
    const double *now = search->parameters, *before = search->listed_for;
    bool changed = search->faces.count == 0, signs_changed = changed;
    bx_search_read_parameters(search);
    for (int i = 0; i < count; i++) {
        changed |= !isnan(now[i]) && now[i] != before[i];
        signs_changed |= (now[i] < 0) != (before[i] < 0);
    }
    if (!changed && !search->leader)
        return true;
    search->faces.count = 0;
    if (signs_changed && !make_balance(search))
        return false;
    for (int i = 0; i < count; i++)
        if (!isnan(now[i]))
            bx_system_set(search->balance.system, i, now[i]);
    BX_COPY(search->listed_for, now, count);
    if (search->leader) {
        BX_COPY(search->periods.period, search->leader->periods.period, search->steady->n);
        return bx_faces_copy(&search->faces, &search->leader->faces, search->steady->n);
    }
    bx_periods_find(&search->periods, search->natural, search->u + search->steady->n);
    return bx_faces_list(&search->faces, &search->closure, now,
                         &(bx_decay_test){bx_barren_decays, &search->barren});
}

static bool has_neighbour(const bx_search *search, const bx_equilibria *found) {
    for (int k = 0; k < found->count; k++)
        if (bx_settler_apart(&search->settler, found->states + (size_t)k * search->steady->n,
                             search->u) <= SAME_MULTIPLE)
            return true;
    return false;
}

static bool is_new(const bx_search *search, const bx_equilibria *found) {
    return bx_search_in_domain(search) && bx_search_place(search, found) < 0;
}

/* Lists search->u, a new equilibrium, if it stands alone. False when out of memory. */
static bool append(bx_equilibria *found, bx_search *search, bx_isolation isolation) {
    found->not_isolated |= isolation == BX_CONTINUUM;
    if (search->ranking.list)
        bx_exact_rank(search);
    return isolation == BX_CONTINUUM || isolation == BX_SPURIOUS ||
           (isolation == BX_MULTIPLE && has_neighbour(search, found)) ||
           bx_search_append(found, search, search->steady->n);
}

static bool list(bx_equilibria *found, bx_search *search, bool check_isolation) {
    return !is_new(search, found) ||
           append(found, search,
                  check_isolation ? bx_settler_isolation(&search->settler, search->u) : BX_REGULAR);
}

static bx_wanderer *draw_start(bx_search *search, const bool *face, const double *centre,
                               int attempt, bx_random *random) {
    bx_start start = {face, search->natural, centre, attempt};
    return bx_start_draw(search->u, &search->logarithmic, &start, random) ? &search->logarithmic
                                                                          : &search->linear;
}

/* True when search->u is an equilibrium, which needs no polish if it is one of those found. */
static bool wander(bx_search *search, bx_wanderer *wanderer, const bx_wander *how,
                   const bx_equilibria *found) {
    if (!bx_wanderer_run(wanderer, search->u, how))
        return false;
    bool wrapped = bx_periods_wrap(&search->periods, search->u);
    if (found && bx_search_place(search, found) >= 0)
        return true;
    if (!bx_settler_run(&search->settler, search->u, how->active,
                        wrapped || !wanderer->logarithmic))
        return false;
    return !bx_periods_wrap(&search->periods, search->u) ||
           bx_settler_run(&search->settler, search->u, how->active, true);
}

static bool is_barren(bx_search *search, const bool *face) {
    return !search->faces.truncated && bx_system_switch_count(search->steady->system) == 0 &&
           bx_barren_face(&search->barren, face);
}

static bool is_full(bx_search_effort effort) {
    return effort == BX_SEARCH_FULL || effort == BX_SEARCH_UTMOST;
}

static bool is_large(const bx_search *search) {
    return search->steady->n > BX_LARGE_MODEL;
}

static int patience_for(const bx_search *search, int dimension, bx_search_effort effort) {
    if (dimension == 0)
        return 1;
    if (!is_full(effort))
        return QUICK_PATIENCE;
    if (search->steady->n > BX_MANY_VARIABLES)
        return FULL_PATIENCE;
    /* Many faces share the further starts. */
    int factor = effort == BX_SEARCH_UTMOST ? 1 + 4 * UTMOST_FACTOR / (3 + search->faces.count) : 1;
    return factor * FULL_PATIENCE * (int)fmin(dimension, PATIENT_VARIABLES);
}

static bx_status search_face(bx_equilibria *found, bx_search *search, const bool *face,
                             bx_search_effort effort, bx_random *random) {
    int n = search->steady->n, dimension = 0, first = found->count;
    for (int i = 0; i < n; i++)
        dimension += face[i];
    int patience = patience_for(search, dimension, effort);
    bool full = is_full(effort);
    /* A quick search at another parameter value takes up the turns at another place. */
    int attempt = full ? 0 : 3 * (int)bx_random_uniform(random, 0, 140);
    for (int idle = 0; idle < patience && !search->ranking.decided; idle++, attempt++) {
        if (bx_progress_cancelled(search->progress))
            return BX_CANCELLED;
        int before = found->count;
        bx_wander how = {face, search->natural, .shifted = attempt % 4 == 1,
                         .gentle = full && attempt % 13 >= 10};
        if (attempt % 2 == 0) {
            how.avoid = found->states;
            how.avoid_count = found->count;
        }
        /* Equilibria tend to come near one another, or as mirror images. */
        const double *centre =
            full && found->count > 0 && attempt % 11 >= 8
                ? found->states + (size_t)bx_random_uniform(random, 0, found->count) * n
                : NULL;
        if (wander(search, draw_start(search, face, centre, attempt, random), &how, found) &&
            !list(found, search, true))
            return BX_NO_MEMORY;
        /* The more a face has given, the longer a run of failures must be to mean anything. */
        if (found->count > before && dimension > 0)
            idle = full ? -3 * (found->count - first) : 0;
        if (found->count - first >= MAX_PER_FACE || found->count >= MAX_EQUILIBRIA) {
            found->overflowed = true;
            break;
        }
    }
    return BX_OK;
}

/* A face whose rates are affine has one state, unless they are singular. */
static bx_status search_affine_face(bx_equilibria *found, bx_search *search, const bool *face,
                                    bx_search_effort effort, bx_random *random) {
    for (int i = 0; i < search->steady->n; i++)
        search->u[i] = face[i] ? search->natural[i] : 0;
    bx_wander how = {face, search->natural, .shifted = false};
    bool reached = wander(search, &search->linear, &how, found);
    if (reached && !found->not_isolated && bx_search_place(search, found) >= 0)
        return BX_OK;
    if (!reached || bx_settler_isolation(&search->settler, search->u) != BX_REGULAR)
        return search_face(found, search, face, effort, random);
    return !is_new(search, found) || append(found, search, BX_REGULAR) ? BX_OK : BX_NO_MEMORY;
}

/* False when out of memory. */
static bool add_twins(bx_equilibria *found, bx_search *search) {
    int n = search->steady->n;
    for (int k = 0; k < found->count && !found->overflowed && found->count < MAX_EQUILIBRIA; k++) {
        BX_COPY(search->u, found->states + (size_t)k * n, n);
        bx_search_face(search->face, search, search->u);
        bx_wander how = {search->face, search->natural, .shifted = false};
        if (bx_settler_guess_twin(&search->settler, search->u, search->face) &&
            wander(search, &search->linear, &how, found) && !list(found, search, true))
            return false;
    }
    return true;
}

/* A guess is tried on its own face: first as a near one, then as a far one. */
static bool try_guess(bx_equilibria *found, bx_search *search, const double *guess,
                      bx_search_effort effort) {
    int n = search->steady->n;
    bool alone = effort == BX_SEARCH_GUESSES;
    bx_search_face(search->face, search, guess);
    bx_wander how = {search->face, search->natural, .shifted = false};
    BX_COPY(search->u, guess, n);
    bool reached = wander(search, &search->linear, &how, found);
    if (reached && !list(found, search, !alone))
        return false;
    if (alone || (reached && is_large(search) && !is_full(effort) &&
                  bx_settler_apart(&search->settler, search->u, guess) < NEAR_GUESS))
        return true;
    how.gentle = true;
    BX_COPY(search->u, guess, n);
    if (is_full(effort) && wander(search, &search->linear, &how, found) &&
        !list(found, search, true))
        return false;
    how.gentle = false;
    for (int i = 0; i < n; i++)
        search->u[i] = guess[i] != 0 || !search->face[i] ? guess[i] : search->natural[i];
    return !wander(search, &search->logarithmic, &how, found) || list(found, search, true);
}

bx_status bx_trials_guesses(bx_equilibria *found, bx_search *search, const double *guesses,
                            int count, bx_search_effort effort) {
    for (int k = 0; k < count; k++)
        if (!try_guess(found, search, guesses + (size_t)k * search->steady->n, effort))
            return BX_NO_MEMORY;
    return BX_OK;
}

static bool has_infection(const bx_model *model, const bool *face) {
    for (int i = 0; i < model->n; i++)
        if (face[i] && model->variables[i].infected)
            return true;
    return false;
}

static bx_random seed_from(const double *varied, int count) {
    bx_random random = {0};
    for (int k = 0; k < count; k++)
        random.state = 31 * random.state + bx_bits_of(varied[k]);
    return random;
}

static bx_status search_faces(bx_equilibria *found, bx_search *search, bx_search_effort effort) {
    const bx_model *model = search->steady->model;
    bx_random random = seed_from(search->u + model->n, search->steady->varied_count);
    for (int k = 0; k < search->faces.count && found->count < MAX_EQUILIBRIA; k++) {
        const bool *face = search->faces.flags + (size_t)k * model->n;
        bool whole = memcmp(face, search->settler.everything, model->n * sizeof *face) == 0;
        if ((effort == BX_SEARCH_DISEASE_FREE && has_infection(model, face)) ||
            (!whole && is_barren(search, face)))
            continue;
        BX_TRY(is_large(search) && search->faces.affine[k]
                   ? search_affine_face(found, search, face, effort, &random)
                   : search_face(found, search, face, effort, &random));
        if (search->ranking.decided)
            return BX_OK;
    }
    /* Behind a min or an if, the formulas may not show that no infection stays none. */
    for (int i = 0; i < model->n; i++)
        search->face[i] = !model->variables[i].infected;
    if (bx_system_switch_count(search->steady->system) > 0 &&
        !bx_faces_has(&search->faces, search->face, model->n))
        BX_TRY(search_face(found, search, search->face, effort, &random));
    if (is_full(effort) && !add_twins(found, search))
        return BX_NO_MEMORY;
    found->overflowed |= search->faces.truncated || found->count >= MAX_EQUILIBRIA;
    return BX_OK;
}

bx_status bx_trials_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort) {
    BX_TRY(bx_search_lead(search, varied));
    BX_TRY(bx_trials_guesses(found, search, guesses, guess_count, effort));
    if (effort != BX_SEARCH_DISEASE_FREE)
        BX_TRY(bx_trials_guesses(found, search, search->initial, 1, effort));
    return search->ranking.decided ? BX_OK : search_faces(found, search, effort);
}

bool bx_search_roam(bx_search *search, double *u, const double *low, const double *high,
                    int attempt) {
    int n = search->steady->n;
    bx_random random = {attempt};
    bx_search_sizes(search, u + n);
    if (!bx_trials_prepare(search))
        return false;
    /* Every other try is in the whole space. */
    int k = (int)bx_random_uniform(&random, 0, search->faces.count);
    const bool *face =
        attempt % 2 ? search->faces.flags + (size_t)k * n : search->settler.everything;
    bx_wander how = {face, search->natural, .low = low, .high = high};
    if (!wander(search, draw_start(search, face, NULL, attempt, &random), &how, NULL) ||
        !bx_search_in_domain(search) ||
        bx_settler_isolation(&search->settler, search->u) != BX_REGULAR)
        return false;
    for (int j = 0; j < search->steady->varied_count; j++)
        if (!(search->u[n + j] > low[j] && search->u[n + j] < high[j]))
            return false;
    BX_COPY(u, search->u, n + search->steady->varied_count);
    return true;
}
