#include <math.h>
#include <stdlib.h>

#include "analysis/report_diagram.h"
#include "base/memory.h"
#include "results/csv.h"

/* Columns come in runs: a group's children, such as state/S and state/I, or one array. */
static const struct {
    const char *path, *prefix;
} RUNS[] = {{"parameters", ""}, {"state", ""}, {"unstable", NULL}, {"r0", NULL},   {"period", NULL},
            {"omega", NULL},    {"l1", NULL},  {"min", "min_"},    {"max", "max_"}};

typedef struct {
    bx_csv csv;
    const bx_node *points, *branches;
    const bx_node *pattern[BX_COUNT(RUNS)]; /* a node that has the run's columns, or NULL */
} sheet;

static void write_headings(sheet *s) {
    static const char *const first[] = {"branch", "kind", "label", "type"};
    for (int k = 0; k < BX_COUNT(first); k++)
        bx_csv_heading(&s->csv, "%s", first[k]);
    for (int k = 0; k < BX_COUNT(RUNS); k++) {
        s->pattern[k] = bx_tree_find(s->points, RUNS[k].path);
        for (int j = 0; !s->pattern[k] && s->branches && j < s->branches->child_count; j++)
            s->pattern[k] = bx_tree_find(s->branches->children[j], RUNS[k].path);
        if (s->pattern[k] && !RUNS[k].prefix)
            bx_csv_heading(&s->csv, "%s", RUNS[k].path);
        for (int j = 0; s->pattern[k] && RUNS[k].prefix && j < s->pattern[k]->child_count; j++)
            bx_csv_heading(&s->csv, "%s%s", RUNS[k].prefix, s->pattern[k]->children[j]->name);
    }
    bx_csv_end_row(&s->csv);
}

static void write_row(sheet *s, const bx_node *branch, const char *type, const bx_node *owner,
                      size_t row) {
    bx_csv_number(&s->csv, bx_tree_number_at(branch, "id", 0));
    bx_csv_cell(&s->csv, "%s", bx_tree_string_at(branch, "kind", 0));
    bx_csv_cell(&s->csv, "%s", bx_tree_string_at(branch, "label", 0));
    bx_csv_cell(&s->csv, "%s", type);
    for (int k = 0; k < BX_COUNT(RUNS); k++) {
        const bx_node *group = bx_tree_find(owner, RUNS[k].path);
        if (s->pattern[k] && !RUNS[k].prefix)
            bx_csv_number(&s->csv, bx_tree_number_at(owner, RUNS[k].path, row));
        for (int j = 0; s->pattern[k] && RUNS[k].prefix && j < s->pattern[k]->child_count; j++)
            bx_csv_number(&s->csv, bx_tree_number_at(group, s->pattern[k]->children[j]->name, row));
    }
    bx_csv_end_row(&s->csv);
}

static bool is_row(const sheet *s, size_t point, const bx_node *branch, size_t row) {
    for (int k = 0; k < 2; k++) {
        const bx_node *own = bx_tree_find(branch, RUNS[k].path);
        const bx_node *other = bx_tree_find(s->points, RUNS[k].path);
        for (int j = 0; own && j < own->child_count; j++)
            if (bx_tree_number_at(own, own->children[j]->name, row) !=
                bx_tree_number_at(other, own->children[j]->name, point))
                return false;
    }
    return true;
}

/* A point takes the place of its row. One that is no row, such as AT, follows its branch. */
static void write_branch(sheet *s, const bx_node *branch, size_t *waiting) {
    size_t count = 0;
    for (size_t k = 0; k < bx_tree_size(s->points, "type"); k++)
        if (bx_tree_number_at(s->points, "branch", k) == bx_tree_number_at(branch, "id", 0))
            waiting[count++] = k;
    for (size_t row = 0; row < bx_tree_size(branch, "unstable"); row++) {
        size_t k = 0;
        while (k < count && !is_row(s, waiting[k], branch, row))
            k++;
        if (k == count) {
            write_row(s, branch, "", branch, row);
            continue;
        }
        write_row(s, branch, bx_tree_string_at(s->points, "type", waiting[k]), s->points,
                  waiting[k]);
        BX_COPY(waiting + k, waiting + k + 1, --count - k);
    }
    for (size_t k = 0; k < count; k++)
        write_row(s, branch, bx_tree_string_at(s->points, "type", waiting[k]), s->points,
                  waiting[k]);
}

void bx_csv_diagram(bx_text *text, const bx_node *result) {
    sheet s = {
        {.text = text}, bx_tree_find(result, "points"), bx_tree_find(result, "branches"), {0}};
    size_t *waiting = malloc((bx_tree_size(s.points, "type") + 1) * sizeof *waiting);
    text->failed |= !waiting;
    write_headings(&s);
    for (int k = 0; waiting && s.branches && k < s.branches->child_count; k++)
        write_branch(&s, s.branches->children[k], waiting);
    free(waiting);
}
