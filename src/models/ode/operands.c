/* Numbers, names and brackets in a formula. */
#include <math.h>

#include "models/ode/parser.h"

static bool spelled(const bx_reader *reader, bx_span span, const char *text) {
    size_t length = (size_t)(span.end - span.start);
    return strlen(text) == length && memcmp(reader->chars + span.start, text, length) == 0;
}

static bx_status emit_number(bx_parser *parser, bx_span number) {
    bx_reader *reader = parser->reader;
    char following = reader->chars[number.end];
    reader->chars[number.end] = '\0';
    bx_expr term = bx_graph_decimal(reader->graph, reader->chars + number.start);
    reader->chars[number.end] = following;
    if (!isfinite(reader->graph->terms[term].value))
        return bx_ode_fail(reader, number, "this number is too large; the largest is 1.8e308");
    return bx_parse_emit(parser, BX_CODE_TERM, term, number.start);
}

/* Whether the word stands in the text with just this spelling. */
static bool mentions(const bx_reader *reader, bx_span text, const char *word) {
    while (bx_ode_peek(reader, &text)) {
        bx_span next = bx_ode_take_word(reader, &text);
        if (spelled(reader, next, word))
            return true;
        text.start += bx_ode_is_empty(next);
    }
    return false;
}

int bx_parse_find_argument(bool *exact, const bx_parser *parser, bx_span name) {
    *exact = false;
    if (parser->argument_count == 0)
        return -1;
    bx_word word = bx_ode_word(parser->reader, name);
    bx_name_search search = {.wanted = word.text};
    for (int i = 0; i < parser->argument_count; i++)
        bx_name_offer(&search, parser->arguments[i].name.text, i);
    if (!search.found || search.rival)
        return -1;
    *exact = strcmp(search.found, word.text) == 0;
    return search.id;
}

void bx_parse_list_arguments(bx_parser *parser, bx_argument *arguments) {
    const bx_symbol *owner = parser->scope.owner;
    bx_span list = owner->arguments;
    for (int i = 0; i < owner->arity; i++) {
        arguments[i].name = bx_ode_word(parser->reader, bx_ode_take_word(parser->reader, &list));
        arguments[i].mentioned = mentions(parser->reader, parser->whole, arguments[i].name.text);
        bx_ode_take(parser->reader, &list, ",");
    }
    parser->arguments = arguments;
    parser->argument_count = owner->arity;
}

/* In f(v)=V, with a V declared outside, XPPAUT reads the argument. That is what the writer meant,
 * unless the body also says v, as f(n)=n/N does. */
static bool means_argument(bx_parser *parser, bx_span name, int position, const bx_symbol *outer) {
    const bx_argument *argument = &parser->arguments[position];
    if (!outer || !spelled(parser->reader, name, outer->name))
        return true;
    if (!argument->mentioned)
        bx_ode_warn(parser->reader, name,
                    "as in XPPAUT, '%s' is read as the argument '%s'; spell the two alike",
                    outer->name, argument->name.text);
    else if (strcmp(argument->name.text, "t") != 0)
        bx_ode_warn(parser->reader, name,
                    "'%s' is read as %s, where XPPAUT would read the argument '%s'; rename the "
                    "argument to make it clear",
                    outer->name, bx_ode_kind_name(outer->kind), argument->name.text);
    return !argument->mentioned;
}

/* Whether the name is a run of declared names, such as βSI; writes them out as a product. */
static bool split_product(bx_text *product, bx_reader *reader, bx_span name) {
    if (name.end - name.start > BX_MAX_NAME)
        return false;
    while (!bx_ode_is_empty(name)) {
        bx_span part = name;
        while (!bx_ode_is_empty(part) && !bx_ode_exact(reader, part, BX_VALUES))
            part.end--;
        if (bx_ode_is_empty(part))
            return false;
        bx_text_add(product, "%s%s", product->length ? "*" : "", bx_ode_word(reader, part).text);
        name.start = part.end;
    }
    return true;
}

static bx_status fail_unknown_name(bx_parser *parser, bx_span name) {
    bx_reader *reader = parser->reader;
    bx_word word = bx_ode_word(reader, name);
    if (bx_ode_is_declared(reader, name, BX_FUNCTIONS) || bx_parse_is_builtin(reader, name))
        return bx_ode_fail(reader, name, "'%s' is a function, and needs its arguments: %s(...)",
                           word.text, word.text);
    bx_name_guess guess = {.wanted = word.text};
    bx_ode_suggest(&guess, reader, BX_VALUES);
    bx_text product = {0};
    if (split_product(&product, reader, name))
        bx_ode_report(reader, name, "unknown name '%s'; is a '*' missing, as in %s?", word.text,
                      bx_text_get(&product));
    else if (guess.nearest)
        bx_ode_report(reader, name, "unknown name '%s'; did you mean '%s'?", word.text,
                      guess.nearest);
    else if (strcmp(word.text, "e") == 0)
        bx_ode_report(reader, name, "unknown name 'e'; for e^x write exp(x)");
    else if (strcmp(word.text, "j") == 0 && reader->expanded > 0)
        bx_ode_report(reader, name, "unknown name 'j'; an array's index is written [j]");
    else
        bx_ode_report(reader, name, "unknown name '%s'; give it a value with 'par %s=...'",
                      word.text, word.text);
    bx_text_clear(&product);
    return BX_BAD_INPUT;
}

static bool is_pi(const bx_reader *reader, bx_span name) {
    return bx_ode_is(reader, name, "pi") || spelled(reader, name, "π");
}

static bx_status emit_pi(bx_parser *parser, int at) {
    bx_expr pi = bx_graph_leaf(parser->reader->graph, BX_OP_PI, 0, 0);
    return bx_parse_emit(parser, BX_CODE_TERM, pi, at);
}

