#include "continuation/search.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/balance.h"
#include "continuation/barren.h"
#include "continuation/eliminate/enumerate.h"
#include "continuation/faces.h"
#include "continuation/labels.h"
#include "continuation/settle.h"
#include "continuation/sizes.h"
#include "continuation/starts.h"
#include "ddeeig/roots.h"

enum {
    MAX_EQUILIBRIA = 1100,
    MAX_PER_FACE = 200,
    /* A face is left after this many starts in a row have found nothing new. */
    QUICK_PATIENCE = 3,
    FULL_PATIENCE = 12, /* and as many again for each of its first variables: */
    PATIENT_VARIABLES = 4,
    UTMOST_FACTOR = 10,
};
/* Relative distances within which two answers are one equilibrium. */
static const double SAME = 1e-6, SAME_MULTIPLE = 1e-3;
/* Relative errors of elimination: one that needs no polish, and the most that it can mend. */
static const double ACCURATE = 1e-10, ROUGH = 1e-5;

struct bx_search {
    bx_steady *steady;
    const bx_progress *progress;
    bx_arena arena;
    bx_outline outline;
    bx_sizes sizes;
    bx_faces faces;
    bx_periods periods;
    bx_settler settler;
    bx_wanderer linear, logarithmic;
    bx_model *balance_model;
    bx_steady balance;
    bx_barren barren;
    bx_enumerator *enumerators[2]; /* of all equilibria, and of the disease-free ones */
    bx_roots *roots;
    bx_spectrum spectrum;
    /* The parameters, with the varied ones unknown; and those for which the faces were listed. */
    double *parameters, *listed_for;
    double *u, *initial, *entries;
    bool *face;
};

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
    search->initial = BX_NEW(arena, double, steady->n);
    search->entries = BX_NEW(arena, double, steady->pattern->count);
    search->face = BX_NEW(arena, bool, steady->n);
    bx_outline_init(&search->outline, arena, steady->model);
    bx_sizes_init(&search->sizes, arena, &search->outline);
    bx_periods_init(&search->periods, arena, steady, &search->outline);
    search->barren = (bx_barren){&search->balance, search->sizes.natural, search->u};
    bx_settler_init(&search->settler, arena, steady, search->sizes.natural);
    bx_wanderer_init(&search->linear, arena, steady, false);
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

static void clear_balance(bx_search *search) {
    bx_wanderer_clear(&search->logarithmic);
    bx_steady_clear(&search->balance);
    if (search->balance_model)
        bx_model_free(search->balance_model);
    search->balance_model = NULL;
}

void bx_search_free(bx_search *search) {
    if (!search)
        return;
    for (int k = 0; k < BX_COUNT(search->enumerators); k++)
        bx_enumerator_free(search->enumerators[k]);
    bx_faces_clear(&search->faces);
    bx_settler_clear(&search->settler);
    bx_wanderer_clear(&search->linear);
    clear_balance(search);
    if (search->roots)
        bx_roots_free(search->roots);
    bx_spectrum_clear(&search->spectrum);
    bx_arena_clear(&search->arena);
    free(search);
}

static void set_varied(bx_search *search, const double *varied) {
    bx_steady *steady = search->steady;
    for (int k = 0; k < steady->varied_count; k++) {
        search->u[steady->n + k] = varied[k];
        bx_system_set(steady->system, steady->varied[k], varied[k]);
    }
}

const double *bx_search_sizes(bx_search *search, const double *varied) {
    set_varied(search, varied);
    bx_system_initial(search->initial, search->steady->system);
    bx_sizes_fit(&search->sizes, bx_system_parameters(search->steady->system), search->initial);
    return search->sizes.natural;
}

const bx_periods *bx_search_periods(const bx_search *search) {
    return &search->periods;
}

static void forget_varied(bx_search *search) {
    const bx_steady *steady = search->steady;
    BX_COPY(search->parameters, bx_system_parameters(steady->system),
            steady->model->parameter_count);
    for (int k = 0; k < steady->varied_count; k++)
        search->parameters[steady->varied[k]] = NAN;
}

