#include "continuation/curves/cuts.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* How many of the BX_GRID rising values are below `value`. BX_GRID is a power of two. */
static int count_below(const double *grid, double value) {
    int count = 0;
    for (int half = BX_GRID / 2; half > 0; half /= 2)
        count += half * (grid[count + half - 1] < value);
    return count + (grid[count] < value);
}

/* A walk along the curves. */
typedef struct {
    bx_cuts *cuts;
    bx_atlas *atlas;
    const double *y;
    int piece;
    int way; /* 1 going up, -1 going down, and 0 where no stability is at stake */
} walk;

static void go_on(walk *at, int way, double height, bool special) {
    if (way != at->way || (way != 0 && special)) {
        at->cuts->changes[count_below(at->y, height)] = true;
        at->piece++;
    }
    at->way = way;
}

static void cut_rows(const walk *at, bx_hermite across, bx_hermite up, const double *state) {
    bx_cuts *cuts = at->cuts;
    int last = count_below(at->y, bx_larger(up.start, up.end));
    for (int row = count_below(at->y, bx_smaller(up.start, up.end)); row < last; row++) {
        if (!bx_atlas_check_memory(at->atlas,
                                   BX_RESERVE(cuts->items, cuts->capacity, cuts->count + 1)))
            return;
        cuts->items[cuts->count++] = (bx_cut){
            row, at->piece, 0, bx_hermite_at(across, bx_hermite_solve(up, at->y[row])), state};
    }
}

/* An arc that turns back can reach rows beyond both its ends. */
static void cut_arc(walk *at, const bx_knot *knot) {
    int n = at->atlas->n;
    bx_arc arc = bx_atlas_arc(at->atlas, knot);
    bx_hermite across = bx_arc_component(arc, n), up = bx_arc_component(arc, n + 1);
    double ends[4] = {0};
    int parts = 1 + bx_hermite_turns(ends + 1, up);
    ends[parts] = 1;
    for (int k = 0; k < parts; k++) {
        bx_hermite rise = bx_hermite_part(up, ends[k], ends[k + 1]);
        go_on(at, rise.end >= rise.start ? 1 : -1, rise.start, k == 0 && knot->special);
        cut_rows(at, bx_hermite_part(across, ends[k], ends[k + 1]), rise, knot->u);
    }
}

/* Along a kink, stability changes between knots, and not at one. */
static bool is_wall(const bx_curve *curve, const bx_knot *from) {
    int stable_ends = (from[0].unstable <= 0) + (from[1].unstable <= 0);
    return stable_ends >= (curve->kind == BX_KINK_CURVE ? 1 : 2);
}

static void cut_curve(walk *at, const bx_curve *curve) {
    for (int k = 0; k < curve->count; k++) {
        const bx_knot *knot = &curve->knots[k];
        if (k + 1 < curve->count && is_wall(curve, knot))
            cut_arc(at, knot);
        else
            go_on(at, 0, knot->u[at->atlas->n + 1], false);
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
    walk at = {cuts, atlas, .y = y};
    for (int c = 0; c < atlas->ledger->curve_count; c++)
        cut_curve(&at, &atlas->ledger->curves[c]);
    for (int k = 0; k < cuts->count; k++)
        cuts->items[k].column = count_below(x, cuts->items[k].x);
    bx_atlas_check_memory(atlas, sort(cuts));
    for (int row = 1; row < BX_GRID; row++)
        cuts->changes[row] |= !cut_alike(cuts, row);
    cuts->changes[BX_GRID] = true;
}
