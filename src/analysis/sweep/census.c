#include "analysis/sweep/census.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/equilibria.h"
#include "base/random.h"
#include "continuation/labels.h"
#include "continuation/shortfall.h"

enum { R0 = BX_REASON_COLUMN + 1, COUNT, STABLE, STATE };
enum { DISEASE_FREE_IS_STABLE = 1, ANOTHER_IS_STABLE = 2 };
/* Carried states this close are one; and up to NEAR, a search must say whether they are. */
static const double SAME = 1e-6, NEAR = 1e-3;
enum { FAR_PROBES = 2, MOST_NEAR = 4 };
/* In logarithms: the spread of probes about the natural sizes, and the least about an equilibrium.
 */
static const double FAR = 5, CLOSEST = 0.03;

void bx_census_add_columns(bx_sweep_plan *plan) {
    bx_columns *columns = &plan->columns;
    bx_columns_add(columns, "", "r0", BX_REALS, false);
    bx_columns_add(columns, "", "count", BX_INTEGERS, false);
    bx_columns_add(columns, "", "stable", BX_INTEGERS, false);
    bx_sweep_add_variables(plan, "equilibria/state/", true);
    bx_columns_add(columns, "equilibria/", "unstable", BX_INTEGERS, true);
    bx_columns_add(columns, "equilibria/rightmost/", "re", BX_REALS, true);
    bx_columns_add(columns, "equilibria/rightmost/", "im", BX_REALS, true);
}

bx_status bx_counter_init(bx_counter *c, const bx_sweep_plan *plan, const bx_progress *progress,
                          bx_error *error) {
    int n = plan->model->n;
    *c = (bx_counter){.plan = plan, .progress = progress};
    BX_TRY(bx_site_open(&c->shared, plan, NULL, progress, error));
    c->values = BX_NEW(&c->arena, double, plan->grid.input_count);
    c->natural = BX_NEW(&c->arena, double, n);
    c->state = BX_NEW(&c->arena, double, n + BX_CENSUS_EXTRAS);
    c->face = BX_NEW(&c->arena, bool, n);
    bx_settler_init(&c->settler, &c->arena, &c->shared.setting.steady, c->natural);
    return c->arena.failed ? bx_no_memory(error) : bx_r0_new(&c->r0, plan->model, error);
}

void bx_counter_clear(bx_counter *c) {
    bx_r0_free(c->r0);
    bx_equilibria_clear(&c->found);
    bx_equilibria_clear(&c->guesses);
    bx_spectrum_clear(&c->spectrum);
    bx_settler_clear(&c->settler);
    bx_site_clear(&c->shared);
    bx_arena_clear(&c->arena);
}

static double *item(const bx_census *census, int n, int index) {
    return census->items + (size_t)index * (n + BX_CENSUS_EXTRAS);
}

static bool move(bx_counter *c, int cell) {
    bx_grid_values(c->values, &c->plan->grid, &c->box, cell);
    return bx_site_move(&c->shared, c->plan, c->values);
}

/* Fills in what follows the variables in c->state. */
static bx_status find_roots(bx_census *census, bx_counter *c, bx_site *site, bool smooth) {
    bx_steady *steady = &site->setting.steady;
    const bx_spectrum *spectrum = &c->spectrum;
    double *extras = c->state + steady->n;
    extras[BX_UNSTABLE] = -1;
    extras[BX_RIGHTMOST_RE] = extras[BX_RIGHTMOST_IM] = NAN;
    if (!smooth || !bx_steady_evaluate(steady, c->state)) {
        census->no_derivative = true;
        return BX_OK;
    }
    BX_TRY(bx_roots_leading(&c->spectrum, site->roots, &steady->linear, &c->error));
    extras[BX_UNSTABLE] = spectrum->unstable;
    if (spectrum->count > 0) {
        extras[BX_RIGHTMOST_RE] = creal(spectrum->roots[0].value);
        extras[BX_RIGHTMOST_IM] = cimag(spectrum->roots[0].value);
    }
    census->neutral |= spectrum->neutral > 0;
    census->unconfirmed |= !spectrum->confirmed;
    for (int k = 0; spectrum->neutral && k < spectrum->count; k++)
        census->zero_root |= cabs(spectrum->roots[k].value) <= spectrum->roots[k].error;
    return BX_OK;
}