bool bx_search_face(bool *active, bx_search *search, const double *state) {
    forget_varied(search);
    for (int i = 0; i < search->steady->n; i++)
        active[i] = state[i] != 0;
    return bx_faces_close(active, &search->outline, search->parameters);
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

/* Brings the faces and the balance model up to date with the parameters that are not varied. */
static bool prepare(bx_search *search) {
    int count = search->steady->model->parameter_count;
    const double *now = search->parameters, *before = search->listed_for;
    bool changed = search->faces.count == 0, signs_changed = changed;
    forget_varied(search);
    for (int i = 0; i < count; i++) {
        changed |= !isnan(now[i]) && now[i] != before[i];
        signs_changed |= (now[i] < 0) != (before[i] < 0);
    }
    if (!changed)
        return true;
    search->faces.count = 0;
    if (signs_changed && !make_balance(search))
        return false;
    for (int i = 0; i < count; i++)
        if (!isnan(now[i]))
            bx_system_set(search->balance.system, i, now[i]);
    BX_COPY(search->listed_for, now, count);
    bx_periods_find(&search->periods, search->sizes.natural, search->u + search->steady->n);
    return bx_faces_list(&search->faces, &search->outline, now,
                         &(bx_decay_test){bx_barren_decays, &search->barren});
}

static bool in_domain(const bx_search *search, const double *u) {
    for (int i = 0; i < search->steady->n; i++)
        if (u[i] < 0 && search->steady->model->variables[i].nonnegative)
            return false;
    return true;
}

static bool is_listed(const bx_search *search, const bx_equilibria *found, double within) {
    for (int k = 0; k < found->count; k++)
        if (bx_settler_apart(&search->settler, found->states + (size_t)k * search->steady->n,
                             search->u) <= within)
            return true;
    return false;
}

/* Lists search->u, an equilibrium, if it is new. False when out of memory. */
static bool list(bx_equilibria *found, bx_search *search, bool check_isolation) {
    int n = search->steady->n;
    if (!in_domain(search, search->u) || is_listed(search, found, SAME))
        return true;
    bx_isolation isolation =
        check_isolation ? bx_settler_isolation(&search->settler, search->u) : BX_REGULAR;
    found->not_isolated |= isolation == BX_CONTINUUM;
    if (isolation == BX_CONTINUUM || isolation == BX_SPURIOUS ||
        (isolation == BX_MULTIPLE && is_listed(search, found, SAME_MULTIPLE)))
        return true;
    if (!BX_RESERVE(found->states, found->capacity, (found->count + 1) * n))
        return false;
    BX_COPY(found->states + (size_t)found->count * n, search->u, n);
    found->count++;
    return true;
}

static bx_wanderer *draw_start(bx_search *search, const bool *face, const double *centre,
                               int attempt, bx_random *random) {
    bx_start start = {face, search->sizes.natural, centre, attempt};
    return bx_start_draw(search->u, &search->logarithmic, &start, random) ? &search->logarithmic
                                                                          : &search->linear;
}

static bool wander(bx_search *search, bx_wanderer *wanderer, const bx_wander *how,
                   const bx_equilibria *found) {
    if (!bx_wanderer_run(wanderer, search->u, how))
        return false;
    bool wrapped = bx_periods_wrap(&search->periods, search->u);
    if ((found && is_listed(search, found, SAME)) ||
        !bx_settler_run(&search->settler, search->u, how->active,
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
    for (int idle = 0; idle < patience; idle++, attempt++) {
        if (bx_progress_cancelled(search->progress))
            return BX_CANCELLED;
        int before = found->count;
        bx_wander how = {face, search->sizes.natural, .shifted = attempt % 4 == 1,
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

/* False when out of memory. */
static bool add_twins(bx_equilibria *found, bx_search *search) {
    int n = search->steady->n;
    for (int k = 0; k < found->count && !found->overflowed && found->count < MAX_EQUILIBRIA; k++) {
        BX_COPY(search->u, found->states + (size_t)k * n, n);
        bx_search_face(search->face, search, search->u);
        bx_wander how = {search->face, search->sizes.natural, .shifted = false};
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
    bx_wander how = {search->face, search->sizes.natural, .shifted = false};
    BX_COPY(search->u, guess, n);
    if (wander(search, &search->linear, &how, NULL) && !list(found, search, !alone))
        return false;
    how.gentle = true;
    BX_COPY(search->u, guess, n);
    if (is_full(effort) && wander(search, &search->linear, &how, found) &&
        !list(found, search, true))
        return false;
    how.gentle = false;
    for (int i = 0; !alone && i < n; i++)
        search->u[i] = guess[i] != 0 || !search->face[i] ? guess[i] : search->sizes.natural[i];
    return alone || !wander(search, &search->logarithmic, &how, found) || list(found, search, true);
}

/* Sizes from the guesses themselves, which is far cheaper than fitting them. */
static void size_by_guesses(bx_search *search, const double *guesses, int count) {
    int n = search->steady->n;
    for (int i = 0; i < n; i++) {
        double most = 0;
        for (int k = 0; k < count; k++)
            most = fmax(most, fabs(guesses[(size_t)k * n + i]));
        search->sizes.natural[i] = most > 0 ? most : 1;
    }
}

/* Lists the equilibria by elimination, if that leaves no doubt. */
static bool enumerate(bx_equilibria *found, bx_search *search, bx_search_effort effort) {
    bx_steady *steady = search->steady;
    bool disease_free = effort == BX_SEARCH_DISEASE_FREE;
    bx_enumerator **enumerator = &search->enumerators[disease_free];
    if (search->periods.angle_count > 0)
        return false;
    if (!*enumerator)
        *enumerator =
            bx_enumerator_new(&search->outline, steady->varied, steady->varied_count, disease_free);
    bx_candidates all;
    if (!*enumerator || !bx_enumerate(&all, *enumerator, bx_system_parameters(steady->system)) ||
        all.error > ROUGH || !BX_RESERVE(found->states, found->capacity, all.count * steady->n))
        return false;
    size_by_guesses(search, all.states, all.count);
    bool polish = effort != BX_SEARCH_QUICK || !all.proved || all.error > ACCURATE;
    for (int k = 0; k < all.count; k++) {
        const double *state = all.states + (size_t)k * steady->n;
        BX_COPY(search->u, state, steady->n);
        if (polish) {
            bx_search_face(search->face, search, state);
            if (!bx_settler_run(&search->settler, search->u, search->face, true) ||
                bx_settler_apart(&search->settler, search->u, state) > ACCURATE + 4 * all.error)
                return false;
        }
        if (is_listed(search, found, SAME) || !in_domain(search, search->u))
            return false;
        BX_COPY(found->states + (size_t)found->count++ * steady->n, search->u, steady->n);
    }
    return true;
}

static bool has_infection(const bx_model *model, const bool *face) {
    for (int i = 0; i < model->n; i++)
        if (face[i] && model->variables[i].infected)
            return true;
    return false;
}

static bx_random seed_from(const double *varied, int count) {
    bx_random random = {0};
    for (int k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, &varied[k], sizeof bits);
        random.state = 31 * random.state + bits;
    }
    return random;
}

bx_status bx_search_run(bx_equilibria *found, bx_search *search, const double *varied,
                        const double *guesses, int guess_count, bx_search_effort effort) {
    const bx_model *model = search->steady->model;
    bool alone = effort == BX_SEARCH_GUESSES;
    *found = (bx_equilibria){.states = found->states, .capacity = found->capacity};
    set_varied(search, varied);
    found->complete = !alone && enumerate(found, search, effort);
    if (found->complete)
        return BX_OK;
    found->count = 0;
    if (alone) {
        size_by_guesses(search, guesses, guess_count);
    } else {
        bx_search_sizes(search, varied);
        if (!prepare(search))
            return BX_NO_MEMORY;
    }
    for (int k = 0; k < guess_count; k++)
        if (!try_guess(found, search, guesses + (size_t)k * model->n, effort))
            return BX_NO_MEMORY;
    if (alone)
        return BX_OK;
    if (effort != BX_SEARCH_DISEASE_FREE && !try_guess(found, search, search->initial, effort))
        return BX_NO_MEMORY;
    bx_random random = seed_from(varied, search->steady->varied_count);
    for (int k = 0; k < search->faces.count && found->count < MAX_EQUILIBRIA; k++) {
        const bool *face = search->faces.flags + (size_t)k * model->n;
        bool whole = memcmp(face, search->settler.everything, model->n * sizeof *face) == 0;
        if ((effort != BX_SEARCH_DISEASE_FREE || !has_infection(model, face)) &&
            (whole || !is_barren(search, face)))
            BX_TRY(search_face(found, search, face, effort, &random));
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

bool bx_search_roam(bx_search *search, double *u, const double *low, const double *high,
                    int attempt) {
    int n = search->steady->n;
    bx_random random = {attempt};
    bx_search_sizes(search, u + n);
    if (!prepare(search))
        return false;
    /* Every other try is in the whole space. */
    int k = (int)bx_random_uniform(&random, 0, search->faces.count);
    const bool *face =
        attempt % 2 ? search->faces.flags + (size_t)k * n : search->settler.everything;
    bx_wander how = {face, search->sizes.natural, .low = low, .high = high};
    if (!wander(search, draw_start(search, face, NULL, attempt, &random), &how, NULL) ||
        !in_domain(search, search->u) ||
        bx_settler_isolation(&search->settler, search->u) != BX_REGULAR)
        return false;
    for (int j = 0; j < search->steady->varied_count; j++)
        if (!(search->u[n + j] > low[j] && search->u[n + j] < high[j]))
            return false;
    BX_COPY(u, search->u, n + search->steady->varied_count);
    return true;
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

const double *bx_search_disease_free(bx_search *search, const bx_equilibria *found,
                                     const double *varied) {
    const bx_model *model = search->steady->model;
    const double *best = NULL;
    double best_size = 0;
    int best_stable = -1; /* not asked until there is a rival */
    set_varied(search, varied);
    for (int k = 0; k < found->count; k++) {
        const double *state = found->states + (size_t)k * model->n;
        if (!bx_is_disease_free(model, state))
            continue;
        double size = 0;
        for (int i = 0; i < model->n; i++)
            size += state[i] / search->sizes.natural[i];
        if (best && best_stable < 0)
            best_stable = resists_all_but_infection(search, best);
        int stable = best ? resists_all_but_infection(search, state) : -1;
        if (!best || stable > best_stable || (stable == best_stable && size > best_size)) {
            best = state;
            best_size = size;
            best_stable = stable;
        }
    }
    return best;
}
