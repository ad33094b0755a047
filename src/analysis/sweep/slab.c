#include "analysis/sweep/slab.h"

#include <math.h>

#include "analysis/sweep/tile.h"
#include "results/deferred.h"

enum { VALUES_PER_RUN = 1 << 19 };

static double count_values(const bx_node *node) {
    double count = (double)node->size;
    for (int i = 0; i < node->child_count; i++)
        count += count_values(node->children[i]);
    return count;
}

void bx_slabs_init(bx_slabs *slabs, const bx_node *result, const char *const *only) {
    *slabs = (bx_slabs){.result = result, .only = only};
    slabs->failed = !bx_tiling_of_result(&slabs->runs, result);
    if (slabs->failed)
        return;
    for (int status = 0; status < BX_CELL_KINDS; status++)
        slabs->cells_left +=
            bx_tree_number_at(bx_tree_find(result, "counts"), bx_cell_status_word(status), 0);
    double per_cell =
        count_values(bx_tree_find(result, "cells")) / (double)bx_tiling_cells(&slabs->runs);
    bx_tiling_grow(&slabs->runs, (size_t)(VALUES_PER_RUN / per_cell));
}

/* The rows of a box that are kept. */
typedef struct {
    const bx_slabs *slabs;
    bx_box box;
    const double *status;
    size_t rows;
} selection;

static bool is_kept(const selection *s, size_t cell) {
    return *bx_cell_status_word(s->status[cell]);
}

static void keep_rows(bx_node *array, const selection *s) {
    size_t width = array->size / s->box.cells, kept = 0;
    for (size_t cell = 0; cell < s->box.cells; cell++) {
        for (size_t i = cell * width; is_kept(s, cell) && i < (cell + 1) * width; i++, kept++) {
            if (array->strings && kept < i)
                bx_tree_set_string(array, kept, array->strings[i]);
            else if (array->numbers)
                array->numbers[kept] =
                    array->kind == BX_INTEGERS && array->numbers[i] < 0 ? NAN : array->numbers[i];
        }
    }
    for (size_t i = kept; array->strings && i < array->size; i++)
        bx_tree_set_string(array, i, "");
    array->shape[0] = s->rows;
    array->size = kept;
}

static bool read_member(bx_node *into, const bx_node *member, const selection *s) {
    if (!bx_tree_is_group(member)) {
        bx_node *array =
            bx_deferred_read(into, member, s->slabs->runs.rank, s->box.origin, s->box.extent);
        if (array)
            keep_rows(array, s);
        return array != NULL;
    }
    bool is_table =
        into->kind == BX_TABLE && into->parent->kind == BX_RECORD &&
        (strcmp(member->name, "equilibria") == 0 || strcmp(member->name, "points") == 0);
    bx_node *group = bx_tree_group(into, member->name, is_table ? BX_TABLE : BX_RECORD);
    bool read = group != NULL;
    for (int i = 0; read && i < member->child_count; i++)
        read = member->children[i]->attribute || read_member(group, member->children[i], s);
    return read;
}

static void add_along(bx_node *group, const bx_node *values, int axis, const selection *s) {
    bx_node *column =
        bx_tree_array(group, values->name, values->strings ? BX_STRINGS : BX_REALS, 1, &s->rows);
    size_t place[BX_MAX_AXES];
    for (size_t cell = 0, row = 0; cell < s->box.cells; cell++) {
        if (!is_kept(s, cell))
            continue;
        bx_box_place(place, &s->slabs->runs, &s->box, cell);
        if (values->strings)
            bx_tree_set_string(column, row++, bx_tree_string_at(values, "", place[axis]));
        else
            bx_tree_set_number(column, row++, bx_tree_number_at(values, "", place[axis]));
    }
}

