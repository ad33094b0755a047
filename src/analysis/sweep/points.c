/* Sweeps with --vary: the special points of each cell's diagram of equilibria. */
#include <math.h>
#include <stdlib.h>

#include "analysis/sweep/site.h"
#include "models/graph/walk.h"
#include "models/r0.h"

enum {
    /* Tiles are small enough to share out evenly, and to take a moment each. */
    FEWEST_TILES = 512,
    MOST_CELLS_PER_TILE = 16,
    SMALL_MODEL = 8,
};

enum { COUNT = BX_REASON_COLUMN + 1, TYPE, KIND, BRANCH, VALUE, STATE };
/* After the state: */
static const char *const INTEGERS[] = {"unstable", "multiplicity"};
static const char *const WORDS[] = {"form", "direction", "criticality"};
static const char *const REALS[] = {"r0", "omega", "period", "l1", "coefficient"};

typedef struct {
    const bx_sweep_plan *plan;
    const bx_progress *progress;
    bx_site shared;
    bx_branches_request request;
    bx_r0 *r0;
    bx_equilibria found;
    bx_diagram diagram;
    double *values;
    bx_error error;
} worker;

static void lay_out(bx_sweep_plan *plan) {
    bx_columns *columns = &plan->columns;
    bx_columns_add(columns, "", "count", BX_INTEGERS, false);
    bx_columns_add(columns, "points/", "type", BX_STRINGS, true);
    bx_columns_add(columns, "points/", "kind", BX_STRINGS, true);
    bx_columns_add(columns, "points/", "branch", BX_INTEGERS, true);
    bx_columns_add(columns, "points/parameters/",
                   plan->model->parameters[plan->range.parameter].name, BX_REALS, true);
    bx_sweep_add_variables(plan, "points/state/", true);
    for (int k = 0; k < BX_COUNT(INTEGERS); k++)
        bx_columns_add(columns, "points/", INTEGERS[k], BX_INTEGERS, true);
    for (int k = 0; k < BX_COUNT(WORDS); k++)
        bx_columns_add(columns, "points/", WORDS[k], BX_STRINGS, true);
    for (int k = 0; k < BX_COUNT(REALS); k++)
        bx_columns_add(columns, "points/", REALS[k], BX_REALS, true);
    size_t cells = bx_tiling_cells(&plan->grid.tiling) / FEWEST_TILES;
    if (plan->model->n <= SMALL_MODEL)
        bx_tiling_grow(&plan->grid.tiling,
                       cells < MOST_CELLS_PER_TILE ? cells : MOST_CELLS_PER_TILE);
}

/* Whether the equilibria can move with the varied parameter; not if it only enters delays. */
static bool moves_equilibria(const bx_sweep_plan *plan) {
    const bx_model *model = plan->model;
    bx_arena arena = {0};
    bx_walk walk;
    bx_expr *formulas = BX_NEW(&arena, bx_expr, 2 * model->n);
    for (int i = 0; formulas && i < model->n; i++) {
        formulas[i] = model->variables[i].rate;
        formulas[model->n + i] = model->variables[i].initial;
    }
    bool moves = !formulas || !bx_walk_init(&walk, &arena, &model->graph, formulas, 2 * model->n);
    for (int k = 0; !moves && k < walk.count; k++) {
        const bx_term *term = &model->graph.terms[walk.ids[k]];
        moves = term->op == BX_OP_PARAMETER && term->a == plan->range.parameter;
    }
    bx_arena_clear(&arena);
    return moves;
}

/* The search of `bifex diagram`, but one will do for equilibria that do not move. */
static bx_branches_request choose_request(const bx_sweep_plan *plan) {
    bx_branches_request request = {.guesses = plan->setting.guesses,
                                   .guess_count = plan->setting.guess_count,
                                   .effort = plan->thorough ? BX_SEARCH_FULL : BX_SEARCH_QUICK,
                                   .sketch = true};
    if (!plan->thorough && !moves_equilibria(plan)) {
        request.effort = BX_SEARCH_GUESSES;
        request.searches = 1;
    }
    return request;
}

static bx_status open_worker(void **made, const bx_sweep_plan *plan, const bx_progress *progress,
                             bx_error *error) {
    worker *w = *made = calloc(1, sizeof *w);
    if (!w || !(w->values = calloc(plan->grid.input_count, sizeof *w->values)))
        return bx_no_memory(error);
    w->plan = plan;
    w->progress = progress;
    w->request = choose_request(plan);
    w->diagram = (bx_diagram){.varied_count = 1,
                              .varied = {plan->range.parameter},
                              .low = {plan->range.low},
                              .high = {plan->range.high}};
    BX_TRY(bx_r0_new(&w->r0, plan->model, error));
    return bx_site_open(&w->shared, plan, NULL, progress, error);
}

