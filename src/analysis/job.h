/* An analysis is a table like this, named bx_job_NAME and defined in a file job_NAME.c. The build
 * lists those files, and the library, the command line and its help all work from the list. */
#pragma once

#include "analysis/options.h"
#include "base/progress.h"
#include "results/stream.h"
#include "results/tree.h"

typedef struct {
    const char *name;
    const char *value; /* what help shows, such as "NAME=LO:HI"; NULL for a flag */
    const char *help;
    bool repeats;
} bx_option_spec;

#define BX_THREADS_OPTION                                                                          \
    { "threads", "N", "how many threads it may use (default: one a core)", false }

typedef struct {
    const bx_model *model; /* with `preset` and `set` applied; NULL if the analysis takes none */
    const bx_options *options; /* already checked against the analysis's specs */
    const bx_progress *progress;
    int threads;       /* how many it may use; progress->workers has the first few */
    bx_stream *stream; /* into the output file, or NULL: then long columns go in the tree */
    /* A job may leave work here for when its file has its name, or is known not to get it. */
    struct bx_epilogue {
        void (*run)(void *user, bool saved);
        void *user;
    } * epilogue;
} bx_request;

typedef struct {
    const char *name, *summary;
    const char *examples;          /* lines for --help */
    const bx_option_spec *options; /* up to a NULL name; preset, set and output are common to all */
    /* NULL, or the one of its options that operands fill in place of a MODEL. */
    const char *operand;
    bool always_saved;   /* the command line writes HDF5 even without -o */
    bool writes_columns; /* into the request's stream, as it runs */
    bool no_figure;      /* so the command line offers no --plot */
    /* It writes a grid (results/deferred.h). It always gets a stream, if only into a scratch file,
     * and its outcome is that file, opened. */
    bool writes_grid;

    /* `result` comes with its provenance, /model, /parameters, /status and /warnings. A doubtful
     * result is BX_OK and marked incomplete. After BX_FAILED or BX_CANCELLED, what the tree holds
     * is kept and marked so too; after BX_BAD_INPUT nothing is kept. */
    bx_status (*run)(bx_node *result, const bx_request *request, bx_error *error);

    /* May be NULL. Asked when a complete result is safe on disk; BX_FAILED makes the run a failure,
     * with exit status 1, and leaves the result as it is. */
    bx_status (*judge)(const bx_node *result, const bx_options *options, bx_error *error);

    /* Views. They read the tree alone, so they serve a file that was opened later as well. */
    void (*report)(bx_text *text, const bx_node *result);
    void (*csv)(bx_text *text, const bx_node *result);
    void (*json)(bx_text *text, const bx_node *result, bool with_details); /* NULL for the usual */
} bx_job;

extern const bx_job *const bx_jobs[];           /* up to a NULL */
extern const bx_option_spec bx_model_options[]; /* of every job that takes a MODEL */

const bx_job *bx_job_find(const char *name); /* or NULL */
const bx_option_spec *bx_option_spec_find(const bx_option_spec *specs, const char *name);

/* Checks the options, applies `preset` and `set`, runs the job and writes the file that `output`
 * names. `model` is NULL for a job that takes none. `history` holds the `preset` and `set` options
 * that have made the model what it is, for the record. Whatever the status, the caller frees the
 * outcome's parts. */
typedef struct {
    bx_node *tree; /* NULL if nothing was found */
    char *file;    /* NULL if none was written */
    bool streamed; /* the file holds more than the tree */
} bx_outcome;
bx_status bx_job_run(bx_outcome *outcome, const bx_job *job, const bx_model *model,
                     const bx_options *history, const bx_options *options,
                     const bx_progress *progress, bx_error *error);
