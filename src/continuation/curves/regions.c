/* The curves cut the grid into cells: runs of rows that are cut alike, between two neighbouring
 * cuts. Equilibria are sought at a cell's middle and corners. Where these differ, because a state
 * leaves the domain or a curve is missing, the cell is split until they agree, and the seam that is
 * left in it must be explained. */
#include "continuation/curves/regions.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/curves/line.h"
#include "continuation/curves/probe.h"

enum {
    UNKNOWN = -1,
    NODES = BX_GRID * BX_GRID,
    /* A smaller cell is close to curves and survey lines, whose states are known. */
    LARGE_CELL = NODES / 8,
    EXPLAINED_SEAMS = 7, /* so many places, spread over the seams, are looked into */
};
/* Outer nodes are judged this part of a spacing inside: a model often degenerates on an edge. */
static const double INSET = 1e-3;

/* Rows `bottom` to `top` of the cell right of cut `gap` - 1, between two parts of its width. */
typedef struct {
    int gap, bottom, top;
    double left, right;
} patch;

typedef struct {
    patch whole;
    bool split;
    bx_messages doubts;
} cell;

/* Each cell writes to its own nodes. The first three fields are those of the regions. */
typedef struct {
    double (*grid)[BX_GRID];
    double *stable;
    bool *judged;
    bx_cuts cuts;
    int *cell_of; /* only if some cell is split */
    cell *cells;
    int cell_count, cell_capacity;
    bx_probe probes[BX_MOST_WORKERS];
} shading;

/* The columns of the patch in a row are from *first up to, but not including, the result. */
static int columns(int *first, const shading *map, patch at, int row) {
    const bx_cuts *cuts = &map->cuts;
    int k = cuts->first[row] + at.gap;
    int low = at.gap == 0 ? 0 : cuts->items[k - 1].column;
    int high = k == cuts->first[row + 1] ? BX_GRID : cuts->items[k].column;
    *first = low + (int)(at.left * (high - low));
    return low + (int)(at.right * (high - low));
}

/* In a thin cell the states are close to those on its sides, or half way between them. */
static void add_sides(bx_probe *probe, const bx_cuts *cuts, int row, double x) {
    int next = cuts->first[row], end = cuts->first[row + 1];
    while (next < end && cuts->items[next].x <= x)
        next++;
    const double *left = next > cuts->first[row] ? cuts->items[next - 1].state : NULL;
    const double *right = next < end ? cuts->items[next].state : NULL;
    if (left)
        bx_probe_add_guess(probe, left);
    if (right)
        bx_probe_add_guess(probe, right);
    if (!left || !right)
        return;
    for (int i = 0; i < probe->atlas->n; i++)
        probe->atlas->guess[i] = (left[i] + right[i]) / 2;
    bx_probe_add_guess(probe, probe->atlas->guess);
}

/* Following the known states is enough to confirm what is expected; all else needs a search. Where
 * elimination finds them all, that is cheaper too. */
