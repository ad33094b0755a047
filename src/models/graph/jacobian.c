/* Sparse differentiation, forwards: each term gets the sorted list of its nonzero derivatives,
 * which is freed once its readers have used it. A long sum is taken in one go, since a list for
 * each of its partial sums would cost the square of its length. */
#include <limits.h>

#include "models/graph/algebra.h"
#include "models/graph/derive.h"
#include "models/graph/ops.h"
#include "models/graph/walk.h"

typedef struct {
    int leaf; /* a position in the walk */
    bx_expr slope;
} partial;

typedef struct {
    partial *items;
    int count;
    bool inside_sum; /* a sum whose one reader is a sum */
} partials;

typedef struct {
    int at;
    bool negative;
} summand;

typedef struct {
    bx_graph *graph;
    bx_walk walk;
    partials *lists;
    partial *gathered; /* the list being made */
    bx_expr *total;    /* by leaf, while a sum is taken; zero otherwise */
    bool *listed;
    summand *pending;
} deriver;

static bool is_sum(bx_op op) {
    return op == BX_OP_ADD || op == BX_OP_SUB || op == BX_OP_NEG;
}

static void release(deriver *d, int at) {
    if (--d->walk.readers[at] == 0) {
        free(d->lists[at].items);
        d->lists[at] = (partials){0};
    }
}

static int by_leaf(const void *x, const void *y) {
    return ((const partial *)x)->leaf - ((const partial *)y)->leaf;
}

static int add_summand(deriver *d, int count, summand part) {
    const partials *list = &d->lists[part.at];
    for (int k = 0; k < list->count; k++) {
        partial item = list->items[k];
        if (!d->listed[item.leaf])
            d->gathered[count++].leaf = item.leaf;
        d->listed[item.leaf] = true;
        d->total[item.leaf] = bx_graph_binary(d->graph, part.negative ? BX_OP_SUB : BX_OP_ADD,
                                              d->total[item.leaf], item.slope);
    }
    release(d, part.at);
    return count;
}

static int derive_sum(deriver *d, int at) {
    int count = 0, depth = 0;
    d->pending[depth++] = (summand){at, false};
    while (depth > 0) {
        summand part = d->pending[--depth];
        const bx_term *term = &d->walk.terms[part.at];
        if (part.at != at && !d->lists[part.at].inside_sum) {
            count = add_summand(d, count, part);
            continue;
        }
        if (term->op != BX_OP_NEG)
            d->pending[depth++] = (summand){term->b, part.negative != (term->op == BX_OP_SUB)};
        d->pending[depth++] = (summand){term->a, part.negative != (term->op == BX_OP_NEG)};
    }
    int kept = 0;
    bool sorted = true;
    for (int k = 0; k < count; k++) {
        int leaf = d->gathered[k].leaf;
        if (d->total[leaf] != BX_ZERO_EXPR) {
            sorted &= kept == 0 || d->gathered[kept - 1].leaf < leaf;
            d->gathered[kept++] = (partial){leaf, d->total[leaf]};
        }
        d->total[leaf] = BX_ZERO_EXPR;
        d->listed[leaf] = false;
    }
    if (!sorted)
        qsort(d->gathered, (size_t)kept, sizeof *d->gathered, by_leaf);
    return kept;
}

static int next_leaf(const partials *list, int used) {
    return used < list->count ? list->items[used].leaf : INT_MAX;
}

static int derive_operation(deriver *d, int at) {
    const bx_term *term = &d->walk.terms[at];
    const int operands[3] = {term->a, term->b, term->c};
    int count = 0, used[3] = {0};
    bx_expr last[3] = {0}, slope = BX_ZERO_EXPR;
    for (;;) {
        int leaf = INT_MAX;
        for (int k = 0; k < 3; k++) {
            int next = next_leaf(&d->lists[operands[k]], used[k]);
            leaf = next < leaf ? next : leaf;
        }
        if (leaf == INT_MAX)
            break;
        /* Under a mean field, leaf after leaf brings the same changes. */
        bool repeated = true;
        for (int k = 0; k < 3; k++) {
            const partials *list = &d->lists[operands[k]];
            bx_expr change = next_leaf(list, used[k]) == leaf ? list->items[used[k]++].slope : 0;
            repeated &= change == last[k];
            last[k] = change;
        }
        if (!repeated)
            slope = bx_graph_chain(d->graph, d->walk.ids[at], last[0], last[1], last[2]);
        if (slope != BX_ZERO_EXPR)
            d->gathered[count++] = (partial){leaf, slope};
    }
    for (int k = 0; k < 3; k++)
        release(d, operands[k]);
    return count;
}

