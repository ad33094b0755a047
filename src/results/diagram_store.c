/* Turns a diagram into the columns of a result tree. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "results/diagram.h"
#include "results/notes.h"

static const char *kind_name(bx_branch_kind kind) {
    static const char *const names[] = {
        [BX_EQUILIBRIUM] = "equilibrium", [BX_CYCLE] = "cycle",
        [BX_FOLD_CURVE] = "fold",         [BX_BRANCH_POINT_CURVE] = "transcritical",
        [BX_HOPF_CURVE] = "hopf",         [BX_KINK_CURVE] = "kink"};
    return names[kind];
}

static const char *varied_name(const bx_diagram *diagram, int k) {
    return diagram->model->parameters[diagram->varied[k]].name;
}

/* One row of a table of `rows` rows. A column is made when the first value for it comes. */
typedef struct {
    size_t row, rows;
} cursor;

static bx_node *column(bx_node *group, const char *name, bx_node_kind kind, cursor at) {
    bx_node *found = bx_tree_find(group, name);
    return found ? found : bx_tree_array(group, name, kind, 1, &at.rows);
}

static void put_real(bx_node *group, const char *name, cursor at, double value) {
    if (!isnan(value))
        bx_tree_set_number(column(group, name, BX_REALS, at), at.row, value);
}

static void put_integer(bx_node *group, const char *name, cursor at, int value) {
    bx_tree_set_number(column(group, name, BX_INTEGERS, at), at.row, value);
}

static void put_word(bx_node *group, const char *name, cursor at, const char *value) {
    if (value)
        bx_tree_set_string(column(group, name, BX_STRINGS, at), at.row, value);
}

static bx_node *subgroup(bx_node *table, const char *name) {
    bx_node *found = bx_tree_find(table, name);
    return found ? found : bx_tree_group(table, name, BX_RECORD);
}

static void put_state(bx_node *table, const char *name, cursor at, const bx_model *model,
                      const double *values) {
    bx_node *group = values ? subgroup(table, name) : NULL;
    for (int i = 0; group && i < model->n; i++) {
        if (i == group->child_count)
            bx_tree_array(group, model->variables[i].name, BX_REALS, 1, &at.rows);
        if (i < group->child_count)
            bx_tree_set_number(group->children[i], at.row, values[i]);
    }
}

static void put_point(bx_node *table, cursor at, const bx_diagram *diagram, const bx_point *point) {
    put_word(table, "type", at, bx_point_type_name(point->type));
    put_integer(table, "branch", at, point->branch);
    put_word(table, "kind", at, kind_name(point->kind));
    for (int k = 0; k < diagram->varied_count; k++)
        put_real(subgroup(table, "parameters"), varied_name(diagram, k), at, point->parameters[k]);
    put_state(table, "state", at, diagram->model, point->state);
    put_integer(table, "unstable", at, point->unstable);
    put_integer(table, "multiplicity", at, point->multiplicity);
    put_real(table, "r0", at, point->r0);
    put_word(table, "form", at, point->form);
    put_word(table, "direction", at, point->direction);
    put_word(table, "criticality", at, point->criticality);
    put_real(table, "omega", at, point->omega);
    put_real(table, "period", at, point->period);
    put_real(table, "l1", at, point->l1);
    put_real(table, "coefficient", at, point->coefficient);
    for (int k = 0; k < BX_MAX_COEFFICIENTS && point->coefficients[k].name; k++)
        put_real(table, point->coefficients[k].name, at, point->coefficients[k].value);
    put_state(table, "min", at, diagram->model, point->min);
    put_state(table, "max", at, diagram->model, point->max);
}

static void store_multipliers(bx_node *table, const bx_diagram *diagram) {
    size_t shape[2] = {diagram->point_count, 0};
    for (int i = 0; i < diagram->point_count; i++)
        if ((size_t)diagram->points[i].multiplier_count > shape[1])
            shape[1] = diagram->points[i].multiplier_count;
    if (shape[1] == 0)
        return;
    bx_node *group = bx_tree_group(table, "multipliers", BX_TABLE);
    bx_node *re = bx_tree_array(group, "re", BX_REALS, 2, shape);
    bx_node *im = bx_tree_array(group, "im", BX_REALS, 2, shape);
    for (size_t i = 0; i < shape[0]; i++) {
        const bx_point *point = &diagram->points[i];
        for (int k = 0; k < point->multiplier_count; k++) {
            bx_tree_set_number(re, i * shape[1] + k, creal(point->multipliers[k]));
            bx_tree_set_number(im, i * shape[1] + k, cimag(point->multipliers[k]));
        }
    }
}

