/* The records of CSV text (RFC 4180), one at a time. */
#pragma once

#include "base/text.h"

/* Starts as {.next = text, .separator, .next_line = 1}. */
typedef struct {
    const char *next;
    char separator;
    int next_line;
    /* Of the last record: */
    int line, count;
    bool unclosed; /* a quotation mark was opened and not closed */
    int *starts, capacity;
    bx_text fields;
} bx_records;

/* Passes over records that are blank. False at the end, and when `fields` has failed. */
bool bx_records_next(bx_records *records);
/* Without quotation marks and padding; "" beyond the last. */
const char *bx_records_field(const bx_records *records, int index);
void bx_records_clear(bx_records *records);