static int judge(shading *map, bx_probe *probe, int node, int expected, bx_search_effort effort) {
    if (map->judged[node])
        return (int)map->stable[node];
    double varied[2] = {map->grid[0][node % BX_GRID], map->grid[1][node / BX_GRID]};
    bool follows = expected != UNKNOWN && !probe->found.complete;
    int kinds = follows ? bx_probe_search(probe, varied, BX_SEARCH_GUESSES) : UNKNOWN;
    if (!follows || kinds != expected) {
        add_sides(probe, &map->cuts, node / BX_GRID, varied[0]);
        kinds = bx_probe_search(probe, varied, effort);
    }
    map->judged[node] = true;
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

static bool corners_agree(shading *map, bx_probe *probe, patch at, int kinds,
                          bx_search_effort effort) {
    for (int corner = 0; corner < 4; corner++) {
        int row = corner < 2 ? at.bottom : at.top, first, end = columns(&first, map, at, row);
        if (judge(map, probe, row * BX_GRID + (corner % 2 ? end - 1 : first), kinds, effort) !=
            kinds)
            return false;
    }
    return true;
}

/* In a whole cell, every node that was judged agrees. */
static void fill(shading *map, patch at, int kinds, bool whole) {
    for (int row = at.bottom; row <= at.top; row++) {
        int first, end = columns(&first, map, at, row);
        double *stable = map->stable + row * BX_GRID;
        for (int column = first; whole && kinds != 0 && column < end; column++)
            stable[column] = kinds;
        for (int column = first; !whole && column < end; column++)
            if (!map->judged[row * BX_GRID + column])
                stable[column] = kinds;
    }
}

/* Returns whether it was split. */
static bool shade(shading *map, bx_probe *probe, patch at, int expected) {
    int middle = 0, width = trim(&at, &middle, map), first;
    if (width == 0 || !bx_atlas_running(probe->atlas))
        return false;
    int end = columns(&first, map, at, middle);
    /* The parts of a split cell are many, and know what states to look for. A kink can throw
     * Newton's method off even from close by. */
    bool hard = (end - first) * (at.top - at.bottom + 1) >= LARGE_CELL ||
                bx_system_switch_count(probe->atlas->steady.system) > 0;
    bx_search_effort effort = expected == UNKNOWN && hard ? BX_SEARCH_FULL : BX_SEARCH_QUICK;
    int kinds = judge(map, probe, middle * BX_GRID + (first + end) / 2, expected, effort);
    if (corners_agree(map, probe, at, kinds, effort)) {
        fill(map, at, kinds, expected == UNKNOWN);
        return false;
    }
    patch halves[2] = {at, at};
    if (at.top - at.bottom + 1 >= width) {
        halves[0].top = (at.bottom + at.top) / 2;
        halves[1].bottom = halves[0].top + 1;
    } else {
        halves[0].right = halves[1].left = (at.left + at.right) / 2;
    }
    shade(map, probe, halves[0], kinds);
    shade(map, probe, halves[1], kinds);
    return true;
}

static void shade_cell(bx_atlas *atlas, int index, void *context) {
    shading *map = context;
    cell *own = &map->cells[index];
    bx_probe *probe = &map->probes[atlas->seat];
    probe->atlas = atlas;
    atlas->doubts = &own->doubts;
    bx_probe_reset(probe);
    bx_progress_report(atlas->progress, "shading regions", (double)index / map->cell_count);
    own->split = shade(map, probe, own->whole, UNKNOWN);
}

static bool list_cells(shading *map) {
    const bx_cuts *cuts = &map->cuts;
    for (int bottom = 0, row = 1; row <= BX_GRID; row++) {
        if (!cuts->changes[row])
            continue;
        int gaps = 1 + cuts->first[bottom + 1] - cuts->first[bottom];
        if (!BX_RESERVE(map->cells, map->cell_capacity, map->cell_count + gaps))
            return false;
        for (int gap = 0; gap < gaps; gap++)
            map->cells[map->cell_count++].whole = (patch){gap, bottom, row - 1, 0, 1};
        bottom = row;
    }
    return true;
}

static bool number_cells(shading *map) {
    map->cell_of = calloc(NODES, sizeof *map->cell_of);
    for (int k = 0; map->cell_of && k < map->cell_count; k++) {
        patch at = map->cells[k].whole;
        for (int row = at.bottom; row <= at.top; row++)
            for (int column, end = columns(&column, map, at, row); column < end; column++)
                map->cell_of[row * BX_GRID + column] = k;
    }
    return map->cell_of != NULL;
}

/* Seam 2 k is between node k and the next in its row, and seam 2 k + 1 between it and the one
 * above. Returns that other node if the two are in one cell and differ, or else 0. */
static int across_seam(const shading *map, int seam) {
    int node = seam / 2, other = node + (seam % 2 ? BX_GRID : 1);
    return other < NODES && map->stable[node] != map->stable[other] &&
                   map->cell_of[node] == map->cell_of[other] && (seam % 2 || other % BX_GRID != 0)
               ? other
               : 0;
}

/* A seam may bulge into a patch between its corners, so the nodes on both its sides are judged.
 * Returns the number of seams. */
static int follow_seams(shading *map, bx_probe *probe) {
    int count = 0;
    for (bool moved = true; moved && bx_atlas_running(probe->atlas);) {
        moved = false;
        count = 0;
        for (int seam = 0; seam < 2 * NODES; seam++) {
            int sides[2] = {seam / 2, across_seam(map, seam)};
            for (int k = 0; sides[1] && k < 2; k++) {
                int before = (int)map->stable[sides[k]];
                moved |= judge(map, probe, sides[k], before, BX_SEARCH_QUICK) != before;
            }
            count += sides[1] != 0;
        }
    }
    return count;
}

static void explain_seams(const shading *map, bx_probe *probe, int count) {
    bx_atlas *atlas = probe->atlas;
    for (int seam = 0, k = 0; k < count && atlas->status == BX_OK; seam++) {
        int node = seam / 2, other = across_seam(map, seam);
        if (!other || k++ % (1 + count / EXPLAINED_SEAMS) != count / EXPLAINED_SEAMS / 2)
            continue;
        double from[2] = {map->grid[0][node % BX_GRID], map->grid[1][node / BX_GRID]};
        double to[2] = {map->grid[0][other % BX_GRID], map->grid[1][other / BX_GRID]};
        if (!bx_line_between(atlas, from, to) && !probe->unsure) {
            BX_COPY(atlas->guess + atlas->n, from, 2);
            bx_atlas_doubt(atlas, atlas->guess, "no curve explains a change of stability");
            probe->unsure = true;
        }
    }
}

/* One doubt is enough for the whole map. */
static void shade_all(shading *map, bx_seats *seats) {
    bx_atlas *atlas = seats->atlas;
    bx_seats_share(seats, map->cell_count, shade_cell, map);
    bx_probe *probe = &map->probes[0];
    probe->atlas = atlas;
    bx_probe_reset(probe);
    bool split = false;
    for (cell *own = map->cells; own < map->cells + map->cell_count; own++) {
        split |= own->split;
        if (!probe->unsure && own->doubts.count > 0) {
            probe->unsure = true;
            bx_messages_absorb(atlas->doubts, &own->doubts);
        }
        bx_messages_clear(&own->doubts);
    }
    if (split && bx_atlas_check_memory(atlas, number_cells(map)))
        explain_seams(map, probe, follow_seams(map, probe));
}

static void lay_out(void *user) {
    static const char *const names[] = {"x", "y"};
    bx_regions *regions = user;
    regions->arrays = bx_tree_new();
    for (int k = 0; k < 2; k++) {
        double *grid = regions->grid[k];
        bx_axis_grid(grid, regions->axes[k], BX_GRID);
        bx_tree_reals(regions->arrays, names[k], grid, BX_GRID, 1);
        grid[0] += INSET * (grid[1] - grid[0]);
        grid[BX_GRID - 1] -= INSET * (grid[BX_GRID - 1] - grid[BX_GRID - 2]);
    }
    bx_node *stable = bx_tree_array(regions->arrays, "stable", BX_INTEGERS, 2,
                                    (const size_t[]){BX_GRID, BX_GRID});
    regions->judged = calloc(NODES, sizeof *regions->judged);
    regions->stable = stable && regions->judged ? stable->numbers : NULL;
}

void bx_regions_init(bx_regions *regions, const bx_atlas *atlas) {
    *regions = (bx_regions){.axes = atlas->axes};
    bx_task_start(&regions->task, atlas->progress, lay_out, regions);
}

void bx_regions_clear(bx_regions *regions) {
    bx_task_withdraw(&regions->task);
    bx_tree_free(regions->arrays);
    free(regions->judged);
}

void bx_regions_shade(bx_regions *regions, bx_seats *seats) {
    bx_task_finish(&regions->task);
    if (!regions->stable) {
        bx_atlas_check_memory(seats->atlas, false);
        return;
    }
    if (regions->shaded) {
        BX_ZERO(regions->stable, NODES);
        BX_ZERO(regions->judged, NODES);
    }
    regions->shaded = true;
    shading map = {regions->grid, regions->stable, .judged = regions->judged};
    bx_cuts_find(&map.cuts, seats->atlas, map.grid[0], map.grid[1]);
    if (bx_atlas_check_memory(seats->atlas, list_cells(&map)))
        shade_all(&map, seats);
    free(map.cell_of);
    free(map.cells);
    free(map.cuts.items);
    for (int seat = 0; seat < BX_MOST_WORKERS; seat++)
        bx_probe_clear(&map.probes[seat]);
}
