/* The characters of a model: what a word processor or a PDF makes of them, and scanning. */
#include <string.h>

#include "base/decode.h"
#include "models/ode/reader.h"

static const struct {
    uint32_t first, last;
    const char *plain;
} typographic[] = {
    {'\t', '\f', " "},       {0x1A, 0x1A, " "},      {'`', '`', "'"},
    {0xA0, 0xA0, " "},       {0xAD, 0xAD, ""},       {0xB4, 0xB4, "'"},
    {0xB5, 0xB5, "μ"},       {0xB7, 0xB7, "*"},      {0xD7, 0xD7, "*"},
    {0xF7, 0xF7, "/"},       {0x2B9, 0x2B9, "'"},    {0x2BC, 0x2BC, "'"},
    {0x2C6, 0x2C6, "^"},     {0x3D1, 0x3D1, "θ"},    {0x3D5, 0x3D5, "φ"},
    {0x3F0, 0x3F0, "κ"},     {0x3F1, 0x3F1, "ρ"},    {0x3F5, 0x3F5, "ε"},
    {0x2000, 0x200A, " "},   {0x200B, 0x200F, ""},   {0x2010, 0x2015, "-"},
    {0x2018, 0x2019, "'"},   {0x201C, 0x201E, "\""}, {0x2022, 0x2022, "*"},
    {0x2026, 0x2026, ".."},  {0x202F, 0x202F, " "},  {0x2032, 0x2032, "'"},
    {0x2033, 0x2033, "''"},  {0x2044, 0x2044, "/"},  {0x205F, 0x205F, " "},
    {0x2060, 0x2061, ""},    {0x2062, 0x2062, "*"},  {0x210E, 0x210E, "h"},
    {0x2126, 0x2126, "Ω"},   {0x2206, 0x2206, "Δ"},  {0x2212, 0x2212, "-"},
    {0x2215, 0x2215, "/"},   {0x2217, 0x2217, "*"},  {0x2219, 0x2219, "*"},
    {0x2260, 0x2260, "!="},  {0x2264, 0x2264, "<="}, {0x2265, 0x2265, ">="},
    {0x22C5, 0x22C5, "*"},   {0x3000, 0x3000, " "},  {0xFB00, 0xFB00, "ff"},
    {0xFB01, 0xFB01, "fi"},  {0xFB02, 0xFB02, "fl"}, {0xFB03, 0xFB03, "ffi"},
    {0xFB04, 0xFB04, "ffl"}, {0xFB05, 0xFB06, "st"}, {0xFEFF, 0xFEFF, ""},
};

/* Subscript digits, full-width forms, and the bold and italic alphabets of typeset formulas. */
static uint32_t without_style(uint32_t c) {
    if (c >= 0x2080 && c <= 0x2089)
        return '0' + c - 0x2080;
    if (c >= 0xFF01 && c <= 0xFF5E)
        return '!' + c - 0xFF01;
    if (c >= 0x1D400 && c <= 0x1D6A3) {
        uint32_t letter = (c - 0x1D400) % 52;
        return letter < 26 ? 'A' + letter : 'a' + letter - 26;
    }
    if (c >= 0x1D6A8 && c <= 0x1D7C9) {
        /* Each alphabet: 25 capitals, nabla, 25 small letters, partial, 6 variant shapes. */
        static const uint32_t variants[] = {0x3B5, 0x3B8, 0x3BA, 0x3C6, 0x3C1, 0x3C0};
        uint32_t letter = (c - 0x1D6A8) % 58;
        if (letter < 25)
            return letter == 17 ? 0x398 : 0x391 + letter;
        if (letter > 25 && letter < 51)
            return 0x3B1 + letter - 26;
        if (letter > 51)
            return variants[letter - 52];
    }
    return c >= 0x1D7CE && c <= 0x1D7FF ? '0' + (c - 0x1D7CE) % 10 : c;
}

/* Printable ASCII, and the Latin, Greek, Cyrillic and East Asian letters. */
static bool has_meaning(uint32_t c) {
    return (c >= ' ' && c <= '~') || (c >= 0xC0 && c <= 0x24F) ||
           (c >= 0x386 && c <= 0x3CE && c != 0x387) || (c >= 0x400 && c <= 0x481) ||
           (c >= 0x3041 && c <= 0x30FF) || (c >= 0x4E00 && c <= 0x9FFF) ||
           (c >= 0xAC00 && c <= 0xD7A3);
}

/* The plain form of a superscript digit or sign, or 0. */
static char superscript(uint32_t c) {
    static const uint32_t raised[] = {0x2070, 0xB9,   0xB2,   0xB3,   0x2074, 0x2075,
                                      0x2076, 0x2077, 0x2078, 0x2079, 0x207A, 0x207B};
    for (int i = 0; c >= 0xB2 && i < BX_COUNT(raised); i++)
        if (c == raised[i])
            return "0123456789+-"[i];
    return 0;
}

static const char *plain_form(char buffer[5], uint32_t c) {
    c = without_style(c);
    if (c < ' ' || c == '`' || c > '~')
        for (int i = 0; i < BX_COUNT(typographic); i++)
            if (c >= typographic[i].first && c <= typographic[i].last)
                return typographic[i].plain;
    bx_utf8_encode(buffer, has_meaning(c) ? c : BX_FOREIGN);
    return buffer;
}

