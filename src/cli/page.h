/* The explorer's page: served by `explore`, or written as a file by `plot` and --plot. The
 * functions that return int give an exit status. */
#pragma once

#include "cli/command.h"
#include "explore/explore.h"

/* Starts as {0}. */
typedef struct {
    bx_page_item *items;
    int count, capacity;
    bx_arena arena;
} bx_page_start;

void bx_page_add(bx_page_start *start, const char *name, const char *text); /* copies the text */
int bx_page_add_view(bx_page_start *start, const char *name, bifex_result *result,
                     const char *view);
/* Loads the explorer, and has it write the page. */
int bx_page_finish(bx_text *page, const bx_explorer **explorer, const bx_page_start *start);
void bx_page_start_clear(bx_page_start *start);

int bx_page_check_analysis(const char *analysis);

/* As bx_figure_check and bx_figure_draw, for a name that ends in .html. */
bool bx_is_page(const char *path);
int bx_page_check(const bx_options *given, const char *analysis, const bifex_result *described);
int bx_page_save(const char *path, const bx_options *given, bifex_result *result);
