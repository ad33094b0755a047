/* What the files of the .ode reader share. Reading has three stages:
 *
 *   1. lines.c, arrays.c, statements.c, lists.c, options.c declare every name and note where
 *      each formula stands, so that the order of the lines does not matter;
 *   2. formula.c, operands.c, calls.c compile each formula to postfix code;
 *   3. expand.c runs the code to build the graph, and assemble.c fills the model.
 *
 * Only the parser recurses, and only as deep as brackets nest. */
#pragma once

#include "models/model.h"
#include "models/names.h"
#include "models/ode/limits.h"

/* A stretch of bx_reader.chars. */
typedef struct {
    int start, end;
} bx_span;

typedef enum {
    BX_CODE_TERM, /* pushes the graph's term `operand` */
    BX_CODE_TIME,
    BX_CODE_NAME,     /* pushes the value of symbol `operand` */
    BX_CODE_ARGUMENT, /* pushes argument `operand` of the function being run */
    BX_CODE_APPLY,    /* applies the bx_op `operand` */
    BX_CODE_CALL,     /* calls symbol `operand` */
    BX_CODE_SHIFT,    /* pops k; pushes the value of the k-th symbol after symbol `operand` */
    BX_CODE_SWAP,
    BX_CODE_DELAY,
    BX_CODE_THEN, /* these two skip to `operand` past a branch that cannot be taken */
    BX_CODE_ELSE,
    BX_CODE_SUM,      /* pops the bounds; `operand` is the code after the loop */
    BX_CODE_SUM_NEXT, /* `operand` is the start of the loop */
    BX_CODE_SUM_INDEX,
} bx_code_kind;

typedef struct {
    bx_code_kind kind;
    int operand;
    int at; /* in bx_reader.chars, for messages */
} bx_code;

typedef struct {
    bx_span text;   /* empty for a value left out, which is 0 */
    int first, end; /* in bx_reader.code */
} bx_formula;

typedef enum {
    BX_SYMBOL_VARIABLE,
    BX_SYMBOL_PARAMETER,
    BX_SYMBOL_FIXED,
    BX_SYMBOL_DERIVED,
    BX_SYMBOL_FUNCTION,
    BX_SYMBOL_AUX,
    BX_SYMBOL_KINDS
} bx_symbol_kind;

/* Sets of kinds. Values, functions and aux outputs may use the same name. */
enum {
    BX_VARIABLES = 1 << BX_SYMBOL_VARIABLE,
    BX_PARAMETERS = 1 << BX_SYMBOL_PARAMETER,
    BX_VALUES = (1 << BX_SYMBOL_FUNCTION) - 1,
    BX_FUNCTIONS = 1 << BX_SYMBOL_FUNCTION,
    BX_OUTPUTS = 1 << BX_SYMBOL_AUX,
};

/* What the names in a formula stand for. */
typedef enum {
    BX_AS_RUNNING,  /* themselves */
    BX_AS_STARTING, /* t is 0, and a variable is its initial value */
    BX_AS_WRITTEN,  /* as at the start, and a parameter is the value in the file */
    BX_AS_CHECKED,  /* nothing: the run only looks for circles */
    BX_MEANINGS
} bx_meaning;

typedef struct {
    const char *name;
    bx_symbol_kind kind;
    int index;          /* among those of its kind */
    int next;           /* in its hash bucket, or -1 */
    bx_span place;      /* of the name, where it is declared */
    bx_formula formula; /* the rate, value or body */
    bx_formula initial, history;
    bx_span arguments;
    int arity;
    bool infected, nonnegative;
    double size; /* operations, with calls and sums written out */
    bool busy[BX_MEANINGS], known[BX_MEANINGS];
    bx_expr value[BX_MEANINGS];
} bx_symbol;

/* Something said about a name, kept until all names are declared. */
typedef enum {
    BX_SETTING_INITIAL,
    BX_SETTING_HISTORY,
    BX_SETTING_INFECTED,
    BX_SETTING_NONNEGATIVE,
    BX_SETTING_PRESET, /* the value is the list in braces */
} bx_setting_kind;

