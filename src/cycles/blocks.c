/* A full tile is column-major. */
#include "cycles/blocks.h"

enum { AREA = BX_DEGREE * BX_DEGREE };

bool bx_blocks_prepare(bx_blocks *blocks, const bx_collocation *collocation) {
    const bx_collocation *c = collocation;
    if (!blocks->plan) {
        blocks->tile_of = BX_NEW(&blocks->arena, bx_lanes *, c->n);
        blocks->is_full = BX_NEW(&blocks->arena, bool, c->n);
        blocks->is_live = BX_NEW(&blocks->arena, bool, c->n);
    }
    bx_plan *plan = blocks->plans + c->looks_within;
    blocks->plan = plan;
    return !blocks->arena.failed &&
           (plan->rows || bx_plan_make(plan, &blocks->arena, c->pattern, c->n, c->looks_within));
}

void bx_blocks_clear(bx_blocks *blocks) {
    bx_arena_clear(&blocks->arena);
    *blocks = (bx_blocks){0};
}

/* Gauss-Jordan elimination. The compiler vectorises the loop over the lanes. */
BX_FOR_EACH_PROCESSOR static void invert(double *tile) {
    BX_EACH_LANE (l) {
        double a[BX_DEGREE][BX_DEGREE];
        BX_EACH_POINT(j) BX_EACH_POINT(i) a[j][i] = tile[(j * BX_DEGREE + i) * BX_LANES + l];
        BX_EACH_POINT(k) {
            double reciprocal = 1 / a[k][k];
            BX_EACH_POINT(i) a[k][i] = i == k ? reciprocal : a[k][i] * reciprocal;
            BX_EACH_POINT(j) {
                double factor = a[j][k];
                BX_EACH_POINT(i) {
                    if (j != k)
                        a[j][i] = (i == k ? 0 : a[j][i]) - factor * a[k][i];
                }
            }
        }
        BX_EACH_POINT(j) BX_EACH_POINT(i) tile[(j * BX_DEGREE + i) * BX_LANES + l] = a[j][i];
    }
}

/* y = tile x, which may be in place. */
BX_INLINE void apply(bx_lanes *y, const bx_lanes *tile, const bx_lanes *x) {
    bx_lanes sum[BX_DEGREE];
    BX_EACH_POINT(i) sum[i] = tile[i] * x[0];
    BX_UNROLLED
    for (int j = 1; j < BX_DEGREE; j++)
        BX_EACH_POINT(i) sum[i] += tile[j * BX_DEGREE + i] * x[j];
    BX_EACH_POINT(i) y[i] = sum[i];
}

/* y -= tile x. */
BX_INLINE void subtract(bx_lanes *restrict y, const bx_lanes *tile, bool is_full,
                        const bx_lanes *x) {
    bx_lanes product[BX_DEGREE];
    if (is_full)
        apply(product, tile, x);
    else
        BX_EACH_POINT(i) product[i] = tile[i] * x[i];
    BX_EACH_POINT(i) y[i] -= product[i];
}

/* A delayed entry's share of its own interval. */
BX_INLINE void add_delayed(bx_lanes *tile, const bx_lanes *entries, const bx_lanes *width,
                           const bx_lookback *backs, int group) {
    for (int at = 0; at < BX_DEGREE; at++) {
        bx_lanes is_own = {0};
        BX_EACH_LANE (l)
            is_own[l] = backs[at].interval[l] == group * BX_LANES + l;
        bx_lanes factor = entries[at] * *width * is_own;
        BX_EACH_POINT(j) tile[j * BX_DEGREE + at] -= factor * backs[at].basis[j + 1];
    }
}

