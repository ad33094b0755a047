#include "cycles/blocks.h"

#include <math.h>
#include <stdlib.h>

#include "cycles/inverse.h"

static void list(bx_blocks *blocks, int row, int column) {
    blocks->row[blocks->count] = row;
    blocks->column[blocks->count++] = column;
}

static int dense_size(const bx_blocks *blocks) {
    return blocks->order * bx_inverse_stride(blocks->order);
}

static bool lay_out_dense(bx_blocks *blocks, int n) {
    blocks->constant = BX_NEW(&blocks->arena, double, dense_size(blocks));
    blocks->places = BX_NEW(&blocks->arena, int, blocks->count);
    if (blocks->arena.failed)
        return false;
    for (int k = 0; k < blocks->count; k++) {
        blocks->places[k] = blocks->column[k] * bx_inverse_stride(blocks->order) + blocks->row[k];
        if (k < n * BX_DEGREE * BX_DEGREE)
            blocks->constant[blocks->places[k]] = blocks->values[k];
    }
    blocks->solve_cost = dense_size(blocks) / 4.0;
    blocks->factor_cost = blocks->solve_cost * blocks->order;
    return true;
}

/* The entries are the derivative's, and then the Jacobian's. A delayed one may reach any node of
 * its own interval. */
static bool list_entries(bx_blocks *blocks, const bx_collocation *c) {
    const bx_pattern *pattern = c->pattern;
    int n = c->n, most = (n + pattern->count) * BX_DEGREE * BX_DEGREE;
    blocks->row = BX_NEW(&blocks->arena, int, most);
    blocks->column = BX_NEW(&blocks->arena, int, most);
    blocks->values = BX_NEW(&blocks->arena, double, most);
    if (blocks->arena.failed)
        return false;
    for (int at = 0; at < BX_DEGREE; at++)
        for (int l = 0; l < BX_DEGREE; l++)
            for (int i = 0; i < n; i++)
                list(blocks, at * n + i, l * n + i);
    for (int k = 0; k < blocks->count; k++)
        blocks->values[k] = c->derivative[blocks->row[k] / n + 1][blocks->column[k] / n + 1];
    for (int e = 0; e < pattern->count; e++)
        for (int at = 0; at < BX_DEGREE; at++)
            for (int l = 0; l < BX_DEGREE; l++)
                if (l == at || pattern->slot[e] > 0)
                    list(blocks, at * n + pattern->row[e], l * n + pattern->column[e]);
    blocks->order = n * BX_DEGREE;
    if (blocks->order <= BX_LARGEST_INVERSE)
        return lay_out_dense(blocks, n);
    double band = fmin(blocks->order, 2.0 * BX_DEGREE * (pattern->count + n) / n);
    blocks->solve_cost = blocks->order * band;
    blocks->factor_cost = blocks->solve_cost * band / 2;
    return true;
}

bool bx_blocks_reserve(bx_blocks *blocks, const bx_collocation *collocation) {
    if (blocks->order == 0 && !list_entries(blocks, collocation))
        return false;
    int order = blocks->order, intervals = collocation->mesh->intervals;
    if (blocks->constant)
        return BX_RESERVE(blocks->inverses, blocks->inverse_capacity,
                          intervals * dense_size(blocks));
    if (!bx_reserve((void *)&blocks->sparse, &blocks->sparse_capacity, intervals,
                    sizeof(bx_sparse *)))
        return false;
    for (; blocks->sparse_count < intervals; blocks->sparse_count++) {
        bx_sparse *block = bx_sparse_new(order, blocks->count, blocks->row, blocks->column, false);
        if (!block)
            return false;
        blocks->sparse[blocks->sparse_count] = block;
    }
    return true;
}

void bx_blocks_clear(bx_blocks *blocks) {
    for (int j = 0; j < blocks->sparse_count; j++)
        bx_sparse_free(blocks->sparse[j]);
    free(blocks->sparse);
    free(blocks->inverses);
    bx_arena_clear(&blocks->arena);
    *blocks = (bx_blocks){0};
}

static void fill_values(bx_blocks *blocks, const bx_collocation *c, int j) {
    double *value = blocks->values + c->n * BX_DEGREE * BX_DEGREE;
    double width = bx_orbit_width(c->mesh, j);
    for (int e = 0; e < c->pattern->count; e++) {
        int slot = c->pattern->slot[e];
        for (int node = j * BX_DEGREE; node < (j + 1) * BX_DEGREE; node++) {
            double entry = -width * c->entries[e * c->nodes + node];
            if (slot == 0) {
                *value++ = entry;
                continue;
            }
            const bx_lookback *back = &c->lookbacks[(slot - 1) * c->nodes + node];
            for (int l = 1; l < BX_BASIS; l++)
                *value++ = back->interval == j ? entry * back->basis[l] : 0;
        }
    }
}

static bool factor_dense(bx_blocks *blocks, int n, int j) {
    double *block = blocks->inverses + (size_t)j * dense_size(blocks);
    BX_COPY(block, blocks->constant, dense_size(blocks));
    for (int k = n * BX_DEGREE * BX_DEGREE; k < blocks->count; k++)
        block[blocks->places[k]] += blocks->values[k];
    return bx_invert(block, blocks->order);
}

bool bx_blocks_factor(bx_blocks *blocks, const bx_collocation *collocation) {
    for (int j = 0; j < collocation->mesh->intervals; j++) {
        fill_values(blocks, collocation, j);
        if (blocks->sparse ? !bx_sparse_factor(blocks->sparse[j], blocks->values)
                           : !factor_dense(blocks, collocation->n, j))
            return false;
    }
    return true;
}

void bx_blocks_solve(double *x, const double *b, const bx_blocks *blocks, int interval) {
    if (blocks->sparse) {
        BX_COPY(x, b, blocks->order);
        bx_sparse_solve(blocks->sparse[interval], x, false);
    } else {
        bx_inverse_apply(x, blocks->inverses + (size_t)interval * dense_size(blocks), b,
                         blocks->order);
    }
}
