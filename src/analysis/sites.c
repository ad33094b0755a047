#include "analysis/sites.h"

#include <math.h>

#include "results/table.h"

void bx_read_state(double *state, const bx_node *table, size_t row, const bx_model *model) {
    const bx_node *columns = bx_tree_find(table, "state");
    for (int i = 0; i < model->n; i++)
        state[i] = bx_tree_number_at(columns, model->variables[i].name, row);
}

bool bx_site_of_point(bx_site *site, double *state, const bx_node *result, size_t row,
                      const bx_model *model) {
    const bx_node *points = bx_tree_find(result, "points");
    const char *type = bx_tree_string_at(points, "type", row);
    const char *varied = bx_tree_string_at(result, "varied/name", 0);
    bx_read_state(state, points, row, model);
    *site = (bx_site){.model = model,
                      .kind = strcmp(type, "HB") == 0   ? BX_SITE_HOPF
                              : strcmp(type, "LP") == 0 ? BX_SITE_FOLD
                              : strcmp(type, "BP") == 0 ? BX_SITE_BRANCH_POINT
                                                        : BX_SITE_EQUILIBRIUM,
                      .value = bx_tree_number_at(bx_tree_find(points, "parameters"), varied, row),
                      .span = bx_tree_number_at(result, "varied/high", 0) -
                              bx_tree_number_at(result, "varied/low", 0),
                      .state = state,
                      .omega = bx_tree_number_at(points, "omega", row)};
    return strcmp(bx_tree_string_at(points, "kind", row), "equilibrium") == 0 &&
           bx_model_find_parameter(&site->parameter, model, varied, NULL) == BX_OK;
}

const char *bx_proof_word(const bx_proof *proof) {
    return proof->kind == BX_PROVED          ? "proved"
           : proof->kind == BX_PROVED_NEARBY ? "proved nearby"
                                             : "not proved";
}

void bx_proof_remark(bx_text *text, const bx_proof *proof) {
    if (proof->kind == BX_NOT_PROVED)
        bx_text_add(text, "%s", proof->reason.text);
    if (proof->kind != BX_PROVED_NEARBY)
        return;
    double low = NAN, high = NAN;
    bx_read_number(&low, proof->imperfection.low, NULL);
    bx_read_number(&high, proof->imperfection.high, NULL);
    /* The factor covers the rounding to one digit, and the size of the vector that μ multiplies. */
    bx_text_add(text, "for rates that differ from the model's by a constant below %s",
                bx_rounded(4 * fmax(fabs(low), fabs(high)), 1).text);
}