/* Adds c->state. */
static bx_status add(bx_census *census, bx_counter *c, bx_site *site, bool smooth) {
    const bx_model *model = c->plan->model;
    int n = model->n, width = n + BX_CENSUS_EXTRAS, place = census->count;
    BX_TRY(find_roots(census, c, site, smooth));
    if (!BX_RESERVE(census->items, census->capacity, (census->count + 1) * width))
        return BX_NO_MEMORY;
    for (; place > 0 && bx_compare_states(model, c->state, item(census, n, place - 1)) < 0; place--)
        BX_COPY(item(census, n, place), item(census, n, place - 1), width);
    BX_COPY(item(census, n, place), c->state, width);
    census->count++;
    return BX_OK;
}

/* After the user's guesses, if a setting is given. */
static bool list_states(bx_equilibria *list, const bx_setting *setting, const bx_census *census,
                        int n) {
    int first = setting ? setting->guess_count : 0;
    list->count = first + census->count;
    if (!BX_RESERVE(list->states, list->capacity, list->count * n + 1))
        return false;
    if (setting)
        BX_COPY(list->states, setting->guesses, (size_t)first * n);
    for (int k = 0; k < census->count; k++)
        BX_COPY(list->states + (size_t)(first + k) * n, item(census, n, k), n);
    return true;
}

static void draw_far(double *probe, const bx_counter *c, bx_random *random) {
    for (int i = 0; i < c->plan->model->n; i++) {
        bool negative =
            !c->plan->model->variables[i].nonnegative && bx_random_uniform(random, -1, 2) < 0;
        probe[i] = (negative ? -1 : 1) * c->natural[i] * exp(bx_random_uniform(random, -FAR, FAR));
    }
}

/* Equilibria are born in pairs, so one that is known may have a partner close by, on its face. */
static void draw_near(double *probe, const double *known, int n, bx_random *random) {
    double spread = exp(bx_random_uniform(random, log(CLOSEST), 1));
    for (int i = 0; i < n; i++)
        probe[i] = known[i] * exp(bx_random_uniform(random, -spread, spread));
}

/* The search draws the same starts in every cell, and so has the same blind spots. These starts
 * differ from cell to cell, and what one of them finds is carried to the others. */
static bool add_probes(bx_counter *c, const bx_census *census, int cell) {
    int n = c->plan->model->n, near = census->count < MOST_NEAR ? census->count : MOST_NEAR;
    bx_equilibria *guesses = &c->guesses;
    bx_random random = {c->tile->number * BX_MOST_CELLS_PER_TILE + cell};
    if (!BX_RESERVE(guesses->states, guesses->capacity, (guesses->count + FAR_PROBES + near) * n))
        return false;
    for (int k = 0; k < FAR_PROBES; k++)
        draw_far(guesses->states + (size_t)guesses->count++ * n, c, &random);
    for (int k = 0; k < near; k++)
        draw_near(guesses->states + (size_t)guesses->count++ * n,
                  item(census, n, (cell + k) % census->count), n, &random);
    return true;
}

/* Takes the first `guess_count` of the counter's guesses. */
static bx_status search_at(bx_census *census, bx_counter *c, bx_site *site, int guess_count) {
    int n = c->plan->model->n;
    BX_TRY(bx_search_run(&c->found, site->search, NULL, c->guesses.states, guess_count, c->effort));
    *census = (bx_census){.items = census->items,
                          .capacity = census->capacity,
                          .searched = true,
                          .not_isolated = c->found.not_isolated,
                          .overflowed = c->found.overflowed};
    for (int k = 0; k < c->found.count; k++) {
        BX_COPY(c->state, c->found.states + (size_t)k * n, n);
        BX_TRY(add(census, c, site, bx_search_face(c->face, site->search, c->state)));
    }
    return BX_OK;
}

