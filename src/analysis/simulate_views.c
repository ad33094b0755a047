#include "analysis/simulate_views.h"

#include <math.h>

#include "base/memory.h"
#include "results/csv.h"
#include "results/table.h"

enum { DIGITS = 7, MOST_VARIABLES = 40 };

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

static void report_run(bx_text *text, const bx_node *run) {
    static const char *const columns[] = {"initial", "final", "min", "max"};
    const bx_node *final = bx_tree_find(run, "final");
    int n = final ? final->child_count : 0;
    bx_table table = {0};
    bx_table_cell(&table, "variable");
    for (int k = 0; k < BX_COUNT(columns); k++)
        bx_table_cell(&table, "%s", columns[k]);
    bx_table_end_row(&table);
    for (int i = 0; i < n && i < MOST_VARIABLES; i++) {
        const char *name = final->children[i]->name;
        bx_table_cell(&table, "%s", name);
        for (int k = 0; k < BX_COUNT(columns); k++)
            bx_table_number(&table, number_in(run, columns[k], name, 0), DIGITS);
        bx_table_end_row(&table);
    }
    bx_table_write(text, &table, 2);
    if (n > MOST_VARIABLES)
        bx_text_add(text, "  ... and %d more variables, which --json lists.\n", n - MOST_VARIABLES);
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
        else if (strcmp(name, "aux") == 0 && bx_tree_find(bx_tree_find(run, "state"), column->name))
            bx_csv_cell(csv, "aux.%s", column->name);
        else
            bx_csv_cell(csv, "%s", column->name);
    }
}

void bx_simulate_csv(bx_text *text, const bx_node *result) {
    const bx_node *runs = bx_tree_find(result, "runs");
    bx_csv csv = {.text = text};
    for (int k = 0; runs && k < runs->child_count; k++) {
        const bx_node *run = runs->children[k];
        if (k == 0) {
            bx_csv_cell(&csv, "run");
            bx_csv_cell(&csv, "t");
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
