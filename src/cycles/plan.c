#include "cycles/plan.h"

#include "cycles/radau.h"

enum { EMPTY, DIAGONAL, FULL };

typedef struct {
    int n;
    unsigned char *kinds; /* [row * n + column] */
    int *reads, *readers; /* of each variable, among the others that are left */
    bool *is_placed;
    int *order, *list;
} graph;

static unsigned char *kind(const graph *g, int row, int column) {
    return g->kinds + (size_t)row * g->n + column;
}

static void raise_to(graph *g, int row, int column, unsigned char least) {
    unsigned char *own = kind(g, row, column);
    if (*own == EMPTY && row != column) {
        g->reads[row]++;
        g->readers[column]++;
    }
    *own = *own > least ? *own : least;
}

static void place(graph *g, int variable, int rank) {
    g->order[rank] = variable;
    g->is_placed[variable] = true;
    int count = 0;
    for (int j = 0; j < g->n; j++) {
        if (!g->is_placed[j] && *kind(g, variable, j)) {
            g->readers[j]--;
            g->list[count++] = j;
        }
    }
    for (int i = 0; i < g->n; i++) {
        if (g->is_placed[i] || !*kind(g, i, variable))
            continue;
        g->reads[i]--;
        for (int k = 0; k < count; k++)
            raise_to(g, i, g->list[k], FULL);
    }
}

/* Markowitz's rule, with the tiles that the pivot itself fills counted in. */
static int cheapest(const graph *g) {
    int best = -1;
    for (int i = 0; i < g->n; i++)
        if (!g->is_placed[i] && (best < 0 || (g->readers[i] + 1.0) * g->reads[i] <
                                                 (g->readers[best] + 1.0) * g->reads[best]))
            best = i;
    return best;
}

/* Returns how many variables are coupled. */
static int choose_order(graph *g) {
    int coupled = g->n;
    for (int before = 0; before != coupled;) {
        before = coupled;
        for (int i = g->n - 1; i >= 0; i--)
            if (!g->is_placed[i] && g->readers[i] == 0)
                place(g, i, --coupled);
    }
    for (int rank = 0; rank < coupled; rank++)
        place(g, cheapest(g), rank);
    return coupled;
}

static void list_tiles(bx_plan *plan, const graph *g, const bx_pattern *pattern) {
    int *entries_before = g->list;
    for (int i = 0, e = 0; i <= g->n; i++) {
        while (e < pattern->count && pattern->row[e] < i)
            e++;
        entries_before[i] = e;
    }
    for (int rank = 0, count = 0; rank < g->n; rank++) {
        int i = g->order[rank];
        bx_tile_row *row = plan->rows + rank;
        *row = (bx_tile_row){i, count, 0, 0, entries_before[i], entries_before[i + 1]};
        for (int other = 0; other < g->n; other++) {
            int own = *kind(g, i, g->order[other]);
            if (other == rank)
                row->pivot = count;
            if (own == EMPTY)
                continue;
            plan->tiles[count++] = (bx_tile){g->order[other], other, plan->runs, own == FULL};
            plan->runs += own == FULL || other > rank ? BX_DEGREE : 1;
        }
        row->end = count;
    }
}

static void add_forward_sweeps(bx_plan *plan, int first, int end) {
    for (const bx_tile_row *row = plan->rows + first; row < plan->rows + end; row++)
        plan->sweeps[plan->sweep_count++] =
            (bx_sweep){row->variable, plan->tiles[row->pivot].place, plan->tiles + row->first,
                       plan->tiles + row->pivot};
}

static void list_sweeps(bx_plan *plan) {
    add_forward_sweeps(plan, 0, plan->coupled);
    for (int rank = plan->coupled - 1; rank >= 0; rank--) {
        const bx_tile_row *row = plan->rows + rank;
        if (row->pivot + 1 < row->end)
            plan->sweeps[plan->sweep_count++] =
                (bx_sweep){row->variable, -1, plan->tiles + row->pivot + 1, plan->tiles + row->end};
    }
    add_forward_sweeps(plan, plan->coupled, plan->n);
}

static bool make(bx_plan *plan, bx_arena *arena, graph *g, const bx_pattern *pattern, bool within) {
    int n = g->n;
    for (int i = 0; i < n; i++)
        raise_to(g, i, i, FULL);
    for (int e = 0; e < pattern->count; e++)
        if (within || pattern->slot[e] == 0)
            raise_to(g, pattern->row[e], pattern->column[e], pattern->slot[e] ? FULL : DIAGONAL);
    *plan = (bx_plan){.n = n, .coupled = choose_order(g)};
    size_t count = 0;
    for (size_t k = 0; k < (size_t)n * n; k++)
        count += g->kinds[k] != EMPTY;
    bx_tile_row *rows = BX_NEW(arena, bx_tile_row, n);
    plan->tiles = BX_NEW(arena, bx_tile, count);
    plan->sweeps = BX_NEW(arena, bx_sweep, 2 * n);
    if (arena->failed)
        return false;
    plan->rows = rows;
    list_tiles(plan, g, pattern);
    list_sweeps(plan);
    return true;
}

bool bx_plan_make(bx_plan *plan, bx_arena *arena, const bx_pattern *pattern, int n, bool within) {
    bx_arena own = {0};
    graph g = {n,
               BX_NEW(&own, unsigned char, (size_t)n *n),
               BX_NEW(&own, int, n),
               BX_NEW(&own, int, n),
               BX_NEW(&own, bool, n),
               BX_NEW(&own, int, n),
               BX_NEW(&own, int, n + 1)};
    bool made = !own.failed && make(plan, arena, &g, pattern, within);
    bx_arena_clear(&own);
    return made;
}
