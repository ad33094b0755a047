/* Text for the terminal: numbers, aligned tables, and users' words made harmless. */
#pragma once

#include "base/text.h"

/* A number as text, with a point in every locale: `bx_rounded(x, 6).text` lasts for the statement
 * that it stands in. Both write 0 for -0, and "nan", "inf" and "-inf". */
typedef struct {
    char text[40];
} bx_digits;
bx_digits bx_rounded(double value, int significant_digits);
bx_digits bx_shortest(double value); /* the fewest digits that read back as the same double */

/* Like bx_text_add_printable, but it keeps newlines and tabs. */
void bx_text_add_harmless(bx_text *text, const char *words);

/* The columns that it fills on a terminal. */
int bx_display_width(const char *words);

/* Starts as {0}. Add cells from left to right, end each row, then write it. */
typedef struct {
    struct bx_cell {
        int start, column, width; /* start: where its words are in `words` */
        bool is_number;
    } * cells;
    int count, capacity, column, columns;
    bx_text words;
} bx_table;

void bx_table_cell(bx_table *table, const char *format, ...) BX_PRINTF(2);
/* Blank for NaN. A column that holds a number is aligned to the right, with its heading. */
void bx_table_number(bx_table *table, double value, int significant_digits);
void bx_table_end_row(bx_table *table);
void bx_table_row(bx_table *table, const char *const *words, int count); /* a whole row */
/* Appends the rows, each after `indent` blanks, and clears the table. */
void bx_table_write(bx_text *text, bx_table *table, int indent);
