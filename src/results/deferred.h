/* The arrays under a group with the layout "grid" may be larger than memory. Opening a result
 * leaves them in the file, which stays open: their nodes have a kind and a shape, and no values.
 * Any thread may call these. */
#pragma once

#include "results/tree.h"

/* Adds to `parent` an array with the values in a box of the first `rank` axes, which become one
 * axis; a further axis is taken whole. NULL if the box does not fit or cannot be read. */
bx_node *bx_deferred_read(bx_node *parent, const bx_node *array, int rank, const size_t *origin,
                          const size_t *extent);

/* Reads all the values on first use, and keeps them; NULL if that fails. Any other node, or NULL,
 * is returned as it is. */
const bx_node *bx_deferred_whole(const bx_node *array);

const bx_node *bx_deferred_first(const bx_node *tree); /* NULL if the tree has none */

/* Saves a tree that has such arrays, as a copy of its file. */
bx_status bx_deferred_copy_file(const bx_node *tree, const char *path, bx_error *error);

void bx_deferred_free(struct bx_deferred *deferred);
