#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>

void bx_error_set(bx_error *error, const char *format, ...) {
    if (!error)
        return;
    bx_error made;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    if (length >= (int)sizeof made.text) {
        /* Cut between characters, so that the text stays valid UTF-8. */
        size_t end = sizeof made.text - 2;
        while (end > 0 && (made.text[end] & 0xC0) == 0x80)
            end--;
        made.text[end] = '\0';
    }
    *error = made;
}
