/* Sweeps of equilibria. Within a tile, equilibria are carried from cell to cell in every direction,
 * so that what a search finds in one cell is not missed in the next. On a coarse grid every cell is
 * searched too. On a fine one that would be nearly all the work, so only a lattice of cells is, and
 * then every cell that differs from a neighbour or where carrying went wrong. */
#include <math.h>
#include <stdlib.h>

#include "analysis/sweep/census.h"

enum {
    /* However fine the grid, it gets about this many searches in all and along each axis. */
    FEWEST_SEARCHES = 4096,
    FEWEST_ALONG_AN_AXIS = 24,
    LONGEST_STRIDE = 10, /* unless a longer one leaves plenty along the axis */
    PLENTY = 1000,
    SMALL_GRID = 2500,
    SMALL_MODEL = 8,
    MIDDLE_MODEL = 32,
};

/* A Fibonacci lattice: cell (i, j, ...) is on it if i + j step + k step^2 ... is a multiple of
 * `period`. Unlike a square one it has a cell in every row and column, and so meets thin strips. */
typedef struct {
    size_t period, step;
    bool fine[BX_MAX_AXES];
} lattice;

typedef struct {
    bx_counter counter;
    lattice lattice;
    bx_census *cells;
    bool *changed;
    int capacity;
} worker;

/* As many as take a second at most, and a megabyte or two. */
static size_t most_cells(const bx_model *model, bool all_searched) {
    if (model->n <= SMALL_MODEL && model->lag_count == 0)
        return all_searched ? 256 : 4096;
    if (model->n <= (model->lag_count ? SMALL_MODEL : MIDDLE_MODEL))
        return all_searched ? 36 : 256;
    return all_searched ? 4 : 16;
}

static size_t side_of_cube(size_t cells, double rank) {
    return (size_t)(pow((double)cells, 1 / rank) + 1e-6);
}

/* Sets `side` to the length of a tile along the fine axes. */
static lattice choose_lattice(size_t *side, const bx_sweep_plan *plan) {
    const bx_grid *grid = &plan->grid;
    lattice l = {.period = 1, .step = 1};
    double thinning = 1, fine_count = 0;
    for (int i = 0; i < grid->input_count && !plan->thorough; i++) {
        int axis = grid->inputs[i].axis;
        double stride = floor((double)grid->tiling.shape[axis] / FEWEST_ALONG_AN_AXIS);
        l.fine[axis] = grid->inputs[i].is_ordered && stride >= 2;
        stride = fmax(fmin(stride, LONGEST_STRIDE), (double)grid->tiling.shape[axis] / PLENTY);
        thinning *= l.fine[axis] ? stride : 1;
        fine_count += l.fine[axis];
    }
    *side = side_of_cube(most_cells(plan->model, false), fmax(fine_count, 2));
    thinning = fmin(thinning, (double)bx_tiling_cells(&grid->tiling) / FEWEST_SEARCHES);
    while ((double)(l.period + l.step) <= fmin(thinning, (double)*side)) {
        l.period += l.step;
        l.step = l.period - l.step;
    }
    return l;
}

static void lay_out(bx_sweep_plan *plan) {
    bx_tiling *tiling = &plan->grid.tiling;
    bx_census_add_columns(plan);
    size_t side;
    lattice l = choose_lattice(&side, plan);
    size_t room = most_cells(plan->model, true);
    for (int k = tiling->rank - 1; k >= 0; k--) {
        size_t most = l.period == 1 ? side_of_cube(room, k + 1) : l.fine[k] ? side : 1;
        size_t along = (tiling->shape[k] + most - 1) / most;
        tiling->tile[k] = (tiling->shape[k] + along - 1) / along;
        room /= l.period == 1 ? tiling->tile[k] : 1;
    }
}

static bx_status open_worker(void **made, const bx_sweep_plan *plan, const bx_progress *progress,
                             bx_error *error) {
    worker *w = *made = calloc(1, sizeof *w);
    if (!w)
        return bx_no_memory(error);
    BX_TRY(bx_counter_init(&w->counter, plan, progress, error));
    w->lattice = choose_lattice(&(size_t){0}, plan);
    size_t cells = bx_tiling_box(&plan->grid.tiling, 0).cells;
    w->cells = BX_NEW(&w->counter.arena, bx_census, cells);
    w->changed = BX_NEW(&w->counter.arena, bool, cells);
    if (w->counter.arena.failed)
        return bx_no_memory(error);
    w->capacity = (int)cells;
    return BX_OK;
}

static void close_worker(void *user) {
    worker *w = user;
    if (!w)
        return;
    for (int cell = 0; cell < w->capacity; cell++)
        free(w->cells[cell].items);
    bx_counter_clear(&w->counter);
    free(w);
}

/* Returns how many; those before the cell come first, the nearest of them at the head. */
static int find_neighbours(int *neighbours, const worker *w, int cell) {
    const bx_box *box = &w->counter.box;
    int count = 0;
    for (int way = -1; way <= 1; way += 2) {
        for (int k = w->counter.plan->grid.tiling.rank - 1, stride = 1; k >= 0; k--) {
            int extent = (int)box->extent[k], place = cell / stride % extent + way;
            if (place >= 0 && place < extent)
                neighbours[count++] = cell + way * stride;
            stride *= extent;
        }
    }
    return count;
}

