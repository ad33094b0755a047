#include "models/graph/store.h"

#include <stdint.h>
#include <stdlib.h>

#include "base/arithmetic.h"

enum {
    /* Room for the derivatives of 1,000 equations that each hold a weighted sum of all the rest. */
    MAX_TERMS = 1 << 24,
    FIRST_TABLE_SIZE = 512, /* a power of two; it doubles when half full */
    EMPTY = -1,
};

static unsigned hash(const bx_term *term) {
    uint64_t h = bx_bits_of(term->value);
    h ^= (h >> 32) ^ ((uint64_t)term->op << 56) ^ ((uint64_t)term->a << 28) ^ (uint64_t)term->b;
    h = (h ^ ((uint64_t)term->c << 14)) * 0x9E3779B97F4A7C15u;
    return (unsigned)(((h ^ (h >> 32)) * 0xBF58476D1CE4E5B9u) >> 32);
}

static bool same(const bx_term *x, const bx_term *y) {
    if (x->op != y->op || x->a != y->a || x->b != y->b || x->c != y->c || x->value != y->value)
        return false;
    return x->decimal && y->decimal ? strcmp(x->decimal, y->decimal) == 0
                                    : x->decimal == y->decimal;
}

/* The table's cell that holds the term, or the empty one where it belongs. */
static int *find(const bx_graph *graph, const bx_term *term) {
    unsigned mask = (unsigned)graph->table_size - 1, at = hash(term) & mask;
    while (graph->table[at] != EMPTY && !same(&graph->terms[graph->table[at]], term))
        at = (at + 1) & mask;
    return &graph->table[at];
}

static bool resize_table(bx_graph *graph, int size) {
    int *table = malloc((size_t)size * sizeof *table);
    if (!table)
        return false;
    free(graph->table);
    graph->table = table;
    graph->table_size = size;
    for (int at = 0; at < size; at++)
        table[at] = EMPTY;
    for (bx_expr id = 0; id < graph->count; id++) {
        unsigned mask = (unsigned)size - 1, at = hash(&graph->terms[id]) & mask;
        while (table[at] != EMPTY)
            at = (at + 1) & mask;
        table[at] = id;
    }
    return true;
}

bx_expr bx_graph_intern(bx_graph *graph, bx_term term) {
    if (graph->failed)
        return BX_ZERO_EXPR;
    int *cell = find(graph, &term);
    if (*cell != EMPTY)
        return *cell;
    if (term.decimal)
        term.decimal = bx_arena_string(&graph->arena, term.decimal);
    if (graph->arena.failed || graph->count == MAX_TERMS ||
        !BX_RESERVE(graph->terms, graph->capacity, graph->count + 1)) {
        graph->failed = true;
        return BX_ZERO_EXPR;
    }
    bx_expr id = *cell = graph->count++;
    graph->terms[id] = term;
    if (2 * graph->count > graph->table_size && !resize_table(graph, 2 * graph->table_size))
        graph->failed = true;
    return id;
}

bool bx_graph_init(bx_graph *graph) {
    *graph = (bx_graph){0};
    graph->failed = !BX_RESERVE(graph->terms, graph->capacity, FIRST_TABLE_SIZE / 2) ||
                    !resize_table(graph, FIRST_TABLE_SIZE);
    bx_graph_number(graph, 0);
    bx_graph_number(graph, 1);
    return !graph->failed;
}

bool bx_graph_copy(bx_graph *copy, const bx_graph *graph) {
    *copy = (bx_graph){.table = malloc((size_t)graph->table_size * sizeof *copy->table)};
    if (copy->table && BX_RESERVE(copy->terms, copy->capacity, graph->count)) {
        copy->count = graph->count;
        copy->table_size = graph->table_size;
        BX_COPY(copy->table, graph->table, graph->table_size);
        BX_COPY(copy->terms, graph->terms, graph->count);
        for (bx_expr id = 0; id < copy->count; id++)
            if (copy->terms[id].decimal)
                copy->terms[id].decimal = bx_arena_string(&copy->arena, graph->terms[id].decimal);
        if (!copy->arena.failed && !graph->failed)
            return true;
    }
    bx_graph_clear(copy);
    copy->failed = true;
    return false;
}

void bx_graph_clear(bx_graph *graph) {
    free(graph->terms);
    free(graph->table);
    bx_arena_clear(&graph->arena);
    *graph = (bx_graph){0};
}

unsigned bx_graph_uses(const bx_graph *graph, bx_expr formula) {
    return graph->terms[formula].uses;
}
