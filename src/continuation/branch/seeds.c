#include "continuation/branch/seeds.h"

#include <math.h>
#include <stdlib.h>

#include "base/workers.h"
#include "continuation/branch/singular.h"
#include "continuation/shortfall.h"

enum { MAX_VALUES = 72, SMALL_MODEL = 30, LARGE_MODEL = 300, MAX_LOGARITHMIC = 24 };
/* Irrational offsets keep the values off the round numbers at which models are degenerate. */
static const double OFFSET = 0.3819660113, INSIDE = 1.3247179572e-4;
/* A range that holds 0 is sampled in logarithms down to this part of its ends. */
static const double SMALLEST = 1e-5;
/* The typical size is the median over the seeds, but not above the natural size nor far below. */
static const double LEAST_TYPICAL = 1e-4;
static const double MOST_PLAUSIBLE = 1e3; /* times the natural size */

enum { OWN, HIGH, LOW }; /* the first of the values */

typedef struct {
    double values[MAX_VALUES];
    int count;
} samples;

static void add_logarithmic(samples *list, double near, double far, double density) {
    double decades = log10(far / near);
    int count = decades > 1.5 ? (int)fmin(ceil(density * decades), MAX_LOGARITHMIC) : 0;
    for (int k = 0; k < count; k++)
        list->values[list->count++] = near * pow(far / near, (k + OFFSET) / (count + 1));
}

/* The first is for the full search: beside the model's own value, where `init` was chosen. */
static void choose_values(samples *list, const bx_path *path, double own, int wanted) {
    double low = path->low, high = path->high, range = high - low;
    int even = path->n <= SMALL_MODEL ? 20 : path->n <= LARGE_MODEL ? 8 : 4;
    if (wanted > 0)
        even = (int)fmax(1, fmin(even, wanted - 3));
    double nudged =
        own + INSIDE * (own < high ? 1 : -1) * fmin(range, own != 0 ? fabs(own) : range);
    list->count = 0;
    list->values[list->count++] = nudged > low && nudged < high ? nudged : low + OFFSET * range;
    list->values[list->count++] = high - INSIDE * fmin(range, high != 0 ? fabs(high) : range);
    list->values[list->count++] = low + INSIDE * fmin(range, low != 0 ? fabs(low) : range);
    for (int k = 0; k < even; k++)
        list->values[list->count++] = low + range * (k + OFFSET) / even;
    double density = even / 12.0, hint = own != 0 ? fabs(own) / 30 : INFINITY;
    if (high > 0)
        add_logarithmic(list, low > 0 ? low : fmin(SMALLEST * high, hint), high, density);
    if (low < 0)
        add_logarithmic(list, high < 0 ? high : -fmin(-SMALLEST * low, hint), low, density);
}

static bx_search_effort effort_at(int k, const bx_branches_request *request,
                                  const bx_model *model) {
    /* Variables of either sign multiply the places to look. */
    bool has_signs = false;
    for (int i = 0; i < model->n; i++)
        has_signs |= !model->variables[i].nonnegative;
    if (k <= LOW && !request->searches && request->effort != BX_SEARCH_GUESSES &&
        model->n <= SMALL_MODEL)
        return k == OWN && has_signs ? BX_SEARCH_UTMOST : BX_SEARCH_FULL;
    return k == OWN && !request->hasty ? BX_SEARCH_FULL : request->effort;
}

/* What is found at each value. */
typedef struct {
    bx_path *path;
    const bx_branches_request *request;
    const samples *list;
    bx_equilibria found[MAX_VALUES];
    bx_equilibria pieces, roamed[MAX_VALUES]; /* these states are followed by the parameter */
} harvest;

static bx_status search_at(harvest *h, bx_search *search, int k) {
    const bx_branches_request *request = h->request;
    bx_progress_report(h->path->progress, "searching for equilibria", (double)k / h->list->count);
    bx_search_effort effort = effort_at(k, request, h->path->steady->model);
    BX_TRY(bx_search_run(&h->found[k], search, &h->list->values[k], request->guesses,
                         request->guess_count, effort));
    /* The order of a map's seeds numbers its curves. */
    return k > LOW || (request->sketch && !request->bare)
               ? BX_OK
               : bx_search_order(&h->found[k], search, &h->list->values[k], request->guesses,
                                 request->guess_count, effort);
}

static bx_status roam_at(harvest *h, bx_search *search, int k) {
    bx_equilibria *own = &h->roamed[k];
    if (!BX_RESERVE(own->states, own->capacity, h->path->n + 1))
        return BX_NO_MEMORY;
    own->states[h->path->n] = h->list->values[k];
    /* A rate that all but vanishes lets much pass for an equilibrium. */
    own->count = bx_search_roam(search, own->states, &h->path->low, &h->path->high, k) &&
                 !bx_singular_near_zero_end(h->path, own->states);
    return BX_OK;
}

static bx_status try_at(void *context, int k, int seat) {
    harvest *h = context;
    bx_search *search = bx_search_at_seat(h->path->search, seat);
    if (!search)
        return BX_NO_MEMORY;
    BX_TRY(search_at(h, search, k));
    return roam_at(h, search, k);
}

