/* Text that grows, and lists of messages. Both start as {0} and remember a failed allocation. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

typedef struct {
    char *data; /* NUL-terminated, or NULL while empty; malloc'ed */
    int length, capacity;
    bool failed;
    /* If set, a long text is handed to this in pieces, and `data` holds only the rest. */
    bool (*drain)(void *user, const char *bytes, size_t count);
    void *user;
} bx_text;

void bx_text_append(bx_text *text, const char *bytes, size_t count);
void bx_text_add(bx_text *text, const char *format, ...) BX_PRINTF(2);
void bx_text_add_list(bx_text *text, const char *format, va_list arguments);
const char *bx_text_get(const bx_text *text); /* never NULL */
void bx_text_clear(bx_text *text);

typedef struct {
    char **items;
    int count, capacity;
    bool failed;
} bx_messages;

/* A message that is already listed is not added again. */
void bx_messages_add(bx_messages *messages, const char *format, ...) BX_PRINTF(2);
void bx_messages_clear(bx_messages *messages);
