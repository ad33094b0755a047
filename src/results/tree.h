/* A result in memory: a tree of groups and arrays. HDF5 mirrors it, and JSON, CSV and the terminal
 * table are views of it. Children keep the order in which they were added.
 *
 * Builders accept a NULL parent and then return NULL. One that runs out of memory returns NULL and
 * marks the tree: build on, and ask bx_tree_failed at the end. A name that exists is replaced. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/text.h"

typedef enum {
    BX_RECORD, /* a JSON object */
    BX_LIST,   /* children named 1, 2, ...: a JSON array */
    /* Columns of one length: a JSON array with an object for each row, in which NaN and "" are left
     * out. A record inside it holds further columns. A table inside it takes its columns' next
     * axis, and rows of it that are wholly missing are padding. */
    BX_TABLE,
    BX_REALS,
    BX_INTEGERS, /* held as doubles; integers in HDF5 and JSON */
    BX_STRINGS,
} bx_node_kind;

enum { BX_MAX_RANK = 32 };

typedef struct bx_node {
    char *name;
    unsigned key; /* a hash of the name, since a group may have thousands of children */
    bx_node_kind kind;
    bool detail;    /* bulk that the brief JSON of --json leaves out */
    bool attribute; /* a scalar that HDF5 holds as an attribute of its parent */
    int rank;       /* 0 for a scalar; row-major otherwise */
    size_t *shape, size;
    double *numbers;
    char **strings;
    /* Not NULL for an array that was left in its file; see results/deferred.h. */
    struct bx_deferred *deferred;
    struct bx_node *parent, **children;
    int child_count, child_capacity;
    bool failed;
} bx_node;

bx_node *bx_tree_new(void); /* an empty record */
void bx_tree_free(bx_node *root);
bool bx_tree_failed(const bx_node *root);
bx_node *bx_tree_fail(bx_node *node); /* marks its tree as out of memory, and returns NULL */
bool bx_tree_is_group(const bx_node *node);

/* `name` is one component, taken literally; it is NULL for the next child of a list. */
bx_node *bx_tree_group(bx_node *parent, const char *name, bx_node_kind kind);
/* Filled with NaN, 0 or "". */
bx_node *bx_tree_array(bx_node *parent, const char *name, bx_node_kind kind, int rank,
                       const size_t *shape);
/* values[0], values[stride], ... */
bx_node *bx_tree_reals(bx_node *parent, const char *name, const double *values, size_t count,
                       size_t stride);
bx_node *bx_tree_real(bx_node *parent, const char *name, double value);
bx_node *bx_tree_integer(bx_node *parent, const char *name, long value);
bx_node *bx_tree_string(bx_node *parent, const char *name, const char *value);
bx_node *bx_tree_messages(bx_node *parent, const char *name, const bx_messages *messages);

/* These accept a NULL node. bx_tree_detail returns its argument. */
void bx_tree_set_number(bx_node *array, size_t index, double value);
void bx_tree_set_string(bx_node *array, size_t index, const char *value);
bx_node *bx_tree_detail(bx_node *node);
void bx_tree_remove(bx_node *node); /* from its parent, and frees it */
/* Moves the children of the root `from` into `into`, and frees `from`. */
void bx_tree_absorb(bx_node *into, bx_node *from);

/* Reading is safe on any tree, a foreign file's too: a miss gives NULL, 0, NaN or "". */
bx_node *bx_tree_find(const bx_node *from, const char *path); /* "points/parameters/alpha" */
size_t bx_tree_size(const bx_node *from, const char *path);   /* of a group: its children */
double bx_tree_number_at(const bx_node *from, const char *path, size_t index);
const char *bx_tree_string_at(const bx_node *from, const char *path, size_t index);
