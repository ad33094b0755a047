/* The result of a sweep as it fills: takes tiles in any order, and knows which it has. */
#pragma once

#include "analysis/sweep/arrays.h"
#include "base/progress.h"

typedef struct {
    const bx_tiling *tiling;
    const bx_columns *columns;
    bx_shard shard;
    bx_arrays *arrays;
    unsigned char *has; /* a bit for each tile of the shard */
    size_t cells, cells_done;
    /* By status, the cells that have a reason, and the first of them in the grid. */
    struct bx_tally {
        size_t cells, with_reason, first;
        bx_text reason;
    } tallies[BX_CELL_KINDS];
} bx_output_file;

/* Takes the file's /axes from `result`. The tiling and the columns must outlive the output; clear
 * it whatever the status. */
bx_status bx_output_open(bx_output_file *output, bx_stream *stream, const bx_tiling *tiling,
                         const bx_columns *columns, bx_shard shard, const bx_node *result,
                         bx_error *error);
void bx_output_clear(bx_output_file *output);

size_t bx_output_tile_count(const bx_output_file *output);                /* of the shard */
size_t bx_output_tile_number(const bx_output_file *output, size_t index); /* in the whole grid */
bool bx_output_wants(const bx_output_file *output, size_t tile);

bx_tile *bx_output_new_tile(const bx_output_file *output, size_t number);
/* A tile that is not wanted is passed over. */
bx_status bx_output_put(bx_output_file *output, const bx_tile *tile, bx_error *error);

/* Takes the wanted tiles that a saved shard of the same sweep has. `path` names it in messages. */
bx_status bx_output_adopt(bx_output_file *output, const bx_node *saved, bx_shard shard,
                          const char *path, const bx_progress *progress, bx_error *error);

/* Adds /counts, /tile and the warnings about cells, and takes out /axes, which the file has. */
void bx_output_finish(bx_output_file *output, bx_node *result);
bool bx_is_warning_about_cells(const char *warning);