static bool is_on_lattice(const worker *w, int cell) {
    const lattice *l = &w->lattice;
    size_t sum = 0, rest = cell;
    for (int k = w->counter.plan->grid.tiling.rank - 1; k >= 0; k--) {
        sum = l->fine[k] ? (sum * l->step + rest % w->counter.box.extent[k]) % l->period : sum;
        rest /= w->counter.box.extent[k];
    }
    return sum == 0;
}

/* On how many of the tile's sides the cell lies, at most one an axis. */
static int count_sides(const worker *w, int cell, int *axes) {
    int sides = *axes = 0;
    for (int k = w->counter.plan->grid.tiling.rank - 1; k >= 0; k--) {
        int extent = (int)w->counter.box.extent[k], place = cell % extent;
        *axes += extent > 1;
        sides += extent > 1 && (place == 0 || place == extent - 1);
        cell /= extent;
    }
    return sides;
}

/* The search of `bifex equilibria` costs several full ones; a large grid has it at the corners. */
static bx_status search(worker *w, int cell) {
    const bx_sweep_plan *plan = w->counter.plan;
    int axes, sides = count_sides(w, cell, &axes);
    bool utmost =
        plan->thorough || sides == axes || bx_tiling_cells(&plan->grid.tiling) <= SMALL_GRID;
    w->counter.effort = utmost ? BX_SEARCH_UTMOST : BX_SEARCH_FULL;
    return bx_census_search(&w->cells[cell], &w->counter, cell);
}

/* The tip of a region may reach into the tile and miss the lattice, so its rim is watched. */
static bx_status first_visit(worker *w, int cell) {
    bx_census *census = &w->cells[cell];
    int neighbours[2 * BX_MAX_AXES];
    *census = (bx_census){.items = census->items, .capacity = census->capacity};
    w->changed[cell] = true;
    if (cell > 0 && find_neighbours(neighbours, w, cell) > 0)
        BX_TRY(bx_census_carry(census, &w->counter, cell, &w->cells[neighbours[0]]));
    int axes, sides = count_sides(w, cell, &axes);
    bool is_due = sides == axes || is_on_lattice(w, cell);
    if (!is_due && !census->unsure && sides > 0)
        BX_TRY(bx_census_glance(census, &w->counter, cell));
    if (is_due || census->unsure)
        return search(w, cell);
    return BX_OK;
}

static bool differ(const worker *w, int a, int b) {
    return w->cells[a].recorded || w->cells[b].recorded ||
           !bx_census_alike(&w->cells[a], &w->cells[b], w->counter.plan->model->n);
}

static bx_status carry(worker *w, int to, int from) {
    int before = w->cells[to].count;
    BX_TRY(bx_census_carry(&w->cells[to], &w->counter, to, &w->cells[from]));
    w->changed[to] |= w->cells[to].count > before;
    return BX_OK;
}

/* Passes equilibria between unlike neighbours for as long as any cell gains one. */
static bx_status spread(worker *w, int cells) {
    int neighbours[2 * BX_MAX_AXES];
    for (int cell = cells - 1; cell >= 0;) {
        int count = w->changed[cell] ? find_neighbours(neighbours, w, cell) : 0, next = cell - 1;
        w->changed[cell] = false;
        for (int k = 0; k < count; k++) {
            if (!differ(w, cell, neighbours[k]))
                continue;
            BX_TRY(carry(w, neighbours[k], cell));
            if (differ(w, cell, neighbours[k]))
                BX_TRY(carry(w, cell, neighbours[k]));
            next = w->changed[neighbours[k]] && neighbours[k] > next ? neighbours[k] : next;
        }
        cell = w->changed[cell] && cell > next ? cell : next;
    }
    return BX_OK;
}

static bool needs_search(const worker *w, int cell) {
    int neighbours[2 * BX_MAX_AXES];
    if (w->cells[cell].searched)
        return false;
    bool needs = w->cells[cell].unsure;
    for (int k = find_neighbours(neighbours, w, cell) - 1; k >= 0 && !needs; k--)
        needs = differ(w, cell, neighbours[k]);
    return needs;
}

static bx_status reconcile(worker *w, int cells) {
    for (bool again = true; again;) {
        again = false;
        BX_TRY(spread(w, cells));
        for (int cell = 0; cell < cells; cell++) {
            bx_census *census = &w->cells[cell];
            if (!needs_search(w, cell))
                continue;
            int before = census->count;
            BX_TRY(search(w, cell));
            if (census->count != before || census->recorded) {
                again = w->changed[cell] = true;
                BX_TRY(spread(w, cells));
            }
        }
    }
    return BX_OK;
}

static bx_status compute(bx_tile *tile, void *user) {
    worker *w = user;
    w->counter.tile = tile;
    w->counter.box = bx_tiling_box(&w->counter.plan->grid.tiling, tile->number);
    for (int cell = 0; cell < tile->cells; cell++)
        BX_TRY(first_visit(w, cell));
    BX_TRY(reconcile(w, tile->cells));
    for (int cell = 0; cell < tile->cells; cell++)
        BX_TRY(bx_census_record(&w->cells[cell], &w->counter, cell));
    return BX_OK;
}

const bx_sweep_method bx_sweep_equilibria = {"equilibria", lay_out, open_worker, compute,
                                             close_worker};
