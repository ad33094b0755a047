#include "ddeeig/roots.h"

#include <float.h>
#include <stdlib.h>

#include "ddeeig/carry.h"
#include "ddeeig/hunt.h"
#include "ddeeig/margin.h"
#include "ddeeig/ordinary.h"
#include "ddeeig/partition.h"
#include "ddeeig/polish.h"
#include "ddeeig/simple.h"

/* Which entries are 0 differs between kinds of equilibria, and a sweep meets them in turn. */
enum { KEPT_PARTITIONS = 6 };

/* An ODE gets a dense eigen-solve where that costs fewer evaluations of the determinant than a step
 * with carried roots; and off a path, up to the order below, so that all its roots are listed. */
enum { CARRIED_STEP_COST = 100, DENSE_ONCE = 128 };

/* Up to this many roots, insertion beats qsort. */
enum { SHORT_LIST = 24 };

struct bx_roots {
    bx_partition partitions[KEPT_PARTITIONS]; /* the one last used first */
    bool *present;
    bx_workspace work;
};

typedef enum { RIGHT_OF, LEADING, WATCH } purpose;

typedef struct {
    purpose purpose;
    double line;                  /* for RIGHT_OF */
    const bx_linear_slope *slope; /* for WATCH */
    bool carry;
} request;

bool bx_spectrum_copy(bx_spectrum *copy, const bx_spectrum *spectrum) {
    if (!BX_RESERVE(copy->roots, copy->capacity, spectrum->count))
        return false;
    bx_spectrum made = *spectrum;
    made.roots = copy->roots;
    made.capacity = copy->capacity;
    if (made.count > 0)
        BX_COPY(made.roots, spectrum->roots, made.count);
    *copy = made;
    return true;
}

void bx_spectrum_clear(bx_spectrum *spectrum) {
    free(spectrum->roots);
    *spectrum = (bx_spectrum){0};
}

bx_roots *bx_roots_new(const bx_linear *shape, const bx_progress *progress) {
    bx_roots *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->work.progress = progress;
    solver->present = calloc((size_t)shape->pattern->count + 1, sizeof *solver->present);
    if (solver->present)
        return solver;
    free(solver);
    return NULL;
}

void bx_roots_free(bx_roots *solver) {
    if (!solver)
        return;
    for (int k = 0; k < KEPT_PARTITIONS; k++)
        bx_partition_clear(&solver->partitions[k]);
    bx_scratch_clear(&solver->work.matrix);
    bx_scratch_clear(&solver->work.lapack);
    free(solver->work.candidates);
    free(solver->work.nearby);
    free(solver->present);
    free(solver);
}

static bx_status check(const bx_linear *linear, bx_error *error) {
    for (int e = 0; e < linear->pattern->count; e++)
        if (!isfinite(linear->entries[e]))
            return bx_fail(error, BX_FAILED, "the equations have no finite derivative here");
    for (int k = 0; k < linear->lag_count; k++)
        if (!(linear->lags[k] >= 0 && isfinite(linear->lags[k])))
            return bx_fail(error, BX_BAD_INPUT,
                           "a delay is %g; choose parameters that make it finite and not negative",
                           linear->lags[k]);
    return BX_OK;
}

/* Brings the system's partition to the front. An entry that is 0 but changing is present, since it
 * moves roots. Roots can be carried only within the partition last used. */
static bool choose_partition(bx_roots *solver, const bx_linear *linear, request *r) {
    int count = linear->pattern->count, k = 0;
    for (int e = 0; e < count; e++)
        solver->present[e] = linear->entries[e] != 0 || (r->slope && r->slope->entries[e] != 0);
    bx_partition *kept = solver->partitions;
    while (k < KEPT_PARTITIONS &&
           !(kept[k].present && memcmp(kept[k].present, solver->present, (size_t)count) == 0))
        k++;
    if (k == 0)
        return true;
    r->carry = false;
    if (k == KEPT_PARTITIONS) {
        bx_partition_clear(&kept[--k]);
        if (!bx_partition_init(&kept[k], linear, solver->present, &solver->work)) {
            bx_partition_clear(&kept[k]);
            return false;
        }
    }
    bx_partition chosen = kept[k];
    BX_COPY(kept + 1, kept, k);
    kept[0] = chosen;
    return true;
}