static void sow_found(const harvest *h) {
    bx_path *path = h->path;
    for (int k = 0; k < h->list->count; k++) {
        for (int j = 0; j < h->found[k].count; j++) {
            BX_COPY(path->point, h->found[k].states + (size_t)j * path->n, path->n);
            path->point[path->n] = h->list->values[k];
            bx_path_add_seed(path, path->point, false);
        }
    }
}

static void sow_points(bx_path *path, bx_equilibria *points) {
    for (int k = 0; k < points->count; k++)
        bx_path_add_seed(path, points->states + (size_t)k * (path->n + 1), false);
    bx_equilibria_clear(points);
}

/* Where a search takes microseconds, threads would only slow it. */
static bx_status search_in_turn(harvest *h) {
    bx_path *path = h->path;
    BX_TRY(search_at(h, path->search, OWN));
    bool done = h->found[OWN].complete && !bx_search_is_moved(path->search);
    for (int k = 1; !done && k < h->list->count; k++)
        BX_TRY(search_at(h, path->search, k));
    sow_found(h);
    if (done || h->request->effort == BX_SEARCH_GUESSES ||
        (bx_search_complete(&h->pieces, path->search, path->seeds.values, path->seeds.count,
                            path->n + 2, path->low, path->high) &&
         h->found[HIGH].complete && h->found[LOW].complete))
        return BX_OK;
    for (int k = 0; k < h->list->count; k++)
        BX_TRY(roam_at(h, path->search, k));
    return BX_OK;
}

static bx_status search_at_once(harvest *h) {
    BX_TRY(bx_search_lead(h->path->search, h->list->values));
    BX_TRY(bx_workers_share(h->path->progress, h->list->count, try_at, h));
    sow_found(h);
    return BX_OK;
}

static bx_status search_values(bx_path *path, const bx_branches_request *request,
                               const samples *list) {
    harvest h = {.path = path, .request = request, .list = list};
    bool quick = request->effort == BX_SEARCH_GUESSES || bx_search_is_exact(path->search);
    bx_status status = quick ? search_in_turn(&h) : search_at_once(&h);
    /* Beside the ends a vanishing rate can pass for a continuum. */
    bx_equilibria all = {.not_isolated = h.found[OWN].not_isolated};
    for (int k = 0; k < list->count; k++) {
        sow_points(path, &h.roamed[k]);
        all.overflowed |= h.found[k].overflowed;
        bx_equilibria_clear(&h.found[k]);
    }
    sow_points(path, &h.pieces);
    all.count = path->seeds.count;
    bx_explain_periods(&path->diagram->warnings, path->periods);
    if (status == BX_OK)
        path->diagram->incomplete |=
            bx_explain_shortfall(&path->diagram->warnings, path->steady, &all) || !all.count;
    return status;
}

static int by_value(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void set_sizes(bx_path *path, const double *natural, double *scratch) {
    const bx_seeds *seeds = &path->seeds;
    for (int i = 0; i < path->n; i++) {
        int count = 0;
        for (int k = 0; k < seeds->count; k++)
            if ((scratch[count] = fabs(seeds->values[(size_t)k * (path->n + 2) + i])) > 0)
                count++;
        qsort(scratch, count, sizeof *scratch, by_value);
        double median = count ? scratch[count / 2] : natural[i];
        path->typical[i] = fmax(LEAST_TYPICAL * natural[i], fmin(median, natural[i]));
        path->largest[i] = count ? scratch[count - 1] : natural[i];
        path->plausible[i] = fmin(path->largest[i], MOST_PLAUSIBLE * natural[i]);
    }
}

static bool order_by_zeros(bx_path *path, double *keys) {
    bx_seeds *seeds = &path->seeds;
    int width = path->n + 2, count = seeds->count;
    double *ordered = malloc(((size_t)count * width + 1) * sizeof *ordered);
    if (!ordered)
        return false;
    for (int k = 0; k < count; k++) {
        keys[k] = k;
        for (int i = 0; i < path->n; i++)
            keys[k] += seeds->values[(size_t)k * width + i] != 0 ? count : 0;
    }
    qsort(keys, count, sizeof *keys, by_value);
    for (int k = 0; k < count; k++)
        BX_COPY(ordered + (size_t)k * width, seeds->values + (size_t)fmod(keys[k], count) * width,
                width);
    free(seeds->values);
    *seeds = (bx_seeds){ordered, count, count * width};
    return true;
}

bx_status bx_seeds_collect(bx_path *path, const bx_branches_request *request) {
    double own = path->steady->model->values[path->steady->varied[0]];
    double nearest = path->low > 0 ? path->low : path->high < 0 ? -path->high : 0;
    double floor = fmin((path->high - path->low) / 50, own != 0 ? fabs(own) / 5 : INFINITY);
    path->parameter_floor = fmax(nearest, nearest > 0 ? 0 : floor);
    path->vertical = false;
    path->seeds.count = 0;
    samples list;
    choose_values(&list, path, own, request->searches);
    BX_TRY(search_values(path, request, &list));
    double *scratch = malloc((path->seeds.count + 1) * sizeof *scratch);
    if (scratch)
        set_sizes(path, bx_search_sizes(path->search, list.values), scratch);
    bool done = scratch && order_by_zeros(path, scratch);
    free(scratch);
    return done ? path->trouble : BX_NO_MEMORY;
}
