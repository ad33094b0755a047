/* What kind of statement a line is, and the statements that define one name. */
#include "models/ode/reader.h"

/* XPPAUT looks at a command's first `least` letters only. We also ask that the word and the
 * keyword agree as far as both go, or but for one slip (weiner), so that stray text is not taken
 * for a command. */
static bool is_command(const bx_reader *reader, bx_span word, const char *keyword, int least) {
    if (word.end - word.start < least || (reader->chars[word.start] | 0x20) != keyword[0])
        return false;
    bx_word typed = bx_ode_word(reader, word);
    bx_name_guess slip = {.wanted = typed.text};
    bx_name_suggest(&slip, keyword);
    return bx_ode_abbreviates(reader, word, keyword) || bx_ode_starts_with(reader, word, keyword) ||
           (slip.distance == 1 && strlen(keyword) > 5);
}

/* The first word, if what follows does not make it the name being defined; else empty. */
static bx_span take_command(const bx_reader *reader, bx_span *rest) {
    bx_span word = bx_ode_take_word(reader, rest);
    bool spaced = rest->start == rest->end || reader->chars[rest->start] == ' ';
    char next = bx_ode_peek(reader, rest);
    bool defines = next == '=' || next == '\'' || next == '/' ||
                   (next == '(' && bx_ode_find(reader, *rest, '=') < rest->end);
    return defines || !(spaced || next == '{') ? (bx_span){0} : word;
}

static bx_status check_integrals(bx_reader *reader, bx_span line) {
    while (bx_ode_peek(reader, &line)) {
        bx_span word = bx_ode_take_word(reader, &line), after = line;
        line.start += bx_ode_is_empty(word);
        if (!bx_ode_is(reader, word, "int"))
            continue;
        if (bx_ode_take(reader, &after, "[")) {
            bx_ode_take_number(reader, &after);
            bx_ode_take(reader, &after, "]");
        }
        if (bx_ode_peek(reader, &after) == '{')
            return bx_ode_refuse(reader, word, "integral equations (int)");
    }
    return BX_OK;
}

bx_status bx_ode_check_features(bx_reader *reader, bx_span line) {
    static const struct {
        const char *keyword;
        int least;
        const char *features;
    } refused[] = {
        {"wiener", 1, "noise terms (wiener)"},
        {"global", 1, "events (global)"},
        {"volterra", 1, "integral equations (volterra)"},
        {"solve", 2, "algebraic equations (solve)"},
        {"table", 2, "tables"},
        {"tabular", 2, "tables"},
        {"markov", 2, "Markov chains (markov)"},
        {"export", 2, "calls to compiled code (export)"},
        {"group", 2, "groups"},
        {"special", 2, "network operators (special)"},
        {"vector", 2, "vectors"},
        {"mksol", 5, "pH buffers (mksol)"},
    };
    bx_span rest = line, command = take_command(reader, &rest);
    for (int i = 0; i < BX_COUNT(refused); i++)
        if (is_command(reader, command, refused[i].keyword, refused[i].least))
            return bx_ode_refuse(reader, command, refused[i].features);
    return check_integrals(reader, line);
}

static bx_status take_formula(bx_span *formula, bx_reader *reader, bx_span rest) {
    if (!bx_ode_take(reader, &rest, "="))
        return bx_ode_expected(reader, rest, "'='");
    if (!bx_ode_peek(reader, &rest))
        return bx_ode_fail(reader, rest,
                           "the formula is missing; to continue on the next line, end this one "
                           "with '\\'");
    *formula = rest;
    return BX_OK;
}

static bx_status define(bx_reader *reader, bx_symbol_kind kind, bx_span name, bx_span rest) {
    bx_span formula;
    bx_symbol *symbol;
    if (bx_ode_is_empty(name))
        return bx_ode_expected(reader, rest, "a name");
    BX_TRY(take_formula(&formula, reader, rest));
    return bx_ode_declare(&symbol, reader, kind, name, formula);
}

static bx_status fail_higher_order(bx_reader *reader, bx_span place) {
    return bx_ode_fail(reader, place,
                       "only first derivatives can be given; write x''=f as x'=v and v'=f");
}

/* x'=f, with `rest` after the prime. */
static bx_status read_primed(bx_reader *reader, bx_span name, bx_span rest) {
    if (bx_ode_peek(reader, &rest) == '\'')
        return fail_higher_order(reader, (bx_span){name.start, rest.start + 1});
    bx_ode_take(reader, &rest, "(t)");
    return define(reader, BX_SYMBOL_VARIABLE, name, rest);
}