static int by_parameter(const void *first, const void *second) {
    const bx_point *a = first, *b = second;
    if (a->parameters[0] != b->parameters[0])
        return a->parameters[0] < b->parameters[0] ? -1 : 1;
    return a->branch != b->branch ? a->branch - b->branch : (int)a->type - (int)b->type;
}

void bx_diagram_sort_points(bx_diagram *diagram) {
    if (diagram->point_count > 1)
        qsort(diagram->points, diagram->point_count, sizeof *diagram->points, by_parameter);
}

static void store_points(bx_node *result, bx_diagram *diagram) {
    bx_diagram_sort_points(diagram);
    cursor at = {0, diagram->point_count};
    /* A reader finds these columns even when there is no point. */
    bx_node *table = bx_tree_group(result, "points", BX_TABLE);
    column(table, "type", BX_STRINGS, at);
    column(table, "branch", BX_INTEGERS, at);
    column(table, "kind", BX_STRINGS, at);
    for (int k = 0; k < diagram->varied_count; k++)
        column(subgroup(table, "parameters"), varied_name(diagram, k), BX_REALS, at);
    bx_node *state = subgroup(table, "state");
    for (int i = 0; i < diagram->model->n; i++)
        bx_tree_array(state, diagram->model->variables[i].name, BX_REALS, 1, &at.rows);

    for (; at.row < at.rows; at.row++) {
        bx_point *point = &diagram->points[at.row];
        put_point(table, at, diagram, point);
        if (point->details) {
            char row[24];
            snprintf(row, sizeof row, "%zu", at.row + 1);
            bx_node *details = bx_tree_detail(subgroup(result, "details"));
            bx_tree_absorb(bx_tree_group(details, row, BX_RECORD), point->details);
            point->details = NULL;
        }
    }
    store_multipliers(table, diagram);
}

static void store_rows(bx_node *group, const bx_diagram *diagram, const bx_branch *branch) {
    size_t size = branch->size, width = bx_diagram_row_width(diagram);
    bx_row first = bx_diagram_row(diagram, branch, 0);
    bx_node *parameters = bx_tree_detail(bx_tree_group(group, "parameters", BX_RECORD));
    for (int k = 0; k < diagram->varied_count; k++)
        bx_tree_reals(parameters, varied_name(diagram, k), first.parameters + k, size, width);
    bx_node *state = bx_tree_detail(bx_tree_group(group, "state", BX_RECORD));
    for (int i = 0; i < diagram->model->n; i++)
        bx_tree_reals(state, diagram->model->variables[i].name, first.state + i, size, width);
    bx_node *unstable = bx_tree_detail(bx_tree_array(group, "unstable", BX_INTEGERS, 1, &size));
    bool has_r0 = false;
    for (size_t i = 0; i < size; i++) {
        bx_tree_set_number(unstable, i, first.unstable[i * width]);
        has_r0 |= !isnan(first.r0[i * width]);
    }
    if (has_r0)
        bx_tree_detail(bx_tree_reals(group, "r0", first.r0, size, width));
}

static void store_branch(bx_node *list, const bx_diagram *diagram, bx_branch *branch) {
    bx_node *group = bx_tree_group(list, NULL, BX_RECORD);
    bx_tree_integer(group, "id", branch->id);
    bx_tree_string(group, "kind", kind_name(branch->kind));
    if (branch->label)
        bx_tree_string(group, "label", branch->label);
    bx_tree_integer(group, "size", branch->size);
    for (cursor at = {0, 2}; at.row < at.rows; at.row++)
        put_word(group, "ends", at, branch->ends[at.row] ? branch->ends[at.row] : "interrupted");
    if (branch->size > 0)
        store_rows(group, diagram, branch);
    if (branch->details)
        bx_tree_absorb(group, branch->details);
    branch->details = NULL;
}

void bx_diagram_store(bx_node *result, bx_diagram *diagram) {
    bx_node *varied = bx_tree_group(result, "varied", BX_TABLE);
    for (int k = 0; k < diagram->varied_count; k++) {
        cursor at = {k, diagram->varied_count};
        put_word(varied, "name", at, varied_name(diagram, k));
        put_real(varied, "low", at, diagram->low[k]);
        put_real(varied, "high", at, diagram->high[k]);
    }
    store_points(result, diagram);
    bx_node *list = bx_tree_group(result, "branches", BX_LIST);
    for (int i = 0; i < diagram->branch_count; i++)
        store_branch(list, diagram, &diagram->branches[i]);
    for (int i = 0; i < diagram->warnings.count; i++)
        bx_result_warn(result, "%s", diagram->warnings.items[i]);
    if (diagram->incomplete)
        bx_result_mark_incomplete(result);
}
