/* Everything in a formula that is written name(...). */
#include "models/ode/parser.h"

static const struct {
    const char *name;
    bx_op op;
} builtins[] = {
    {"sqrt", BX_OP_SQRT},   {"exp", BX_OP_EXP},         {"ln", BX_OP_LOG},
    {"log", BX_OP_LOG},     {"log10", BX_OP_LOG10},     {"sin", BX_OP_SIN},
    {"cos", BX_OP_COS},     {"tan", BX_OP_TAN},         {"asin", BX_OP_ASIN},
    {"acos", BX_OP_ACOS},   {"atan", BX_OP_ATAN},       {"sinh", BX_OP_SINH},
    {"cosh", BX_OP_COSH},   {"tanh", BX_OP_TANH},       {"erf", BX_OP_ERF},
    {"erfc", BX_OP_ERFC},   {"lgamma", BX_OP_LGAMMA},   {"abs", BX_OP_ABS},
    {"sign", BX_OP_SIGN},   {"heav", BX_OP_HEAV},       {"flr", BX_OP_FLOOR},
    {"atan2", BX_OP_ATAN2}, {"min", BX_OP_MIN},         {"max", BX_OP_MAX},
    {"mod", BX_OP_MOD},     {"besselj", BX_OP_BESSELJ}, {"bessely", BX_OP_BESSELY},
};

typedef struct {
    const char *name, *text;
} remark;

static const remark refused[] = {
    {"ran", "random numbers (ran)"},
    {"normal", "random numbers (normal)"},
    {"poisson", "random numbers (poisson)"},
    {"besseli", "modified Bessel functions (besseli)"},
    {"hom_bcs", "boundary problems (hom_bcs)"},
};

/* Functions of other languages, and how they are written here. */
static const remark foreign[] = {
    {"pow", "a^b"},
    {"power", "a^b"},
    {"floor", "flr(x)"},
    {"heaviside", "heav(x)"},
    {"step", "heav(x)"},
    {"arctan", "atan(x)"},
    {"arcsin", "asin(x)"},
    {"arccos", "acos(x)"},
    {"sgn", "sign(x)"},
    {"lag", "delay(x,tau)"},
    {"ifelse", "if(c)then(a)else(b)"},
};

static int find_builtin(const bx_reader *reader, bx_span name) {
    for (int i = 0; i < BX_COUNT(builtins); i++)
        if (bx_ode_is(reader, name, builtins[i].name))
            return i;
    return -1;
}

bool bx_parse_is_builtin(const bx_reader *reader, bx_span name) {
    return find_builtin(reader, name) >= 0;
}

/* Reads expressions up to the ')' that closes `open`; there must be `wanted` of them. */
static bx_status finish_arguments(bx_parser *parser, bx_span name, int open, int count,
                                  int wanted) {
    bx_reader *reader = parser->reader;
    int suspect = -1;
    for (;;) {
        BX_TRY(bx_parse_expression(parser));
        count++;
        if (!bx_ode_take(reader, &parser->rest, ","))
            break;
        if (bx_parse_is_decimal_comma(parser, parser->rest.start - 1))
            suspect = parser->rest.start - 1;
    }
    BX_TRY(bx_parse_close(parser, open));
    if (count > wanted && suspect >= 0 && wanted == 1)
        return bx_ode_fail_decimal_comma(reader, suspect);
    if (count != wanted)
        return bx_ode_fail(reader, name, "'%s' takes %d argument%s, not %d%s",
                           bx_ode_word(reader, name).text, wanted, wanted == 1 ? "" : "s", count,
                           count > wanted && suspect >= 0 ? "; is there a decimal comma?" : "");
    return BX_OK;
}

static bx_status parse_arguments(bx_parser *parser, bx_span name, int wanted) {
    if (!bx_ode_take(parser->reader, &parser->rest, "("))
        return bx_ode_expected(parser->reader, parser->rest, "'('");
    return finish_arguments(parser, name, parser->rest.start - 1, 0, wanted);
}

