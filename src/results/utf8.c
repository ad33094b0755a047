#include "results/utf8.h"

#include <string.h>

int32_t bx_utf8_step(const char **at) {
    static const int32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)(*at)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return BX_NOT_UTF8;
    int more = bytes[0] >= 0xF0 ? 3 : bytes[0] >= 0xE0 ? 2 : 1;
    int32_t code = bytes[0] & (0x3F >> more);
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return BX_NOT_UTF8;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    if (code < smallest[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return BX_NOT_UTF8;
    *at += more;
    return code;
}

char *bx_utf8_mended(const char *text) {
    char *copy = strdup(text);
    for (const char *at = text; copy && *at;)
        if (bx_utf8_step(&at) == BX_NOT_UTF8)
            copy[at - text - 1] = '?';
    return copy;
}
