#include "verify/views.h"

#include <math.h>

#include "base/decode.h"
#include "base/memory.h"
#include "results/csv.h"
#include "results/table.h"

/* Of a few claims, all are explained; of more, those that do not plainly agree. */
enum { FEW = 5, DIGITS = 10, WIDTH = 100, INDENT = 4, LONGEST_PRINTED = 16 };

static const char *word(const bx_node *claim, const char *name) {
    return bx_tree_string_at(claim, name, 0);
}

int bx_count_verdicts(const bx_node *result, const char *verdict) {
    const bx_node *claims = bx_tree_find(result, "claims");
    int count = 0;
    for (int k = 0; claims && k < claims->child_count; k++)
        count += strcmp(word(claims->children[k], "verdict"), verdict) == 0;
    return count;
}

static void claim_row(bx_table *table, const bx_node *claim) {
    double published = bx_tree_number_at(claim, "published", 0);
    double difference = bx_tree_number_at(claim, "difference", 0);
    double computed = bx_tree_number_at(claim, "computed", 0);
    bx_table_cell(table, "%s", word(claim, "id"));
    if (isfinite(published) && strlen(word(claim, "printed")) > LONGEST_PRINTED)
        bx_table_number(table, published, DIGITS);
    else
        bx_table_cell(table, "%s", word(claim, "printed"));
    if (*word(claim, "computed"))
        bx_table_cell(table, "%s", word(claim, "computed"));
    else
        bx_table_number(table, computed, DIGITS);
    /* What lies beyond the digits shown is rounding. */
    bx_table_number(table, fabs(difference) < pow(10, -DIGITS) * fabs(computed) ? 0 : difference,
                    2);
    bx_table_cell(table, "%s", word(claim, "verdict"));
    bx_table_cell(table, "%s", word(claim, "proof"));
    bx_table_end_row(table);
}

static void add_paragraph(bx_text *text, const char *heading, const char *words) {
    if (!*words)
        return;
    int column = INDENT + (int)strlen(heading);
    bx_text_add(text, "%*s%s", INDENT, "", heading);
    for (bool first = true; *words; first = false) {
        bx_text piece = {0};
        size_t length = strcspn(words, " ");
        bx_text_add_printable(&piece, words, length);
        int width = bx_display_width(bx_text_get(&piece));
        if (!first && column + 1 + width > WIDTH) {
            bx_text_add(text, "\n%*s", INDENT, "");
            column = INDENT;
        } else if (!first) {
            bx_text_add(text, " ");
            column++;
        }
        bx_text_add(text, "%s", bx_text_get(&piece));
        bx_text_clear(&piece);
        column += width;
        words += length + strspn(words + length, " ");
    }
    bx_text_add(text, "\n");
}

static void explain(bx_text *text, const bx_node *claim) {
    bx_error line;
    bx_error_set(&line, "%s: %s", word(claim, "id"), word(claim, "verdict"));
    bx_text_add(text, "\n  %s\n", bx_printable(line.text).text);
    add_paragraph(text, "Paper: ", word(claim, "says"));
    add_paragraph(text, "Note: ", word(claim, "note"));
    add_paragraph(text, "Result: ", word(claim, "explanation"));
    bx_error_set(&line, "[%s, %s]", word(claim, "enclosure"),
                 bx_tree_string_at(claim, "enclosure", 1));
    add_paragraph(text, "Enclosure: ", *word(claim, "enclosure") ? line.text : "");
}

void bx_report_verify(bx_text *text, const bx_node *result) {
    static const char *const headings[] = {"claim",      "published", "computed",
                                           "difference", "verdict",   "proof"};
    const bx_node *claims = bx_tree_find(result, "claims");
    int count = claims ? claims->child_count : 0;
    bx_table table = {0};
    bx_table_row(&table, headings, BX_COUNT(headings));
    for (int k = 0; k < count; k++)
        claim_row(&table, claims->children[k]);
    bx_table_write(text, &table, 2);
    for (int k = 0; k < count; k++) {
        const bx_node *claim = claims->children[k];
        const char *proof = word(claim, "proof");
        if (count <= FEW || strcmp(word(claim, "verdict"), "agrees") != 0 ||
            (*proof && strcmp(proof, "proved") != 0))
            explain(text, claim);
    }
    bx_text_add(text, "\nAgree to the published digits: %d. Close, within 0.1 %%: %d. Differ: %d.",
                bx_count_verdicts(result, "agrees"), bx_count_verdicts(result, "close"),
                bx_count_verdicts(result, "differs"));
    if (bx_count_verdicts(result, "open") > 0)
        bx_text_add(text, " Open: %d.", bx_count_verdicts(result, "open"));
    bx_text_add(text, "\n");
}

void bx_csv_verify(bx_text *text, const bx_node *result) {
    static const struct {
        const char *heading, *name;
        size_t index;
    } columns[] = {{"id", "id", 0},
                   {"published", "published", 0},
                   {"computed", "computed", 0},
                   {"difference", "difference", 0},
                   {"verdict", "verdict", 0},
                   {"proof", "proof", 0},
                   {"enclosure_low", "enclosure", 0},
                   {"enclosure_high", "enclosure", 1},
                   {"says", "says", 0},
                   {"explanation", "explanation", 0}};
    const bx_node *claims = bx_tree_find(result, "claims");
    bx_csv csv = {.text = text};
    for (int c = 0; c < BX_COUNT(columns); c++)
        bx_csv_cell(&csv, "%s", columns[c].heading);
    bx_csv_end_row(&csv);
    for (int k = 0; claims && k < claims->child_count; k++) {
        for (int c = 0; c < BX_COUNT(columns); c++) {
            const char *words =
                bx_tree_string_at(claims->children[k], columns[c].name, columns[c].index);
            if (*words)
                bx_csv_cell(&csv, "%s", words);
            else
                bx_csv_number(&csv, bx_tree_number_at(claims->children[k], columns[c].name, 0));
        }
        bx_csv_end_row(&csv);
    }
}
