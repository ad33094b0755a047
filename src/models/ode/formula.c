/* Operators, with XPPAUT's precedence. Loosest first, and each from left to right:
 *
 *     + - |        * / & and the signs        ^ ** < > <= >= == !=
 *
 * Comparisons thus bind more tightly than they do in mathematics, which earns a warning. */
#include "models/ode/parser.h"

typedef enum { SUMS, PRODUCTS, POWERS } level;

typedef struct {
    const char *text;
    level level;
    bx_op op;
    bool swapped, negated;
} binary;

/* An operator comes before any that it starts with. */
static const binary binaries[] = {
    {"+", SUMS, BX_OP_ADD, false, false},           {"-", SUMS, BX_OP_SUB, false, false},
    {"**", POWERS, BX_OP_POW, false, false},        {"*", PRODUCTS, BX_OP_MUL, false, false},
    {"/", PRODUCTS, BX_OP_DIV, false, false},       {"^", POWERS, BX_OP_POW, false, false},
    {"||", SUMS, BX_OP_OR, false, false},           {"|", SUMS, BX_OP_OR, false, false},
    {"&&", PRODUCTS, BX_OP_AND, false, false},      {"&", PRODUCTS, BX_OP_AND, false, false},
    {"<=", POWERS, BX_OP_LESS_EQUAL, false, false}, {">=", POWERS, BX_OP_LESS_EQUAL, true, false},
    {"<", POWERS, BX_OP_LESS, false, false},        {">", POWERS, BX_OP_LESS, true, false},
    {"==", POWERS, BX_OP_EQUAL, false, false},      {"!=", POWERS, BX_OP_EQUAL, false, true},
};

bx_status bx_parse_emit(bx_parser *parser, bx_code_kind kind, int operand, int at) {
    bx_reader *reader = parser->reader;
    if (!BX_RESERVE(reader->code, reader->code_capacity, reader->code_count + 1))
        return bx_no_memory(reader->error);
    reader->code[reader->code_count++] = (bx_code){kind, operand, at};
    return BX_OK;
}

static const binary *next_binary(bx_parser *parser) {
    char next = bx_ode_peek(parser->reader, &parser->rest);
    for (int i = 0; i < BX_COUNT(binaries); i++)
        if (binaries[i].text[0] == next &&
            bx_ode_starts_with(parser->reader, parser->rest, binaries[i].text))
            return &binaries[i];
    return NULL;
}

static bool is_comparison(bx_op op) {
    return op == BX_OP_LESS || op == BX_OP_LESS_EQUAL || op == BX_OP_EQUAL;
}

/* `bare` is where a comparison stands with no brackets round it, or -1. */
static void warn_of_comparison(bx_parser *parser, int bare) {
    if (bare >= 0)
        bx_ode_warn(parser->reader, (bx_span){bare, bare + 1},
                    "as in XPPAUT, a comparison binds as tightly as '^', so a+b<c*d means "
                    "a+(b<c)*d; put brackets round each side");
}

static bx_status descend(bx_parser *parser) {
    if (++parser->depth > BX_MAX_NESTING)
        return bx_ode_fail(parser->reader, ((bx_span){parser->rest.start, parser->rest.start}),
                           "the formula nests deeper than the limit of %d levels", BX_MAX_NESTING);
    return BX_OK;
}

/* What follows ^ or a comparison. XPPAUT allows no sign here, so 2^-x^2 is read as in
 * mathematics. */
static bx_status parse_tight_operand(bx_parser *parser) {
    bx_reader *reader = parser->reader;
    char sign = bx_ode_peek(reader, &parser->rest);
    if (sign != '-' && sign != '+')
        return bx_parse_operand(parser);
    int at = parser->rest.start++;
    BX_TRY(descend(parser));
    BX_TRY(parse_tight_operand(parser));
    if (bx_ode_take(reader, &parser->rest, "^") || bx_ode_take(reader, &parser->rest, "**")) {
        BX_TRY(parse_tight_operand(parser));
        BX_TRY(bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_POW, at));
    }
    parser->depth--;
    return sign == '-' ? bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_NEG, at) : BX_OK;
}

static bx_status emit_binary(bx_parser *parser, const binary *found, int at) {
    if (found->swapped)
        BX_TRY(bx_parse_emit(parser, BX_CODE_SWAP, 0, at));
    BX_TRY(bx_parse_emit(parser, BX_CODE_APPLY, found->op, at));
    return found->negated ? bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_NOT, at) : BX_OK;
}

static bx_status parse_powers(int *bare, bx_parser *parser) {
    *bare = -1;
    BX_TRY(bx_parse_operand(parser));
    bool raised = false;
    for (const binary *next; (next = next_binary(parser)) && next->level == POWERS;) {
        int at = parser->rest.start;
        parser->rest.start += (int)strlen(next->text);
        BX_TRY(parse_tight_operand(parser));
        BX_TRY(emit_binary(parser, next, at));
        if (is_comparison(next->op) && *bare >= 0)
            bx_ode_warn(parser->reader, (bx_span){at, at + 1},
                        "as in XPPAUT, a<b<c means (a<b)<c; for a range write (a<b)&(b<c)");
        else if (next->op == BX_OP_POW && raised && *bare < 0)
            bx_ode_warn(parser->reader, (bx_span){at, at + 1},
                        "as in XPPAUT, a^b^c means (a^b)^c; add brackets to say which you mean");
        else
            warn_of_comparison(parser, *bare);
        raised = next->op == BX_OP_POW;
        if (!raised)
            *bare = at;
    }
    return BX_OK;
}

