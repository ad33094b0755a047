/* The HDF5 arrays under /cells, and /axes as their dimension scales. */
#pragma once

#include "analysis/sweep/tile.h"
#include "analysis/sweep/tiling.h"
#include "results/stream.h"

typedef struct bx_arrays bx_arrays;

/* All the arguments but `axes` must outlive it. Free it whatever the status, and before the stream
 * is finished. */
bx_status bx_arrays_new(bx_arrays **arrays, bx_stream *stream, const bx_tiling *tiling,
                        const bx_columns *columns, const bx_node *axes, bx_error *error);
bx_status bx_arrays_write(bx_arrays *arrays, const bx_tile *tile, bx_error *error);
void bx_arrays_free(bx_arrays *arrays);
