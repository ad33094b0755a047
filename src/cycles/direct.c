#include "cycles/direct.h"

#include <stdlib.h>

void bx_direct_clear(bx_direct *direct) {
    bx_sparse_free(direct->matrix);
    free(direct->rows);
    free(direct->columns);
    free(direct->values);
    *direct = (bx_direct){0};
}

static void put(bx_direct *direct, int row, int column, double value) {
    direct->rows[direct->count] = row;
    direct->columns[direct->count] = column;
    direct->values[direct->count++] = value;
}

/* Adds weights[l] times `factor` for each node l of an interval, which may be of an earlier period.
 */
static void put_interval(bx_direct *direct, const bx_collocation *c, int row, int interval,
                         int variable, const double *weights, double factor) {
    for (int l = 0; l < BX_BASIS; l++) {
        int node = (interval * BX_DEGREE + l - 1) % c->nodes;
        put(direct, row, (node < 0 ? node + c->nodes : node) * c->n + variable,
            factor * weights[l]);
    }
}

static void put_node(bx_direct *direct, const bx_collocation *c, int node) {
    const bx_pattern *pattern = c->pattern;
    int n = c->n, j = node / BX_DEGREE;
    for (int i = 0; i < n; i++)
        put_interval(direct, c, node * n + i, j, i, c->derivative[node % BX_DEGREE + 1], 1);
    for (int e = 0; e < pattern->count; e++) {
        int row = node * n + pattern->row[e], slot = pattern->slot[e];
        double entry = -bx_orbit_width(c->mesh, j) * c->entries[e * c->nodes + node];
        if (slot == 0) {
            put(direct, row, node * n + pattern->column[e], entry);
        } else {
            const bx_lookback *back = &c->lookbacks[(slot - 1) * c->nodes + node];
            put_interval(direct, c, row, back->interval, pattern->column[e], back->basis, entry);
        }
    }
}

bool bx_direct_prepare(bx_direct *direct, const bx_collocation *collocation) {
    const bx_collocation *c = collocation;
    int size = c->nodes * c->n,
        most = c->nodes * (c->n + c->pattern->count) * BX_BASIS + 4 * size + 2;
    if (!BX_RESERVE(direct->rows, direct->capacities[0], most) ||
        !BX_RESERVE(direct->columns, direct->capacities[1], most) ||
        !BX_RESERVE(direct->values, direct->capacities[2], most))
        return false;
    direct->count = 0;
    for (int node = 0; node < c->nodes; node++)
        put_node(direct, c, node);
    for (int k = 0; k < size; k++) {
        put(direct, k, size, c->columns[0][k]);
        put(direct, k, size + 1, c->columns[1][k]);
        put(direct, size, k, c->phase[k]);
    }
    for (int k = 0; k < size + 2; k++)
        put(direct, size + 1, k, c->tie[k]);
    bx_sparse_free(direct->matrix);
    direct->matrix = bx_sparse_new(size + 2, direct->count, direct->rows, direct->columns, false);
    return direct->matrix;
}
