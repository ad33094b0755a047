#include "explore/page.h"

#include <string.h>

extern const unsigned char bx_page_bytes[]; /* written by embed.cmake */

static const char PLACE_OF_ITEMS[] = "<!--start-->";

/* HTML would turn a bare carriage return into a line feed. */
static void add_escaped(bx_text *page, const char *text) {
    while (*text) {
        size_t plain = strcspn(text, "&<\r");
        bx_text_append(page, text, plain);
        text += plain;
        if (*text)
            bx_text_add(page, "&#%d;", *text++);
    }
}

void bx_page_write(bx_text *page, const bx_page_item *items, int count) {
    const char *html = (const char *)bx_page_bytes, *place = strstr(html, PLACE_OF_ITEMS);
    bx_text_append(page, html, place - html);
    for (int i = 0; i < count; i++) {
        bx_text_add(page, "<data value=\"%s\">", items[i].name);
        add_escaped(page, items[i].text);
        bx_text_add(page, "</data>");
    }
    place += strlen(PLACE_OF_ITEMS);
    bx_text_append(page, place, strlen(place));
}