static void judge(bx_counter *c, const bx_site *site, const bx_census *census, int cell) {
    bx_messages notes = {0};
    bx_equilibria found = {.count = census->count,
                           .not_isolated = census->not_isolated,
                           .overflowed = census->overflowed};
    bool doubtful = (found.not_isolated || found.overflowed) &&
                    bx_explain_shortfall(&notes, &site->setting.steady, &found);
    if (census->unconfirmed)
        bx_messages_add(&notes, "the count of an equilibrium's roots could not be confirmed");
    if (census->no_derivative)
        bx_messages_add(&notes, "the equations have no derivative at an equilibrium (as at 0/0), "
                                "so its stability is not computed");
    if (census->neutral)
        bx_messages_add(&notes, "an equilibrium has a root on the imaginary axis, as far as "
                                "rounding can tell; it is not counted as unstable");
    bx_judge_by_messages(c->tile, cell,
                         doubtful || census->unconfirmed ? BX_CELL_DOUBTFUL : BX_CELL_OK, &notes);
    bx_messages_clear(&notes);
}

static bx_status record_at(const bx_census *census, bx_counter *c, bx_site *site, int cell) {
    const bx_model *model = c->plan->model;
    int n = model->n, stable = 0;
    for (int k = 0; k < census->count; k++) {
        const double *state = item(census, n, k);
        bx_tile_put_run(c->tile, STATE, cell, k, state, n + BX_CENSUS_EXTRAS);
        if (state[n + BX_UNSTABLE] == 0)
            stable |= bx_is_disease_free(model, state) ? DISEASE_FREE_IS_STABLE : ANOTHER_IS_STABLE;
    }
    bx_tile_put(c->tile, COUNT, cell, 0, census->count);
    bx_tile_put(c->tile, STABLE, cell, 0, stable);
    judge(c, site, census, cell);
    if (!c->r0)
        return BX_OK;
    if (!list_states(&c->found, NULL, census, n))
        return BX_NO_MEMORY;
    const double *state = bx_search_disease_free(site->search, &c->found, NULL);
    if (state)
        bx_tile_put(c->tile, R0, cell, 0,
                    bx_r0_value(c->r0, state, bx_system_parameters(site->setting.steady.system)));
    return BX_OK;
}

static bool is_fatal(bx_status status) {
    return status == BX_CANCELLED || status == BX_NO_MEMORY;
}

static bx_status search_on_own_site(bx_census *census, bx_counter *c, int cell) {
    bx_site own;
    bx_status status = bx_site_open(&own, c->plan, c->values, c->progress, &c->error);
    if (status == BX_OK)
        status = search_at(census, c, &own, c->plan->setting.guess_count);
    if (status == BX_OK)
        status = record_at(census, c, &own, cell);
    else if (!is_fatal(status))
        bx_tile_judge(c->tile, cell, BX_CELL_FAILED, c->error.text);
    bx_site_clear(&own);
    census->searched = census->recorded = true;
    return is_fatal(status) ? status : BX_OK;
}

/* Leaves the answer in c->state. */
static bool settle(bx_counter *c, const double *guess) {
    const bx_model *model = c->plan->model;
    for (int i = 0; i < model->n; i++) {
        c->state[i] = guess[i];
        c->face[i] = guess[i] != 0;
    }
    if (!bx_settler_run(&c->settler, c->state, c->face, true))
        return false;
    for (int i = 0; i < model->n; i++)
        if (c->state[i] < 0 && model->variables[i].nonnegative)
            return false;
    return true;
}

static bx_status carry_one(bx_census *census, bx_counter *c, const double *guess, bool is_first,
                           bool was_smooth) {
    int n = c->plan->model->n;
    if (!settle(c, guess)) {
        census->unsure = true;
        return BX_OK;
    }
    double nearest = INFINITY;
    for (int k = 0; k < census->count; k++)
        nearest = fmin(nearest, bx_settler_apart(&c->settler, item(census, n, k), c->state));
    if (nearest <= SAME) {
        census->unsure |= is_first;
        return BX_OK;
    }
    census->unsure |= nearest <= NEAR;
    if (!is_first && bx_settler_isolation(&c->settler, c->state) != BX_REGULAR) {
        census->unsure = true;
        return BX_OK;
    }
    bool smooth = was_smooth || bx_search_face(c->face, c->shared.search, c->state);
    bx_status status = add(census, c, &c->shared, smooth);
    census->unsure |= status != BX_OK || census->zero_root || census->unconfirmed;
    return is_fatal(status) ? status : BX_OK;
}

