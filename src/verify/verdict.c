#include "verify/verdict.h"

#include <float.h>
#include <math.h>

#include "analysis/sites.h"
#include "results/notes.h"
#include "results/table.h"

static const double CLOSE = 1e-3;
/* Relative. What computed values are good to: a formula agrees within it, and a value that should
 * lie just on the edge of a rounding may be this far over it. */
static const double ACCURACY = 1e-9;
static const double PROVED_ACCURACY = 4 * DBL_EPSILON; /* the value is that of its enclosure */

static double published_value(const bx_answer *answer) {
    const bx_question *q = answer->question;
    double value = q->published;
    if (q->quantity < BX_ASK_STABILITY && isnan(q->unit) &&
        !bx_graph_evaluate(&value, &q->extended->graph, &q->published_formula, 1, 0, NULL,
                           q->extended->values))
        bx_tree_fail(answer->record);
    return value;
}

/* Whether the computed value, rounded or cut to the published digits, is the published one. */
static bool has_same_digits(const bx_answer *answer, double published) {
    double computed = answer->number, unit = answer->question->unit;
    bool proved = *answer->enclosure.low && !isnan(unit);
    double slack = (proved ? PROVED_ACCURACY : ACCURACY) * fabs(computed);
    if (isnan(unit))
        return fabs(computed - published) <= slack;
    double beyond =
        published == 0 ? fabs(computed) : (computed - published) * copysign(1, published);
    return fabs(beyond) <= unit / 2 + slack || (beyond > 0 && beyond < unit - slack);
}

static const char *judge(const bx_answer *answer, double published) {
    const bx_question *q = answer->question;
    if (answer->doubtful)
        return "open";
    if (answer->word)
        return q->quantity >= BX_ASK_STABILITY && bx_is_among(answer->word, q->printed) ? "agrees"
                                                                                        : "differs";
    if (!isfinite(answer->number) || !isfinite(published))
        return "open";
    if (has_same_digits(answer, published))
        return "agrees";
    return fabs(answer->number - published) <= CLOSE * fabs(answer->number) ? "close" : "differs";
}

static void compare_numbers(bx_text *text, const bx_answer *answer, double published, bool agrees) {
    enum { LEAST_DIGITS = 6, MOST_DIGITS = 15, MORE_DIGITS = 2 };
    const bx_question *q = answer->question;
    double computed = answer->number;
    if (!isfinite(computed) || !isfinite(published)) {
        bx_text_add(text, " %s has no value here.",
                    isfinite(computed) ? "The published formula" : q->name);
        return;
    }
    double digits = floor(log10(fabs(published / q->unit))) + 1 + MORE_DIGITS;
    int shown = (int)fmin(fmax(digits, LEAST_DIGITS), MOST_DIGITS);
    bx_text_add(text, " %s is %s", q->name, bx_rounded(computed, shown).text);
    if (isnan(q->unit))
        bx_text_add(text, ", %s the published formula gives %s", agrees ? "and" : "while",
                    bx_rounded(published, shown).text);
    else
        bx_text_add(text, agrees ? ", which agrees with %s" : ", not %s", q->printed);
    if (!agrees && fabs(computed - published) <= CLOSE * fabs(computed))
        bx_text_add(text, "; they are %s %% apart",
                    bx_rounded(100 * fabs(published / computed - 1), 2).text);
    bx_text_add(text, ".");
}

/* The text starts with a blank, which is left out. */
static void put_sentences(bx_node *record, const char *name, bx_text *text) {
    if (text->failed)
        bx_tree_fail(record);
    bx_tree_string(record, name, text->length ? text->data + 1 : "");
    bx_text_clear(text);
}

static void put_lines(bx_node *record, const bx_claim *claim, bx_claim_key key) {
    bx_arena arena = {0};
    int count;
    const bx_field *lines = bx_claim_lines(&count, &arena, claim, key);
    bx_text text = {.failed = !lines};
    for (int k = 0; lines && k < count; k++)
        bx_text_add(&text, " %s", lines[k].text);
    put_sentences(record, bx_claim_key_name(key), &text);
    bx_arena_clear(&arena);
}

static void put_proof(bx_node *record, bx_text *explanation, const bx_answer *answer) {
    bx_tree_string(record, "proof", bx_proof_word(&answer->proof));
    if (answer->proof.kind != BX_PROVED) {
        bx_text_add(explanation, " The point is %s: ", bx_proof_word(&answer->proof));
        bx_proof_remark(explanation, &answer->proof);
        bx_text_add(explanation, ".");
    }
    if (!*answer->enclosure.low)
        return;
    bx_node *bounds = bx_tree_array(record, "enclosure", BX_STRINGS, 1, (size_t[]){2});
    bx_tree_set_string(bounds, 0, answer->enclosure.low);
    bx_tree_set_string(bounds, 1, answer->enclosure.high);
}

void bx_verdict_store(const bx_answer *answer) {
    const bx_question *q = answer->question;
    bx_node *record = answer->record;
    double published = published_value(answer);
    const char *verdict = judge(answer, published);
    bool is_number = q->quantity < BX_ASK_STABILITY;
    if (is_number)
        bx_tree_real(record, "published", published);
    else
        bx_tree_string(record, "published", q->printed);
    bx_tree_string(record, "printed", q->printed);
    if (answer->word)
        bx_tree_string(record, "computed", answer->word);
    else
        bx_tree_real(record, "computed", answer->number);
    if (isfinite(answer->number - published))
        bx_tree_real(record, "difference", answer->number - published);
    bx_tree_string(record, "verdict", verdict);

    bx_text explanation = {.failed = answer->facts.failed};
    if (is_number && !answer->word && (isfinite(answer->number) || answer->facts.length == 0))
        compare_numbers(&explanation, answer, published, strcmp(verdict, "agrees") == 0);
    bx_text_add(&explanation, "%s", bx_text_get(&answer->facts));
    if (answer->tried_proof)
        put_proof(record, &explanation, answer);
    put_lines(record, q->claim, BX_KEY_SAYS);
    put_lines(record, q->claim, BX_KEY_NOTE);
    put_sentences(record, "explanation", &explanation);
    if (strcmp(verdict, "open") == 0) {
        bx_result_warn(record->parent->parent, "%s: the claim could not be decided", q->claim->id);
        bx_result_mark_incomplete(record->parent->parent);
    }
}
