#include "base/decode.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { REPLACEMENT = 0xFFFD, BYTE_ORDER_MARK = 0xFEFF, LAST_CHARACTER = 0x10FFFF };

typedef struct {
    const unsigned char *at, *end;
    int width; /* of a code unit, in bytes */
    bool big_endian;
} byte_stream;

static bool is_surrogate(uint32_t c) {
    return c >= 0xD800 && c <= 0xDFFF;
}

static uint32_t from_windows_1252(unsigned char byte) {
    static const uint16_t block[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? block[byte - 0x80] : byte;
}

/* Reads no further than the first byte that does not fit, so a NUL also ends the input. */
static uint32_t next_utf8(const unsigned char **at, size_t available) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (*at)++;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4)
        return from_windows_1252(bytes[0]);
    size_t more = bytes[0] >= 0xF0 ? 3 : bytes[0] >= 0xE0 ? 2 : 1;
    uint32_t c = bytes[0] & (0x3Fu >> more);
    for (size_t i = 1; i <= more; i++) {
        if (i >= available || (bytes[i] & 0xC0) != 0x80)
            return bytes[0];
        c = c << 6 | (bytes[i] & 0x3Fu);
    }
    if (c < least[more] || c > LAST_CHARACTER || is_surrogate(c))
        return bytes[0];
    *at += more;
    return c;
}

uint32_t bx_utf8_next(const char **cursor) {
    const unsigned char *at = (const unsigned char *)*cursor;
    uint32_t c = next_utf8(&at, 4);
    *cursor = (const char *)at;
    return c;
}

int bx_utf8_encode(char bytes[5], uint32_t character) {
    static const unsigned char lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    bytes[0] = (char)(lead[more] | character >> 6 * more);
    for (int i = 1; i <= more; i++)
        bytes[i] = (char)(0x80 | (character >> 6 * (more - i) & 0x3F));
    bytes[more + 1] = '\0';
    return more + 1;
}

static void add_character(bx_text *text, uint32_t character) {
    char bytes[5];
    bx_text_append(text, bytes, (size_t)bx_utf8_encode(bytes, character));
}

static uint32_t next_unit(byte_stream *in) {
    if (in->end - in->at < in->width) {
        in->at = in->end;
        return REPLACEMENT;
    }
    uint32_t unit = 0;
    for (int i = 0; i < in->width; i++)
        unit = unit << 8 | in->at[in->big_endian ? i : in->width - 1 - i];
    in->at += in->width;
    return unit;
}

static uint32_t next_character(byte_stream *in) {
    if (in->width == 1)
        return next_utf8(&in->at, (size_t)(in->end - in->at));
    uint32_t c = next_unit(in);
    if (in->width == 2 && c >= 0xD800 && c < 0xDC00) {
        byte_stream ahead = *in;
        uint32_t low = next_unit(&ahead);
        if (low >= 0xDC00 && low <= 0xDFFF) {
            *in = ahead;
            return 0x10000 + ((c - 0xD800) << 10) + (low - 0xDC00);
        }
    }
    return c > LAST_CHARACTER || is_surrogate(c) ? REPLACEMENT : c;
}

static byte_stream detect_encoding(const unsigned char *bytes, size_t length) {
    for (int width = 4; width > 1; width /= 2)
        for (int big = 0; big < 2; big++) {
            byte_stream in = {bytes, bytes + length, width, big};
            if (next_unit(&in) == BYTE_ORDER_MARK)
                return in;
        }
    /* Without a mark, UTF-16 shows in the zero half of its ASCII characters. */
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < length; i++)
        zeros[i % 2] += bytes[i] == 0;
    bool wide = zeros[0] + zeros[1] > length / 8;
    return (byte_stream){bytes, bytes + length, wide ? 2 : 1, zeros[0] > zeros[1]};
}

bx_status bx_decode(bx_text *text, const char *name, const char *bytes, size_t length,
                    bx_error *error) {
    if (length == 0)
        return BX_OK;
    byte_stream in = detect_encoding((const unsigned char *)bytes, length);
    uint32_t previous = 0;
    while (in.at < in.end && !text->failed) {
        uint32_t c = next_character(&in);
        if (c == 0)
            return bx_fail(error, BX_BAD_INPUT,
                           "%s: this is not a text file; save it as plain text (UTF-8)",
                           bx_printable(name).text);
        if (c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029)
            add_character(text, '\n');
        else if (c != BYTE_ORDER_MARK && !(c == '\n' && previous == '\r'))
            add_character(text, c);
        previous = c;
    }
    return text->failed ? bx_no_memory(error) : BX_OK;
}

static bx_status cannot_read(const char *path, int code, bx_error *error) {
    char reason[128] = "";
    strerror_r(code, reason, sizeof reason);
    return bx_fail(error, BX_BAD_INPUT, "%s: cannot read it: %s", bx_printable(path).text, reason);
}

static bx_status read_all(bx_text *raw, FILE *file, const char *path, size_t limit,
                          bx_error *error) {
    char block[4096];
    size_t count;
    while ((count = fread(block, 1, sizeof block, file)) > 0) {
        if ((size_t)raw->length + count > limit)
            return bx_fail(error, BX_BAD_INPUT, "%s: the file is larger than the limit of %g MiB",
                           bx_printable(path).text, (double)limit / (1 << 20));
        bx_text_append(raw, block, count);
        if (raw->failed)
            return bx_no_memory(error);
    }
    return ferror(file) ? cannot_read(path, errno, error) : BX_OK;
}

bx_status bx_decode_file(bx_text *text, const char *path, size_t limit, bx_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return cannot_read(path, errno, error);
    bx_text raw = {0};
    bx_status status = read_all(&raw, file, path, limit, error);
    fclose(file);
    if (status == BX_OK)
        status = bx_decode(text, path, bx_text_get(&raw), (size_t)raw.length, error);
    bx_text_clear(&raw);
    return status;
}

/* Besides the control characters, those that reorder or break a line are replaced. */
static uint32_t printable(uint32_t c) {
    if (c == '\t')
        return ' ';
    bool steers = c < ' ' || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
                  (c >= 0x2066 && c <= 0x2069);
    return steers ? REPLACEMENT : c;
}

void bx_text_add_printable(bx_text *text, const char *bytes, size_t count) {
    const unsigned char *at = (const unsigned char *)bytes, *end = at + count;
    while (at < end)
        add_character(text, printable(next_utf8(&at, (size_t)(end - at))));
}

bx_printable_text bx_printable(const char *text) {
    bx_printable_text result = {""};
    size_t length = 0;
    while (*text && length + 5 <= sizeof result.text)
        length += (size_t)bx_utf8_encode(result.text + length, printable(bx_utf8_next(&text)));
    return result;
}