bx_status bx_census_carry(bx_census *census, bx_counter *c, int cell, const bx_census *from) {
    if (census->recorded || from->recorded || from->overflowed || !move(c, cell)) {
        census->unsure = true;
        return BX_OK;
    }
    bool is_first = census->count == 0 && !census->searched && !census->unsure;
    for (int k = 0, n = c->plan->model->n; k < from->count; k++) {
        const double *guess = item(from, n, k);
        BX_TRY(carry_one(census, c, guess, is_first, guess[n + BX_UNSTABLE] >= 0));
    }
    return BX_OK;
}

static bx_status try_guesses(bx_counter *c, bx_search_effort effort) {
    return bx_search_run(&c->found, c->shared.search, NULL, c->guesses.states, c->guesses.count,
                         effort);
}

/* Further guesses change the course of a search. The utmost one is to find all that it finds for
 * `bifex equilibria`, so there they come after it. */
bx_status bx_census_search(bx_census *census, bx_counter *c, int cell) {
    const bx_setting *given = &c->plan->setting;
    int n = c->plan->model->n;
    bool utmost = c->effort == BX_SEARCH_UTMOST;
    if (!list_states(&c->guesses, given, census, n))
        return BX_NO_MEMORY;
    if (!move(c, cell))
        return search_on_own_site(census, c, cell);
    BX_COPY(c->natural, bx_search_sizes(c->shared.search, NULL), n);
    if (!add_probes(c, census, cell))
        return BX_NO_MEMORY;
    bx_status status =
        search_at(census, c, &c->shared, utmost ? given->guess_count : c->guesses.count);
    if (is_fatal(status))
        return status;
    /* These are the signs of a total that only this cell's values conserve. */
    if (status != BX_OK || census->not_isolated || census->zero_root)
        return search_on_own_site(census, c, cell);
    if (!utmost || c->found.complete)
        return BX_OK;
    BX_TRY(try_guesses(c, BX_SEARCH_GUESSES));
    for (int k = 0; k < c->found.count; k++)
        BX_TRY(carry_one(census, c, c->found.states + (size_t)k * n, false, false));
    return BX_OK;
}

bx_status bx_census_glance(bx_census *census, bx_counter *c, int cell) {
    move(c, cell);
    if (!list_states(&c->guesses, NULL, census, c->plan->model->n) || !add_probes(c, census, cell))
        return BX_NO_MEMORY;
    /* Elimination costs less than the probes, and misses nothing. */
    BX_TRY(
        try_guesses(c, bx_search_is_exact(c->shared.search) ? BX_SEARCH_QUICK : BX_SEARCH_GUESSES));
    census->unsure |= c->found.count != census->count;
    return BX_OK;
}

bx_status bx_census_record(bx_census *census, bx_counter *c, int cell) {
    if (census->recorded)
        return BX_OK;
    census->recorded = true;
    move(c, cell);
    return record_at(census, c, &c->shared, cell);
}

/* A sum, so that the order of the equilibria does not matter. */
static uint64_t signature(const bx_census *census, int n) {
    uint64_t sum = 0;
    for (int k = 0; k < census->count; k++) {
        const double *state = item(census, n, k);
        bx_random random = {(uint64_t)(state[n + BX_UNSTABLE] + 1)};
        for (int i = 0; i < n; i++)
            random.state = 1000003 * random.state + (state[i] == 0);
        sum += (uint64_t)bx_random_uniform(&random, 0, 0x1p53);
    }
    return sum;
}

/* As neighbours nearly always are. */
static bool are_alike_in_order(const bx_census *a, const bx_census *b, int n) {
    bool alike = true;
    for (int k = 0; k < a->count; k++) {
        const double *first = item(a, n, k), *second = item(b, n, k);
        alike &= first[n + BX_UNSTABLE] == second[n + BX_UNSTABLE];
        for (int i = 0; i < n; i++)
            alike &= (first[i] == 0) == (second[i] == 0);
    }
    return alike;
}

bool bx_census_alike(const bx_census *a, const bx_census *b, int n) {
    return a->count == b->count &&
           (are_alike_in_order(a, b, n) || signature(a, n) == signature(b, n));
}