static bx_status refuse(bx_error *error, double extent, const request *r) {
    if (r->purpose != RIGHT_OF)
        return bx_fail(error, BX_BAD_INPUT,
                       "the delay is so long beside the rates that about %.2g characteristic roots "
                       "may be unstable, and the limit is %d; shorten the delay",
                       extent, BX_MOST_ROOTS);
    return bx_fail(error, BX_BAD_INPUT,
                   "%s %.2g characteristic roots may lie right of %g, and the limit is %d; "
                   "choose a line further right",
                   extent < 1e100 ? "about" : "more than", extent < 1e100 ? extent : 1e100, r->line,
                   BX_MOST_ROOTS);
}

static bool find_right_of(double *extent, bx_block *block, double line) {
    if (block->longest == 0)
        line = bx_larger(line, bx_region_leftmost(block));
    block->line = line;
    bx_region region = bx_region_right_of(block, line);
    *extent = bx_region_extent(block, &region);
    if (!(*extent <= BX_MOST_ROOTS))
        return false;
    int missing = bx_region_missing(&region, block, false);
    *extent = missing;
    if (missing > BX_MOST_ROOTS)
        return false;
    block->confirmed = bx_hunt_all(block, &region, missing);
    return true;
}

static bool wants_every_root(bx_block *block, const request *r) {
    return block->longest == 0 && ((r->purpose != WATCH && block->n <= DENSE_ONCE) ||
                                   bx_hunt_dense_cost(block, 0) < CARRIED_STEP_COST);
}

static bx_status solve_block(bx_block *block, const bx_linear *linear, const request *r,
                             bx_error *error) {
    bool carry = r->carry && block->carriable;
    if (carry && bx_block_holds(block, linear))
        return BX_OK;
    bx_block_load(block, linear, carry);
    bool whole = carry || !bx_block_drop_idle_lags(block);
    block->carriable = false;
    if (wants_every_root(block, r)) {
        block->found.count = block->found.places = 0;
        bx_ordinary_roots(block, r->purpose == WATCH);
        return BX_OK;
    }
    block->crowded &= carry;
    block->line = carry ? block->line : -INFINITY;
    if (carry)
        bx_polish_carried(block);
    double extent;
    if (!(r->purpose == RIGHT_OF ? find_right_of(&extent, block, r->line)
                                 : bx_margin_find(&extent, block, r->purpose == LEADING)))
        return refuse(error, extent, r);
    block->carriable = whole && block->confirmed;
    return BX_OK;
}

/* Lists roots on and above the axis, each once for each time that it counts. */
static bool add_root(bx_spectrum *spectrum, bx_root root, int multiplicity) {
    int needed = 2 * (spectrum->count + multiplicity);
    if (needed > spectrum->capacity && !BX_RESERVE(spectrum->roots, spectrum->capacity, needed))
        return false;
    for (int m = 0; m < multiplicity; m++)
        spectrum->roots[spectrum->count++] = root;
    return true;
}

static bool add_scalar(bx_spectrum *spectrum, const bx_block *block, const bx_linear *linear,
                       const request *r) {
    bx_root root = {.slope = r->slope ? 0 : bx_complex(NAN, NAN)};
    for (int e = 0; e < block->count; e++) {
        root.value += linear->entries[block->entry_source[e]];
        root.error += DBL_EPSILON * fabs(linear->entries[block->entry_source[e]]);
        root.slope += r->slope ? r->slope->entries[block->entry_source[e]] : 0;
    }
    return add_root(spectrum, root, block->order);
}

static bool add_block(bx_spectrum *spectrum, bx_block *block, const request *r) {
    bx_settle_sides(block);
    spectrum->confirmed &= block->confirmed;
    if (r->purpose != RIGHT_OF)
        spectrum->line = bx_larger(spectrum->line, block->line);
    if (r->slope) {
        bx_block_take_slope(block, r->slope);
        bx_block_find_motions(block);
    }
    for (int k = 0; k < block->found.count; k++) {
        const bx_found *found = &block->found.roots[k];
        bx_root root = {found->value, r->slope ? found->motion : bx_complex(NAN, NAN),
                        found->error};
        if (!add_root(spectrum, root, found->multiplicity))
            return false;
    }
    return true;
}

