#include "continuation/curves/cuts.h"

#include <math.h>
#include <stdlib.h>

int bx_grid_count_below(const double *grid, double value) {
    int low = 0, high = BX_GRID;
    while (low < high) {
        int middle = (low + high) / 2;
        if (grid[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void cut_arc(bx_cuts *cuts, bx_atlas *atlas, const bx_knot *knot, int piece,
                    const double *y) {
    bx_arc arc = bx_atlas_arc(atlas, knot);
    bx_hermite across = bx_arc_component(arc, atlas->n), up = bx_arc_component(arc, atlas->n + 1);
    int last = bx_grid_count_below(y, fmax(up.start, up.end));
    for (int row = bx_grid_count_below(y, fmin(up.start, up.end)); row < last; row++) {
        if (!bx_atlas_check_memory(atlas, BX_RESERVE(cuts->items, cuts->capacity, cuts->count + 1)))
            return;
        cuts->items[cuts->count++] =
            (bx_cut){row, piece, bx_hermite_at(across, bx_hermite_solve(up, y[row])), knot->u};
    }
}

/* Along a kink, stability changes between knots, and not at one. */
static bool is_wall(const bx_curve *curve, const bx_knot *from) {
    int stable_ends = (from[0].unstable <= 0) + (from[1].unstable <= 0);
    return stable_ends >= (curve->kind == BX_KINK_CURVE ? 1 : 2);
}

static void cut_curve(bx_cuts *cuts, bx_atlas *atlas, const bx_curve *curve, int *piece,
                      const double *y) {
    int j = atlas->n + 1, last_way = 0; /* 0 where no stability is at stake */
    for (int k = 0; k < curve->count; k++) {
        const bx_knot *knot = &curve->knots[k];
        int way = 0;
        if (k + 1 < curve->count && is_wall(curve, knot))
            way = knot[1].u[j] >= knot->u[j] ? 1 : -1;
        if (way != last_way || (way != 0 && knot->special)) {
            cuts->changes[bx_grid_count_below(y, knot->u[j])] = true;
            ++*piece;
        }
        if (way != 0)
            cut_arc(cuts, atlas, knot, *piece, y);
        last_way = way;
    }
}

static int by_place(const void *first, const void *second) {
    const bx_cut *a = first, *b = second;
    if (a->row != b->row)
        return a->row - b->row;
    return a->x != b->x ? (a->x < b->x ? -1 : 1) : a->piece - b->piece;
}

static bool cut_alike(const bx_cuts *cuts, int row) {
    int count = cuts->first[row + 1] - cuts->first[row];
    if (count != cuts->first[row] - cuts->first[row - 1])
        return false;
    for (int k = cuts->first[row]; k < cuts->first[row + 1]; k++)
        if (cuts->items[k].piece != cuts->items[k - count].piece)
            return false;
    return true;
}

void bx_cuts_find(bx_cuts *cuts, bx_atlas *atlas, const double *y) {
    int piece = 0;
    for (int c = 0; c < atlas->ledger->curve_count; c++)
        cut_curve(cuts, atlas, &atlas->ledger->curves[c], &piece, y);
    if (cuts->count > 1)
        qsort(cuts->items, cuts->count, sizeof *cuts->items, by_place);
    for (int row = 0, k = 0; row <= BX_GRID; row++) {
        while (k < cuts->count && cuts->items[k].row < row)
            k++;
        cuts->first[row] = k;
    }
    for (int row = 1; row < BX_GRID; row++)
        cuts->changes[row] |= !cut_alike(cuts, row);
    cuts->changes[BX_GRID] = true;
}
