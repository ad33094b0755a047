#include "analysis/report_diagram.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/diagram_proofs.h"
#include "base/memory.h"
#include "results/words.h"

enum { POINT_DIGITS = 10, RANGE_DIGITS = 7, MAX_BRANCHES_SHOWN = 25, CROWDED = 20 };

static const double NARROW = 0.01; /* of the range */

typedef struct {
    double low, high;
} interval;

typedef struct {
    const bx_node *result, *points, *branches;
    const char *varied;
    bx_shown shown;
    interval *stable; /* of the equilibria */
    int stable_count, stable_capacity;
} view;

static bool is_cycle(const bx_node *owner, size_t row) {
    return strcmp(bx_tree_string_at(owner, "kind", row), "cycle") == 0;
}

static double point_value(const view *v, size_t row) {
    return bx_tree_number_at(bx_tree_find(v->points, "parameters"), v->varied, row);
}

/* Points that change no stability are folded into a line: Hopf points, those of cycles, and in a
 * crowded diagram all. */
static bool is_folded(const view *v, size_t row) {
    const char *type = bx_tree_string_at(v->points, "type", row);
    return bx_tree_number_at(v->points, "unstable", row) > 0 && strcmp(type, "AT") != 0 &&
           (strcmp(type, "HB") == 0 || is_cycle(v->points, row) ||
            bx_tree_size(v->points, "type") > CROWDED);
}

static void point_row(bx_table *table, const view *v, size_t row) {
    bx_point_cells(table, v->points, row);
    bx_table_number(table, point_value(v, row), POINT_DIGITS);
    bx_shown_cells(table, &v->shown, bx_tree_find(v->points, "state"), row);
    if (bx_tree_find(v->points, "r0"))
        bx_table_number(table, bx_tree_number_at(v->points, "r0", row), 6);
    if (bx_tree_find(v->points, "period"))
        bx_table_number(table, bx_tree_number_at(v->points, "period", row), 6);
    bx_table_number(table, bx_tree_number_at(v->points, "branch", row), 9);
    bx_table_end_row(table);
}

static void report_folded(bx_text *text, const view *v, bool of_cycles) {
    size_t count = 0, hopf = 0;
    interval span = {INFINITY, -INFINITY};
    for (size_t row = 0; row < bx_tree_size(v->points, "type"); row++) {
        if (is_folded(v, row) && is_cycle(v->points, row) == of_cycles) {
            span = (interval){fmin(span.low, point_value(v, row)),
                              fmax(span.high, point_value(v, row))};
            count++;
            hopf += strcmp(bx_tree_string_at(v->points, "type", row), "HB") == 0;
        }
    }
    if (count == 0)
        return;
    bx_text_add(text, "  Also %zu %s point%s on %s that are unstable already, at ", count,
                hopf < count ? "special" : "Hopf", count > 1 ? "s" : "",
                of_cycles ? "cycles" : "states");
    bx_text_add(text, "%s", bx_rounded(span.low, RANGE_DIGITS).text);
    if (span.high > span.low)
        bx_text_add(text, " to %s", bx_rounded(span.high, RANGE_DIGITS).text);
    bx_text_add(text, ".\n");
}

static void report_points(bx_text *text, const view *v) {
    bx_table table = {0};
    bool any = false, cycles = false;
    for (size_t row = 0; row < bx_tree_size(v->points, "type"); row++) {
        if (is_folded(v, row))
            continue;
        if (!any) {
            bx_table_cell(&table, "%s", "");
            bx_table_cell(&table, "point");
            bx_table_cell(&table, "%s", v->varied);
            bx_shown_headings(&table, &v->shown);
            if (bx_tree_find(v->points, "r0"))
                bx_table_cell(&table, "R0");
            if (bx_tree_find(v->points, "period"))
                bx_table_cell(&table, "period");
            bx_table_cell(&table, "branch");
            bx_table_end_row(&table);
        }
        point_row(&table, v, row);
        any = true;
        cycles |= is_cycle(v->points, row);
    }
    bx_table_write(text, &table, 2);
    if (!any)
        bx_text_add(text, "  No point at which stability changes was found.\n");
    report_folded(text, v, false);
    report_folded(text, v, true);
    if (cycles)
        bx_text_add(text, "  The state of a cycle is its mean.\n");
    bx_report_notes(text, v->result, &v->shown);
}

