/* Text as editors and spreadsheets save it, turned into valid UTF-8 with LF line ends. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"
#include "base/text.h"

/* Appends to `text`, which the caller clears whatever the status. Reads UTF-8, UTF-16 with or
 * without a byte-order mark, and UTF-32 with one; a byte that is not UTF-8 is Windows-1252.
 * Binary data is BX_BAD_INPUT, with `name` in the message. */
bx_status bx_decode(bx_text *text, const char *name, const char *bytes, size_t length,
                    bx_error *error);

/* The same for a file or pipe, which is refused once it passes `limit` bytes. */
bx_status bx_decode_file(bx_text *text, const char *path, size_t limit, bx_error *error);

/* The character at *cursor, in NUL-terminated text; moves the cursor past it. */
uint32_t bx_utf8_next(const char **cursor);

/* Writes up to 4 bytes and a NUL; returns how many bytes. */
int bx_utf8_encode(char bytes[5], uint32_t character);

/* Appends a user's text so that it cannot steer a terminal: a tab becomes a blank, and other
 * control characters become U+FFFD, one for one. */
void bx_text_add_printable(bx_text *text, const char *bytes, size_t count);

/* The same in a value, cut to fit, for messages: bx_fail(..., "%s", bx_printable(path).text). */
typedef struct {
    char text[512];
} bx_printable_text;
bx_printable_text bx_printable(const char *text);
