/* The curves cut the grid into cells: runs of rows that are cut alike, between two neighbouring
 * cuts. Equilibria are sought at a cell's middle and corners. Where these differ, because a state
 * leaves the domain or a curve is missing, the cell is split until they agree, and the seam that is
 * left in it must be explained. */
#include "continuation/curves/regions.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/curves/curves.h"
#include "continuation/curves/cuts.h"
#include "continuation/curves/survey.h"
#include "continuation/labels.h"

enum {
    UNKNOWN = -1,
    WITNESSES = 3,
    NODES = BX_GRID * BX_GRID,
    /* A smaller cell is close to curves and survey lines, whose states are known. */
    LARGE_CELL = NODES / 8,
    EXPLAINED_SEAMS = 7, /* so many places, spread over the seams, are looked into */
};
/* Outer nodes are judged this part of a spacing inside: a model often degenerates on an edge. */
static const double INSET = 1e-3;

typedef struct {
    bx_atlas *atlas;
    double grid[2][BX_GRID];
    bx_cuts cuts;
    double *stable; /* [row * BX_GRID + column] */
    struct {
        int cell;
        bool judged; /* not just filled in */
    } * nodes;
    int cell; /* the one being shaded */
    bx_equilibria found;
    bx_spectrum spectrum;
    double *guesses; /* the equilibria of the last search, then witnesses */
    int guess_count, guess_capacity;
    bx_search_effort effort;
    bool split; /* some cell has been */
    bool doubted;
} shading;

/* Rows `bottom` to `top` of the cell right of cut `gap` - 1, between two parts of its width. */
typedef struct {
    int gap, bottom, top;
    double left, right;
} patch;

/* The columns of the patch in a row are from *first up to, but not including, the result. */
static int columns(int *first, const shading *map, patch at, int row) {
    const bx_cuts *cuts = &map->cuts;
    int k = cuts->first[row] + at.gap;
    int low = at.gap == 0 ? 0 : bx_grid_count_below(map->grid[0], cuts->items[k - 1].x);
    int high =
        k == cuts->first[row + 1] ? BX_GRID : bx_grid_count_below(map->grid[0], cuts->items[k].x);
    *first = low + (int)(at.left * (high - low));
    return low + (int)(at.right * (high - low));
}

static bool add_guesses(shading *map, const double *states, int count) {
    int n = map->atlas->n;
    if (!bx_atlas_check_memory(map->atlas, BX_RESERVE(map->guesses, map->guess_capacity,
                                                      (map->guess_count + count) * n)))
        return false;
    if (count > 0)
        BX_COPY(map->guesses + (size_t)map->guess_count * n, states, count * n);
    map->guess_count += count;
    return true;
}

typedef struct {
    const double *u;
    double distance;
} witness;

/* Keeps the list in order of distance, and as long as it is. */
static void enlist(witness *nearest, int count, witness candidate) {
    for (int k = 0; k < count; k++) {
        if (candidate.distance < nearest[k].distance) {
            witness displaced = nearest[k];
            nearest[k] = candidate;
            candidate = displaced;
        }
    }
}

/* The nearest state of each of the survey's nearest stable stretches of branch. Those that are
 * disease-free are ranked apart, or they would crowd out the others. */
static void add_witnesses(shading *map, const double *varied) {
    const bx_atlas *atlas = map->atlas;
    int n = atlas->n, m = atlas->m;
    witness nearest[1 + WITNESSES], best = {NULL, INFINITY};
    for (int k = 0; k <= WITNESSES; k++)
        nearest[k] = best;
    double weights[2] = {1 / bx_axis_scale(atlas->axes[0], varied[0]),
                         1 / bx_axis_scale(atlas->axes[1], varied[1])};
    for (int k = 0; k < atlas->witness_count; k++) {
        const double *u = atlas->witnesses + (size_t)k * m;
        double distance =
            fabs(u[n] - varied[0]) * weights[0] + fabs(u[n + 1] - varied[1]) * weights[1];
        if (distance < best.distance)
            best = (witness){u, distance};
        if (k + 1 == atlas->witness_count || u[2 * m - 1] != u[m - 1]) {
            if (bx_is_disease_free(atlas->diagram->model, best.u))
                enlist(nearest, 1, best);
            else
                enlist(nearest + 1, WITNESSES, best);
            best.distance = INFINITY;
        }
    }
    for (int k = 0; k <= WITNESSES; k++)
        if (nearest[k].u)
            add_guesses(map, nearest[k].u, 1);
}