static void add_interval(bx_text *text, interval span) {
    bx_text_add(text, "%s%s to %s", text->length ? ", " : "",
                bx_rounded(span.low, RANGE_DIGITS).text, bx_rounded(span.high, RANGE_DIGITS).text);
}

static int by_start(const void *first, const void *second) {
    const interval *a = first, *b = second;
    return (a->low > b->low) - (a->low < b->low);
}

static interval widened(interval span, double value) {
    return (interval){fmin(span.low, value), fmax(span.high, value)};
}

static bool ends_at(const bx_node *branch, int side, const char *reason) {
    return strcmp(bx_tree_string_at(branch, "ends", side), reason) == 0;
}

/* Writes where the branch is stable, and returns its extent. */
static interval list_stable(bx_text *text, view *v, const bx_node *branch) {
    const bx_node *parameters = bx_tree_find(branch, "parameters");
    const interval none = {INFINITY, -INFINITY};
    interval whole = none, run = none;
    size_t size = bx_tree_size(branch, "unstable"), start = 0;
    int first = v->stable_count;
    bool known = false;
    /* A loop is read from an unstable row, so that no stable stretch is cut in two. */
    while (ends_at(branch, 0, "closed loop") && bx_tree_number_at(branch, "unstable", start) == 0)
        start++;
    for (size_t k = 0; k <= size; k++) {
        size_t row = k < size ? (start + k) % size : size;
        double value = bx_tree_number_at(parameters, v->varied, row);
        double unstable = bx_tree_number_at(branch, "unstable", row);
        whole = widened(whole, value);
        known |= unstable >= 0;
        if (unstable == 0) {
            run = widened(run, value);
            continue;
        }
        if (run.low < run.high && BX_RESERVE(v->stable, v->stable_capacity, v->stable_count + 1))
            v->stable[v->stable_count++] = run;
        run = none;
    }
    if (v->stable_count > first)
        qsort(v->stable + first, v->stable_count - first, sizeof *v->stable, by_start);
    else
        bx_text_add(text, known ? "nowhere" : "not known");
    for (int k = first; k < v->stable_count; k++)
        add_interval(text, v->stable[k]);
    return whole;
}

/* Whether stable cycles were left at the value because their period had grown so long. They go on
 * a little, so a narrow gap beside them means nothing. */
static bool cycles_go_on(const view *v, double value) {
    for (int k = 0; k < v->branches->child_count; k++) {
        const bx_node *branch = v->branches->children[k];
        for (int side = 0; side < 2; side++) {
            size_t row = side ? bx_tree_size(branch, "unstable") - 1 : 0;
            if ((ends_at(branch, side, "infinite period") ||
                 ends_at(branch, side, "saddle-node on cycle")) &&
                bx_tree_number_at(bx_tree_find(branch, "parameters"), v->varied, row) == value)
                return true;
        }
    }
    return false;
}

static void branch_row(bx_table *table, view *v, const bx_node *branch, bool shown) {
    bx_text stable = {0}, extent = {0};
    add_interval(&extent, list_stable(&stable, v, branch));
    const char *label = bx_tree_string_at(branch, "label", 0);
    if (shown || strcmp(bx_text_get(&stable), "nowhere") != 0) {
        bx_table_cell(table, "%.0f %s", bx_tree_number_at(branch, "id", 0),
                      is_cycle(branch, 0) ? "cycles"
                      : *label            ? label
                                          : "equilibria");
        bx_table_cell(table, "%s", bx_text_get(&stable));
        bx_table_cell(table, "%s", bx_text_get(&extent));
        bx_table_cell(table, "%s; %s", bx_tree_string_at(branch, "ends", 0),
                      bx_tree_string_at(branch, "ends", 1));
        bx_table_end_row(table);
    }
    bx_text_clear(&stable);
    bx_text_clear(&extent);
}