static bx_status parse_signed(int *bare, bx_parser *parser) {
    char sign = bx_ode_peek(parser->reader, &parser->rest);
    int at = parser->rest.start;
    bx_span after = parser->rest;
    if (sign == '-' || sign == '+')
        after.start++;
    else if ((sign | 0x20) != 'n' ||
             !bx_ode_is(parser->reader, bx_ode_take_word(parser->reader, &after), "not"))
        return parse_powers(bare, parser);
    parser->rest = after;
    BX_TRY(descend(parser));
    BX_TRY(parse_signed(bare, parser));
    parser->depth--;
    if (sign == '+')
        return BX_OK;
    if (sign == '-')
        warn_of_comparison(parser, *bare);
    return bx_parse_emit(parser, BX_CODE_APPLY, sign == '-' ? BX_OP_NEG : BX_OP_NOT, at);
}

static bx_status parse_chain(int *bare, bx_parser *parser, level of) {
    BX_TRY(of == SUMS ? parse_chain(bare, parser, PRODUCTS) : parse_signed(bare, parser));
    for (const binary *next; (next = next_binary(parser)) && next->level == of;) {
        int at = parser->rest.start, right;
        parser->rest.start += (int)strlen(next->text);
        BX_TRY(of == SUMS ? parse_chain(&right, parser, PRODUCTS) : parse_signed(&right, parser));
        BX_TRY(emit_binary(parser, next, at));
        if (right >= 0)
            *bare = right;
        if (next->op != BX_OP_AND && next->op != BX_OP_OR)
            warn_of_comparison(parser, *bare);
    }
    return BX_OK;
}

bx_status bx_parse_expression(bx_parser *parser) {
    int bare;
    BX_TRY(descend(parser));
    BX_TRY(parse_chain(&bare, parser, SUMS));
    parser->depth--;
    return BX_OK;
}

bool bx_parse_is_decimal_comma(const bx_parser *parser, int at) {
    const char *chars = parser->reader->chars;
    int start = at;
    while (start > parser->whole.start && bx_ode_is_digit(chars[start - 1]))
        start--;
    return chars[at] == ',' && start < at && at + 1 < parser->whole.end &&
           bx_ode_is_digit(chars[at + 1]) &&
           (start == parser->whole.start || !bx_ode_is_word(chars[start - 1]));
}

/* Something other than an operator follows a complete operand. */
static bx_status fail_after_operand(bx_parser *parser, const char *wanted) {
    bx_reader *reader = parser->reader;
    char next = bx_ode_peek(reader, &parser->rest);
    bx_span rest = parser->rest, place = {rest.start, rest.start + 1};
    if (bx_parse_is_decimal_comma(parser, place.start))
        return bx_ode_fail_decimal_comma(reader, place.start);
    if (next == '(' || bx_ode_is_word(next)) {
        if (next != '(')
            place = bx_ode_take_word(reader, &rest);
        if (bx_ode_peek(reader, &rest) != '=' && bx_ode_peek(reader, &rest) != '\'')
            return bx_ode_fail(reader, place, "missing '*' (or another operator) before '%s'",
                               bx_ode_word(reader, place).text);
        next = ';';
    }
    bool in_file = reader->model != NULL;
    if (in_file && parser->depth == 0 && (next == ',' || next == ';'))
        return bx_ode_fail(reader, place,
                           "a line holds one definition; start a new line, or list parameters "
                           "after 'par'");
    if (next == ')')
        return bx_ode_fail(reader, place, "this ')' closes nothing");
    if (next == '%' && in_file)
        return bx_ode_fail(reader, place,
                           "'%%' is no operator; a comment starts with '#', and a remainder is "
                           "mod(a,b)");
    return bx_ode_expected(reader, parser->rest, wanted);
}

bx_status bx_parse_close(bx_parser *parser, int open) {
    if (bx_ode_take(parser->reader, &parser->rest, ")"))
        return BX_OK;
    if (bx_ode_is_empty(parser->rest))
        return bx_ode_fail(parser->reader, ((bx_span){open, open + 1}),
                           "this '(' is never closed; add the missing ')'");
    return fail_after_operand(parser, "an operator or ')'");
}

bx_status bx_ode_compile(bx_formula *formula, bx_reader *reader, bx_scope scope) {
    bx_parser parser = {
        .reader = reader, .scope = scope, .whole = formula->text, .rest = formula->text};
    bx_argument arguments[BX_MAX_ARGUMENTS];
    if (scope.owner)
        bx_parse_list_arguments(&parser, arguments);
    formula->first = reader->code_count;
    if (bx_ode_is_empty(formula->text))
        BX_TRY(bx_parse_emit(&parser, BX_CODE_TERM, BX_ZERO_EXPR, formula->text.start));
    else
        BX_TRY(bx_parse_expression(&parser));
    formula->end = reader->code_count;
    return bx_ode_peek(reader, &parser.rest) ? fail_after_operand(&parser, "an operator") : BX_OK;
}
