#include "results/words.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

static const char *type_words(const char *type, const char *form, const char *kind) {
    static const char *const words[][2] = {{"LP", "fold"},
                                           {"HB", "Hopf"},
                                           {"BP", "branch point"},
                                           {"LPC", "fold of cycles"},
                                           {"PD", "period doubling"},
                                           {"NS", "torus"},
                                           {"BPC", "branch point of cycles"},
                                           {"BT", "Bogdanov-Takens"},
                                           {"CP", "cusp"},
                                           {"GH", "generalised Hopf"},
                                           {"ZH", "zero-Hopf"},
                                           {"HH", "double Hopf"},
                                           {"TF", "forward turns backward"}};
    if (strcmp(form, "kink") == 0)
        return strcmp(type, "LP") == 0 ? "fold at a kink" : "stability changes at a kink";
    if (strcmp(form, "degenerate") == 0 && strcmp(type, "BP") == 0)
        return "branch point on a continuum";
    if (*form && strcmp(type, "BP") == 0)
        return form;
    for (int k = 0; k < BX_COUNT(words); k++)
        if (strcmp(type, words[k][0]) == 0)
            return words[k][1];
    return kind;
}

void bx_point_words(bx_text *text, const bx_node *points, size_t row) {
    const char *type = bx_tree_string_at(points, "type", row);
    double unstable = bx_tree_number_at(points, "unstable", row);
    if (strcmp(type, "AT") == 0 && unstable >= 0)
        bx_text_add(text, unstable > 0 ? "unstable " : "stable ");
    bx_text_add(text, "%s",
                type_words(type, bx_tree_string_at(points, "form", row),
                           bx_tree_string_at(points, "kind", row)));
    static const char *const qualities[] = {"direction", "criticality"};
    for (int k = 0; k < BX_COUNT(qualities); k++)
        if (*bx_tree_string_at(points, qualities[k], row))
            bx_text_add(text, ", %s", bx_tree_string_at(points, qualities[k], row));
    double multiplicity = bx_tree_number_at(points, "multiplicity", row);
    if (multiplicity > 1)
        bx_text_add(text, ", multiplicity %.0f", multiplicity);
}

static void show(bx_shown *shown, const char *name) {
    for (int k = 0; k < shown->count; k++)
        if (strcmp(shown->names[k], name) == 0)
            return;
    if (shown->count < BX_MAX_SHOWN)
        shown->names[shown->count++] = name;
}

bx_shown bx_shown_variables(const bx_node *result) {
    bx_shown shown = {0};
    size_t count = bx_tree_size(result, "model/variables");
    for (size_t k = 0; count > BX_MAX_SHOWN && k < bx_tree_size(result, "model/infected"); k++)
        show(&shown, bx_tree_string_at(result, "model/infected", k));
    for (size_t k = 0; k < count && shown.count < BX_MAX_SHOWN; k++)
        show(&shown, bx_tree_string_at(result, "model/variables", k));
    shown.left_out = (int)count - shown.count;
    return shown;
}

void bx_point_cells(bx_table *table, const bx_node *points, size_t row) {
    bx_text words = {0};
    bx_point_words(&words, points, row);
    bx_table_cell(table, "%s", bx_tree_string_at(points, "type", row));
    bx_table_cell(table, "%s", bx_text_get(&words));
    bx_text_clear(&words);
}

void bx_shown_headings(bx_table *table, const bx_shown *shown) {
    for (int k = 0; k < shown->count; k++)
        bx_table_cell(table, "%s", shown->names[k]);
}

void bx_shown_cells(bx_table *table, const bx_shown *shown, const bx_node *state, size_t row) {
    for (int k = 0; k < shown->count; k++)
        bx_table_number(table, bx_tree_number_at(state, shown->names[k], row), 6);
}

void bx_report_notes(bx_text *text, const bx_node *result, const bx_shown *shown) {
    if (shown->left_out > 0)
        bx_text_add(text, "  --json and the result file hold the other %d variable%s.\n",
                    shown->left_out, shown->left_out > 1 ? "s" : "");
    for (size_t k = 0; k < bx_tree_size(result, "totals"); k++) {
        bx_text_add(text, "  Conserved, and fixed by the initial values: ");
        bx_text_add_harmless(text, bx_tree_string_at(result, "totals", k));
        bx_text_add(text, "\n");
    }
}
