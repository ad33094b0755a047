#include "models/graph/walk.h"

#include <stdint.h>

#include "models/graph/ops.h"

static void mark(uint64_t *bits, bx_expr id) {
    bits[id / 64] |= UINT64_C(1) << (id % 64);
}

/* Marks the operands of all that is marked, and counts. Bits make a small formula in a large graph
 * cheap. */
static int spread(uint64_t *bits, int words, const bx_graph *graph) {
    int count = 0;
    for (int word = words - 1; word >= 0; word--) {
        for (uint64_t left = bits[word]; left; count++) {
            int bit = 63 - __builtin_clzll(left);
            const bx_term *term = &graph->terms[64 * word + bit];
            if (!bx_op_is_leaf(term->op)) {
                mark(bits, term->a);
                mark(bits, term->b);
                mark(bits, term->c);
            }
            left = bits[word] & ((UINT64_C(1) << bit) - 1);
        }
    }
    return count;
}

static void list_terms(bx_walk *walk, int *position, const uint64_t *bits, const bx_graph *graph) {
    for (int word = 0, at = 0; at < walk->count; word++) {
        for (uint64_t left = bits[word]; left; left &= left - 1, at++) {
            bx_expr id = walk->ids[at] = 64 * word + __builtin_ctzll(left);
            bx_term *term = &walk->terms[at];
            *term = graph->terms[id];
            position[id] = at;
            if (bx_op_is_leaf(term->op))
                continue;
            walk->readers[term->a = position[term->a]]++;
            walk->readers[term->b = position[term->b]]++;
            walk->readers[term->c = position[term->c]]++;
        }
    }
}

bool bx_walk_init(bx_walk *walk, bx_arena *arena, const bx_graph *graph, const bx_expr *formulas,
                  int count) {
    *walk = (bx_walk){.root_count = count};
    bx_expr top = 0;
    for (int k = 0; k < count; k++)
        top = formulas[k] > top ? formulas[k] : top;
    int words = top / 64 + 1;
    uint64_t *bits = calloc((size_t)words, sizeof *bits);
    int *position = malloc(((size_t)top + 1) * sizeof *position);
    arena->failed |= !bits || !position || graph->count == 0;
    if (bits && position && !arena->failed) {
        mark(bits, BX_ZERO_EXPR);
        for (int k = 0; k < count; k++)
            mark(bits, formulas[k]);
        walk->count = spread(bits, words, graph);
        walk->terms = BX_NEW(arena, bx_term, walk->count);
        walk->ids = BX_NEW(arena, bx_expr, walk->count);
        walk->readers = BX_NEW(arena, int, walk->count);
        walk->roots = BX_NEW(arena, int, count);
        if (!arena->failed) {
            list_terms(walk, position, bits, graph);
            for (int k = 0; k < count; k++)
                walk->readers[walk->roots[k] = position[formulas[k]]]++;
        }
    }
    free(bits);
    free(position);
    return !arena->failed;
}

void bx_walk_finish(bx_expr *out, int count, bx_graph *graph, const bx_walk *walk,
                    const bx_expr *made, bx_arena *arena) {
    graph->failed |= arena->failed;
    for (int k = 0; k < count; k++)
        out[k] = arena->failed || !walk->roots ? BX_ZERO_EXPR : made[walk->roots[k]];
    bx_arena_clear(arena);
}

void bx_graph_map(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                  bx_leaf_map *of_leaf, void *user, bx_node_map *of_node) {
    bx_arena arena = {0};
    bx_walk walk;
    bx_walk_init(&walk, &arena, graph, formulas, count);
    bx_expr *made = BX_NEW(&arena, bx_expr, walk.count);
    for (int at = 1; at < walk.count && !arena.failed; at++) {
        const bx_term *term = &walk.terms[at];
        made[at] = bx_op_is_leaf(term->op)
                       ? of_leaf(user, graph, walk.ids[at])
                       : of_node(graph, walk.ids[at], made[term->a], made[term->b], made[term->c]);
    }
    bx_walk_finish(out, count, graph, &walk, made, &arena);
}

/* The node's operation on other operands. */
static bx_expr rebuild(bx_graph *graph, bx_expr node, bx_expr a, bx_expr b, bx_expr c) {
    bx_op op = graph->terms[node].op;
    switch (bx_op_arity(op)) {
    case 1: return bx_graph_unary(graph, op, a);
    case 2: return bx_graph_binary(graph, op, a, b);
    default: return bx_graph_if(graph, a, b, c);
    }
}

void bx_graph_substitute(bx_expr *out, bx_graph *graph, const bx_expr *formulas, int count,
                         bx_leaf_map *replace, void *user) {
    bx_graph_map(out, graph, formulas, count, replace, user, rebuild);
}
