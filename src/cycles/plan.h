/* The order in which the variables of one interval are eliminated, and what fills in.
 *
 * An interval's matrix has a tile, of BX_DEGREE rows and columns, for each entry of the Jacobian.
 * Those off the diagonal start as diagonal matrices, unless a lag reaches within the interval. */
#pragma once

#include "base/memory.h"
#include "models/system.h"

typedef struct {
    int variable, rank; /* of its column */
    int place;    /* of its values, which come in runs of BX_DEGREE: one for each column, or one */
    bool is_full; /* before its row is divided by the pivot; after that, all beyond the pivot are */
} bx_tile;

/* The tiles first to end, with the pivot among them; and the pattern's entries in this row. */
typedef struct {
    int variable;
    int first, pivot, end;
    int first_entry, end_entry;
} bx_tile_row;

/* A step of a solve: takes some tiles times their variables from a variable, and then multiplies it
 * by the inverse at `pivot`. That is -1 on the way back, where all tiles are full. */
typedef struct {
    int variable, pivot;
    const bx_tile *first, *end;
} bx_sweep;

/* The first `coupled` rows are factored. The rest are of variables that feed nothing back: they
 * have their pivot last, and are solved for at the end. */
typedef struct {
    int n, coupled;
    int runs; /* of all tiles */
    bx_tile_row *rows;
    bx_tile *tiles;
    bx_sweep *sweeps;
    int sweep_count;
} bx_plan;

/* With `within`, delayed entries have tiles too. False when out of memory. */
bool bx_plan_make(bx_plan *plan, bx_arena *arena, const bx_pattern *pattern, int n, bool within);