BX_INLINE void start_row(bx_lanes *factors, const bx_blocks *blocks, const bx_tile_row *row,
                         const bx_collocation *c, int group) {
    const bx_tile *tiles = blocks->plan->tiles;
    for (int t = row->first; t < row->end; t++) {
        bx_lanes *tile = blocks->tile_of[tiles[t].variable] = factors + tiles[t].place * BX_DEGREE;
        blocks->is_full[tiles[t].variable] = tiles[t].is_full;
        for (int j = 0; tiles[t].is_full && j < BX_DEGREE; j++, tile += BX_DEGREE) {
            if (t == row->pivot)
                BX_EACH_POINT(i) tile[i] = BX_ALL_LANES(c->derivative[i + 1][j + 1]);
            else
                BX_EACH_POINT(i) tile[i] = (bx_lanes){0};
        }
    }
    bx_lanes width = c->widths[group];
    for (int e = row->first_entry; e < row->end_entry; e++) {
        int slot = c->pattern->slot[e], column = c->pattern->column[e];
        const bx_lanes *entries = c->entries + e * c->rows + group * BX_DEGREE;
        bx_lanes *tile = blocks->tile_of[column];
        if (slot > 0 && c->looks_within)
            add_delayed(tile, entries, &width,
                        c->lookbacks + (slot - 1) * c->rows + group * BX_DEGREE, group);
        else if (slot == 0 && blocks->is_full[column])
            BX_EACH_POINT(i) tile[i * BX_DEGREE + i] -= width * entries[i];
        else if (slot == 0)
            BX_EACH_POINT(i) tile[i] = -width * entries[i];
    }
}

/* Takes multiples of the earlier rows from this one. */
BX_INLINE void reduce_row(const bx_lanes *factors, const bx_blocks *blocks,
                          const bx_tile_row *row) {
    const bx_tile *tiles = blocks->plan->tiles;
    for (const bx_tile *left = tiles + row->first; left < tiles + row->pivot; left++) {
        const bx_tile_row *earlier = blocks->plan->rows + left->rank;
        for (int t = earlier->pivot + 1; t < earlier->end; t++) {
            bx_lanes *target = blocks->tile_of[tiles[t].variable];
            for (int k = 0; k < AREA; k += BX_DEGREE)
                subtract(target + k, factors + left->place * BX_DEGREE, left->is_full,
                         factors + tiles[t].place * BX_DEGREE + k);
        }
    }
}

BX_INLINE void divide(bx_lanes *tile, bool is_full, const bx_lanes *inverse) {
    for (int j = BX_DEGREE - 1; j >= 0; j--) {
        bx_lanes *column = tile + j * BX_DEGREE, diagonal = tile[j];
        if (is_full)
            apply(column, inverse, column);
        else
            BX_EACH_POINT(i) column[i] = inverse[j * BX_DEGREE + i] * diagonal;
    }
}

BX_FOR_EACH_PROCESSOR void bx_blocks_factor(bx_lanes *factors, const bx_blocks *blocks,
                                            const bx_collocation *collocation, int group) {
    const bx_plan *plan = blocks->plan;
    for (const bx_tile_row *row = plan->rows; row < plan->rows + plan->n; row++) {
        start_row(factors, blocks, row, collocation, group);
        if (row < plan->rows + plan->coupled)
            reduce_row(factors, blocks, row);
        bx_lanes *pivot = factors + plan->tiles[row->pivot].place * BX_DEGREE;
        invert((double *)pivot);
        for (int t = row->pivot + 1; t < row->end; t++)
            divide(factors + plan->tiles[t].place * BX_DEGREE, plan->tiles[t].is_full, pivot);
    }
}

BX_FOR_EACH_PROCESSOR void bx_blocks_solve(bx_lanes *x, const bx_lanes *b, const bx_lanes *factors,
                                           const bx_blocks *blocks, int only) {
    static const bx_lanes ZEROS[BX_DEGREE];
    const bx_sweep *sweep = blocks->plan->sweeps, *end = sweep + blocks->plan->sweep_count;
    bool *is_live = blocks->is_live;
    for (; sweep < end; sweep++) {
        int variable = sweep->variable;
        bool back = sweep->pivot < 0,
             live = back ? is_live[variable] : only < 0 || only == variable;
        bx_lanes *own = x + variable * BX_DEGREE, sum[BX_DEGREE];
        const bx_lanes *start = back ? own : only < 0 ? b + variable * BX_DEGREE : live ? b : ZEROS;
        BX_EACH_POINT(i) sum[i] = start[i];
        for (const bx_tile *tile = sweep->first; tile < sweep->end; tile++) {
            if (!is_live[tile->variable])
                continue;
            live = true;
            subtract(sum, factors + tile->place * BX_DEGREE, tile->is_full || back,
                     x + tile->variable * BX_DEGREE);
        }
        is_live[variable] = live;
        if (live && !back)
            apply(own, factors + sweep->pivot * BX_DEGREE, sum);
        else
            BX_EACH_POINT(i) own[i] = sum[i];
    }
}