typedef struct {
    bx_setting_kind kind;
    bx_span name, value;
} bx_setting;

typedef struct {
    const char *name;   /* of the file; NULL for the text of an option */
    const char *source; /* valid UTF-8 */
    bx_model *model;    /* NULL for the text of an option */
    bx_graph *graph;
    bx_error *error;

    /* The statements, without comments, in plain characters and with arrays written out. */
    char *chars;
    int *origins; /* where in the source each came from */
    int length, chars_capacity, origins_capacity;
    int expanded; /* bytes that arrays have added */

    bx_symbol *symbols;
    int symbol_count, symbol_capacity;
    int *buckets, bucket_count;
    struct {
        int *symbols, count, capacity;
    } kinds[BX_SYMBOL_KINDS];

    bx_setting *settings;
    int setting_count, setting_capacity;
    bool all_nonnegative, has_boundary;
    bx_span map_method; /* an `@ meth=discrete` that is in force, or empty */

    bx_code *code;
    int code_count, code_capacity;

    struct bx_machine *machine; /* expand.c */
    bx_expr lags[BX_MAX_LAGS];
    int lag_count;

    int warned[BX_MAX_WARNINGS], warning_count; /* the origins of the warnings so far */
} bx_reader;

/* ---- reader.c ---- */

void bx_ode_clear(bx_reader *reader);

/* ---- characters.c ---- */

enum { BX_FOREIGN = 0x7F }; /* stands for a character that has no meaning in a model */

bx_status bx_ode_put(bx_reader *reader, char c, int origin);
/* Appends source[from, to), with typographic characters made plain. */
bx_status bx_ode_put_source(bx_reader *reader, int from, int to);

