#include "analysis/report_equilibria.h"

#include <math.h>

#include "results/csv.h"
#include "results/words.h"

enum { MAX_ROOTS_SHOWN = 30 };

typedef struct {
    const bx_node *table, *state;
    size_t count, width; /* of equilibria, and of the roots' columns */
} listing;

static listing open_listing(const bx_node *result) {
    const bx_node *table = bx_tree_find(result, "equilibria");
    size_t count = bx_tree_size(table, "unstable");
    return (listing){table, bx_tree_find(table, "state"), count,
                     count ? bx_tree_size(table, "roots/re") / count : 0};
}

static double root_part(const listing *list, const char *part, size_t row, size_t k) {
    return k < list->width ? bx_tree_number_at(list->table, part, row * list->width + k) : NAN;
}

static void root_cell(bx_table *table, const listing *list, size_t row, size_t k, int digits) {
    double re = root_part(list, "roots/re", row, k), im = fabs(root_part(list, "roots/im", row, k));
    if (im > 0)
        bx_table_cell(table, "%s ± %si", bx_rounded(re, digits).text, bx_rounded(im, digits).text);
    else
        bx_table_cell(table, "%s", isnan(re) ? "" : bx_rounded(re, digits).text);
}

static void stability_cell(bx_table *table, double unstable) {
    if (unstable > 0)
        bx_table_cell(table, "unstable (%.0f root%s)", unstable, unstable > 1 ? "s" : "");
    else
        bx_table_cell(table, unstable == 0 ? "stable" : "not known");
}

void bx_report_equilibria(bx_text *text, const bx_node *result) {
    listing list = open_listing(result);
    bx_shown shown = bx_shown_variables(result);
    double r0 = bx_tree_number_at(result, "r0", 0);
    bx_text_add_harmless(text, bx_tree_string_at(result, "model/name", 0));
    bx_text_add(text, ": %zu equilibri%s", list.count, list.count == 1 ? "um" : "a");
    if (!isnan(r0))
        bx_text_add(text, ", R0 = %s", bx_rounded(r0, 8).text);
    bx_text_add(text, list.count ? "\n\n" : "\n");
    bx_table table = {0};
    for (size_t row = 0; row < list.count; row++) {
        if (row == 0) {
            bx_table_cell(&table, "state");
            bx_shown_headings(&table, &shown);
            bx_table_cell(&table, "stability");
            bx_table_cell(&table, "rightmost root");
            bx_table_end_row(&table);
        }
        bx_table_cell(&table, "%zu %s", row + 1, bx_tree_string_at(list.table, "label", row));
        bx_shown_cells(&table, &shown, list.state, row);
        stability_cell(&table, bx_tree_number_at(list.table, "unstable", row));
        root_cell(&table, &list, row, 0, 6);
        bx_table_end_row(&table);
    }
    bx_table_write(text, &table, 2);
    bx_report_notes(text, result, &shown);
}

void bx_report_roots(bx_text *text, const bx_node *result) {
    listing list = open_listing(result);
    bx_report_equilibria(text, result);
    for (size_t row = 0; row < list.count; row++) {
        double line = bx_tree_number_at(list.table, "right_of", row);
        size_t count = 0, shown = 0, k = 0;
        while (!isnan(root_part(&list, "roots/re", row, count)))
            count++;
        bx_text_add(text, "\nState %zu: %zu root%s", row + 1, count, count == 1 ? "" : "s");
        if (!isnan(line))
            bx_text_add(text, " right of %s", bx_rounded(line, 6).text);
        bx_text_add(text, "\n");
        bx_table table = {0};
        for (; k < count && shown < MAX_ROOTS_SHOWN; k++) {
            if (root_part(&list, "roots/im", row, k) < 0)
                continue;
            root_cell(&table, &list, row, k, 12);
            bx_table_end_row(&table);
            shown++;
        }
        bx_table_write(text, &table, 2);
        if (k + 1 < count)
            bx_text_add(text, "  ... --json and the result file hold them all.\n");
    }
}

static void start_row(bx_csv *csv, const listing *list, size_t row) {
    bx_csv_number(csv, row + 1.0);
    bx_csv_cell(csv, "%s", bx_tree_string_at(list->table, "label", row));
    for (int i = 0; list->state && i < list->state->child_count; i++)
        bx_csv_number(csv, bx_tree_number_at(list->state, list->state->children[i]->name, row));
    bx_csv_number(csv, bx_tree_number_at(list->table, "unstable", row));
}

static void write_csv(bx_text *text, const bx_node *result, bool every_root) {
    listing list = open_listing(result);
    bx_csv csv = {.text = text};
    bx_csv_heading(&csv, "equilibrium");
    bx_csv_heading(&csv, "label");
    for (int i = 0; list.state && i < list.state->child_count; i++)
        bx_csv_heading(&csv, "%s", list.state->children[i]->name);
    static const char *const last[] = {"unstable", "r0", "root_re", "root_im"};
    for (size_t k = 0; k < sizeof last / sizeof *last; k++)
        bx_csv_heading(&csv, "%s", last[k]);
    bx_csv_end_row(&csv);
    for (size_t row = 0; row < list.count; row++) {
        for (size_t k = 0; k == 0 || (every_root && !isnan(root_part(&list, "roots/re", row, k)));
             k++) {
            start_row(&csv, &list, row);
            bx_csv_number(&csv, bx_tree_number_at(result, "r0", 0));
            bx_csv_number(&csv, root_part(&list, "roots/re", row, k));
            bx_csv_number(&csv, root_part(&list, "roots/im", row, k));
            bx_csv_end_row(&csv);
        }
    }
}

void bx_csv_equilibria(bx_text *text, const bx_node *result) {
    write_csv(text, result, false);
}

void bx_csv_roots(bx_text *text, const bx_node *result) {
    write_csv(text, result, true);
}