static int from_the_right(const void *a, const void *b) {
    double complex x = ((const bx_root *)a)->value, y = ((const bx_root *)b)->value;
    if (creal(x) != creal(y))
        return creal(x) < creal(y) ? 1 : -1;
    return (cimag(x) > cimag(y)) - (cimag(x) < cimag(y));
}

static void sort(bx_root *roots, int count) {
    if (count > SHORT_LIST) {
        qsort(roots, (size_t)count, sizeof *roots, from_the_right);
        return;
    }
    for (int k = 1; k < count; k++) {
        bx_root root = roots[k];
        int at = k;
        for (; at > 0 && from_the_right(&roots[at - 1], &root) > 0; at--)
            roots[at] = roots[at - 1];
        roots[at] = root;
    }
}

/* Sorts, cuts at the line, adds the conjugates and counts. */
static void finish(bx_spectrum *spectrum, const request *r) {
    bx_root *roots = spectrum->roots;
    sort(roots, spectrum->count);
    int upper = 0, total = 0;
    for (; upper < spectrum->count; upper++) {
        double re = creal(roots[upper].value);
        if (r->purpose != WATCH && !(re > spectrum->line))
            break;
        int weight = cimag(roots[upper].value) == 0 ? 1 : 2;
        total += weight;
        spectrum->unstable += re > roots[upper].error ? weight : 0;
        spectrum->neutral += fabs(re) <= roots[upper].error ? weight : 0;
    }
    spectrum->count = total;
    while (upper-- > 0) {
        bx_root root = roots[upper];
        if (cimag(root.value) != 0)
            roots[--total] = (bx_root){conj(root.value), conj(root.slope), root.error};
        roots[--total] = root;
    }
}

static bx_status gather_block(bx_spectrum *spectrum, bx_block *block, const bx_linear *linear,
                              const request *r, bx_error *error) {
    if (bx_block_is_scalar(block))
        return add_scalar(spectrum, block, linear, r) ? BX_OK : bx_no_memory(error);
    bx_root simple[BX_EXPANDED_ORDER];
    int count = bx_simple_ordinary_roots(simple, block, linear, r->slope);
    for (int k = 0; k < count; k++)
        if (!add_root(spectrum, simple[k], 1))
            return bx_no_memory(error);
    if (count >= 0)
        return BX_OK;
    BX_TRY(solve_block(block, linear, r, error));
    if (block->work->status == BX_CANCELLED)
        return bx_fail(error, BX_CANCELLED, "cancelled");
    return block->work->status == BX_OK && add_block(spectrum, block, r) ? BX_OK
                                                                         : bx_no_memory(error);
}

static bx_status gather(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                        request *r, bx_error *error) {
    BX_TRY(check(linear, error));
    if (!choose_partition(solver, linear, r))
        return bx_no_memory(error);
    for (int b = 0; b < solver->partitions[0].count; b++)
        BX_TRY(gather_block(spectrum, &solver->partitions[0].blocks[b], linear, r, error));
    return BX_OK;
}

static bx_status solve(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear, request r,
                       bx_error *error) {
    *spectrum = (bx_spectrum){.roots = spectrum->roots,
                              .capacity = spectrum->capacity,
                              .line = r.purpose == RIGHT_OF ? r.line : -INFINITY,
                              .confirmed = true};
    solver->work.status = BX_OK;
    solver->work.watching = r.purpose == WATCH;
    bx_status status = gather(spectrum, solver, linear, &r, error);
    if (status == BX_OK) {
        finish(spectrum, &r);
        return BX_OK;
    }
    spectrum->count = 0;
    spectrum->confirmed = false;
    for (int b = 0; b < solver->partitions[0].count; b++)
        solver->partitions[0].blocks[b].carriable = false;
    return status;
}

bx_status bx_roots_right_of(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                            double line, bx_error *error) {
    return solve(spectrum, solver, linear, (request){.purpose = RIGHT_OF, .line = line}, error);
}

bx_status bx_roots_leading(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                           bx_error *error) {
    return solve(spectrum, solver, linear, (request){.purpose = LEADING}, error);
}

bx_status bx_roots_watch(bx_spectrum *spectrum, bx_roots *solver, const bx_linear *linear,
                         const bx_linear_slope *slope, bool carry, bx_error *error) {
    request r = {.purpose = WATCH, .slope = slope, .carry = carry};
    return solve(spectrum, solver, linear, r, error);
}