/* Where two stable states coexist, and where there is none: what matters most for control. */
static void report_overlaps(bx_text *text, view *v, interval range) {
    bx_text several = {0}, none = {0};
    double covered = range.low, least = 1e-7 * (range.high - range.low);
    interval shared = {INFINITY, -INFINITY};
    if (v->stable_count > 1)
        qsort(v->stable, v->stable_count, sizeof *v->stable, by_start);
    for (int k = 0; k <= v->stable_count; k++) {
        interval next = k < v->stable_count ? v->stable[k] : (interval){range.high, range.high};
        interval both = {next.low, fmin(next.high, covered)};
        if (shared.low < shared.high && (both.low > shared.high || k == v->stable_count)) {
            add_interval(&several, shared);
            shared = (interval){INFINITY, -INFINITY};
        }
        if (both.high - both.low > least)
            shared = (interval){fmin(shared.low, both.low), fmax(shared.high, both.high)};
        bool open = cycles_go_on(v, covered) || cycles_go_on(v, next.low);
        if (next.low - covered > (open ? NARROW * (range.high - range.low) : least))
            add_interval(&none, (interval){covered, next.low});
        covered = fmax(covered, next.high);
    }
    if (several.length)
        bx_text_add(text, "  More than one is stable, so the start decides, from %s.\n",
                    several.data);
    if (none.length)
        bx_text_add(text, "  None of these is stable from %s.\n", none.data);
    bx_text_clear(&several);
    bx_text_clear(&none);
}

static void report_limits(bx_text *text, const view *v, const bx_node *branch) {
    const bx_node *limits = bx_tree_find(branch, "approaches");
    for (int k = 0; limits && k < limits->child_count; k++) {
        const bx_node *limit = limits->children[k];
        double value = bx_tree_number_at(bx_tree_find(limit, "parameters"), v->varied, 0);
        bx_text_add(text,
                    "  Towards %s, cycles of branch %.0f linger ever longer at the equilibrium",
                    bx_rounded(value, RANGE_DIGITS).text, bx_tree_number_at(branch, "id", 0));
        for (int i = 0; i < v->shown.count; i++) {
            bx_text_add(text, i ? ", " : " ");
            bx_text_add_harmless(text, v->shown.names[i]);
            bx_text_add(
                text, " = %s",
                bx_rounded(bx_tree_number_at(bx_tree_find(limit, "state"), v->shown.names[i], 0), 6)
                    .text);
        }
        bx_text_add(text, ".\n");
    }
}

static void report_branches(bx_text *text, view *v, interval range) {
    static const char *const headings[] = {"branch", "stable", "exists", "ends at"};
    bx_table table = {0};
    bx_table_row(&table, headings, BX_COUNT(headings));
    bool all = v->branches->child_count <= MAX_BRANCHES_SHOWN;
    for (int k = 0; k < v->branches->child_count; k++)
        branch_row(&table, v, v->branches->children[k], all);
    bx_text_add(text, "\n");
    bx_table_write(text, &table, 2);
    if (!all)
        bx_text_add(text, "  Of %d branches, those that are nowhere stable are not shown.\n",
                    v->branches->child_count);
    for (int k = 0; all && k < v->branches->child_count; k++)
        report_limits(text, v, v->branches->children[k]);
    report_overlaps(text, v, range);
}

void bx_report_diagram(bx_text *text, const bx_node *result) {
    view v = {result, bx_tree_find(result, "points"), bx_tree_find(result, "branches"),
              bx_tree_string_at(result, "varied/name", 0), .shown = bx_shown_variables(result)};
    interval range = {bx_tree_number_at(result, "varied/low", 0),
                      bx_tree_number_at(result, "varied/high", 0)};
    bx_text_add_harmless(text, bx_tree_string_at(result, "model/name", 0));
    bx_text_add(text, ": ");
    bx_text_add_harmless(text, v.varied);
    bx_text_add(text, " from %s to %s\n\n", bx_rounded(range.low, POINT_DIGITS).text,
                bx_rounded(range.high, POINT_DIGITS).text);
    report_points(text, &v);
    if (v.branches && v.branches->child_count > 0)
        report_branches(text, &v, range);
    free(v.stable);
    bx_report_proofs(text, result);
    bx_report_sensitivity(text, result);
}
