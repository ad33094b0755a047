/* The terminal's view of a map in two parameters. */
#pragma once

#include "results/tree.h"

void bx_report_curves(bx_text *text, const bx_node *result);
