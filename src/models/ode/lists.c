/* Statements that hold a list: par, number, init, set and `#:`. */
#include "models/ode/reader.h"

/* Blanks may stand inside a value (a = 2 * b) and between items (a=2 b=3): a value ends at a
 * blank that has no operator on either side. */
static bx_span take_value(const bx_reader *reader, bx_span *rest) {
    bx_ode_peek(reader, rest);
    bx_span value = {rest->start, rest->start};
    int depth = 0;
    char last = '=', c;
    while ((c = bx_ode_peek(reader, rest))) {
        bool after_blank = rest->start > value.end;
        bool complete = bx_ode_is_word(last) || last == ')' || last == '.';
        if (depth <= 0 &&
            (c == ',' || c == ';' || (after_blank && complete && (bx_ode_is_word(c) || c == '%'))))
            break;
        depth += (c == '(') - (c == ')');
        last = c;
        value.end = ++rest->start;
    }
    return value;
}

bx_status bx_ode_take_item(bx_span *name, bx_span *value, bx_reader *reader, bx_span *rest) {
    while (bx_ode_take(reader, rest, ",") || bx_ode_take(reader, rest, ";"))
        continue;
    if (reader->model && bx_ode_peek(reader, rest) == '%')
        rest->start = rest->end; /* a comment, as MATLAB writes them */
    bx_span item = *rest;
    *name = bx_ode_take_word(reader, rest);
    *value = (bx_span){name->end, name->end};
    if (bx_ode_is_empty(item))
        return BX_OK;
    if (bx_ode_is_empty(*name))
        return bx_ode_expected(reader, item, "a name");
    bx_ode_take(reader, rest, "(0)");
    if (bx_ode_take(reader, rest, "=")) {
        *value = take_value(reader, rest);
        return bx_ode_is_empty(*value) ? bx_ode_expected(reader, *rest, "a value") : BX_OK;
    }
    const char *first = reader->chars + name->start;
    if (bx_ode_is_digit(first[0]) && name->start >= 2 && first[-1] == ',' &&
        bx_ode_is_digit(first[-2]))
        return bx_ode_fail_decimal_comma(reader, name->start - 1);
    char next = bx_ode_peek(reader, rest);
    if (next && !bx_ode_is_word(next) && !strchr(",;%", next))
        return bx_ode_expected(reader, *rest, "'='");
    return BX_OK;
}

bx_status bx_ode_add_setting(bx_reader *reader, bx_setting_kind kind, bx_span name, bx_span value) {
    if (!BX_RESERVE(reader->settings, reader->setting_capacity, reader->setting_count + 1))
        return bx_no_memory(reader->error);
    reader->settings[reader->setting_count++] = (bx_setting){kind, name, value};
    return BX_OK;
}

/* Whether this is the n of `par n=2, a[1..3]=1` coming round again. */
static bool is_repeat(const bx_reader *reader, bx_span name, bx_span value) {
    const bx_symbol *earlier = bx_ode_exact(reader, name, BX_PARAMETERS);
    if (!earlier)
        return false;
    bx_span text = earlier->formula.text;
    int length = value.end - value.start;
    return reader->origins[earlier->place.start] == reader->origins[name.start] &&
           text.end - text.start == length &&
           memcmp(reader->chars + text.start, reader->chars + value.start, (size_t)length) == 0;
}

bx_status bx_ode_read_parameters(bx_reader *reader, bx_span list) {
    for (;;) {
        bx_span name, value;
        bx_symbol *parameter;
        BX_TRY(bx_ode_take_item(&name, &value, reader, &list));
        if (bx_ode_is_empty(name))
            return BX_OK;
        if (is_repeat(reader, name, value))
            continue;
        BX_TRY(bx_ode_declare(&parameter, reader, BX_SYMBOL_PARAMETER, name, value));
        if (bx_ode_is_empty(value))
            bx_ode_warn(reader, name, "the parameter '%s' is given no value, so it is 0",
                        parameter->name);
    }
}

bx_status bx_ode_read_settings(bx_reader *reader, bx_span list, bx_setting_kind kind) {
    for (;;) {
        bx_span name, value;
        BX_TRY(bx_ode_take_item(&name, &value, reader, &list));
        if (bx_ode_is_empty(name))
            return BX_OK;
        if (kind != BX_SETTING_INITIAL && !bx_ode_is_empty(value))
            return bx_ode_fail(reader, value, "a '#:' line lists names, with no values");
        BX_TRY(bx_ode_add_setting(reader, kind, name, value));
    }
}

bx_status bx_ode_read_preset(bx_reader *reader, bx_span rest) {
    int open = bx_ode_find(reader, rest, '{');
    bx_span name = bx_ode_trim(reader, (bx_span){rest.start, open});
    if (open == rest.end || bx_ode_is_empty(name))
        return bx_ode_fail(reader, rest, "write a set as: set NAME {a=1, b=2}");
    bx_span list = {open + 1, bx_ode_find(reader, (bx_span){open, rest.end}, '}')};
    if (list.end == rest.end)
        return bx_ode_fail(reader, ((bx_span){open, open + 1}),
                           "this '{' is not closed; to continue on the next line, end this one "
                           "with '\\'");
    rest.start = list.end + 1;
    if (bx_ode_peek(reader, &rest))
        return bx_ode_expected(reader, rest, "the end of the line");
    return bx_ode_add_setting(reader, BX_SETTING_PRESET, name, list);
}

bx_status bx_ode_read_directive(bx_reader *reader, bx_span rest) {
    bx_span word = bx_ode_take_word(reader, &rest);
    if (bx_ode_is(reader, word, "non") && bx_ode_take(reader, &rest, "-negative"))
        word.end = rest.start;
    bool infected = bx_ode_is(reader, word, "infected");
    if (infected || bx_ode_is(reader, word, "nonnegative") ||
        bx_ode_is(reader, word, "non-negative")) {
        if (!bx_ode_take(reader, &rest, ":"))
            bx_ode_take(reader, &rest, "=");
        if (!bx_ode_peek(reader, &rest))
            return bx_ode_expected(reader, rest, "the names of variables");
        return bx_ode_read_settings(reader, rest,
                                    infected ? BX_SETTING_INFECTED : BX_SETTING_NONNEGATIVE);
    }
    bx_word typed = bx_ode_word(reader, word);
    bx_name_guess guess = {.wanted = typed.text};
    bx_name_suggest(&guess, "infected");
    bx_name_suggest(&guess, "nonnegative");
    if (guess.nearest)
        return bx_ode_fail(reader, word, "unknown '#: %s'; did you mean '#: %s'?", typed.text,
                           guess.nearest);
    bx_ode_warn(reader, word,
                "this line is read as a comment: after '#:' bifex knows 'infected' and "
                "'nonnegative'");
    return BX_OK;
}