/* Reads keyword(expression), after code of `kind` that can jump past the expression. */
static bx_status parse_clause(bx_parser *parser, const char *keyword, const char *form,
                              bx_code_kind kind, int at) {
    bx_reader *reader = parser->reader;
    bx_span before = parser->rest, word = bx_ode_take_word(reader, &parser->rest);
    if (!bx_ode_is(reader, word, keyword))
        return bx_ode_expected(reader, before, form);
    int jump = reader->code_count;
    BX_TRY(bx_parse_emit(parser, kind, 0, at));
    BX_TRY(parse_arguments(parser, word, 1));
    if (kind == BX_CODE_SUM)
        BX_TRY(bx_parse_emit(parser, BX_CODE_SUM_NEXT, jump + 1, at));
    reader->code[jump].operand = reader->code_count;
    return BX_OK;
}

static bx_status parse_if(bx_parser *parser, bx_span name) {
    int at = name.start;
    BX_TRY(parse_arguments(parser, name, 1));
    BX_TRY(parse_clause(parser, "then", "'then', as in if(c)then(a)else(b)", BX_CODE_THEN, at));
    BX_TRY(parse_clause(parser, "else", "'else', as in if(c)then(a)else(b)", BX_CODE_ELSE, at));
    return bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_IF, at);
}

static bx_status parse_ceiling(bx_parser *parser, bx_span name) {
    BX_TRY(parse_arguments(parser, name, 1));
    BX_TRY(bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_NEG, name.start));
    BX_TRY(bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_FLOOR, name.start));
    return bx_parse_emit(parser, BX_CODE_APPLY, BX_OP_NEG, name.start);
}

static bx_status parse_sum(bx_parser *parser, bx_span name) {
    BX_TRY(parse_arguments(parser, name, 2));
    parser->sum_depth++;
    BX_TRY(parse_clause(parser, "of", "'of', as in sum(1,3)of(i')", BX_CODE_SUM, name.start));
    parser->sum_depth--;
    return BX_OK;
}

/* shift(x,k), or del_shft(x,k,lag), which is delay(shift(x,k),lag). */
static bx_status parse_shift(bx_parser *parser, bx_span name, bool delayed) {
    bx_reader *reader = parser->reader;
    int open = parser->rest.start++, symbol;
    bx_span before = parser->rest, first = bx_ode_take_word(reader, &parser->rest);
    BX_TRY(bx_ode_look_up(&symbol, reader, first, BX_VALUES));
    if (symbol < 0)
        return bx_ode_expected(reader, before, "the name of a variable, parameter or quantity");
    if (!bx_ode_take(reader, &parser->rest, ","))
        return bx_ode_expected(reader, parser->rest, "','");
    if (!delayed) {
        BX_TRY(finish_arguments(parser, name, open, 1, 2));
        return bx_parse_emit(parser, BX_CODE_SHIFT, symbol, name.start);
    }
    BX_TRY(bx_parse_expression(parser));
    BX_TRY(bx_parse_emit(parser, BX_CODE_SHIFT, symbol, name.start));
    if (!bx_ode_take(reader, &parser->rest, ","))
        return bx_ode_expected(reader, parser->rest, "','");
    BX_TRY(finish_arguments(parser, name, open, 2, 3));
    return bx_parse_emit(parser, BX_CODE_DELAY, 0, name.start);
}

/* A value's name stands before '(': a product, or a paper's way to write x(t - tau). */
static bx_status fail_not_a_function(bx_parser *parser, bx_span name, bool is_variable) {
    bx_reader *reader = parser->reader;
    bx_word word = bx_ode_word(reader, name);
    bx_span inside = {parser->rest.start + 1, parser->rest.end};
    if (is_variable && bx_ode_is(reader, bx_ode_take_word(reader, &inside), "t"))
        return bx_ode_fail(reader, name,
                           "write %s for %s(t), and delay(%s,tau) for %s(t-tau); a product needs "
                           "a '*'",
                           word.text, word.text, word.text, word.text);
    return bx_ode_fail(reader, ((bx_span){name.start, parser->rest.start + 1}),
                       "missing '*' between '%s' and '(': '%s' is not a function", word.text,
                       word.text);
}

