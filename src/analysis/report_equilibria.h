/* The views of a result of `equilibria` or `roots`. */
#pragma once

#include "results/tree.h"

void bx_report_equilibria(bx_text *text, const bx_node *result);
void bx_report_roots(bx_text *text, const bx_node *result);
void bx_csv_equilibria(bx_text *text, const bx_node *result); /* a row for each equilibrium */
void bx_csv_roots(bx_text *text, const bx_node *result);      /* a row for each root */
