/* Rows of CSV (RFC 4180, with LF line ends). Start with `bx_csv csv = {.text = text};`. */
#pragma once

#include "base/text.h"

typedef struct {
    bx_text *text;
    int column;
    bx_messages headings; /* until their row ends */
} bx_csv;

/* Quoted where needed. Words that a spreadsheet would run as a formula get a leading apostrophe,
 * so numbers must go through bx_csv_number. */
void bx_csv_cell(bx_csv *csv, const char *format, ...) BX_PRINTF(2);
/* A heading that an earlier one has taken, as by a parameter called r0, gets an underscore. */
void bx_csv_heading(bx_csv *csv, const char *format, ...) BX_PRINTF(2);
/* The fewest digits that read back the same; an empty cell for NaN. */
void bx_csv_number(bx_csv *csv, double value);
void bx_csv_end_row(bx_csv *csv);