static inline bool bx_ode_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool bx_ode_is_word(char c) {
    return bx_ode_is_digit(c) || c == '_' || (c & 0x80) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static inline bool bx_ode_is_empty(bx_span span) {
    return span.start >= span.end;
}

/* These skip blanks, then take something from the front of `rest`. */
char bx_ode_peek(const bx_reader *reader, bx_span *rest); /* takes nothing; 0 at the end */
bool bx_ode_take(const bx_reader *reader, bx_span *rest, const char *text);
bx_span bx_ode_take_word(const bx_reader *reader, bx_span *rest);
bx_span bx_ode_take_number(const bx_reader *reader, bx_span *rest);

bx_span bx_ode_trim(const bx_reader *reader, bx_span span);
int bx_ode_find(const bx_reader *reader, bx_span span, char c); /* span.end when it is not there */

/* Without regard to case; `word` is in lower case. */
bool bx_ode_is(const bx_reader *reader, bx_span span, const char *word);
bool bx_ode_starts_with(const bx_reader *reader, bx_span span, const char *word);
bool bx_ode_abbreviates(const bx_reader *reader, bx_span span, const char *word);

/* A span as a string, cut a little beyond the longest name. */
typedef struct {
    char text[BX_MAX_NAME + 8];
} bx_word;
bx_word bx_ode_word(const bx_reader *reader, bx_span span);

/* ---- report.c ---- */

void bx_ode_report(bx_reader *reader, bx_span place, const char *format, ...) BX_PRINTF(3);
#define bx_ode_fail(reader, place, ...) (bx_ode_report(reader, place, __VA_ARGS__), BX_BAD_INPUT)
#define bx_ode_refuse(reader, place, features)                                                     \
    bx_ode_fail(reader, place, "%s are not supported: bifex reads ODEs and constant delays",       \
                features)
/* Says that `wanted` should stand at the front of `rest`, and what stands there. */
void bx_ode_report_expected(bx_reader *reader, bx_span rest, const char *wanted);
#define bx_ode_expected(reader, rest, wanted)                                                      \
    (bx_ode_report_expected(reader, rest, wanted), BX_BAD_INPUT)
/* For the comma at `at`, with digits on both sides. */
bx_status bx_ode_fail_decimal_comma(bx_reader *reader, int at);
void bx_ode_warn(bx_reader *reader, bx_span place, const char *format, ...) BX_PRINTF(3);
int bx_ode_line(const bx_reader *reader, int at);

/* ---- symbols.c ---- */

/* The pointer lasts until the next declaration. */
bx_status bx_ode_declare(bx_symbol **symbol, bx_reader *reader, bx_symbol_kind kind, bx_span name,
                         bx_span formula);
/* *symbol is -1 when no name of these kinds matches; it is an error when two match equally. */
bx_status bx_ode_look_up(int *symbol, bx_reader *reader, bx_span name, unsigned kinds);
/* The symbol of these kinds with just this spelling, or NULL. */
const bx_symbol *bx_ode_exact(const bx_reader *reader, bx_span name, unsigned kinds);
bool bx_ode_is_declared(const bx_reader *reader, bx_span name, unsigned kinds);
void bx_ode_suggest(bx_name_guess *guess, const bx_reader *reader, unsigned kinds);
const char *bx_ode_kind_name(bx_symbol_kind kind); /* "a parameter" */

static inline bx_symbol *bx_ode_symbol(const bx_reader *reader, bx_symbol_kind kind, int index) {
    return &reader->symbols[reader->kinds[kind].symbols[index]];
}

/* ---- stage 1 ---- */

bx_status bx_ode_read_lines(bx_reader *reader);
/* Reads a line once, or once for each index of the range that it holds. */
bx_status bx_ode_read_line(bx_reader *reader, bx_span line);
/* Reads all the lines for each index of the range in `header`. */
bx_status bx_ode_read_block(bx_reader *reader, bx_span header, const bx_span *lines, int count);
bx_status bx_ode_read_statement(bx_reader *reader, bx_span line);
/* Refuses the line if it uses a feature that we cannot analyse. */
bx_status bx_ode_check_features(bx_reader *reader, bx_span line);

/* Takes the next `name` or `name=value` from a list; the name is empty at the end. */
bx_status bx_ode_take_item(bx_span *name, bx_span *value, bx_reader *reader, bx_span *rest);
bx_status bx_ode_add_setting(bx_reader *reader, bx_setting_kind kind, bx_span name, bx_span value);
bx_status bx_ode_read_parameters(bx_reader *reader, bx_span list);
bx_status bx_ode_read_settings(bx_reader *reader, bx_span list, bx_setting_kind kind);
bx_status bx_ode_read_preset(bx_reader *reader, bx_span rest);
bx_status bx_ode_read_directive(bx_reader *reader, bx_span rest);
bx_status bx_ode_read_options(bx_reader *reader, bx_span list);
bool bx_ode_is_option(const bx_reader *reader, bx_span name);

/* ---- stage 2 ---- */

typedef struct {
    const bx_symbol *owner; /* whose definition it is, or NULL */
    bool numbers_only;
    bool in_brackets; /* of an array index */
    const int *j;     /* the array's index, or NULL */
} bx_scope;
bx_status bx_ode_compile(bx_formula *formula, bx_reader *reader, bx_scope scope);
bx_status bx_ode_apply_settings(bx_reader *reader);

/* ---- stage 3 ---- */

bx_status bx_ode_expand(bx_expr *result, bx_reader *reader, bx_formula formula, bx_meaning meaning);
/* Fails, before anything is built, if a definition leads back to itself or is plainly too large. */
bx_status bx_ode_check_definitions(bx_reader *reader);
/* Compiles and evaluates a formula of numbers, which must be finite. `exact` may be NULL. */
bx_status bx_ode_constant(double *value, bx_expr *exact, bx_reader *reader, bx_span text,
                          bx_scope scope);
void bx_ode_free_machine(struct bx_machine *machine);
bx_status bx_ode_assemble(bx_reader *reader);
