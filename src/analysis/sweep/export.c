/* A sweep as JSON, and as tidy CSV: a row for each equilibrium, point or maximum of each cell. */
#include <math.h>
#include <stdlib.h>

#include "analysis/sweep/slab.h"
#include "analysis/sweep/views.h"
#include "base/memory.h"
#include "results/csv.h"
#include "results/json.h"

static const bx_node *next_table(void *slabs) {
    return bx_slabs_next(slabs);
}

void bx_sweep_json(bx_text *text, const bx_node *result, bool with_details) {
    bx_slabs slabs;
    bx_slabs_init(&slabs, result, NULL);
    bx_json_write_batches(text, result, with_details,
                          &(bx_json_batches){bx_tree_find(result, "cells"), next_table, &slabs});
    bx_slabs_clear(&slabs, text);
}

typedef struct {
    const bx_node *result;
    bx_csv csv;
    const bx_node **columns; /* those of cells, then from `first_of_items` those of items */
    int count, capacity, first_of_items;
} sheet;

static void collect(sheet *s, const bx_node *node, int rank) {
    for (int i = 0; i < node->child_count; i++)
        collect(s, node->children[i], rank);
    if (bx_tree_is_group(node) || node->rank != rank)
        return;
    if (bx_reserve((void *)&s->columns, &s->capacity, s->count + 1, sizeof(bx_node *)))
        s->columns[s->count++] = node;
    else
        s->csv.text->failed = true;
}

/* max/I becomes max_I, and state/I plain I. */
static void write_heading(sheet *s, const bx_node *column) {
    static const char *const plain[] = {"cells", "labels",     "parameters",
                                        "state", "equilibria", "points"};
    const char *prefix = column->parent->name;
    if (strcmp(prefix, "parameters") == 0 &&
        bx_tree_find(bx_tree_find(s->result, "initial"), column->name))
        prefix = "initial";
    for (int k = 0; k < BX_COUNT(plain); k++)
        prefix = strcmp(prefix, plain[k]) == 0 ? "" : prefix;
    bx_csv_heading(&s->csv, "%s%s%s", prefix, *prefix ? "_" : "", column->name);
}

static void write_headings(sheet *s) {
    for (int i = 0; i < s->count; i++) {
        if (i == s->first_of_items)
            bx_csv_heading(&s->csv, "index");
        write_heading(s, s->columns[i]);
    }
    bx_csv_end_row(&s->csv);
}

static size_t count_items(const sheet *s, size_t row) {
    size_t count = 0;
    for (int i = s->first_of_items; i < s->count; i++) {
        const bx_node *column = s->columns[i];
        for (size_t item = count; column->numbers && item < column->shape[1]; item++)
            count = isnan(column->numbers[row * column->shape[1] + item]) ? count : item + 1;
    }
    return count;
}

static void write_value(bx_csv *csv, const bx_node *column, size_t index) {
    if (column->strings && *bx_tree_string_at(column, "", index))
        bx_csv_cell(csv, "%s", column->strings[index]);
    else
        bx_csv_number(csv, bx_tree_number_at(column, "", index));
}

/* A cell with no item has one row all the same. */
static void write_cell(sheet *s, size_t row) {
    bx_text start = {0};
    bx_csv shared = {.text = &start};
    for (int i = 0; i < s->first_of_items; i++)
        write_value(&shared, s->columns[i], row);
    size_t count = count_items(s, row);
    for (size_t item = 0; item < count || item == 0; item++) {
        bx_text_append(s->csv.text, bx_text_get(&start), start.length);
        s->csv.column = shared.column;
        bx_csv_number(&s->csv, count > 0 ? (double)item + 1 : NAN);
        for (int i = s->first_of_items; i < s->count; i++) {
            const bx_node *column = s->columns[i];
            write_value(&s->csv, column,
                        item < column->shape[1] ? row * column->shape[1] + item : column->size);
        }
        bx_csv_end_row(&s->csv);
    }
    s->csv.text->failed |= start.failed;
    bx_text_clear(&start);
}

void bx_sweep_csv(bx_text *text, const bx_node *result) {
    sheet s = {.result = result, .csv = {.text = text}};
    bx_slabs slabs;
    bx_slabs_init(&slabs, result, NULL);
    const bx_node *table;
    for (bool first = true; !text->failed && (table = bx_slabs_next(&slabs)); first = false) {
        s.count = 0;
        collect(&s, table, 1);
        s.first_of_items = s.count;
        collect(&s, table, 2);
        if (first && !text->failed)
            write_headings(&s);
        for (size_t row = 0; row < bx_tree_size(table, "status") && !text->failed; row++)
            write_cell(&s, row);
    }
    free((void *)s.columns);
    bx_slabs_clear(&slabs, text);
}
