#include "results/tree.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/decode.h"
#include "base/memory.h"
#include "results/deferred.h"

/* Shared by every empty string, so that a blank column costs no allocations. */
static const char empty[] = "";

bx_node *bx_tree_new(void) {
    return calloc(1, sizeof(bx_node));
}

/* A file's name, or a foreign file's string, need not be UTF-8, and JSON must be. */
static char *valid_copy(const char *words) {
    const char *rest = words;
    while (*rest && !(*rest & 0x80))
        rest++;
    if (!*rest)
        return strdup(words);
    bx_text copy = {0};
    for (char bytes[5]; *words;)
        bx_text_append(&copy, bytes, bx_utf8_encode(bytes, bx_utf8_next(&words)));
    if (copy.failed)
        bx_text_clear(&copy);
    return copy.data;
}

static void free_string(char *string) {
    if (string != empty)
        free(string);
}

void bx_tree_free(bx_node *root) {
    if (!root)
        return;
    for (int i = 0; i < root->child_count; i++)
        bx_tree_free(root->children[i]);
    for (size_t i = 0; root->strings && i < root->size; i++)
        free_string(root->strings[i]);
    bx_deferred_free(root->deferred);
    free(root->children);
    free(root->strings);
    free(root->numbers);
    free(root->shape);
    free(root->name);
    free(root);
}

bool bx_tree_failed(const bx_node *root) {
    return !root || root->failed;
}

bx_node *bx_tree_fail(bx_node *node) {
    for (; node; node = node->parent)
        node->failed = true;
    return NULL;
}

static unsigned key_of(const char *name, size_t length) {
    unsigned key = 0;
    for (size_t i = 0; i < length; i++)
        key = 31 * key + (unsigned char)name[i];
    return key;
}

static int child_index(const bx_node *parent, const char *name, size_t length) {
    unsigned key = key_of(name, length);
    int first = 0;
    if (parent->kind == BX_LIST) {
        long number = strtol(name, NULL, 10);
        first = number >= 1 && number <= parent->child_count ? (int)number - 1 : 0;
    }
    for (int k = 0; k < parent->child_count; k++) {
        int i = first + k < parent->child_count ? first + k : first + k - parent->child_count;
        const bx_node *child = parent->children[i];
        if (child->key == key && strncmp(child->name, name, length) == 0 && !child->name[length])
            return i;
    }
    return -1;
}

/* Takes the node over, whether or not it succeeds. */
static bx_node *attach(bx_node *parent, bx_node *node, bool may_exist) {
    int place = may_exist ? child_index(parent, node->name, strlen(node->name)) : -1;
    if (place >= 0) {
        bx_tree_free(parent->children[place]);
    } else if (bx_reserve((void *)&parent->children, &parent->child_capacity,
                          parent->child_count + 1, sizeof(bx_node *))) {
        place = parent->child_count++;
    } else {
        bx_tree_free(node);
        return bx_tree_fail(parent);
    }
    parent->children[place] = node;
    node->key = key_of(node->name, strlen(node->name));
    node->parent = parent;
    return node;
}

/* `node` is NULL if it could not be made. */
static bx_node *add(bx_node *parent, const char *name, bx_node *node) {
    char number[16];
    if (!name)
        snprintf(number, sizeof number, "%d", parent->child_count + 1);
    if (node)
        node->name = valid_copy(name ? name : number);
    if (node && node->name)
        return attach(parent, node, name != NULL);
    bx_tree_free(node);
    return bx_tree_fail(parent);
}

bx_node *bx_tree_group(bx_node *parent, const char *name, bx_node_kind kind) {
    if (!parent)
        return NULL;
    bx_node *node = bx_tree_new();
    if (node)
        node->kind = kind;
    return add(parent, name, node);
}

static bx_node *new_array(bx_node_kind kind, int rank, const size_t *shape) {
    size_t size = 1;
    for (int k = 0; k < rank; k++) {
        if (shape[k] > 0 && size > PTRDIFF_MAX / sizeof(double) / shape[k])
            return NULL;
        size *= shape[k];
    }
    bx_node *node = bx_tree_new();
    if (!node)
        return NULL;
    *node = (bx_node){.kind = kind, .rank = rank, .shape = calloc(rank + 1, sizeof(size_t))};
    if (kind == BX_STRINGS)
        node->strings = malloc((size + 1) * sizeof(char *));
    else
        node->numbers = malloc((size + 1) * sizeof(double));
    if (!node->shape || !(node->strings || node->numbers)) {
        bx_tree_free(node);
        return NULL;
    }
    for (int k = 0; k < rank; k++)
        node->shape[k] = shape[k];
    node->size = size;
    for (size_t i = 0; node->strings && i < size; i++)
        node->strings[i] = (char *)empty;
    for (size_t i = 0; node->numbers && i < size; i++)
        node->numbers[i] = kind == BX_REALS ? NAN : 0;
    return node;
}

