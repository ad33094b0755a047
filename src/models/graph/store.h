/* The table that keeps each term once. Only the builders use it. */
#pragma once

#include "models/graph.h"

/* The id of the term, which is added if new, with a copy of its decimal. Nothing is simplified. */
bx_expr bx_graph_intern(bx_graph *graph, bx_term term);
