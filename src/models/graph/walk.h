/* The part of a graph that some formulas need, as a list of its own in which operands come first.
 * A pass over formulas is a loop over this list, with an array of results beside it. */
#pragma once

#include "models/graph.h"

/* Operands are positions in the list. Position 0 is the number 0, which unused operands name. */
typedef struct {
    int count, root_count;
    bx_term *terms;
    bx_expr *ids; /* of each term in the graph */
    int *readers; /* how many operands and formulas name each term */
    int *roots;   /* the position of each formula */
} bx_walk;

/* The arrays are the arena's. False when out of memory. */
bool bx_walk_init(bx_walk *walk, bx_arena *arena, const bx_graph *graph, const bx_expr *formulas,
                  int count);

/* Ends a pass that builds formulas: out gets `made` at each root, or, if the arena has failed,
 * zeros, with the graph marked as failed. Clears the arena. */
void bx_walk_finish(bx_expr *out, int count, bx_graph *graph, const bx_walk *walk,
                    const bx_expr *made, bx_arena *arena);

/* What a node that is not a leaf becomes, given what its operands have become. */
typedef bx_expr bx_node_map(bx_graph *graph, bx_expr node, bx_expr a, bx_expr b, bx_expr c);

/* A whole pass that makes a formula for each node, from the leaves up. */
void bx_graph_map(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                  bx_leaf_map *of_leaf, void *user, bx_node_map *of_node);