/* dx/dt=f, with `rest` after the slash. */
static bx_status read_quotient(bx_reader *reader, bx_span above, bx_span rest) {
    bx_span below = bx_ode_take_word(reader, &rest), whole = {above.start, below.end};
    if (!bx_ode_starts_with(reader, above, "d") || above.end - above.start < 2 ||
        !bx_ode_starts_with(reader, below, "d"))
        return bx_ode_fail(reader, whole,
                           "the left side must be a name, or a derivative such as x' or dx/dt");
    if (bx_ode_is(reader, below, "dt2") || bx_ode_peek(reader, &rest) == '^')
        return fail_higher_order(reader, whole);
    if (!bx_ode_is(reader, below, "dt"))
        bx_ode_warn(reader, below, "'%s' is read as 'dt'", bx_ode_word(reader, below).text);
    return define(reader, BX_SYMBOL_VARIABLE, (bx_span){above.start + 1, above.end}, rest);
}

static bx_status count_arguments(int *count, bx_reader *reader, bx_span list) {
    bx_word seen[BX_MAX_ARGUMENTS];
    *count = 0;
    do {
        bx_span before = list, name = bx_ode_take_word(reader, &list), digits = name;
        bx_ode_take_number(reader, &digits);
        if (bx_ode_is_empty(digits))
            return bx_ode_expected(reader, before,
                                   "an argument's name, as in f(x)=, or 0, as in x(0)=");
        if (*count == BX_MAX_ARGUMENTS)
            return bx_ode_fail(reader, name, "a function has at most %d arguments",
                               BX_MAX_ARGUMENTS);
        seen[*count] = bx_ode_word(reader, name);
        for (int i = 0; i < *count; i++)
            if (strcmp(seen[i].text, seen[*count].text) == 0)
                return bx_ode_fail(reader, name, "two arguments are named '%s'", seen[i].text);
        ++*count;
    } while (bx_ode_take(reader, &list, ","));
    return bx_ode_peek(reader, &list) ? bx_ode_expected(reader, list, "',' or ')'") : BX_OK;
}

/* x(0)=, f(x,y)=, x(t+1)= or dx(t)/dt=, with `rest` after the opening bracket. */
static bx_status read_bracketed(bx_reader *reader, bx_span name, bx_span rest) {
    bx_span inside = {rest.start, bx_ode_find(reader, rest, ')')}, formula;
    if (inside.end == rest.end)
        return bx_ode_expected(reader, ((bx_span){bx_ode_find(reader, rest, '='), rest.end}),
                               "')'");
    rest.start = inside.end + 1;
    inside = bx_ode_trim(reader, inside);
    bx_span after_first = inside, first = bx_ode_take_word(reader, &after_first);
    if (bx_ode_is(reader, inside, "t") && bx_ode_take(reader, &rest, "/"))
        return read_quotient(reader, name, rest);
    if (!bx_ode_is_empty(first) && bx_ode_take(reader, &after_first, "+"))
        return bx_ode_refuse(reader, inside, "maps (difference equations)");
    BX_TRY(take_formula(&formula, reader, rest));
    if (bx_ode_is(reader, inside, "0"))
        return bx_ode_add_setting(reader, BX_SETTING_HISTORY, name, formula);
    int arity;
    bx_symbol *function;
    BX_TRY(count_arguments(&arity, reader, inside));
    BX_TRY(bx_ode_declare(&function, reader, BX_SYMBOL_FUNCTION, name, formula));
    function->arguments = inside;
    function->arity = arity;
    return BX_OK;
}

/* An aux name is a label, such as P.E. or Glucose(mM). It becomes part of a path in results. */
static bx_status read_aux(bx_reader *reader, bx_span rest) {
    bx_span name = bx_ode_trim(reader, (bx_span){rest.start, bx_ode_find(reader, rest, '=')});
    bool has_word = false;
    for (int at = name.start; at < name.end; at++) {
        char c = reader->chars[at];
        has_word |= bx_ode_is_word(c);
        if (c == '/') {
            reader->chars[at] = '_';
            bx_ode_warn(reader, name, "a name cannot hold '/', so '_' takes its place");
        } else if (!bx_ode_is_word(c) && !strchr(".()+-*^'%", c)) {
            return bx_ode_expected(reader, ((bx_span){at, rest.end}), "'='");
        }
    }
    if (!has_word)
        return bx_ode_expected(reader, rest, "a name");
    if (bx_ode_exact(reader, name, BX_OUTPUTS)) {
        bx_ode_warn(reader, name, "an earlier output is named '%s' too, so this one is left out",
                    bx_ode_word(reader, name).text);
        return BX_OK;
    }
    return define(reader, BX_SYMBOL_AUX, name, (bx_span){name.end, rest.end});
}

/* Takes any word with the keyword's first letter, as XPPAUT does, if a list follows. */
static bool is_list_command(bx_reader *reader, bx_span word, bx_span rest, const char *keyword) {
    if (bx_ode_is_empty(word) || (reader->chars[word.start] | 0x20) != keyword[0])
        return false;
    if (is_command(reader, word, keyword, 1))
        return true;
    bx_ode_take_word(reader, &rest);
    if (bx_ode_peek(reader, &rest) != '=')
        return false;
    bx_ode_warn(reader, word, "'%s' is read as '%s', by its first letter",
                bx_ode_word(reader, word).text, keyword);
    return true;
}

