/* Exact differentiation beyond bx_graph_derive. Results are formulas in the same graph; running out
 * of memory marks the graph as failed. */
#pragma once

#include "models/graph.h"

/* The chain rule: the change of a node that is not a leaf, given the changes of its operands. */
bx_expr bx_graph_chain(bx_graph *graph, bx_expr node, bx_expr da, bx_expr db, bx_expr dc);

/* Derivatives along the direction in which each leaf changes by what `change` returns for it. */
void bx_graph_derive_along(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                           bx_leaf_map *change, void *user);

/* The derivatives of sum_k weights[k] * formulas[k] with respect to the leaves, for the cost of one
 * pass backwards. The weights count as constants. */
void bx_graph_gradient(bx_expr *out, bx_graph *graph, const bx_expr *formulas,
                       const bx_expr *weights, int count, const bx_expr *leaves, int leaf_count);

/* The derivatives with respect to the state that are not zero by their form, row after row. */
typedef struct {
    int count;
    int *row, *column, *slot;
    bx_expr *entries;
} bx_jacobian;

/* Time and memory follow the number of entries. The arrays are the arena's. */
bool bx_graph_jacobian(bx_jacobian *jacobian, bx_arena *arena, bx_graph *graph,
                       const bx_expr *formulas, int count);
