#include "analysis/sweep/record.h"

#include <stdlib.h>

#include "base/decode.h"
#include "base/memory.h"

static bool is_padding(uint32_t c) {
    return c == ' ' || c == '\t' || c == '\n' || c == 0xA0 || (c >= 0x2000 && c <= 0x200F) ||
           c == 0x202F || c == 0x3000 || c == 0xFEFF;
}

static const char *after_padding(const char *text, char separator) {
    for (const char *next = text; *text && *text != separator && *text != '\n'; text = next)
        if (!is_padding(bx_utf8_next(&next)))
            break;
    return text;
}

static void read_quoted(bx_records *r) {
    for (r->next++; *r->next && (r->next[0] != '"' || r->next[1] == '"'); r->next++) {
        r->next += *r->next == '"';
        r->next_line += *r->next == '\n';
        bx_text_append(&r->fields, r->next, 1);
    }
    r->unclosed |= !*r->next;
    r->next += *r->next == '"';
}

/* Returns whether it holds anything. */
static bool read_field(bx_records *r) {
    int start = r->fields.length;
    r->next = after_padding(r->next, r->separator);
    if (*r->next == '"')
        read_quoted(r);
    size_t length = strcspn(r->next, (char[]){r->separator, '\n', '\0'});
    bx_text_append(&r->fields, r->next, length);
    r->next += length;
    r->fields.failed |= !BX_RESERVE(r->starts, r->capacity, r->count + 1);
    if (r->fields.failed)
        return false;
    const char *first = after_padding(r->fields.data + start, '\0'), *end = first;
    for (const char *cursor = first; *cursor;)
        if (!is_padding(bx_utf8_next(&cursor)))
            end = cursor;
    bool filled = end > first;
    r->starts[r->count++] = (int)(first - r->fields.data);
    r->fields.length = (int)(end - r->fields.data);
    bx_text_append(&r->fields, "", 1);
    return filled;
}

bool bx_records_next(bx_records *r) {
    bool filled = false;
    while (!filled && *r->next && !r->fields.failed) {
        r->line = r->next_line++;
        r->count = r->fields.length = 0;
        for (bool more = true; more && !r->fields.failed; r->next += *r->next != '\0') {
            filled |= read_field(r);
            more = *r->next == r->separator;
        }
    }
    return filled && !r->fields.failed;
}

const char *bx_records_field(const bx_records *records, int index) {
    return index < records->count ? records->fields.data + records->starts[index] : "";
}

void bx_records_clear(bx_records *records) {
    free(records->starts);
    bx_text_clear(&records->fields);
}
