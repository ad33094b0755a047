#include "continuation/curves/cuts.h"

#include <math.h>
#include <stdlib.h>

/* How many of the BX_GRID rising values are below `value`. BX_GRID is a power of two. */
static int count_below(const double *grid, double value) {
    int count = 0;
    for (int half = BX_GRID / 2; half > 0; half /= 2)
        count += half * (grid[count + half - 1] < value);
    return count + (grid[count] < value);
}

static void cut_arc(bx_cuts *cuts, bx_atlas *atlas, const bx_knot *knot, int piece,
                    const double *y) {
    bx_arc arc = bx_atlas_arc(atlas, knot);
    bx_hermite across = bx_arc_component(arc, atlas->n), up = bx_arc_component(arc, atlas->n + 1);
    int last = count_below(y, fmax(up.start, up.end));
    for (int row = count_below(y, fmin(up.start, up.end)); row < last; row++) {
        if (!bx_atlas_check_memory(atlas, BX_RESERVE(cuts->items, cuts->capacity, cuts->count + 1)))
            return;
        cuts->items[cuts->count++] =
            (bx_cut){row, piece, 0, bx_hermite_at(across, bx_hermite_solve(up, y[row])), knot->u};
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
            cuts->changes[count_below(y, knot->u[j])] = true;
            ++*piece;
        }
        if (way != 0)
            cut_arc(cuts, atlas, knot, *piece, y);
        last_way = way;
    }
}

/* By row, and then from left to right. Cuts come by piece, which so settles ties. */
static bool sort(bx_cuts *cuts) {
    bx_cut *sorted = malloc((cuts->count + 1) * sizeof *sorted);
    int next[BX_GRID];
    if (!sorted)
        return false;
    for (int k = 0; k < cuts->count; k++)
        cuts->first[cuts->items[k].row + 1]++;
    for (int row = 0; row < BX_GRID; row++)
        cuts->first[row + 1] += next[row] = cuts->first[row];
    for (int k = 0; k < cuts->count; k++) {
        const bx_cut *cut = &cuts->items[k];
        int place = next[cut->row]++;
        for (; place > cuts->first[cut->row] && sorted[place - 1].x > cut->x; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = *cut;
    }
    free(cuts->items);
    cuts->items = sorted;
    cuts->capacity = cuts->count;
    return true;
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

void bx_cuts_find(bx_cuts *cuts, bx_atlas *atlas, const double *x, const double *y) {
    int piece = 0;
    for (int c = 0; c < atlas->ledger->curve_count; c++)
        cut_curve(cuts, atlas, &atlas->ledger->curves[c], &piece, y);
    for (int k = 0; k < cuts->count; k++)
        cuts->items[k].column = count_below(x, cuts->items[k].x);
    bx_atlas_check_memory(atlas, sort(cuts));
    for (int row = 1; row < BX_GRID; row++)
        cuts->changes[row] |= !cut_alike(cuts, row);
    cuts->changes[BX_GRID] = true;
}
