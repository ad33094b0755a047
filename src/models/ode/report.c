/* Errors and warnings: the place, the cause, and for an error the line with a caret. */
#include "base/decode.h"
#include "models/ode/reader.h"

enum { SHOWN_BEFORE = 60, SHOWN_AFTER = 40 }; /* characters of a long line, around the place */

static bool starts_character(char byte) {
    return (byte & 0xC0) != 0x80;
}

static int count_characters(const char *from, const char *to) {
    int count = 0;
    for (; from < to; from++)
        count += starts_character(*from);
    return count;
}

static const char *line_start(const bx_reader *reader, const char *at) {
    while (at > reader->source && at[-1] != '\n')
        at--;
    return at;
}

int bx_ode_line(const bx_reader *reader, int at) {
    int line = 1;
    for (int i = 0; i < reader->origins[at]; i++)
        line += reader->source[i] == '\n';
    return line;
}

static void add_place(bx_text *text, const bx_reader *reader, bx_span place) {
    const char *at = reader->source + reader->origins[place.start];
    if (reader->name)
        bx_text_add(text, "%s:%d:%d: ", bx_printable(reader->name).text,
                    bx_ode_line(reader, place.start),
                    count_characters(line_start(reader, at), at) + 1);
}

static void add_excerpt(bx_text *text, const bx_reader *reader, bx_span place) {
    const char *at = reader->source + reader->origins[place.start];
    const char *start = line_start(reader, at), *from = at, *to = at;
    for (int shown = 0; from > start && shown < SHOWN_BEFORE;)
        shown += starts_character(*--from);
    for (int shown = 0; *to && *to != '\n' && shown < SHOWN_AFTER; shown++)
        bx_utf8_next(&to);
    if (from == to)
        return;
    const char *cut = from > start ? "..." : "";
    bx_text_add(text, "\n    %s", cut);
    bx_text_add_printable(text, from, (size_t)(to - from));
    bx_text_add(text, "%s\n    %*s^", *to && *to != '\n' ? "..." : "",
                count_characters(from, at) + (int)strlen(cut), "");
    if (bx_ode_is_empty(place))
        return;
    const char *end = reader->source + reader->origins[place.end];
    for (int i = count_characters(at, end < to ? end : to); i > 1; i--)
        bx_text_add(text, "^");
}

void bx_ode_report(bx_reader *reader, bx_span place, const char *format, ...) {
    bx_text text = {0};
    add_place(&text, reader, place);
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);
    add_excerpt(&text, reader, place);
    bx_error_set(reader->error, "%s", text.failed ? "out of memory" : bx_text_get(&text));
    bx_text_clear(&text);
}

void bx_ode_report_expected(bx_reader *reader, bx_span rest, const char *wanted) {
    char next = bx_ode_peek(reader, &rest);
    bx_span found = bx_ode_take_word(reader, &rest);
    if (next && bx_ode_is_empty(found))
        found.end++;
    if (next == BX_FOREIGN) {
        const char *at = reader->source + reader->origins[found.start];
        bx_ode_report(reader, found,
                      "the character U+%04X has no meaning here; retype or delete it",
                      (unsigned)bx_utf8_next(&at));
    } else if (next) {
        bx_ode_report(reader, found, "expected %s, not '%s'", wanted,
                      bx_ode_word(reader, found).text);
    } else {
        bx_ode_report(reader, found, "expected %s here", wanted);
    }
}

bx_status bx_ode_fail_decimal_comma(bx_reader *reader, int at) {
    bx_span whole = {at, at}, fraction = {at + 1, at + 1};
    while (whole.start > 0 && bx_ode_is_digit(reader->chars[whole.start - 1]))
        whole.start--;
    while (bx_ode_is_digit(reader->chars[fraction.end]))
        fraction.end++;
    return bx_ode_fail(reader, ((bx_span){whole.start, fraction.end}),
                       "a decimal comma? Write %s.%s with a point%s",
                       bx_ode_word(reader, whole).text, bx_ode_word(reader, fraction).text,
                       fraction.end - fraction.start == 3 ? ", or thousands with no comma" : "");
}

/* An array's line is read many times, and warned of once. */
static bool first_warning_at(bx_reader *reader, int origin) {
    for (int i = 0; i < reader->warning_count; i++)
        if (reader->warned[i] == origin)
            return false;
    reader->warned[reader->warning_count++] = origin;
    return true;
}

void bx_ode_warn(bx_reader *reader, bx_span place, const char *format, ...) {
    if (!reader->model || reader->warning_count == BX_MAX_WARNINGS ||
        !first_warning_at(reader, reader->origins[place.start]))
        return;
    bx_text text = {0};
    add_place(&text, reader, place);
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);
    if (reader->warning_count == BX_MAX_WARNINGS)
        bx_text_add(&text, " (any further warnings are left out)");
    bx_messages_add(&reader->model->warnings, "%s", bx_text_get(&text));
    reader->model->warnings.failed |= text.failed;
    bx_text_clear(&text);
}
