/* The terminal report of a sweep: the cells of a small one, and a summary of a large one. */
#include <math.h>

#include "analysis/sweep/slab.h"
#include "analysis/sweep/views.h"
#include "base/memory.h"
#include "results/words.h"

enum { MOST_LISTED = 64, MOST_ACROSS = 12, DIGITS = 6, INDENT = 2 };

typedef struct {
    double count, low, high;
} spread;

static const char *const STABLE_WORDS[][4] = {
    {"no stable equilibrium", "disease-free stable", "endemic stable", "both stable"},
    {"no stable equilibrium", "", "a stable equilibrium", ""}};
static const char *const TYPES[] = {"BP", "LP", "HB"};

typedef struct {
    const bx_node *result;
    bx_table table;
    bx_shown shown;
    const char *varied;
    double by_stability[BX_COUNT(STABLE_WORDS[0])], without_point, chaotic;
    spread r0, count, lyapunov, by_type[BX_COUNT(TYPES)], variables[BX_MAX_SHOWN];
} report;

typedef struct {
    const char *method;
    const char *const *summarised; /* the members of /cells that `add` reads */
    void (*add)(report *r, const bx_node *cells, size_t row);
    void (*summarise)(bx_text *text, report *r);
    void (*headings)(report *r);
    void (*item)(report *r, const bx_node *cells, size_t row, int item);
} style;

static void widen(spread *s, double value) {
    if (isnan(value))
        return;
    s->low = s->count > 0 ? fmin(s->low, value) : value;
    s->high = s->count++ > 0 ? fmax(s->high, value) : value;
}

static void write_spread(bx_text *text, const char *what, const spread *s) {
    if (s->count > 0)
        bx_text_add(text, "  %s: from %s to %s\n", what, bx_rounded(s->low, DIGITS).text,
                    bx_rounded(s->high, DIGITS).text);
}

/* Where an item is in the arrays of a table of items; `path` names one of them. */
static size_t item_index(const bx_node *cells, const char *path, size_t row, int item) {
    const bx_node *array = bx_tree_find(cells, path);
    return array && array->rank == 2 ? row * array->shape[1] + item : (size_t)-1;
}

static int counted_items(const bx_node *cells, size_t row) {
    double count = bx_tree_number_at(cells, "count", row);
    return count >= 0 && count <= (double)bx_tree_size(cells, "equilibria/unstable") +
                                      (double)bx_tree_size(cells, "points/type")
               ? (int)count
               : 0;
}

static void add_equilibria(report *r, const bx_node *cells, size_t row) {
    double stable = bx_tree_number_at(cells, "stable", row);
    if (stable >= 0 && stable < BX_COUNT(r->by_stability))
        r->by_stability[(int)stable]++;
    widen(&r->r0, bx_tree_number_at(cells, "r0", row));
    widen(&r->count, bx_tree_number_at(cells, "count", row));
}

static void summarise_equilibria(bx_text *text, report *r) {
    const char *const *words = STABLE_WORDS[bx_tree_size(r->result, "model/infected") == 0];
    for (int k = 1; k <= BX_COUNT(r->by_stability); k++) {
        int kind = k % BX_COUNT(r->by_stability);
        if (r->by_stability[kind] == 0)
            continue;
        bx_table_cell(&r->table, "%s", words[kind]);
        bx_table_number(&r->table, r->by_stability[kind], 15);
        bx_table_cell(&r->table, "cells, %.3g %%", 100 * r->by_stability[kind] / r->count.count);
        bx_table_end_row(&r->table);
    }
    bx_table_write(text, &r->table, INDENT);
    write_spread(text, "Equilibria in a cell", &r->count);
    write_spread(text, "R0", &r->r0);
}

static void equilibrium_headings(report *r) {
    if (bx_tree_size(r->result, "model/infected") > 0)
        bx_table_cell(&r->table, "R0");
    bx_table_cell(&r->table, "equilibrium");
    bx_shown_headings(&r->table, &r->shown);
    bx_table_cell(&r->table, "rightmost root");
}