bx_status bx_ode_put(bx_reader *reader, char c, int origin) {
    /* One more holds a NUL, and the place of an error at the very end. */
    if (!BX_RESERVE(reader->chars, reader->chars_capacity, reader->length + 2) ||
        !BX_RESERVE(reader->origins, reader->origins_capacity, reader->length + 2))
        return bx_no_memory(reader->error);
    reader->chars[reader->length] = c;
    reader->origins[reader->length++] = origin;
    reader->chars[reader->length] = '\0';
    reader->origins[reader->length] = origin;
    return BX_OK;
}

bx_status bx_ode_put_source(bx_reader *reader, int from, int to) {
    bool raised = false;
    for (const char *at = reader->source + from; at < reader->source + to;) {
        int origin = (int)(at - reader->source);
        uint32_t c = bx_utf8_next(&at);
        char buffer[5], exponent = superscript(c);
        if (exponent && !raised)
            BX_TRY(bx_ode_put(reader, '^', origin));
        else if (raised && !exponent)
            BX_TRY(bx_ode_put(reader, ' ', origin)); /* so that x²3 is not x^23 */
        raised = exponent != 0;
        for (const char *plain = plain_form(buffer, raised ? (uint32_t)exponent : c); *plain;)
            BX_TRY(bx_ode_put(reader, *plain++, origin));
    }
    return BX_OK;
}

char bx_ode_peek(const bx_reader *reader, bx_span *rest) {
    while (rest->start < rest->end && reader->chars[rest->start] == ' ')
        rest->start++;
    return rest->start < rest->end ? reader->chars[rest->start] : '\0';
}

bool bx_ode_take(const bx_reader *reader, bx_span *rest, const char *text) {
    if (bx_ode_peek(reader, rest) != text[0] || !bx_ode_starts_with(reader, *rest, text))
        return false;
    rest->start += (int)strlen(text);
    return true;
}

bx_span bx_ode_take_word(const bx_reader *reader, bx_span *rest) {
    bx_ode_peek(reader, rest);
    int start = rest->start;
    while (rest->start < rest->end && bx_ode_is_word(reader->chars[rest->start]))
        rest->start++;
    return (bx_span){start, rest->start};
}

static int skip_digits(const char *chars, int at, int end) {
    while (at < end && bx_ode_is_digit(chars[at]))
        at++;
    return at;
}

bx_span bx_ode_take_number(const bx_reader *reader, bx_span *rest) {
    bx_ode_peek(reader, rest);
    const char *chars = reader->chars;
    int start = rest->start, end = rest->end, at = skip_digits(chars, start, end);
    bool point = at < end && chars[at] == '.';
    if (point)
        at = skip_digits(chars, at + 1, end);
    if (at - start == point)
        return (bx_span){start, start};
    if (at + 1 < end && (chars[at] | 0x20) == 'e') {
        int digits = at + 1 + (chars[at + 1] == '+' || chars[at + 1] == '-');
        if (skip_digits(chars, digits, end) > digits)
            at = skip_digits(chars, digits, end);
    }
    rest->start = at;
    return (bx_span){start, at};
}

bx_span bx_ode_trim(const bx_reader *reader, bx_span span) {
    bx_ode_peek(reader, &span);
    while (span.end > span.start && reader->chars[span.end - 1] == ' ')
        span.end--;
    return span;
}

int bx_ode_find(const bx_reader *reader, bx_span span, char c) {
    while (span.start < span.end && reader->chars[span.start] != c)
        span.start++;
    return span.start;
}

/* How many characters at the front of the span agree with the word. */
static int agreement(const bx_reader *reader, bx_span span, const char *word) {
    int count = 0;
    for (; word[count] && span.start + count < span.end; count++) {
        char c = reader->chars[span.start + count];
        if ((c >= 'A' && c <= 'Z' ? c + 'a' - 'A' : c) != word[count])
            break;
    }
    return count;
}

bool bx_ode_starts_with(const bx_reader *reader, bx_span span, const char *word) {
    return word[agreement(reader, span, word)] == '\0';
}

bool bx_ode_abbreviates(const bx_reader *reader, bx_span span, const char *word) {
    return !bx_ode_is_empty(span) && agreement(reader, span, word) == span.end - span.start;
}

bool bx_ode_is(const bx_reader *reader, bx_span span, const char *word) {
    return bx_ode_abbreviates(reader, span, word) && word[span.end - span.start] == '\0';
}

bx_word bx_ode_word(const bx_reader *reader, bx_span span) {
    bx_word word;
    int length = span.end - span.start;
    if (length >= (int)sizeof word.text) {
        length = sizeof word.text - 1;
        while ((reader->chars[span.start + length] & 0xC0) == 0x80)
            length--;
    }
    for (int i = 0; i < length; i++) {
        char c = reader->chars[span.start + i];
        word.text[i] = c == BX_FOREIGN ? '?' : c;
    }
    word.text[length] = '\0';
    return word;
}
