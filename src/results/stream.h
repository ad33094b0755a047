/* A result file being made. Long columns go into it as they come, so that they need not fit in
 * memory, and the tree follows at the end. Use it on one thread at a time. */
#pragma once

#include <stddef.h>

#include "results/draft.h"
#include "results/tree.h"

typedef struct bx_stream bx_stream;

/* Checks that the file can be written; bx_draft_plan explains `pick_name`. */
bx_status bx_stream_new(bx_stream **stream, const char *path, bool pick_name, bx_error *error);

/* Appends values[0], values[stride], ... to the column at `path`, making it on first use. In the
 * finished file it is a detail, as if it had been in the tree. */
bx_status bx_stream_append(bx_stream *stream, const char *path, const double *values, size_t count,
                           size_t stride, bx_error *error);

/* For what is no column: calls `write` with the open file (results/h5.h), under HDF5's lock and
 * with `bytes` of disk set aside for what it adds. `write` returns false if HDF5 fails. */
struct bx_h5_writer;
bx_status bx_stream_write(bx_stream *stream, size_t bytes,
                          bool (*write)(struct bx_h5_writer *writer, void *user), void *user,
                          bx_error *error);

/* For a stream that will get no columns: begins the file in memory, with these groups of the
 * result, up to a NULL. They must not change afterwards. It only saves time, so it cannot fail. */
void bx_stream_write_ahead(bx_stream *stream, const bx_node *const *groups);

/* Where the file is going. Before the first write, its temporary name may be chosen. */
bx_draft *bx_stream_draft(bx_stream *stream);

/* Whether the file holds something that the tree does not. */
bool bx_stream_is_used(const bx_stream *stream);

/* Writes the tree and gives the file its name. After a failed write, this fails in the same way. */
bx_status bx_stream_finish(bx_stream *stream, const bx_node *result, bx_error *error);
/* The same, and opens what was written, even if it goes to a device. With `keep` false the file
 * gets no name, and lasts as long as *saved. */
bx_status bx_stream_finish_and_open(bx_node **saved, bx_stream *stream, const bx_node *result,
                                    bool keep, bx_error *error);
const char *bx_stream_path(const bx_stream *stream);
void bx_stream_free(bx_stream *stream); /* an unfinished one leaves no file */
