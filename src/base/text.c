#include "base/text.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"

static bool make_room(bx_text *text, size_t count) {
    enum { PIECE = 1 << 16 };
    if (text->drain && text->length >= PIECE && !text->failed) {
        text->failed = !text->drain(text->user, text->data, (size_t)text->length);
        text->length = 0;
    }
    if (count >= (size_t)(INT_MAX - text->length) ||
        !BX_RESERVE(text->data, text->capacity, text->length + (int)count + 1))
        text->failed = true;
    return !text->failed;
}

void bx_text_append(bx_text *text, const char *bytes, size_t count) {
    if (!make_room(text, count))
        return;
    memcpy(text->data + text->length, bytes, count);
    text->length += (int)count;
    text->data[text->length] = '\0';
}

void bx_text_add_list(bx_text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    int count = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (count >= 0 && make_room(text, (size_t)count))
        text->length += vsnprintf(text->data + text->length, (size_t)count + 1, format, arguments);
}

void bx_text_add(bx_text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(text, format, arguments);
    va_end(arguments);
}

const char *bx_text_get(const bx_text *text) {
    return text->data ? text->data : "";
}

void bx_text_clear(bx_text *text) {
    free(text->data);
    *text = (bx_text){0};
}

static bool listed(const bx_messages *messages, const char *message) {
    for (int i = 0; i < messages->count; i++)
        if (strcmp(messages->items[i], message) == 0)
            return true;
    return false;
}

void bx_messages_add(bx_messages *messages, const char *format, ...) {
    bx_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);
    if (!text.data || !BX_RESERVE(messages->items, messages->capacity, messages->count + 1)) {
        messages->failed = true;
    } else if (!listed(messages, text.data)) {
        messages->items[messages->count++] = text.data;
        return;
    }
    bx_text_clear(&text);
}

void bx_messages_clear(bx_messages *messages) {
    for (int i = 0; i < messages->count; i++)
        free(messages->items[i]);
    free(messages->items);
    *messages = (bx_messages){0};
}
