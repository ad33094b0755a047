#include "results/diagram.h"

#include <math.h>
#include <stdlib.h>

void bx_diagram_clear(bx_diagram *diagram) {
    for (int i = 0; i < diagram->point_count; i++)
        bx_tree_free(diagram->points[i].details);
    for (int i = 0; i < diagram->branch_count; i++) {
        free(diagram->branches[i].rows);
        bx_tree_free(diagram->branches[i].details);
    }
    free(diagram->points);
    free(diagram->branches);
    diagram->points = NULL;
    diagram->branches = NULL;
    diagram->point_count = diagram->point_capacity = 0;
    diagram->branch_count = diagram->branch_capacity = 0;
    diagram->incomplete = false;
    bx_messages_clear(&diagram->warnings);
    bx_arena_clear(&diagram->arena);
}

bx_branch *bx_diagram_add_branch(bx_diagram *diagram, bx_branch_kind kind) {
    if (!BX_RESERVE(diagram->branches, diagram->branch_capacity, diagram->branch_count + 1))
        return NULL;
    bx_branch *branch = &diagram->branches[diagram->branch_count++];
    *branch = (bx_branch){.id = diagram->branch_count, .kind = kind};
    return branch;
}

int bx_diagram_row_width(const bx_diagram *diagram) {
    return diagram->varied_count + diagram->model->n + 2;
}

bx_row bx_diagram_row(const bx_diagram *diagram, const bx_branch *branch, int index) {
    double *parameters = branch->rows + (size_t)index * bx_diagram_row_width(diagram);
    double *state = parameters + diagram->varied_count, *rest = state + diagram->model->n;
    return (bx_row){parameters, state, rest, rest + 1};
}

bool bx_diagram_add_row(const bx_diagram *diagram, bx_branch *branch, const double *parameters,
                        const double *state, int unstable) {
    if (!bx_reserve((void *)&branch->rows, &branch->capacity, branch->size + 1,
                    bx_diagram_row_width(diagram) * sizeof(double)))
        return false;
    bx_row row = bx_diagram_row(diagram, branch, branch->size++);
    BX_COPY(row.parameters, parameters, diagram->varied_count);
    BX_COPY(row.state, state, diagram->model->n);
    *row.unstable = unstable;
    *row.r0 = NAN;
    return true;
}

void bx_diagram_reverse(const bx_diagram *diagram, bx_branch *branch) {
    int width = bx_diagram_row_width(diagram);
    for (int i = 0, j = branch->size - 1; i < j; i++, j--) {
        double *first = bx_diagram_row(diagram, branch, i).parameters;
        double *last = bx_diagram_row(diagram, branch, j).parameters;
        for (int k = 0; k < width; k++) {
            double kept = first[k];
            first[k] = last[k];
            last[k] = kept;
        }
    }
    const char *end = branch->ends[0];
    branch->ends[0] = branch->ends[1];
    branch->ends[1] = end;
}

bx_point *bx_diagram_add_point(bx_diagram *diagram, bx_point_type type, int branch,
                               const double *parameters, const double *state) {
    double *copy = BX_DUP(&diagram->arena, double, state, diagram->model->n);
    if (!copy || !BX_RESERVE(diagram->points, diagram->point_capacity, diagram->point_count + 1))
        return NULL;
    bool of_cycles = type == BX_LPC || type == BX_PD || type == BX_NS || type == BX_BPC ||
                     (type == BX_AT && branch >= 1 && branch <= diagram->branch_count &&
                      diagram->branches[branch - 1].kind == BX_CYCLE);
    bx_point *point = &diagram->points[diagram->point_count++];
    *point = (bx_point){.type = type,
                        .kind = of_cycles ? BX_CYCLE : BX_EQUILIBRIUM,
                        .branch = branch,
                        .state = copy,
                        .unstable = -1,
                        .multiplicity = 1,
                        .r0 = NAN,
                        .omega = NAN,
                        .period = NAN,
                        .l1 = NAN,
                        .coefficient = NAN};
    BX_COPY(point->parameters, parameters, diagram->varied_count);
    return point;
}

void bx_point_add_coefficient(bx_point *point, const char *name, double value) {
    for (int k = 0; k < BX_MAX_COEFFICIENTS; k++) {
        if (!point->coefficients[k].name || strcmp(point->coefficients[k].name, name) == 0) {
            point->coefficients[k].name = name;
            point->coefficients[k].value = value;
            return;
        }
    }
}

void bx_diagram_doubt(bx_diagram *diagram, const char *format, ...) {
    bx_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);
    bx_messages_add(&diagram->warnings, "%s", bx_text_get(&text));
    bx_text_clear(&text);
    diagram->incomplete = true;
}

const char *bx_point_type_name(bx_point_type type) {
    static const char *const names[] = {
        [BX_BP] = "BP", [BX_LP] = "LP", [BX_HB] = "HB",   [BX_AT] = "AT", [BX_LPC] = "LPC",
        [BX_PD] = "PD", [BX_NS] = "NS", [BX_BPC] = "BPC", [BX_BT] = "BT", [BX_CP] = "CP",
        [BX_GH] = "GH", [BX_ZH] = "ZH", [BX_HH] = "HH",   [BX_TF] = "TF"};
    return names[type];
}