/* A name where the model's own names are not in sight. */
static bx_status parse_constant_name(bx_parser *parser, bx_span name) {
    bx_reader *reader = parser->reader;
    const int *j = parser->scope.j;
    if (is_pi(reader, name))
        return emit_pi(parser, name.start);
    if (j && bx_ode_is(reader, name, "j"))
        return bx_parse_emit(parser, BX_CODE_TERM, bx_graph_number(reader->graph, *j), name.start);
    if (!parser->scope.in_brackets)
        return bx_ode_fail(reader, name, "'%s' is not a number", bx_ode_word(reader, name).text);
    if (bx_ode_is(reader, name, "j"))
        return bx_ode_fail(reader, name, "[j] needs a range on its line, as in x[1..5]'=-x[j]");
    return bx_ode_fail(reader, name,
                       "square brackets hold an array's range or index, made of numbers and j, "
                       "not '%s'; to group terms, use ( )",
                       bx_ode_word(reader, name).text);
}

static bx_status parse_primed(bx_parser *parser, bx_span name) {
    bool in_function = parser->argument_count > 0;
    name.end = ++parser->rest.start;
    if (bx_ode_is(parser->reader, name, "i'") && (parser->sum_depth > 0 || in_function))
        return bx_parse_emit(parser, BX_CODE_SUM_INDEX, 0, name.start);
    return bx_ode_fail(parser->reader, name,
                       "a derivative cannot stand in a formula; give its right-hand side a name, "
                       "and use that");
}

/* With `par n` and `aux N`, XPPAUT reads N as n, since it keeps outputs out of formulas. */
static void warn_of_output(bx_parser *parser, bx_span name, const bx_symbol *found) {
    bx_reader *reader = parser->reader;
    const bx_symbol *output = bx_ode_exact(reader, name, BX_OUTPUTS);
    if (!output || output == parser->scope.owner)
        return;
    bx_word formula = bx_ode_word(reader, output->formula.text);
    bx_name_search same = {.wanted = formula.text};
    bx_name_offer(&same, found->name, 0);
    if (!same.found)
        bx_ode_warn(reader, name,
                    "as in XPPAUT, '%s' is read as '%s', not as the aux output; to use the "
                    "output's formula, define it on a line without 'aux'",
                    output->name, found->name);
}

static bx_status parse_name(bx_parser *parser, bx_span name) {
    bx_reader *reader = parser->reader;
    if (parser->scope.numbers_only || parser->scope.in_brackets)
        return parse_constant_name(parser, name);
    if (bx_ode_peek(reader, &parser->rest) == '\'')
        return parse_primed(parser, name);
    bool exact;
    int symbol, argument = bx_parse_find_argument(&exact, parser, name);
    if (exact)
        return bx_parse_emit(parser, BX_CODE_ARGUMENT, argument, name.start);
    BX_TRY(bx_ode_look_up(&symbol, reader, name, BX_VALUES));
    const bx_symbol *found = symbol >= 0 ? &reader->symbols[symbol] : NULL;
    if (argument >= 0 && means_argument(parser, name, argument, found))
        return bx_parse_emit(parser, BX_CODE_ARGUMENT, argument, name.start);
    if (spelled(reader, name, "t") || (!found && spelled(reader, name, "T")))
        return bx_parse_emit(parser, BX_CODE_TIME, 0, name.start);
    bool other_spelling = found && !spelled(reader, name, found->name);
    if (other_spelling && spelled(reader, name, "pi")) {
        bx_ode_warn(reader, name, "'pi' is read as 3.14159..., not as '%s'", found->name);
        return emit_pi(parser, name.start);
    }
    if (!found && is_pi(reader, name))
        return emit_pi(parser, name.start);
    if (other_spelling)
        warn_of_output(parser, name, found);
    if (!found)
        BX_TRY(bx_ode_look_up(&symbol, reader, name, BX_OUTPUTS));
    if (symbol < 0 || (!found && &reader->symbols[symbol] == parser->scope.owner))
        return fail_unknown_name(parser, name);
    return bx_parse_emit(parser, BX_CODE_NAME, symbol, name.start);
}

/* A name may start with a digit, as 5HT does. */
static bool is_declared(bx_parser *parser, bx_span word) {
    bool exact;
    return bx_parse_find_argument(&exact, parser, word) >= 0 ||
           bx_ode_is_declared(parser->reader, word, BX_VALUES | BX_FUNCTIONS);
}

bx_status bx_parse_operand(bx_parser *parser) {
    bx_reader *reader = parser->reader;
    if (bx_ode_take(reader, &parser->rest, "(")) {
        int open = parser->rest.start - 1;
        BX_TRY(bx_parse_expression(parser));
        return bx_parse_close(parser, open);
    }
    bx_span after_word = parser->rest, word = bx_ode_take_word(reader, &after_word);
    bx_span number = bx_ode_take_number(reader, &parser->rest);
    if (!bx_ode_is_empty(number) && (word.end <= number.end || !is_declared(parser, word)))
        return emit_number(parser, number);
    if (bx_ode_is_empty(parser->rest) && bx_ode_is_empty(word) && reader->model)
        return bx_ode_fail(reader, parser->rest,
                           "the formula stops short; to continue on the next line, end this one "
                           "with '\\'");
    if (bx_ode_is_empty(word))
        return bx_ode_expected(reader, parser->rest, "a number, a name or '('");
    parser->rest = after_word;
    if (bx_ode_peek(reader, &parser->rest) == '(')
        return bx_parse_call(parser, word);
    return parse_name(parser, word);
}
