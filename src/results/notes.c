#include "results/notes.h"

#include <string.h>

void bx_result_warn(bx_node *result, const char *format, ...) {
    bx_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    bx_text_add_list(&text, format, arguments);
    va_end(arguments);

    const bx_node *old = bx_tree_find(result, "warnings");
    size_t count = old && old->strings ? old->size : 0;
    bx_messages all = {.failed = text.failed};
    for (size_t i = 0; i < count; i++)
        bx_messages_add(&all, "%s", old->strings[i]);
    bx_messages_add(&all, "%s", bx_text_get(&text));
    bx_tree_messages(result, "warnings", &all);
    bx_messages_clear(&all);
    bx_text_clear(&text);
}

void bx_result_mark_incomplete(bx_node *result) {
    bx_tree_string(result, "status", "incomplete");
}

bool bx_result_is_complete(const bx_node *result) {
    return strcmp(bx_tree_string_at(result, "status", 0), "complete") == 0;
}