bx_node *bx_tree_array(bx_node *parent, const char *name, bx_node_kind kind, int rank,
                       const size_t *shape) {
    return parent ? add(parent, name, new_array(kind, rank, shape)) : NULL;
}

/* The next functions fill a node before they add it, as the values may lie in the one replaced. */

bx_node *bx_tree_reals(bx_node *parent, const char *name, const double *values, size_t count,
                       size_t stride) {
    if (!parent)
        return NULL;
    bx_node *node = new_array(BX_REALS, 1, &count);
    for (size_t i = 0; node && i < count; i++)
        node->numbers[i] = values[i * stride];
    return add(parent, name, node);
}

static bx_node *add_strings(bx_node *parent, const char *name, int rank, const char *const *values,
                            size_t count) {
    if (!parent)
        return NULL;
    bx_node *node = new_array(BX_STRINGS, rank, &count);
    for (size_t i = 0; i < count; i++)
        bx_tree_set_string(node, i, values[i]);
    if (bx_tree_failed(node))
        bx_tree_fail(parent);
    return add(parent, name, node);
}

bx_node *bx_tree_string(bx_node *parent, const char *name, const char *value) {
    return add_strings(parent, name, 0, &value, 1);
}

bx_node *bx_tree_messages(bx_node *parent, const char *name, const bx_messages *messages) {
    if (messages->failed)
        bx_tree_fail(parent);
    return add_strings(parent, name, 1, (const char *const *)messages->items, messages->count);
}

bx_node *bx_tree_real(bx_node *parent, const char *name, double value) {
    bx_node *node = bx_tree_array(parent, name, BX_REALS, 0, NULL);
    bx_tree_set_number(node, 0, value);
    return node;
}

bx_node *bx_tree_integer(bx_node *parent, const char *name, long value) {
    bx_node *node = bx_tree_array(parent, name, BX_INTEGERS, 0, NULL);
    bx_tree_set_number(node, 0, (double)value);
    return node;
}

void bx_tree_set_number(bx_node *array, size_t index, double value) {
    if (array && array->numbers && index < array->size)
        array->numbers[index] = value;
}

void bx_tree_set_string(bx_node *array, size_t index, const char *value) {
    if (!array || !array->strings || index >= array->size)
        return;
    char *copy = value && *value ? valid_copy(value) : (char *)empty;
    if (!copy) {
        bx_tree_fail(array);
        return;
    }
    free_string(array->strings[index]);
    array->strings[index] = copy;
}

bx_node *bx_tree_detail(bx_node *node) {
    if (node)
        node->detail = true;
    return node;
}

void bx_tree_remove(bx_node *node) {
    if (!node)
        return;
    bx_node *parent = node->parent;
    int kept = 0;
    for (int i = 0; i < parent->child_count; i++)
        if (parent->children[i] != node)
            parent->children[kept++] = parent->children[i];
    parent->child_count = kept;
    bx_tree_free(node);
}

void bx_tree_absorb(bx_node *into, bx_node *from) {
    if (bx_tree_failed(from))
        bx_tree_fail(into);
    if (into && from) {
        for (int i = 0; i < from->child_count; i++)
            attach(into, from->children[i], true);
        from->child_count = 0;
    }
    bx_tree_free(from);
}

bx_node *bx_tree_find(const bx_node *from, const char *path) {
    for (path += strspn(path, "/"); from && *path; path += strspn(path, "/")) {
        size_t length = strcspn(path, "/");
        int index = child_index(from, path, length);
        from = index >= 0 ? from->children[index] : NULL;
        path += length;
    }
    return (bx_node *)from;
}

bool bx_tree_is_group(const bx_node *node) {
    return node->kind == BX_RECORD || node->kind == BX_LIST || node->kind == BX_TABLE;
}

size_t bx_tree_size(const bx_node *from, const char *path) {
    const bx_node *node = bx_tree_find(from, path);
    if (!node)
        return 0;
    return bx_tree_is_group(node) ? (size_t)node->child_count : node->size;
}

double bx_tree_number_at(const bx_node *from, const char *path, size_t index) {
    const bx_node *node = bx_tree_find(from, path);
    return node && node->numbers && index < node->size ? node->numbers[index] : NAN;
}

const char *bx_tree_string_at(const bx_node *from, const char *path, size_t index) {
    const bx_node *node = bx_tree_find(from, path);
    return node && node->strings && index < node->size ? node->strings[index] : empty;
}
