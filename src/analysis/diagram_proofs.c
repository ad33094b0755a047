#include "analysis/diagram_proofs.h"

#include <math.h>

#include "analysis/sites.h"
#include "results/notes.h"
#include "results/table.h"

enum { VALUE_DIGITS = 10 };

typedef struct {
    bx_node *result, *points;
    size_t rows;
    bx_model *model; /* a copy, whose graph has every variable */
    bx_expr *variables;
    bx_enclosure *values;
    double *state;
    int failures;
} prover;

static bx_node *column(const prover *p, bx_node *group, const char *name, int rank) {
    bx_node *found = bx_tree_find(group, name);
    return found ? found : bx_tree_array(group, name, BX_STRINGS, rank, (size_t[]){p->rows, 2});
}

static void put_enclosure(const prover *p, bx_node *group, const char *name, size_t row,
                          const bx_enclosure *enclosure) {
    bx_node *bounds = column(p, group, name, 2);
    bx_tree_set_string(bounds, 2 * row, enclosure->low);
    bx_tree_set_string(bounds, 2 * row + 1, enclosure->high);
}

static bx_status prove_row(prover *p, size_t row, bx_error *error) {
    bx_site site;
    if (!bx_site_of_point(&site, p->state, p->result, row, p->model))
        return BX_OK;
    bx_proof proof;
    BX_TRY(bx_prove(&proof, p->values, &site, p->variables, p->model->n, error));
    p->failures += proof.kind == BX_NOT_PROVED;
    bx_text remark = {0};
    bx_proof_remark(&remark, &proof);
    bx_tree_set_string(column(p, p->points, "proof", 1), row, bx_proof_word(&proof));
    bx_tree_set_string(column(p, p->points, "proof_remark", 1), row, bx_text_get(&remark));
    bx_text_clear(&remark);
    put_enclosure(p, p->points, "enclosure", row, &proof.parameter);
    put_enclosure(p, p->points, "omega_enclosure", row, &proof.omega);
    bx_node *state = bx_tree_find(p->points, "state_enclosure");
    if (!state)
        state = bx_tree_group(p->points, "state_enclosure", BX_RECORD);
    for (int i = 0; i < p->model->n; i++)
        put_enclosure(p, state, p->model->variables[i].name, row, &p->values[i]);
    return BX_OK;
}

bx_status bx_diagram_prove(bx_node *result, const bx_request *request, bx_error *error) {
    int n = request->model->n;
    bx_arena arena = {0};
    prover p = {.result = result,
                .points = bx_tree_find(result, "points"),
                .rows = bx_tree_size(result, "points/type"),
                .model = bx_model_copy(request->model),
                .variables = BX_NEW(&arena, bx_expr, n),
                .values = BX_NEW(&arena, bx_enclosure, n),
                .state = BX_NEW(&arena, double, n)};
    bx_status status = p.model && !arena.failed ? BX_OK : BX_NO_MEMORY;
    for (int i = 0; i < n && status == BX_OK; i++)
        p.variables[i] = bx_graph_leaf(&p.model->graph, BX_OP_STATE, i, 0);
    for (size_t row = 0; row < p.rows && status == BX_OK; row++) {
        bx_progress_report(request->progress, "proofs", (double)row / (double)p.rows);
        status = p.model->graph.failed                      ? BX_NO_MEMORY
                 : bx_progress_cancelled(request->progress) ? BX_CANCELLED
                                                            : prove_row(&p, row, error);
    }
    if (p.failures > 0)
        bx_result_warn(result, "%d of the points could not be proved", p.failures);
    bx_model_free(p.model);
    bx_arena_clear(&arena);
    return status;
}

static void proof_row(bx_table *table, const bx_node *points, const char *varied, size_t row) {
    double value = bx_tree_number_at(bx_tree_find(points, "parameters"), varied, row);
    const char *type = bx_tree_string_at(points, "type", row);
    const char *remark = bx_tree_string_at(points, "proof_remark", row);
    const bx_node *state = bx_tree_find(points, "state_enclosure");
    /* Of an equilibrium at a given value, the state is the news. */
    bool given = strcmp(type, "AT") == 0 && state && state->child_count > 0;
    const bx_node *owner = given ? state : points;
    const char *name = given ? state->children[0]->name : "enclosure";
    const char *low = bx_tree_string_at(owner, name, 2 * row);
    bx_table_cell(table, "%s", type);
    bx_table_number(table, value, VALUE_DIGITS);
    bx_table_cell(table, "%s", bx_tree_string_at(points, "proof", row));
    if (*low)
        bx_table_cell(table, "%s in [%s, %s]%s%s", given ? name : varied, low,
                      bx_tree_string_at(owner, name, 2 * row + 1), *remark ? ", " : "", remark);
    else
        bx_table_cell(table, "%s", remark);
    bx_table_end_row(table);
}

void bx_report_proofs(bx_text *text, const bx_node *result) {
    const bx_node *points = bx_tree_find(result, "points");
    if (!bx_tree_find(points, "proof"))
        return;
    bx_table table = {0};
    for (size_t row = 0; row < bx_tree_size(points, "proof"); row++)
        if (*bx_tree_string_at(points, "proof", row))
            proof_row(&table, points, bx_tree_string_at(result, "varied/name", 0), row);
    bx_text_add(text,
                "\nProofs that a point's defining system has exactly one solution in a box:\n");
    bx_table_write(text, &table, 2);
    bx_text_add(text,
                "  Not proved: stability, criticality, cycles, and that no point is missing.\n");
}