static void equilibrium_item(report *r, const bx_node *cells, size_t row, int item) {
    const bx_node *list = bx_tree_find(cells, "equilibria");
    size_t at = item_index(list, "unstable", row, item);
    double unstable = bx_tree_number_at(list, "unstable", at);
    double re = bx_tree_number_at(list, "rightmost/re", at);
    double im = bx_tree_number_at(list, "rightmost/im", at);
    const char *label = bx_tree_string_at(list, "label", at);
    if (bx_tree_size(r->result, "model/infected") > 0)
        bx_table_number(&r->table, item == 0 ? bx_tree_number_at(cells, "r0", row) : NAN, DIGITS);
    bx_table_cell(&r->table, "%s%s%s", label, *label ? ", " : "",
                  counted_items(cells, row) == 0 ? "none"
                  : isnan(unstable)              ? "stability unknown"
                  : unstable > 0                 ? "unstable"
                                                 : "stable");
    bx_shown_cells(&r->table, &r->shown, bx_tree_find(list, "state"), at);
    if (im > 0)
        bx_table_cell(&r->table, "%s ± %si", bx_rounded(re, 4).text, bx_rounded(im, 4).text);
    else
        bx_table_cell(&r->table, "%s", isnan(re) ? "" : bx_rounded(re, 4).text);
}

/* The lowest value at which the cell has a point of that type, or NaN. */
static double first_of_type(const report *r, const bx_node *cells, size_t row, const char *type) {
    for (int item = 0; item < counted_items(cells, row); item++) {
        size_t at = item_index(cells, "points/type", row, item);
        if (strcmp(bx_tree_string_at(cells, "points/type", at), type) == 0)
            return bx_tree_number_at(bx_tree_find(cells, "points/parameters"), r->varied, at);
    }
    return NAN;
}

static void add_points(report *r, const bx_node *cells, size_t row) {
    r->without_point += bx_tree_number_at(cells, "count", row) == 0;
    for (int k = 0; k < BX_COUNT(TYPES); k++)
        widen(&r->by_type[k], first_of_type(r, cells, row, TYPES[k]));
}

static void summarise_points(bx_text *text, report *r) {
    for (int k = 0; k < BX_COUNT(TYPES); k++) {
        const spread *s = &r->by_type[k];
        if (s->count > 0)
            bx_text_add(text, "  %s in %.0f cells; the first is at %s from %s to %s\n", TYPES[k],
                        s->count, r->varied, bx_rounded(s->low, DIGITS).text,
                        bx_rounded(s->high, DIGITS).text);
    }
    if (r->without_point > 0)
        bx_text_add(text, "  No point in %.0f cells\n", r->without_point);
}

static void point_headings(report *r) {
    bx_table_cell(&r->table, "type");
    bx_table_cell(&r->table, "%s", r->varied);
    bx_table_cell(&r->table, "what");
    bx_shown_headings(&r->table, &r->shown);
}

static void point_item(report *r, const bx_node *cells, size_t row, int item) {
    const bx_node *points = bx_tree_find(cells, "points");
    size_t at = item_index(points, "type", row, item);
    bx_text words = {0};
    bx_point_words(&words, points, at);
    bx_table_cell(&r->table, "%s",
                  counted_items(cells, row) > 0 ? bx_tree_string_at(points, "type", at) : "none");
    bx_table_number(&r->table, bx_tree_number_at(bx_tree_find(points, "parameters"), r->varied, at),
                    10);
    bx_table_cell(&r->table, "%s", bx_text_get(&words));
    bx_shown_cells(&r->table, &r->shown, bx_tree_find(points, "state"), at);
    bx_text_clear(&words);
}

static void add_orbit(report *r, const bx_node *cells, size_t row) {
    double exponent = bx_tree_number_at(cells, "lyapunov", row);
    widen(&r->lyapunov, exponent);
    r->chaotic += exponent > bx_tree_number_at(cells, "lyapunov_error", row);
    for (int k = 0; k < r->shown.count; k++) {
        const char *name = r->shown.names[k];
        widen(&r->variables[k], bx_tree_number_at(bx_tree_find(cells, "min"), name, row));
        widen(&r->variables[k], bx_tree_number_at(bx_tree_find(cells, "max"), name, row));
    }
}

static void summarise_orbits(bx_text *text, report *r) {
    for (int k = 0; k < r->shown.count; k++)
        write_spread(text, r->shown.names[k], &r->variables[k]);
    write_spread(text, "Largest Lyapunov exponent", &r->lyapunov);
    if (r->lyapunov.count > 0)
        bx_text_add(text, "  Cells in which it is above 0 by more than its error: %.0f\n",
                    r->chaotic);
}

