/* Characters of text that may not be valid UTF-8, such as a file name or a foreign file's. */
#pragma once

#include <stdint.h>

enum { BX_NOT_UTF8 = -1 };

/* The character at *at, which moves past it. A stray byte gives BX_NOT_UTF8. */
int32_t bx_utf8_step(const char **at);

/* A malloc'ed copy with '?' for each stray byte, or NULL. */
char *bx_utf8_mended(const char *text);
