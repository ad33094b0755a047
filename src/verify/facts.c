#include "verify/facts.h"

#include <math.h>

#include "results/table.h"

enum { DIGITS = 7, ROOT_DIGITS = 3 };

static const char *const nouns[BX_PLACES][2] = {
    [BX_AT_EQUILIBRIUM] = {"equilibrium", "equilibria"},
    [BX_AT_HOPF] = {"Hopf point", "Hopf points"},
    [BX_AT_FOLD] = {"fold", "folds"},
    [BX_AT_BRANCH_POINT] = {"branch point", "branch points"},
    [BX_AT_CYCLE] = {"cycle", "cycles"}};

static const char *varied_name(const bx_question *q) {
    return q->model->parameters[q->range.parameter].name;
}

double bx_varied_value(const bx_question *q, const bx_node *owner, size_t row) {
    return bx_tree_number_at(bx_tree_find(owner, "parameters"), varied_name(q), row);
}

static void add_span(bx_text *text, const bx_question *q, double low, double high) {
    bx_text_add(text, " for %s from %s to %s", varied_name(q), bx_rounded(low, DIGITS).text,
                bx_rounded(high, DIGITS).text);
}

void bx_tell_count(bx_text *text, const bx_question *q, int count) {
    bool is_state = q->place == BX_AT_EQUILIBRIUM || q->place == BX_AT_CYCLE;
    bx_text_add(text, " The search found %s ", count ? bx_rounded(count, DIGITS).text : "no");
    if (q->label && is_state)
        bx_text_add(text, "%s ", q->label);
    bx_text_add(text, "%s", nouns[q->place][count > 1]);
    if (q->label && !is_state)
        bx_text_add(text, " of %s states", q->label);
    if (q->place == BX_AT_CYCLE)
        bx_text_add(text, " at %s = %s", varied_name(q),
                    bx_shortest(q->model->values[q->range.parameter]).text);
    else if (q->varies)
        add_span(text, q, q->range.low, q->range.high);
    bx_text_add(text, ".");
}

static void tell_nearest_fold(bx_text *text, const bx_question *q, const bx_node *points,
                              double value) {
    double nearest = INFINITY;
    for (size_t row = 0; row < bx_tree_size(points, "type"); row++)
        if (strcmp(bx_tree_string_at(points, "type", row), "LP") == 0 &&
            fabs(bx_varied_value(q, points, row) - value) < fabs(nearest - value))
            nearest = bx_varied_value(q, points, row);
    if (isfinite(nearest))
        bx_text_add(text, " The nearest fold is at %s = %s.", varied_name(q),
                    bx_rounded(nearest, DIGITS).text);
}

void bx_tell_point(bx_text *text, const bx_question *q, const bx_node *diagram, size_t row,
                   int ordinal, int count) {
    const bx_node *points = bx_tree_find(diagram, "points");
    double value = bx_varied_value(q, points, row),
           period = bx_tree_number_at(points, "period", row);
    const char *kind =
        bx_tree_string_at(points, q->place == BX_AT_HOPF ? "criticality" : "direction", row);
    bx_tell_count(text, q, count);
    if (count > 1)
        bx_text_add(text, " Number %d", ordinal);
    bx_text_add(text, "%s is", count > 1 ? "" : " It");
    if (q->place == BX_AT_CYCLE)
        bx_text_add(text, " %s",
                    bx_tree_number_at(points, "unstable", row) ? "unstable" : "stable");
    else
        bx_text_add(text, " %s%sat %s", kind, *kind ? ", " : "", bx_rounded(value, DIGITS).text);
    if (isfinite(period))
        bx_text_add(text, ", with period %s", bx_rounded(period, DIGITS).text);
    bx_text_add(text, ".");
    if (q->place == BX_AT_HOPF && bx_tree_number_at(points, "unstable", row) > 0)
        bx_text_add(text, " The equilibrium is unstable on both sides of it.");
    if (q->quantity == BX_ASK_DIRECTION)
        tell_nearest_fold(text, q, points, value);
}

void bx_tell_root(bx_text *text, const bx_node *equilibria, size_t row) {
    const bx_node *roots = bx_tree_find(equilibria, "roots/re");
    if (!roots || roots->rank != 2 || roots->size == 0)
        return;
    const char *label = bx_tree_string_at(equilibria, "label", row);
    double re = bx_tree_number_at(equilibria, "roots/re", row * roots->shape[1]);
    double im = bx_tree_number_at(equilibria, "roots/im", row * roots->shape[1]);
    bx_text_add(text, " The %s%sequilibrium is %s, and its rightmost root is %s", label,
                *label ? " " : "",
                bx_tree_number_at(equilibria, "unstable", row) > 0 ? "unstable" : "stable",
                bx_rounded(re, ROOT_DIGITS).text);
    if (im != 0)
        bx_text_add(text, " ± %si", bx_rounded(fabs(im), ROOT_DIGITS).text);
    bx_text_add(text, ".");
}

void bx_tell_cycles(bx_text *text, const bx_question *q, const bx_node *diagram) {
    const bx_node *branches = bx_tree_find(diagram, "branches");
    for (int k = 0; branches && k < branches->child_count; k++) {
        const bx_node *branch = branches->children[k];
        if (strcmp(bx_tree_string_at(branch, "kind", 0), "cycle") != 0)
            continue;
        double low = INFINITY, high = -INFINITY;
        for (size_t row = 0; row < bx_tree_size(branch, "unstable"); row++) {
            low = fmin(low, bx_varied_value(q, branch, row));
            high = fmax(high, bx_varied_value(q, branch, row));
        }
        bx_text_add(text, " A branch of cycles was followed");
        add_span(text, q, low, high);
        bx_text_add(text, ".");
    }
}