static void orbit_headings(report *r) {
    for (int k = 0; k < r->shown.count; k++) {
        bx_table_cell(&r->table, "min %s", r->shown.names[k]);
        bx_table_cell(&r->table, "max %s", r->shown.names[k]);
    }
    bx_table_cell(&r->table, "Lyapunov exponent");
}

static void orbit_item(report *r, const bx_node *cells, size_t row, int item) {
    (void)item;
    for (int k = 0; k < 2 * r->shown.count; k++) {
        const bx_node *group = bx_tree_find(cells, k % 2 ? "max" : "min");
        bx_table_number(&r->table, bx_tree_number_at(group, r->shown.names[k / 2], row), DIGITS);
    }
    double exponent = bx_tree_number_at(cells, "lyapunov", row);
    if (!isnan(exponent))
        bx_table_cell(&r->table, "%s ± %s", bx_rounded(exponent, 3).text,
                      bx_rounded(bx_tree_number_at(cells, "lyapunov_error", row), 1).text);
    else
        bx_table_cell(&r->table, "%s", "");
}

static const style STYLES[] = {
    {"equilibria", (const char *const[]){"r0", "count", "stable", NULL}, add_equilibria,
     summarise_equilibria, equilibrium_headings, equilibrium_item},
    {"points", (const char *const[]){"count", "points", NULL}, add_points, summarise_points,
     point_headings, point_item},
    {"simulation", (const char *const[]){"min", "max", "lyapunov", "lyapunov_error", NULL},
     add_orbit, summarise_orbits, orbit_headings, orbit_item}};

/* `row` is -1 for the headings, and -2 for blanks. */
enum { HEADINGS = -1, BLANKS = -2 };
static void input_cells(bx_table *table, const bx_node *cells, int row) {
    static const char *const groups[] = {"labels", "parameters"};
    for (int k = 0; k < BX_COUNT(groups); k++) {
        const bx_node *group = bx_tree_find(cells, groups[k]);
        for (int i = 0; group && i < group->child_count; i++) {
            const bx_node *column = group->children[i];
            if (row >= 0 && column->numbers)
                bx_table_number(table, column->numbers[row], 10);
            else
                bx_table_cell(table, "%s",
                              row == HEADINGS ? column->name
                                              : bx_tree_string_at(column, "", (size_t)row));
        }
    }
}

static void list_cells(report *r, const style *how, const bx_node *cells, bool with_headings) {
    if (with_headings) {
        input_cells(&r->table, cells, HEADINGS);
        how->headings(r);
        bx_table_end_row(&r->table);
    }
    for (int row = 0; row < (int)bx_tree_size(cells, "status"); row++) {
        const char *status = bx_tree_string_at(cells, "status", row);
        for (int item = 0; item == 0 || item < counted_items(cells, row); item++) {
            input_cells(&r->table, cells, item == 0 ? row : BLANKS);
            if (strcmp(status, "failed") != 0)
                how->item(r, cells, row, item);
            if (item == 0 && strcmp(status, "ok") != 0)
                bx_table_cell(&r->table, "%s", status);
            bx_table_end_row(&r->table);
        }
    }
}

/* Critical values over two short axes, as a paper prints them. */
static void write_matrix(bx_text *text, report *r, const bx_node *cells, const char *type) {
    bx_node **axes = bx_tree_find(r->result, "axes")->children;
    bx_text_add(text, "\nThe lowest %s with a point %s:\n", r->varied, type);
    bx_table_cell(&r->table, "%s \\ %s", axes[0]->name, axes[1]->name);
    for (size_t k = 0; k < axes[1]->size; k++)
        bx_table_number(&r->table, axes[1]->numbers[k], DIGITS);
    for (size_t row = 0; row < axes[0]->size * axes[1]->size; row++) {
        if (row % axes[1]->size == 0) {
            bx_table_end_row(&r->table);
            bx_table_number(&r->table, axes[0]->numbers[row / axes[1]->size], DIGITS);
        }
        bx_table_number(&r->table, first_of_type(r, cells, row, type), DIGITS);
    }
    bx_table_end_row(&r->table);
    bx_table_write(text, &r->table, INDENT);
}

