#include "ddeeig/partition.h"

#include <btf.h>
#include <stdlib.h>

#include "ddeeig/abreast.h"
#include "ddeeig/balance.h"
#include "ddeeig/expansion.h"

/* Members of groups, listed group by group: group g is members[start[g] .. start[g + 1]). */
typedef struct {
    int *start, *members;
} grouping;

/* Items of a negative group are left out. */
static grouping group_by(bx_arena *arena, const int *group, int items, int groups) {
    grouping g = {BX_NEW(arena, int, groups + 2), BX_NEW(arena, int, items)};
    if (arena->failed)
        return g;
    for (int i = 0; i < items; i++)
        if (group[i] >= 0)
            g.start[group[i] + 2]++;
    for (int k = 0; k < groups; k++)
        g.start[k + 2] += g.start[k + 1];
    for (int i = 0; i < items; i++)
        if (group[i] >= 0)
            g.members[g.start[group[i] + 1]++] = i;
    return g;
}

/* Gives each variable the number of its component, and returns how many there are. */
static int find_components(int *component, bx_arena *scratch, const bx_linear *shape,
                           const bool *present) {
    const bx_pattern *pattern = shape->pattern;
    int n = shape->n, *column = BX_NEW(scratch, int, pattern->count);
    int *order = BX_NEW(scratch, int, n), *first = BX_NEW(scratch, int, n + 1);
    int *work = BX_NEW(scratch, int, 4 * n);
    for (int e = 0; !scratch->failed && e < pattern->count; e++)
        column[e] = present[e] ? pattern->column[e] : -1;
    grouping columns = group_by(scratch, column, pattern->count, n);
    if (scratch->failed || n == 0)
        return 0;
    for (int i = 0; i < columns.start[n]; i++)
        columns.members[i] = pattern->row[columns.members[i]];
    int count = btf_strongcomp(n, columns.start, columns.members, NULL, order, first, work);
    for (int b = 0; b < count; b++)
        for (int i = first[b]; i < first[b + 1]; i++)
            component[order[i]] = b;
    return count;
}

static void allocate(bx_block *block, bx_arena *arena, int most_slots) {
    int n = block->n, count = block->count;
    block->row = BX_NEW(arena, int, count + n);
    block->column = BX_NEW(arena, int, count + n);
    block->slot = BX_NEW(arena, int, count);
    block->lag_source = BX_NEW(arena, int, most_slots);
    block->algebraic = BX_NEW(arena, bool, n);
    block->active = BX_NEW(arena, bool, most_slots);
    block->entries = BX_NEW(arena, double, count);
    block->balance = BX_NEW(arena, double, count);
    block->entry_change = BX_NEW(arena, double, count);
    block->real_values = BX_NEW(arena, double, count + n);
    block->lags = BX_NEW(arena, double, most_slots);
    block->lag_change = BX_NEW(arena, double, most_slots);
    block->real_weights = BX_NEW(arena, double, most_slots);
    block->diagonal = BX_NEW(arena, double, n);
    block->row_sums = BX_NEW(arena, double, n);
    block->column_sums = BX_NEW(arena, double, n);
    block->weights = BX_NEW(arena, double complex, most_slots);
    block->values = BX_NEW(arena, double complex, count + n);
    block->p = BX_NEW(arena, double complex, n);
    block->q = BX_NEW(arena, double complex, n);
    block->product = BX_NEW(arena, double complex, n);
}

static int local_slot(bx_block *block, int slot) {
    if (slot == 0)
        return 0;
    for (int k = 1; k < block->slots; k++)
        if (block->lag_source[k] == slot - 1)
            return k;
    block->lag_source[block->slots] = slot - 1;
    return block->slots++;
}

/* `local` is scratch for the whole system's variables. */
static bool fill_block(bx_block *block, bx_arena *arena, const bx_linear *shape,
                       const int *variables, int *local) {
    const bx_pattern *pattern = shape->pattern;
    int n = block->n, count = block->count;
    block->entry_source = BX_DUP(arena, int, block->entry_source, count);
    allocate(block, arena, 1 + (count < shape->lag_count ? count : shape->lag_count));
    if (arena->failed)
        return false;
    for (int i = 0; i < n; i++) {
        local[variables[i]] = block->row[count + i] = block->column[count + i] = i;
        block->algebraic[i] = shape->algebraic && shape->algebraic[variables[i]];
        block->order += !block->algebraic[i];
    }
    for (int e = 0; e < count; e++) {
        int source = block->entry_source[e];
        block->row[e] = local[pattern->row[source]];
        block->column[e] = local[pattern->column[source]];
        block->slot[e] = local_slot(block, pattern->slot[source]);
    }
    if (bx_block_is_scalar(block))
        return true;
    block->expansion = bx_expansion_new(block, arena);
    block->delta = bx_sparse_new(n, count + n, block->row, block->column, true);
    block->comparison = bx_sparse_new(n, count + n, block->row, block->column, false);
    return !arena->failed && block->delta && block->comparison && bx_balance_prepare(block, arena);
}

static bool make_blocks(bx_partition *partition, bx_arena *scratch, const bx_linear *shape,
                        bx_workspace *work) {
    const bx_pattern *pattern = shape->pattern;
    int *component = BX_NEW(scratch, int, shape->n), *home = BX_NEW(scratch, int, pattern->count);
    int count = find_components(component, scratch, shape, partition->present);
    for (int e = 0; !scratch->failed && e < pattern->count; e++) {
        int b = component[pattern->row[e]];
        home[e] = partition->present[e] && component[pattern->column[e]] == b ? b : -1;
    }
    grouping variables = group_by(scratch, component, shape->n, count);
    grouping entries = group_by(scratch, home, pattern->count, count);
    partition->blocks = BX_NEW(&partition->arena, bx_block, count);
    if (scratch->failed || partition->arena.failed)
        return false;
    partition->count = count;
    for (int b = 0; b < count; b++) {
        bx_block *block = &partition->blocks[b];
        *block = (bx_block){.n = variables.start[b + 1] - variables.start[b],
                            .count = entries.start[b + 1] - entries.start[b],
                            .entry_source = entries.members + entries.start[b],
                            .slots = 1,
                            .work = work};
        if (!fill_block(block, &partition->arena, shape, variables.members + variables.start[b],
                        component))
            return false;
    }
    return true;
}

bool bx_partition_init(bx_partition *partition, const bx_linear *shape, const bool *present,
                       bx_workspace *work) {
    *partition = (bx_partition){0};
    partition->present = BX_DUP(&partition->arena, bool, present, shape->pattern->count);
    bx_arena scratch = {0};
    bool ok = partition->present && make_blocks(partition, &scratch, shape, work);
    bx_arena_clear(&scratch);
    return ok;
}

void bx_partition_clear(bx_partition *partition) {
    for (int b = 0; b < partition->count; b++) {
        bx_block *block = &partition->blocks[b];
        bx_abreast_free(block);
        bx_sparse_free(block->delta);
        bx_sparse_free(block->comparison);
        free(block->found.roots);
        free(block->found.vectors);
        free(block->former.roots);
        free(block->former.vectors);
    }
    bx_arena_clear(&partition->arena);
    *partition = (bx_partition){0};
}
