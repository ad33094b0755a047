/* The state of compiling one formula: shared by formula.c, operands.c and calls.c. */
#pragma once

#include "models/ode/reader.h"

typedef struct {
    bx_word name;
    bool mentioned; /* in the body, with just this spelling */
} bx_argument;

typedef struct {
    bx_reader *reader;
    bx_scope scope;
    bx_span whole, rest;
    int depth;                    /* of brackets */
    int sum_depth;                /* of sum(..)of(..) */
    const bx_argument *arguments; /* of the function being compiled */
    int argument_count;
} bx_parser;

bx_status bx_parse_expression(bx_parser *parser);
bx_status bx_parse_operand(bx_parser *parser);

/* Takes the bracket that closes the one at `open`. */
bx_status bx_parse_close(bx_parser *parser, int open);
/* Whether the comma at `at` has a number before it and digits after it. */
bool bx_parse_is_decimal_comma(const bx_parser *parser, int at);
bx_status bx_parse_emit(bx_parser *parser, bx_code_kind kind, int operand, int at);

/* With the parser at the '(' that follows the name. */
bx_status bx_parse_call(bx_parser *parser, bx_span name);
bool bx_parse_is_builtin(const bx_reader *reader, bx_span name);
/* The position of the argument with this name in the function being compiled, or -1. `exact`
 * says whether it is spelled the same. */
int bx_parse_find_argument(bool *exact, const bx_parser *parser, bx_span name);
void bx_parse_list_arguments(bx_parser *parser, bx_argument *arguments);
