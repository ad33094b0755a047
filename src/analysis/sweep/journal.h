/* An HDF5 file that is being written does not survive a kill, so each finished tile is also
 * appended to a journal beside it, under a checksum. A tile that is cut short is computed again. */
#pragma once

#include "analysis/sweep/identity.h"
#include "analysis/sweep/output.h"

typedef struct bx_journal bx_journal;

/* Opens and locks the journal of the stream's file. One that another sweep left is refused if
 * `resume` is asked, and otherwise replaced. *journal is NULL when the file goes to a device. */
bx_status bx_journal_open(bx_journal **journal, bx_stream *stream, const bx_identity *identity,
                          bool resume, bx_error *error);

/* These accept a NULL journal. */

/* Gives the output the tiles that earlier runs finished. Call it before appending. */
bx_status bx_journal_replay(bx_journal *journal, bx_output_file *output,
                            const bx_progress *progress, bx_error *error);
bx_status bx_journal_append(bx_journal *journal, const bx_tile *tile, bx_error *error);
bool bx_journal_was_found(const bx_journal *journal); /* an earlier run of this sweep left it */
/* The file stays if `keep` is true and it holds a tile. */
void bx_journal_close(bx_journal *journal, bool keep);
