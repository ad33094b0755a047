#include "analysis/report_curves.h"

#include <math.h>

#include "continuation/curves/curves.h"
#include "results/words.h"

enum { POINT_DIGITS = 9, END_DIGITS = 5, MAX_ROWS = 25 };

typedef struct {
    const bx_node *result, *points, *branches;
    const char *varied[2];
    bx_shown shown;
} view;

static double parameter(const view *v, const bx_node *owner, int k, size_t row) {
    return bx_tree_number_at(bx_tree_find(owner, "parameters"), v->varied[k], row);
}

static void point_headings(bx_table *table, const view *v) {
    const char *const first[] = {"", "point", v->varied[0], v->varied[1]};
    for (int k = 0; k < BX_COUNT(first); k++)
        bx_table_cell(table, "%s", first[k]);
    bx_shown_headings(table, &v->shown);
    if (bx_tree_find(v->points, "r0"))
        bx_table_cell(table, "R0");
    bx_table_cell(table, "curve");
    bx_table_end_row(table);
}

static void point_row(bx_table *table, const view *v, size_t row) {
    bx_point_cells(table, v->points, row);
    for (int k = 0; k < 2; k++)
        bx_table_number(table, parameter(v, v->points, k, row), POINT_DIGITS);
    bx_shown_cells(table, &v->shown, bx_tree_find(v->points, "state"), row);
    if (bx_tree_find(v->points, "r0"))
        bx_table_number(table, bx_tree_number_at(v->points, "r0", row), 6);
    bx_table_number(table, bx_tree_number_at(v->points, "branch", row), 9);
    bx_table_end_row(table);
}

/* A long list is cut down to the points at which stability is at stake. */
static void report_points(bx_text *text, const view *v) {
    size_t count = bx_tree_size(v->points, "type"), left_out = 0;
    bx_table table = {0};
    for (size_t row = 0; row < count; row++) {
        if (count > MAX_ROWS && bx_tree_number_at(v->points, "unstable", row) > 0) {
            left_out++;
            continue;
        }
        if (row == left_out)
            point_headings(&table, v);
        point_row(&table, v, row);
    }
    bx_table_write(text, &table, 2);
    if (count == 0)
        bx_text_add(text, "  No special point was found on the curves.\n");
    if (left_out > 0)
        bx_text_add(text, "  --json lists %zu more on states that are unstable already.\n",
                    left_out);
    bx_report_notes(text, v->result, &v->shown);
}

static const char *curve_words(const bx_node *branch) {
    const char *kind = bx_tree_string_at(branch, "kind", 0);
    if (strcmp(kind, "hopf") != 0)
        return bx_tree_find(branch, "form") ? bx_tree_string_at(branch, "form", 0) : kind;
    bool below = false, above = false;
    for (size_t row = 0; row < bx_tree_size(branch, "l1"); row++) {
        below |= bx_tree_number_at(branch, "l1", row) < 0;
        above |= bx_tree_number_at(branch, "l1", row) > 0;
    }
    return below && above ? "Hopf, super- and subcritical"
           : below        ? "Hopf, supercritical"
           : above        ? "Hopf, subcritical"
                          : "Hopf, criticality unknown";
}

static bool changes_stability(const bx_node *branch) {
    for (size_t row = 0; row < bx_tree_size(branch, "unstable"); row++)
        if (bx_tree_number_at(branch, "unstable", row) <= 0)
            return true;
    return false;
}

static void curve_row(bx_table *table, const view *v, const bx_node *branch) {
    const char *label = bx_tree_string_at(branch, "label", 0);
    bx_table_number(table, bx_tree_number_at(branch, "id", 0), 9);
    bx_table_cell(table, "%s%s%s%s", curve_words(branch), *label ? ", " : "", label,
                  changes_stability(branch) ? "" : ", unstable");
    for (size_t end = 0; end < 2; end++) {
        size_t row = end * (bx_tree_size(branch, "unstable") - 1);
        bx_table_cell(table, "(%s, %s) %s",
                      bx_rounded(parameter(v, branch, 0, row), END_DIGITS).text,
                      bx_rounded(parameter(v, branch, 1, row), END_DIGITS).text,
                      bx_tree_string_at(branch, "ends", end));
    }
    bx_table_end_row(table);
}

