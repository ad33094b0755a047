/* How a call ended, and the text that tells the user why. */
#pragma once

typedef enum {
    BX_OK,
    BX_FAILED,    /* the computation did not succeed */
    BX_BAD_INPUT, /* the user can mend it: model, option, file */
    BX_NO_MEMORY,
    BX_CANCELLED,
} bx_status;

typedef struct {
    char text[2048]; /* UTF-8; place, cause and way out, with no final newline */
} bx_error;

#define BX_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* `error` may be NULL, and its own text may be among the arguments. */
void bx_error_set(bx_error *error, const char *format, ...) BX_PRINTF(2);

/* Sets the text and yields the status: `return bx_fail(error, BX_BAD_INPUT, "...");`. */
#define bx_fail(error, status, ...) (bx_error_set(error, __VA_ARGS__), (status))
#define bx_no_memory(error) bx_fail(error, BX_NO_MEMORY, "out of memory")

/* Passes a failure up. For functions that hold nothing they must release. */
#define BX_TRY(call)                                                                               \
    do {                                                                                           \
        bx_status try_status = (call);                                                             \
        if (try_status != BX_OK)                                                                   \
            return try_status;                                                                     \
    } while (0)