static void close_worker(void *user) {
    worker *w = user;
    if (!w)
        return;
    bx_diagram_clear(&w->diagram);
    bx_equilibria_clear(&w->found);
    bx_site_clear(&w->shared);
    bx_r0_free(w->r0);
    free(w->values);
    free(w);
}

static bx_status find_r0(bx_point *point, worker *w, bx_site *site) {
    BX_TRY(
        bx_search_run(&w->found, site->search, point->parameters, NULL, 0, BX_SEARCH_DISEASE_FREE));
    const double *state = bx_search_disease_free(site->search, &w->found, point->parameters);
    if (state)
        point->r0 = bx_r0_value(w->r0, state, bx_system_parameters(site->setting.steady.system));
    return BX_OK;
}

static bx_status trace(worker *w, bx_site *site) {
    bx_diagram_clear(&w->diagram);
    w->diagram.model = site->setting.fixed;
    BX_TRY(bx_branches_trace(&w->diagram, site->branches, &w->request, &w->error));
    bx_diagram_sort_points(&w->diagram);
    for (int k = 0; w->r0 && k < w->diagram.point_count; k++)
        BX_TRY(find_r0(&w->diagram.points[k], w, site));
    return BX_OK;
}

static void put_point(bx_tile *tile, int cell, int item, const bx_point *point, int n) {
    const double integers[BX_COUNT(INTEGERS)] = {point->unstable, point->multiplicity};
    const char *words[BX_COUNT(WORDS)] = {point->form, point->direction, point->criticality};
    const double reals[BX_COUNT(REALS)] = {point->r0, point->omega, point->period, point->l1,
                                           point->coefficient};
    bx_tile_put_string(tile, TYPE, cell, item, bx_point_type_name(point->type));
    bx_tile_put_string(tile, KIND, cell, item, "equilibrium");
    bx_tile_put(tile, BRANCH, cell, item, point->branch);
    bx_tile_put(tile, VALUE, cell, item, point->parameters[0]);
    bx_tile_put_run(tile, STATE, cell, item, point->state, n);
    bx_tile_put_run(tile, STATE + n, cell, item, integers, BX_COUNT(integers));
    int column = STATE + n + BX_COUNT(integers);
    for (int k = 0; k < BX_COUNT(words); k++)
        bx_tile_put_string(tile, column++, cell, item, words[k]);
    bx_tile_put_run(tile, column, cell, item, reals, BX_COUNT(reals));
}

static bx_status compute_cell(bx_tile *tile, int cell, worker *w) {
    const bx_diagram *diagram = &w->diagram;
    bool shared = bx_site_move(&w->shared, w->plan, w->values);
    bx_status status = shared ? trace(w, &w->shared) : BX_OK;
    if (status == BX_CANCELLED || status == BX_NO_MEMORY)
        return status;
    if (!shared || status != BX_OK || diagram->incomplete) {
        bx_site own;
        bx_diagram_clear(&w->diagram);
        status = bx_site_open(&own, w->plan, w->values, w->progress, &w->error);
        if (status == BX_OK)
            status = trace(w, &own);
        bx_site_clear(&own);
    }
    if (status == BX_CANCELLED || status == BX_NO_MEMORY)
        return status;
    if (status != BX_OK) {
        bx_tile_judge(tile, cell, BX_CELL_FAILED, w->error.text);
        return BX_OK;
    }
    bx_judge_by_messages(tile, cell, diagram->incomplete ? BX_CELL_DOUBTFUL : BX_CELL_OK,
                         &diagram->warnings);
    bx_tile_put(tile, COUNT, cell, 0, diagram->point_count);
    for (int k = 0; k < diagram->point_count; k++)
        put_point(tile, cell, k, &diagram->points[k], w->plan->model->n);
    return BX_OK;
}

static bx_status compute(bx_tile *tile, void *user) {
    worker *w = user;
    bx_box box = bx_tiling_box(&w->plan->grid.tiling, tile->number);
    for (int cell = 0; cell < tile->cells; cell++) {
        bx_grid_values(w->values, &w->plan->grid, &box, cell);
        BX_TRY(compute_cell(tile, cell, w));
    }
    return BX_OK;
}

const bx_sweep_method bx_sweep_points = {"points", lay_out, open_worker, compute, close_worker};
