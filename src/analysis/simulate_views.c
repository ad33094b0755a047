#include "analysis/simulate_views.h"

#include <math.h>

#include "base/memory.h"
#include "results/csv.h"
#include "results/table.h"

enum { DIGITS = 7, COLUMNS = 4, MOST_VARIABLES = 40 };

static double number_in(const bx_node *run, const char *group, const char *name, size_t index) {
    return bx_tree_number_at(bx_tree_find(run, group), name, index);
}

static void report_exponent(bx_text *text, const bx_node *run) {
    double exponent = bx_tree_number_at(run, "lyapunov", 0);
    double error = bx_tree_number_at(run, "lyapunov_error", 0);
    if (!isfinite(exponent) || !isfinite(error))
        return;
    const char *reading = exponent > error    ? "nearby trajectories part"
                          : exponent < -error ? "nearby trajectories converge"
                                              : "it cannot be told from 0";
    bx_text_add(text, "  Largest Lyapunov exponent %s ± %s: %s.\n", bx_rounded(exponent, 4).text,
                bx_rounded(error, 2).text, reading);
}

static void add_rows(bx_table *table, const bx_node *run, const char *const groups[COLUMNS],
                     const char *prefix) {
    const bx_node *names = bx_tree_find(run, groups[0]);
    for (int i = 0; names && i < names->child_count && i < MOST_VARIABLES; i++) {
        const char *name = names->children[i]->name;
        bx_table_cell(table, "%s%s", prefix, name);
        for (int k = 0; k < COLUMNS; k++)
            bx_table_number(table, number_in(run, groups[k], name, 0), DIGITS);
        bx_table_end_row(table);
    }
}

static int left_out(const bx_node *run, const char *group) {
    const bx_node *names = bx_tree_find(run, group);
    return names && names->child_count > MOST_VARIABLES ? names->child_count - MOST_VARIABLES : 0;
}

static void report_run(bx_text *text, const bx_node *run) {
    static const char *const of_state[COLUMNS] = {"initial", "final", "min", "max"};
    static const char *const of_aux[COLUMNS] = {"aux_initial", "aux_final", "aux_min", "aux_max"};
    bx_table table = {0};
    bx_table_cell(&table, "variable");
    for (int k = 0; k < COLUMNS; k++)
        bx_table_cell(&table, "%s", of_state[k]);
    bx_table_end_row(&table);
    add_rows(&table, run, of_state, "");
    add_rows(&table, run, of_aux, "aux ");
    bx_table_write(text, &table, 2);
    int more = left_out(run, of_state[0]) + left_out(run, of_aux[0]);
    if (more > 0)
        bx_text_add(text, "  ... and %d more variables, which --json lists.\n", more);
    report_exponent(text, run);
}

void bx_simulate_report(bx_text *text, const bx_node *result) {
    const bx_node *runs = bx_tree_find(result, "runs");
    double start = bx_tree_number_at(result, "start", 0);
    double transient = bx_tree_number_at(result, "transient", 0);
    for (int k = 0; runs && k < runs->child_count; k++) {
        const bx_node *run = runs->children[k];
        if (runs->child_count > 1)
            bx_text_add(text, "%sRun %d, from", k > 0 ? "\n" : "", k + 1);
        else
            bx_text_add(text, "From");
        bx_text_add(text, " t = %s to %s", bx_rounded(start, 9).text,
                    bx_rounded(bx_tree_number_at(run, "end", 0), 9).text);
        if (transient > start)
            bx_text_add(text, " (min and max after t = %s)", bx_rounded(transient, 9).text);
        bx_text_add(text, ":\n");
        report_run(text, run);
    }
}

/* Writes the heading, or a row. A file lists the columns of all its runs in one order. */
static void write_group(bx_csv *csv, const bx_node *run, const char *name, const size_t *row) {
    const bx_node *group = bx_tree_find(run, name);
    for (int i = 0; group && i < group->child_count; i++) {
        const bx_node *column = group->children[i];
        if (row)
            bx_csv_number(csv,
                          column->numbers && *row < column->size ? column->numbers[*row] : NAN);
        else
            bx_csv_heading(csv, "%s", column->name);
    }
}

void bx_simulate_csv(bx_text *text, const bx_node *result) {
    const bx_node *runs = bx_tree_find(result, "runs");
    bx_csv csv = {.text = text};
    for (int k = 0; runs && k < runs->child_count; k++) {
        const bx_node *run = runs->children[k];
        if (k == 0) {
            bx_csv_heading(&csv, "run");
            bx_csv_heading(&csv, "t");
            write_group(&csv, run, "state", NULL);
            write_group(&csv, run, "aux", NULL);
            bx_csv_end_row(&csv);
        }
        for (size_t row = 0, rows = bx_tree_size(run, "time"); row < rows; row++) {
            bx_csv_number(&csv, k + 1);
            bx_csv_number(&csv, bx_tree_number_at(run, "time", row));
            write_group(&csv, run, "state", &row);
            write_group(&csv, run, "aux", &row);
            bx_csv_end_row(&csv);
        }
    }
}