static void report_curves(bx_text *text, const view *v) {
    static const char *const headings[] = {"curve", "kind", "from", "to"};
    int count = v->branches->child_count, listed = 0;
    bx_table table = {0};
    for (int k = 0; k < count; k++) {
        const bx_node *branch = v->branches->children[k];
        if (count > MAX_ROWS && !changes_stability(branch))
            continue;
        for (int j = 0; listed == 0 && j < BX_COUNT(headings); j++)
            bx_table_cell(&table, "%s", headings[j]);
        if (listed++ == 0)
            bx_table_end_row(&table);
        curve_row(&table, v, branch);
    }
    bx_table_write(text, &table, 2);
    if (listed < count)
        bx_text_add(text, "  --json lists %d more curves of states that are unstable already.\n",
                    count - listed);
}

/* The width that a node of an uneven grid stands for. */
static double share(const bx_node *grid, size_t k) {
    const double *x = grid->numbers;
    size_t last = grid->size - 1;
    return (x[k < last ? k + 1 : k] - x[k > 0 ? k - 1 : k]) / (2 * (x[last] - x[0]));
}

static void report_regions(bx_text *text, const bx_node *result) {
    enum { KINDS = 1 + (BX_STABLE_DISEASE_FREE | BX_STABLE_OTHER) };
    const bx_node *x = bx_tree_find(result, "regions/x"), *y = bx_tree_find(result, "regions/y");
    const bx_node *stable = bx_tree_find(result, "regions/stable");
    if (!x || !y || !stable || !x->numbers || !y->numbers || !stable->numbers ||
        stable->size != x->size * y->size)
        return;
    double area[KINDS] = {0};
    for (size_t k = 0; k < stable->size; k++)
        if (stable->numbers[k] >= 0 && stable->numbers[k] < KINDS)
            area[(int)stable->numbers[k]] += share(x, k % x->size) * share(y, k / x->size);
    bool epidemic = bx_tree_size(result, "model/infected") > 0;
    const char *const words[KINDS] = {"none of the equilibria", "the disease-free state alone",
                                      epidemic ? "an endemic state alone" : "an equilibrium",
                                      "both disease-free and endemic states"};
    bx_text_add(text, "\nWhat is stable, by share of the box\n");
    for (int k = 1; k <= KINDS; k++)
        if (area[k % KINDS] > 0)
            bx_text_add(text, "  %6s %%  %s\n",
                        area[k % KINDS] < 1e-4 ? "< 0.01"
                                               : bx_rounded(100 * area[k % KINDS], 3).text,
                        words[k % KINDS]);
}

void bx_report_curves(bx_text *text, const bx_node *result) {
    view v = {
        result,
        bx_tree_find(result, "points"),
        bx_tree_find(result, "branches"),
        {bx_tree_string_at(result, "varied/name", 0), bx_tree_string_at(result, "varied/name", 1)},
        bx_shown_variables(result)};
    bx_text_add(text, "Curves of ");
    bx_text_add_harmless(text, bx_tree_string_at(result, "model/name", 0));
    for (int k = 0; k < 2; k++) {
        bx_text_add(text, k == 0 ? " for " : " and ");
        bx_text_add_harmless(text, v.varied[k]);
        bx_text_add(text, " from %s to %s",
                    bx_shortest(bx_tree_number_at(result, "varied/low", k)).text,
                    bx_shortest(bx_tree_number_at(result, "varied/high", k)).text);
    }
    bx_text_add(text, "\n\n");
    if (v.branches && v.branches->child_count > 0) {
        report_points(text, &v);
        bx_text_add(text, "\n");
        report_curves(text, &v);
    } else {
        bx_text_add(text, "  No bifurcation curve was found.\n");
    }
    report_regions(text, result);
}