/* In a thin cell the states are close to those on its sides, or half way between them. */
static void add_sides(shading *map, int row, double x) {
    const bx_cuts *cuts = &map->cuts;
    int n = map->atlas->n, sides = 0, next = cuts->first[row];
    while (next < cuts->first[row + 1] && cuts->items[next].x <= x)
        next++;
    for (int k = next - 1; k <= next; k++)
        if (k >= cuts->first[row] && k < cuts->first[row + 1])
            sides += add_guesses(map, cuts->items[k].state, 1);
    if (sides < 2)
        return;
    const double *left = map->guesses + (size_t)(map->guess_count - 2) * n, *right = left + n;
    for (int i = 0; i < n; i++)
        map->atlas->guess[i] = (left[i] + right[i]) / 2;
    add_guesses(map, map->atlas->guess, 1);
}

static int stable_kinds(shading *map, const double *varied) {
    bx_atlas *atlas = map->atlas;
    int kinds = 0, n = atlas->n;
    BX_COPY(atlas->guess + n, varied, 2);
    for (int k = 0; k < map->found.count; k++) {
        BX_COPY(atlas->guess, map->found.states + (size_t)k * n, n);
        int kind = bx_is_disease_free(atlas->diagram->model, atlas->guess) ? BX_STABLE_DISEASE_FREE
                                                                           : BX_STABLE_OTHER;
        if ((kinds & kind) || !bx_steady_evaluate(&atlas->steady, atlas->guess))
            continue;
        if (bx_atlas_roots(&map->spectrum, atlas, NULL, false) &&
            (map->spectrum.confirmed || map->spectrum.unstable > 0)) {
            kinds |= map->spectrum.unstable == 0 ? kind : 0;
        } else if (!map->doubted && atlas->status == BX_OK) {
            bx_atlas_doubt(atlas, atlas->guess, "the stability of a state is not sure");
            map->doubted = true;
        }
    }
    return kinds;
}

static int search(shading *map, const double *varied, bx_search_effort effort) {
    bx_atlas *atlas = map->atlas;
    int kept = map->guess_count;
    add_witnesses(map, varied);
    bx_status status =
        bx_search_run(&map->found, atlas->search, varied, map->guesses, map->guess_count, effort);
    map->guess_count = effort == BX_SEARCH_GUESSES ? kept : 0;
    if (effort != BX_SEARCH_GUESSES)
        add_guesses(map, map->found.states, map->found.count);
    return bx_atlas_check(atlas, status) ? stable_kinds(map, varied) : 0;
}

/* Following the known states is enough to confirm what is expected; all else needs a search. */
static int judge(shading *map, int row, int column, int expected) {
    int node = row * BX_GRID + column;
    if (map->nodes[node].judged)
        return (int)map->stable[node];
    double varied[2] = {map->grid[0][column], map->grid[1][row]};
    int kinds = expected == UNKNOWN ? UNKNOWN : search(map, varied, BX_SEARCH_GUESSES);
    if (expected == UNKNOWN || kinds != expected) {
        add_sides(map, row, varied[0]);
        kinds = search(map, varied, map->effort);
    }
    map->nodes[node].judged = true;
    map->stable[node] = kinds;
    return kinds;
}

/* Drops the rows at either end in which the patch has no node, finds the row nearest the middle
 * that has one, and returns the greatest width. */
static int trim(patch *at, int *middle_row, const shading *map) {
    int widest = 0, bottom = -1, top = -1, middle = (at->bottom + at->top) / 2;
    for (int row = at->bottom; row <= at->top; row++) {
        int first, width = columns(&first, map, *at, row) - first;
        if (width <= 0)
            continue;
        bottom = bottom < 0 ? row : bottom;
        top = row;
        if (widest == 0 || abs(row - middle) < abs(*middle_row - middle))
            *middle_row = row;
        widest = width > widest ? width : widest;
    }
    at->bottom = bottom;
    at->top = top;
    return widest;
}

static bool corners_agree(shading *map, patch at, int kinds) {
    for (int corner = 0; corner < 4; corner++) {
        int row = corner < 2 ? at.bottom : at.top, first, end = columns(&first, map, at, row);
        if (judge(map, row, corner % 2 ? end - 1 : first, kinds) != kinds)
            return false;
    }
    return true;
}

static void fill(shading *map, patch at, int kinds) {
    for (int row = at.bottom; row <= at.top; row++) {
        for (int column, end = columns(&column, map, at, row); column < end; column++) {
            int node = row * BX_GRID + column;
            map->nodes[node].cell = map->cell;
            if (!map->nodes[node].judged)
                map->stable[node] = kinds;
        }
    }
}