static bx_status fail_unknown_function(bx_parser *parser, bx_span name) {
    bx_reader *reader = parser->reader;
    bool exact;
    int symbol;
    BX_TRY(bx_ode_look_up(&symbol, reader, name, BX_VALUES));
    if (symbol >= 0 || bx_parse_find_argument(&exact, parser, name) >= 0 ||
        bx_ode_is(reader, name, "pi") || bx_ode_is(reader, name, "t"))
        return fail_not_a_function(
            parser, name, symbol >= 0 && reader->symbols[symbol].kind == BX_SYMBOL_VARIABLE);
    for (int i = 0; i < BX_COUNT(refused); i++)
        if (bx_ode_is(reader, name, refused[i].name))
            return bx_ode_refuse(reader, name, refused[i].text);
    bx_word word = bx_ode_word(reader, name);
    for (int i = 0; i < BX_COUNT(foreign); i++)
        if (bx_ode_is(reader, name, foreign[i].name))
            return bx_ode_fail(reader, name, "unknown function '%s'; write %s", word.text,
                               foreign[i].text);
    bx_name_guess guess = {.wanted = word.text};
    bx_ode_suggest(&guess, reader, BX_FUNCTIONS);
    bx_name_suggest(&guess, "delay");
    for (int i = 0; i < BX_COUNT(builtins); i++)
        bx_name_suggest(&guess, builtins[i].name);
    if (guess.nearest)
        return bx_ode_fail(reader, name, "unknown function '%s'; did you mean '%s'?", word.text,
                           guess.nearest);
    return bx_ode_fail(reader, name,
                       "unknown function '%s'; define it as %s(x)=..., or add a "
                       "missing '*'",
                       word.text, word.text);
}

bx_status bx_parse_call(bx_parser *parser, bx_span name) {
    bx_reader *reader = parser->reader;
    bool in_model = !parser->scope.numbers_only && !parser->scope.in_brackets;
    int function = -1, builtin = find_builtin(reader, name);
    if (in_model)
        BX_TRY(bx_ode_look_up(&function, reader, name, BX_FUNCTIONS));
    /* With Exp(x) defined, exp(x) is still the exponential. */
    if (function >= 0 && builtin >= 0 &&
        strcmp(reader->symbols[function].name, bx_ode_word(reader, name).text) != 0)
        function = -1;
    if (function >= 0) {
        BX_TRY(parse_arguments(parser, name, reader->symbols[function].arity));
        return bx_parse_emit(parser, BX_CODE_CALL, function, name.start);
    }
    if (builtin >= 0) {
        BX_TRY(parse_arguments(parser, name, bx_op_arity(builtins[builtin].op)));
        return bx_parse_emit(parser, BX_CODE_APPLY, builtins[builtin].op, name.start);
    }
    if (bx_ode_is(reader, name, "ceil"))
        return parse_ceiling(parser, name);
    if (bx_ode_is(reader, name, "if"))
        return parse_if(parser, name);
    if (!in_model)
        return bx_ode_fail(reader, name, "'%s' is not a built-in function",
                           bx_ode_word(reader, name).text);
    if (bx_ode_is(reader, name, "sum"))
        return parse_sum(parser, name);
    if (bx_ode_is(reader, name, "shift") || bx_ode_is(reader, name, "del_shft"))
        return parse_shift(parser, name, !bx_ode_is(reader, name, "shift"));
    if (!bx_ode_is(reader, name, "delay"))
        return fail_unknown_function(parser, name);
    BX_TRY(parse_arguments(parser, name, 2));
    return bx_parse_emit(parser, BX_CODE_DELAY, 0, name.start);
}