static bx_status fail_unknown_line(bx_reader *reader, bx_span line) {
    bx_span rest = line, word = bx_ode_take_word(reader, &rest);
    char next = bx_ode_peek(reader, &rest);
    if (next == BX_FOREIGN)
        return bx_ode_expected(reader, rest, "'='");
    if (bx_ode_is_empty(word) && strchr("+-*/^()", next))
        return bx_ode_fail(reader, ((bx_span){line.start, line.start + 1}),
                           "a line cannot start with '%c'; to continue a formula, end the line "
                           "before with '\\'; a comment starts with '#'",
                           next);
    if (bx_ode_is_digit(reader->chars[line.start]) && reader->symbol_count == 0 &&
        bx_ode_find(reader, line, '=') == line.end)
        return bx_ode_fail(reader, word,
                           "XPPAUT's old format, which starts with the number of equations, is "
                           "not supported; write each equation as x'=...");
    return bx_ode_fail(reader, word,
                       "cannot read this line; expected an equation (x'=...), a definition "
                       "(name=...), or par, init, aux, set or @; a comment starts with '#'");
}

/* Words alone, such as a heading that lacks its '#', can be no part of an equation. */
static bool is_prose(const bx_reader *reader, bx_span rest) {
    for (int at = rest.start; at < rest.end; at++) {
        char c = reader->chars[at];
        if (bx_ode_is_digit(c) || !(bx_ode_is_word(c) || strchr(" ,.:", c)))
            return false;
    }
    return !bx_ode_is_empty(rest);
}

static void warn_of_boundary(bx_reader *reader, bx_span word) {
    if (!reader->has_boundary)
        bx_ode_warn(reader, word,
                    "boundary conditions, from here on, are not used: bifex does not solve "
                    "boundary problems, and reads the equations alone");
    reader->has_boundary = true;
}

static bx_status read_command(bx_reader *reader, bx_span line, bx_span word, bx_span rest) {
    if (bx_ode_is(reader, word, "infected") || bx_ode_is(reader, word, "nonnegative"))
        return bx_ode_fail(reader, word, "start this line with '#:', as in '#: %s I'",
                           bx_ode_word(reader, word).text);
    if (is_list_command(reader, word, rest, "par") || is_list_command(reader, word, rest, "number"))
        return bx_ode_read_parameters(reader, rest);
    if (is_list_command(reader, word, rest, "init"))
        return bx_ode_read_settings(reader, rest, BX_SETTING_INITIAL);
    if (bx_ode_starts_with(reader, word, "au"))
        return read_aux(reader, rest);
    if (is_command(reader, word, "set", 2))
        return bx_ode_read_preset(reader, rest);
    if (is_command(reader, word, "bdry", 1) || is_command(reader, word, "bndry", 1) ||
        is_command(reader, word, "boundary", 1))
        warn_of_boundary(reader, word);
    else if (is_command(reader, word, "only", 2))
        bx_ode_warn(reader, word, "'only' is not used: results hold every variable");
    else if (is_command(reader, word, "options", 1))
        bx_ode_warn(reader, word, "the options file is not read");
    else if (is_prose(reader, rest))
        bx_ode_warn(reader, word, "this line is read as a comment; start it with '#'");
    else if (!bx_ode_is(reader, line, "end"))
        return fail_unknown_line(reader, line);
    return BX_OK;
}

bx_status bx_ode_read_statement(bx_reader *reader, bx_span line) {
    if (line.end - line.start > 1 && reader->chars[line.end - 1] == ';')
        line.end--;
    bx_span rest = line;
    if (bx_ode_take(reader, &rest, "#:"))
        return bx_ode_read_directive(reader, rest);
    if (bx_ode_take(reader, &rest, "@"))
        return bx_ode_read_options(reader, rest);
    if (bx_ode_take(reader, &rest, "!")) {
        bx_span name = bx_ode_take_word(reader, &rest);
        return define(reader, BX_SYMBOL_DERIVED, name, rest);
    }
    bx_span word = take_command(reader, &rest);
    if (!bx_ode_is_empty(word))
        return read_command(reader, line, word, rest);
    rest = line;
    word = bx_ode_take_word(reader, &rest);
    if (bx_ode_is_empty(word))
        return fail_unknown_line(reader, line);
    if (bx_ode_take(reader, &rest, "'"))
        return read_primed(reader, word, rest);
    if (bx_ode_take(reader, &rest, "/"))
        return read_quotient(reader, word, rest);
    if (bx_ode_take(reader, &rest, "("))
        return read_bracketed(reader, word, rest);
    if (bx_ode_peek(reader, &rest) != '=')
        return fail_unknown_line(reader, line);
    if (bx_ode_is(reader, word, "0"))
        return bx_ode_refuse(reader, word, "algebraic equations (0=)");
    return define(reader, BX_SYMBOL_FIXED, word, rest);
}