static void find_inner_sums(deriver *d) {
    const bx_term *terms = d->walk.terms;
    for (int at = 0; at < d->walk.count; at++) {
        const int operands[] = {terms[at].a, terms[at].b};
        for (int k = 0; k < BX_COUNT(operands) && is_sum(terms[at].op); k++)
            d->lists[operands[k]].inside_sum =
                is_sum(terms[operands[k]].op) && d->walk.readers[operands[k]] == 1;
    }
}

static void derive_all(deriver *d) {
    find_inner_sums(d);
    for (int at = 0; at < d->walk.count && !d->graph->failed; at++) {
        const bx_term *term = &d->walk.terms[at];
        if (!(term->uses & BX_USES_STATE) || d->lists[at].inside_sum)
            continue;
        int count = 1;
        if (term->op == BX_OP_STATE)
            d->gathered[0] = (partial){at, BX_ONE_EXPR};
        else
            count = is_sum(term->op) ? derive_sum(d, at) : derive_operation(d, at);
        if (count == 0)
            continue;
        partial *items = malloc((size_t)count * sizeof *items);
        d->graph->failed |= !items;
        if (items)
            d->lists[at] = (partials){BX_COPY(items, d->gathered, count), count, false};
    }
}

static void collect(bx_jacobian *jacobian, bx_arena *arena, const deriver *d) {
    size_t count = 0;
    for (int row = 0; row < d->walk.root_count; row++)
        count += (size_t)d->lists[d->walk.roots[row]].count;
    arena->failed |= count > INT_MAX / 4;
    if (arena->failed)
        return;
    jacobian->row = BX_NEW(arena, int, count);
    jacobian->column = BX_NEW(arena, int, count);
    jacobian->slot = BX_NEW(arena, int, count);
    jacobian->entries = BX_NEW(arena, bx_expr, count);
    for (int row = 0; row < d->walk.root_count && !arena->failed; row++) {
        const partials *list = &d->lists[d->walk.roots[row]];
        for (int k = 0; k < list->count; k++) {
            const bx_term *leaf = &d->walk.terms[list->items[k].leaf];
            int e = jacobian->count++;
            jacobian->row[e] = row;
            jacobian->column[e] = leaf->a;
            jacobian->slot[e] = leaf->b;
            jacobian->entries[e] = list->items[k].slope;
        }
    }
}

bool bx_graph_jacobian(bx_jacobian *jacobian, bx_arena *arena, bx_graph *graph,
                       const bx_expr *formulas, int count) {
    *jacobian = (bx_jacobian){0};
    bx_arena scratch = {0};
    deriver d = {.graph = graph};
    bx_walk_init(&d.walk, &scratch, graph, formulas, count);
    d.lists = BX_NEW(&scratch, partials, d.walk.count);
    d.gathered = BX_NEW(&scratch, partial, d.walk.count);
    d.total = BX_NEW(&scratch, bx_expr, d.walk.count);
    d.listed = BX_NEW(&scratch, bool, d.walk.count);
    d.pending = BX_NEW(&scratch, summand, d.walk.count + 1);
    if (!scratch.failed) {
        derive_all(&d);
        collect(jacobian, arena, &d);
        for (int at = 0; at < d.walk.count; at++)
            free(d.lists[at].items);
    }
    graph->failed |= scratch.failed || arena->failed;
    bx_arena_clear(&scratch);
    return !graph->failed;
}
