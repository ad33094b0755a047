/* Formulas about formulas: how much rounding they suffer, and where they have kinks. */
#pragma once

#include "models/graph.h"

/* For each formula, the one that bx_system_sizes describes. */
void bx_graph_sizes(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count);

/* The distinct functions that bx_system_switches describes, in an array of the arena's. */
bx_expr *bx_graph_switches(int *switch_count, bx_arena *arena, bx_graph *graph,
                           const bx_expr *formulas, int count, const int *varied, int varied_count);
