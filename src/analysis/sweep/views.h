/* The views of a saved sweep. */
#pragma once

#include "results/tree.h"

void bx_sweep_report(bx_text *text, const bx_node *result);
void bx_sweep_csv(bx_text *text, const bx_node *result);
void bx_sweep_json(bx_text *text, const bx_node *result, bool with_details);
