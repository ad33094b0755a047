/* Pieces of the terminal reports that several analyses share. They read a result tree. */
#pragma once

#include "results/table.h"
#include "results/tree.h"

/* The point in that row of /points in words, such as "Hopf, supercritical". */
void bx_point_words(bx_text *text, const bx_node *points, size_t row);
/* Two cells: its type, and those words. */
void bx_point_cells(bx_table *table, const bx_node *points, size_t row);

/* The variables that a table has room for: all of a small model, else the infected ones first. */
enum { BX_MAX_SHOWN = 6 };
typedef struct {
    const char *names[BX_MAX_SHOWN];
    int count, left_out;
} bx_shown;
bx_shown bx_shown_variables(const bx_node *result);
void bx_shown_headings(bx_table *table, const bx_shown *shown);
void bx_shown_cells(bx_table *table, const bx_shown *shown, const bx_node *state, size_t row);

/* Lines for the variables left out and for the conserved totals, where there are any. */
void bx_report_notes(bx_text *text, const bx_node *result, const bx_shown *shown);
