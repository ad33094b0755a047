/* A simulation for the terminal, and as CSV. */
#pragma once

#include "results/tree.h"

void bx_simulate_report(bx_text *text, const bx_node *result);
void bx_simulate_csv(bx_text *text, const bx_node *result);