static void write_matrices(bx_text *text, report *r) {
    bx_slabs slabs;
    bx_slabs_init(&slabs, r->result, STYLES[1].summarised);
    const bx_tiling *grid = &slabs.runs;
    bool fits = !slabs.failed && grid->rank == 2 && !bx_tree_find(r->result, "table") &&
                grid->shape[0] <= MOST_LISTED && grid->shape[1] <= MOST_ACROSS;
    const bx_node *cells = fits ? bx_slabs_next(&slabs) : NULL;
    for (int k = 0; cells && k < BX_COUNT(TYPES); k++)
        if (r->by_type[k].count > 0 && bx_tree_size(cells, "status") == bx_tiling_cells(grid))
            write_matrix(text, r, cells, TYPES[k]);
    bx_slabs_clear(&slabs, text);
}

static void write_title(bx_text *text, const bx_node *result, const bx_tiling *grid) {
    bx_text_add(text, "Sweep of %s: ", bx_tree_string_at(result, "model/name", 0));
    if (bx_tree_find(result, "varied"))
        bx_text_add(text, "special points for %s from %s to %s",
                    bx_tree_string_at(result, "varied/name", 0),
                    bx_shortest(bx_tree_number_at(result, "varied/low", 0)).text,
                    bx_shortest(bx_tree_number_at(result, "varied/high", 0)).text);
    else if (bx_tree_find(result, "end"))
        bx_text_add(text, "solutions for t from %s to %s",
                    bx_shortest(bx_tree_number_at(result, "transient", 0)).text,
                    bx_shortest(bx_tree_number_at(result, "end", 0)).text);
    else
        bx_text_add(text, "equilibria");
    size_t cells = bx_tiling_cells(grid);
    bx_text_add(text, ", in %zu cell%s\n", cells, cells == 1 ? "" : "s");
    const bx_node *axes = bx_tree_find(result, "axes");
    for (int k = 0; k < grid->rank; k++) {
        const bx_node *axis = axes->children[k];
        bx_text_add(text, "  %s: %zu value%s from %s to %s\n", axis->name, axis->size,
                    axis->size == 1 ? "" : "s", bx_shortest(axis->numbers[0]).text,
                    bx_shortest(axis->numbers[axis->size - 1]).text);
    }
}

static void write_cells(bx_text *text, report *r, const style *how, bool listed) {
    bx_slabs slabs;
    bx_slabs_init(&slabs, r->result, listed ? NULL : how->summarised);
    const bx_node *cells;
    for (bool first = true; (cells = bx_slabs_next(&slabs)); first = false) {
        for (size_t row = 0, rows = bx_tree_size(cells, "status"); row < rows; row++)
            how->add(r, cells, row);
        if (listed)
            list_cells(r, how, cells, first);
    }
    bx_slabs_clear(&slabs, text);
    bx_text_add(text, "\n");
    if (listed)
        bx_table_write(text, &r->table, INDENT);
    else
        how->summarise(text, r);
}

void bx_sweep_report(bx_text *text, const bx_node *result) {
    report r = {.result = result,
                .shown = bx_shown_variables(result),
                .varied = bx_tree_string_at(result, "varied/name", 0)};
    const style *how = NULL;
    for (int k = 0; k < BX_COUNT(STYLES); k++)
        if (strcmp(STYLES[k].method, bx_tree_string_at(result, "method", 0)) == 0)
            how = &STYLES[k];
    bx_tiling grid;
    if (!how || !bx_tiling_of_result(&grid, result)) {
        text->failed = true;
        return;
    }
    write_title(text, result, &grid);
    if (bx_tree_number_at(result, "shard/count", 0) > 1) {
        bx_text_add(text, "\nThis is shard %.0f of %.0f; `bifex merge` joins them.\n",
                    bx_tree_number_at(result, "shard/number", 0),
                    bx_tree_number_at(result, "shard/count", 0));
        return;
    }
    bool listed = bx_tiling_cells(&grid) <= MOST_LISTED;
    write_cells(text, &r, how, listed);
    r.shown.left_out *= listed;
    bx_report_notes(text, result, &r.shown);
    if (*r.varied)
        write_matrices(text, &r);
    if (bx_tree_number_at(result, "transient", 0) == bx_tree_number_at(result, "start", 0))
        bx_text_add(text, "  The start is included; --transient T0 leaves it out.\n");
}