static void add_inputs(bx_node *table, const selection *s) {
    const bx_node *result = s->slabs->result, *axes = bx_tree_find(result, "axes");
    const bx_node *rows = bx_tree_find(result, "table"), *labels = bx_tree_find(result, "labels");
    bx_node *group = labels ? bx_tree_group(table, "labels", BX_RECORD) : NULL;
    for (int i = 0; labels && i < labels->child_count; i++)
        add_along(group, labels->children[i], 0, s);
    group = bx_tree_group(table, "parameters", BX_RECORD);
    for (int i = 0; rows && i < rows->child_count; i++)
        add_along(group, rows->children[i], 0, s);
    for (int k = rows != NULL; k < axes->child_count; k++)
        add_along(group, axes->children[k], k, s);
}

static void add_state_labels(bx_node *equilibria, const bx_node *result) {
    const bx_node *state = bx_tree_find(equilibria, "state");
    size_t infected = bx_tree_size(result, "model/infected");
    const bx_node *first = bx_tree_find(state, bx_tree_string_at(result, "model/infected", 0));
    if (infected == 0 || !first || !first->numbers)
        return;
    bx_node *labels = bx_tree_array(equilibria, "label", BX_STRINGS, first->rank, first->shape);
    for (size_t i = 0; i < first->size; i++) {
        bool none = true, unlabelled = false;
        for (size_t k = 0; k < infected; k++) {
            double value =
                bx_tree_number_at(state, bx_tree_string_at(result, "model/infected", k), i);
            none &= value == 0;
            unlabelled |= !(value >= 0);
        }
        bx_tree_set_string(labels, i, unlabelled ? "" : none ? "disease-free" : "endemic");
    }
}

static bool is_wanted(const bx_slabs *slabs, const bx_node *member) {
    bool wanted = !slabs->only && !member->attribute && strcmp(member->name, "status") != 0;
    for (const char *const *name = slabs->only; name && *name; name++)
        wanted |= strcmp(*name, member->name) == 0;
    return wanted;
}

static bx_node *read_table(const bx_slabs *slabs, const selection *s) {
    const bx_node *cells = bx_tree_find(slabs->result, "cells");
    bx_node *table = bx_tree_group(slabs->tree, "cells", BX_TABLE);
    if (!slabs->only)
        add_inputs(table, s);
    bx_node *words = bx_tree_array(table, "status", BX_STRINGS, 1, &s->rows);
    for (size_t cell = 0, row = 0; cell < s->box.cells; cell++)
        if (is_kept(s, cell))
            bx_tree_set_string(words, row++, bx_cell_status_word(s->status[cell]));
    for (int i = 0; table && i < cells->child_count; i++)
        if (is_wanted(slabs, cells->children[i]) && !read_member(table, cells->children[i], s))
            return NULL;
    add_state_labels(bx_tree_find(table, "equilibria"), slabs->result);
    if (!bx_tree_find(table, "points"))
        bx_tree_group(table, "points", BX_TABLE);
    return bx_tree_failed(slabs->tree) ? NULL : table;
}

const bx_node *bx_slabs_next(bx_slabs *slabs) {
    while (!slabs->failed && slabs->cells_left != 0 &&
           slabs->next < bx_tiling_count(&slabs->runs)) {
        selection s = {.slabs = slabs, .box = bx_tiling_box(&slabs->runs, slabs->next++)};
        bx_tree_free(slabs->tree);
        slabs->tree = bx_tree_new();
        const bx_node *status =
            bx_deferred_read(slabs->tree, bx_tree_find(slabs->result, "cells/status"),
                             slabs->runs.rank, s.box.origin, s.box.extent);
        s.status = status ? status->numbers : NULL;
        for (size_t cell = 0; s.status && cell < s.box.cells; cell++)
            s.rows += is_kept(&s, cell);
        slabs->cells_left -= (double)s.rows;
        const bx_node *table = s.rows > 0 ? read_table(slabs, &s) : NULL;
        if (table)
            return table;
        slabs->failed = !s.status || s.rows > 0;
    }
    return NULL;
}

void bx_slabs_clear(bx_slabs *slabs, bx_text *text) {
    text->failed |= slabs->failed;
    bx_tree_free(slabs->tree);
    slabs->tree = NULL;
}
