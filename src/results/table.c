#include "results/table.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/decode.h"
#include "base/memory.h"

enum { COLUMN_GAP = 2 };

/* The locale's decimal mark may be several bytes long. */
static bx_digits with_point(const char *local) {
    bx_digits digits = {""};
    size_t before = strspn(local, "0123456789+-e");
    const char *after = local + before + strcspn(local + before, "0123456789");
    memcpy(digits.text, local, before);
    if (*after) {
        digits.text[before] = '.';
        memcpy(digits.text + before + 1, after, strlen(after));
    }
    return digits;
}

bx_digits bx_rounded(double value, int significant_digits) {
    if (isnan(value))
        return (bx_digits){"nan"};
    if (isinf(value))
        return value > 0 ? (bx_digits){"inf"} : (bx_digits){"-inf"};
    bx_digits local;
    snprintf(local.text, sizeof local.text, "%.*g",
             significant_digits < DBL_DECIMAL_DIG ? significant_digits : DBL_DECIMAL_DIG,
             value == 0 ? 0 : value);
    return with_point(local.text);
}

bx_digits bx_shortest(double value) {
    /* Any shorter form that reads back is the one of DBL_DIG digits less its final zeros. */
    for (int digits = DBL_DIG; isnormal(value) && digits < DBL_DECIMAL_DIG; digits++) {
        bx_digits local;
        snprintf(local.text, sizeof local.text, "%.*g", digits, value);
        if (strtod(local.text, NULL) == value)
            return with_point(local.text);
    }
    return bx_rounded(value, DBL_DECIMAL_DIG);
}

typedef struct {
    uint32_t first, last;
} span;

static bool within(uint32_t code, const span *spans, int count) {
    for (int i = 0; i < count; i++)
        if (code >= spans[i].first && code <= spans[i].last)
            return true;
    return false;
}

void bx_text_add_harmless(bx_text *text, const char *words) {
    while (*words) {
        size_t length = strcspn(words, "\n\t"), spacing = strspn(words + length, "\n\t");
        bx_text_add_printable(text, words, length);
        bx_text_append(text, words + length, spacing);
        words += length + spacing;
    }
}

/* wcwidth would need a UTF-8 locale, which a library cannot count on. */
int bx_display_width(const char *words) {
    static const span combining[] = {
        {0x300, 0x36F}, {0x1DC0, 0x1DFF}, {0x200B, 0x200F}, {0x20D0, 0x20FF}, {0xFE00, 0xFE0F}};
    static const span wide[] = {{0x1100, 0x115F},  {0x2E80, 0xA4CF}, {0xAC00, 0xD7A3},
                                {0xF900, 0xFAFF},  {0xFF01, 0xFF60}, {0x1F300, 0x1FAFF},
                                {0x20000, 0x3FFFD}};
    int width = 0;
    while (*words) {
        uint32_t code = bx_utf8_next(&words);
        width +=
            1 + within(code, wide, BX_COUNT(wide)) - within(code, combining, BX_COUNT(combining));
    }
    return width;
}

static void add_cell(bx_table *table, const char *words, bool is_number) {
    int start = table->words.length;
    bx_text_add_harmless(&table->words, words);
    bx_text_append(&table->words, "", 1);
    if (table->words.failed || !BX_RESERVE(table->cells, table->capacity, table->count + 1)) {
        table->words.failed = true;
        return;
    }
    char *stored = table->words.data + start;
    for (char *at = strpbrk(stored, "\n\t"); at; at = strpbrk(at, "\n\t"))
        *at = ' ';
    table->cells[table->count++] =
        (struct bx_cell){start, table->column++, bx_display_width(stored), is_number};
    if (table->column > table->columns)
        table->columns = table->column;
}

void bx_table_cell(bx_table *table, const char *format, ...) {
    bx_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);
    table->words.failed |= text.failed;
    add_cell(table, bx_text_get(&text), false);
    bx_text_clear(&text);
}

void bx_table_number(bx_table *table, double value, int significant_digits) {
    bx_digits digits = bx_rounded(value, significant_digits);
    add_cell(table, isnan(value) ? "" : digits.text, true);
}

void bx_table_end_row(bx_table *table) {
    if (table->column == 0)
        add_cell(table, "", false);
    table->column = 0;
}

void bx_table_row(bx_table *table, const char *const *words, int count) {
    for (int k = 0; k < count; k++)
        bx_table_cell(table, "%s", words[k]);
    bx_table_end_row(table);
}

static bool ends_row(const bx_table *table, int index) {
    return index + 1 == table->count || table->cells[index + 1].column == 0;
}

static void write_rows(bx_text *text, const bx_table *table, const struct bx_cell *columns,
                       int indent) {
    int blanks = indent; /* owed, and dropped at the end of a row */
    for (int i = 0; i < table->count; i++) {
        const struct bx_cell *cell = &table->cells[i], *column = &columns[cell->column];
        int padding = column->width - cell->width;
        blanks += column->is_number ? padding : 0;
        if (table->words.data[cell->start]) {
            bx_text_add(text, "%*s%s", blanks, "", table->words.data + cell->start);
            blanks = 0;
        }
        blanks += (column->is_number ? 0 : padding) + (column->width > 0 ? COLUMN_GAP : 0);
        if (ends_row(table, i)) {
            bx_text_add(text, "\n");
            blanks = indent;
        }
    }
}

void bx_table_write(bx_text *text, bx_table *table, int indent) {
    struct bx_cell *columns = calloc(table->columns + 1, sizeof *columns);
    if (columns && !table->words.failed) {
        for (int i = 0; i < table->count; i++) {
            const struct bx_cell *cell = &table->cells[i];
            columns[cell->column].is_number |= cell->is_number;
            if (cell->width > columns[cell->column].width)
                columns[cell->column].width = cell->width;
        }
        write_rows(text, table, columns, indent);
    } else {
        text->failed = true;
    }
    free(columns);
    free(table->cells);
    bx_text_clear(&table->words);
    *table = (bx_table){0};
}
