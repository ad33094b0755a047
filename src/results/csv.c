#include "results/csv.h"

#include <math.h>
#include <string.h>

#include "results/table.h"

static void start_cell(bx_csv *csv) {
    if (csv->column++ > 0)
        bx_text_append(csv->text, ",", 1);
}

static void add_words(bx_text *text, const char *words) {
    char first = words[strspn(words, " \t\n")];
    /* A semicolon or a tab parts the cells where the spreadsheet is set to expect it. */
    bool quoted = strpbrk(words, ",;\"\t\n") != NULL;
    bx_text_add(text, "%s%s", quoted ? "\"" : "", first && strchr("=+-@", first) ? "'" : "");
    for (; *words; words++) {
        if (*words == '"')
            bx_text_append(text, words, 1);
        bx_text_append(text, words, 1);
    }
    if (quoted)
        bx_text_append(text, "\"", 1);
}

void bx_csv_cell(bx_csv *csv, const char *format, ...) {
    bx_text raw = {0}, harmless = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&raw, format, arguments);
    va_end(arguments);
    bx_text_add_harmless(&harmless, bx_text_get(&raw));
    start_cell(csv);
    add_words(csv->text, bx_text_get(&harmless));
    csv->text->failed |= raw.failed || harmless.failed;
    bx_text_clear(&raw);
    bx_text_clear(&harmless);
}

void bx_csv_heading(bx_csv *csv, const char *format, ...) {
    bx_text heading = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&heading, format, arguments);
    va_end(arguments);
    bx_messages *taken = &csv->headings;
    for (int before = taken->count; !heading.failed; bx_text_add(&heading, "_")) {
        bx_messages_add(taken, "%s", bx_text_get(&heading));
        if (taken->count > before || taken->failed)
            break;
    }
    bx_csv_cell(csv, "%s", bx_text_get(&heading));
    csv->text->failed |= heading.failed || taken->failed;
    bx_text_clear(&heading);
}

void bx_csv_number(bx_csv *csv, double value) {
    start_cell(csv);
    if (!isnan(value)) {
        bx_digits digits = bx_shortest(value);
        bx_text_append(csv->text, digits.text, strlen(digits.text));
    }
}

void bx_csv_end_row(bx_csv *csv) {
    bx_text_append(csv->text, "\n", 1);
    csv->column = 0;
    bx_messages_clear(&csv->headings);
}