static void shade(shading *map, patch at, int expected) {
    int middle = 0, width = trim(&at, &middle, map), first;
    if (width == 0 || !bx_atlas_running(map->atlas))
        return;
    int end = columns(&first, map, at, middle);
    /* The parts of a split cell are many, and know what states to look for. A kink can throw
     * Newton's method off even from close by. */
    bool hard = (end - first) * (at.top - at.bottom + 1) >= LARGE_CELL ||
                bx_system_switch_count(map->atlas->steady.system) > 0;
    map->effort = expected == UNKNOWN && hard ? BX_SEARCH_FULL : BX_SEARCH_QUICK;
    int kinds = judge(map, middle, (first + end) / 2, expected);
    if (corners_agree(map, at, kinds)) {
        fill(map, at, kinds);
        return;
    }
    map->split = true;
    patch halves[2] = {at, at};
    if (at.top - at.bottom + 1 >= width) {
        halves[0].top = (at.bottom + at.top) / 2;
        halves[1].bottom = halves[0].top + 1;
    } else {
        halves[0].right = halves[1].left = (at.left + at.right) / 2;
    }
    shade(map, halves[0], kinds);
    shade(map, halves[1], kinds);
}

static void shade_all(shading *map) {
    const bx_cuts *cuts = &map->cuts;
    for (int bottom = 0, row = 1; row <= BX_GRID; row++) {
        if (!cuts->changes[row])
            continue;
        bx_progress_report(map->atlas->progress, "shading regions", (double)bottom / BX_GRID);
        for (int gap = 0; gap <= cuts->first[bottom + 1] - cuts->first[bottom]; gap++, map->cell++)
            shade(map, (patch){gap, bottom, row - 1, 0, 1}, UNKNOWN);
        bottom = row;
    }
}

/* Seam 2 k is between node k and the next in its row, and seam 2 k + 1 between it and the one
 * above. Returns that other node if the two are in one cell and differ, or else 0. */
static int across_seam(const shading *map, int seam) {
    int node = seam / 2, other = node + (seam % 2 ? BX_GRID : 1);
    return other < NODES && map->stable[node] != map->stable[other] &&
                   map->nodes[node].cell == map->nodes[other].cell &&
                   (seam % 2 || other % BX_GRID != 0)
               ? other
               : 0;
}

/* A seam may bulge into a patch between its corners, so the nodes on both its sides are judged.
 * Returns the number of seams. */
static int follow_seams(shading *map) {
    int count = 0;
    map->effort = BX_SEARCH_QUICK;
    for (bool moved = map->split; moved && bx_atlas_running(map->atlas);) {
        moved = false;
        count = 0;
        for (int seam = 0; seam < 2 * NODES; seam++) {
            int sides[2] = {seam / 2, across_seam(map, seam)};
            for (int k = 0; sides[1] && k < 2; k++) {
                int before = (int)map->stable[sides[k]];
                moved |= judge(map, sides[k] / BX_GRID, sides[k] % BX_GRID, before) != before;
            }
            count += sides[1] != 0;
        }
    }
    return count;
}

static void explain_seams(shading *map, int count) {
    bx_atlas *atlas = map->atlas;
    for (int seam = 0, k = 0; k < count && atlas->status == BX_OK; seam++) {
        int node = seam / 2, other = across_seam(map, seam);
        if (!other || k++ % (1 + count / EXPLAINED_SEAMS) != count / EXPLAINED_SEAMS / 2)
            continue;
        double from[2] = {map->grid[0][node % BX_GRID], map->grid[1][node / BX_GRID]};
        double to[2] = {map->grid[0][other % BX_GRID], map->grid[1][other / BX_GRID]};
        if (!bx_curves_survey_between(atlas, from, to) && !map->doubted) {
            BX_COPY(atlas->guess + atlas->n, from, 2);
            bx_atlas_doubt(atlas, atlas->guess, "no curve explains a change of stability");
            map->doubted = true;
        }
    }
}

bx_node *bx_curves_regions(bx_atlas *atlas) {
    static const char *const names[] = {"x", "y"};
    shading map = {.atlas = atlas, .nodes = calloc(NODES, sizeof *map.nodes)};
    bx_node *arrays = bx_tree_new();
    for (int k = 0; k < 2; k++) {
        double *grid = map.grid[k];
        bx_axis_grid(grid, atlas->axes[k], BX_GRID);
        bx_tree_reals(arrays, names[k], grid, BX_GRID, 1);
        grid[0] += INSET * (grid[1] - grid[0]);
        grid[BX_GRID - 1] -= INSET * (grid[BX_GRID - 1] - grid[BX_GRID - 2]);
    }
    bx_node *stable =
        bx_tree_array(arrays, "stable", BX_INTEGERS, 2, (const size_t[]){BX_GRID, BX_GRID});
    bx_cuts_find(&map.cuts, atlas, map.grid[1]);
    if (bx_atlas_check_memory(atlas, stable && map.nodes)) {
        map.stable = stable->numbers;
        shade_all(&map);
        explain_seams(&map, follow_seams(&map));
    }
    free(map.nodes);
    free(map.cuts.items);
    free(map.guesses);
    bx_equilibria_clear(&map.found);
    bx_spectrum_clear(&map.spectrum);
    return arrays;
}
