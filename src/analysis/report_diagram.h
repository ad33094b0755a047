/* The views of a diagram. */
#pragma once

#include "results/tree.h"

void bx_report_diagram(bx_text *text, const bx_node *result);

/* A row for each row of each branch, with the type of the special point that it is. It serves any
 * number of varied parameters. */
void bx_csv_diagram(bx_text *text, const bx_node *result);
