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
    direct->has_moved |=
        direct->rows[direct->count] != row || direct->columns[direct->count] != column;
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
    int n = c->n, j = node / BX_DEGREE, size = c->nodes * n;
    int group = j / BX_LANES, lane = j % BX_LANES, at = node % BX_DEGREE;
    for (int i = 0, k = node * n; i < n; i++, k++) {
        int place = (group * n + i) * BX_DEGREE + at;
        put_interval(direct, c, k, j, i, c->derivative[at + 1], 1);
        put(direct, k, size, c->columns[0][place][lane]);
        put(direct, k, size + 1, c->columns[1][place][lane]);
        put(direct, size, k, c->phase[place][lane]);
    }
    for (int e = 0; e < pattern->count; e++) {
        int row = node * n + pattern->row[e], slot = pattern->slot[e];
        double entry = -bx_orbit_width(c->mesh, j) * bx_collocation_entry(c, e, node);
        if (slot == 0) {
            put(direct, row, node * n + pattern->column[e], entry);
            continue;
        }
        const bx_lookback *back = &c->lookbacks[(slot - 1) * c->rows + group * BX_DEGREE + at];
        double basis[BX_BASIS];
        for (int l = 0; l < BX_BASIS; l++)
            basis[l] = back->basis[l][lane];
        put_interval(direct, c, row, back->interval[lane], pattern->column[e], basis, entry);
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
    int before = direct->count;
    direct->count = 0;
    direct->has_moved = false;
    for (int node = 0; node < c->nodes; node++)
        put_node(direct, c, node);
    for (int k = 0; k < size + 2; k++)
        put(direct, size + 1, k, c->tie[k]);
    if (direct->matrix && direct->count == before && !direct->has_moved)
        return true;
    bx_sparse_free(direct->matrix);
    direct->matrix = bx_sparse_new(size + 2, direct->count, direct->rows, direct->columns, false);
    return direct->matrix;
}
