/* libbifex: bifurcation analysis of ODE and delay models, from their text.
 *
 * Text is UTF-8. A handle belongs to the caller, who frees it; what a handle lends out lasts until
 * it is freed. Threads may work at once on separate handles, and may share one that all of them
 * pass as const. The library never prints, exits or handles a signal. */
#ifndef BIFEX_BIFEX_H
#define BIFEX_BIFEX_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BIFEX_API __attribute__((visibility("default")))

typedef enum {
    BIFEX_OK = 0,
    BIFEX_FAILED = 1,    /* the computation did not succeed, or a file could not be finished */
    BIFEX_BAD_INPUT = 2, /* the user can mend it: a model, an option, a file */
    BIFEX_NO_MEMORY = 3,
    BIFEX_CANCELLED = 4,
    BIFEX_INCOMPLETE = 5, /* it ran to the end, but "warnings" says what may be missing or wrong */
} bifex_status;

BIFEX_API const char *bifex_version(void);
/* Place, cause and way out for this thread's last status other than BIFEX_OK. */
BIFEX_API const char *bifex_error(void);

typedef struct bifex_model bifex_model;
typedef struct bifex_result bifex_result;

/* Models. After a failure, *model is NULL. */

BIFEX_API bifex_status bifex_model_load(bifex_model **model, const char *path_or_bundled_name);
/* `name` stands for the text in messages. */
BIFEX_API bifex_status bifex_model_read(bifex_model **model, const char *name, const char *text,
                                        size_t length);
/* Sets parameters and initial values: "a=1,mu=1/70,S=240". A failure changes nothing. */
BIFEX_API bifex_status bifex_model_set(bifex_model *model, const char *assignments);
BIFEX_API bifex_status bifex_model_preset(bifex_model *model, const char *name);
/* A result that holds only "model", "parameters", "initial", "presets" and "warnings". */
BIFEX_API bifex_status bifex_model_describe(bifex_result **result, const bifex_model *model);
BIFEX_API void bifex_model_free(bifex_model *model);
/* The name of bundled model 0, 1, ..., and NULL after the last. */
BIFEX_API const char *bifex_bundled_model(size_t index);

/* Analyses. Both callbacks are called on the caller's thread, about a hundred times a second at
 * most. `fraction` is NaN when it is not known. */

typedef void (*bifex_progress)(void *user, const char *stage, double fraction);
typedef int (*bifex_cancel)(void *user); /* not 0 to stop */

/* Runs "diagram", "simulate" or another analysis of the command line. `options` is NULL or holds
 * name, value, name, value, ..., NULL, with the command line's names less the dashes and "" as the
 * value of a flag: {"vary", "tau=0:10", "no-cycles", "", NULL}. `model` is NULL for an analysis
 * that takes none, and the callbacks may be NULL.
 *
 * The option "output" names an HDF5 file to write, or with a final "/" a folder in which to pick
 * an unused name. Long time series then go to that file alone.
 *
 * Whatever the status, *result is either NULL or holds what was found, and must be freed. */
BIFEX_API bifex_status bifex_run(bifex_result **result, const bifex_model *model,
                                 const char *analysis, const char *const *options,
                                 bifex_progress progress, bifex_cancel cancel, void *user);

/* Results. */

BIFEX_API bifex_status bifex_result_open(bifex_result **result, const char *file);
BIFEX_API bifex_status bifex_result_save(const bifex_result *result, const char *file);
/* The file that it was opened from or that "output" wrote, or NULL. */
BIFEX_API const char *bifex_result_file(const bifex_result *result);
BIFEX_API void bifex_result_free(bifex_result *result);

/* `view` is "report", "csv", "json" (as --json prints it) or "json-full" (with the long arrays).
 * The text lasts until the next view of this result. */
BIFEX_API bifex_status bifex_result_view(const char **text, bifex_result *result, const char *view);
/* The same text in pieces, so that that of a large sweep need not fit in memory. `sink` returns
 * other than 0 to stop, and the status is then BIFEX_CANCELLED. */
typedef int (*bifex_sink)(void *user, const char *bytes, size_t count);
BIFEX_API bifex_status bifex_result_write(const bifex_result *result, const char *view,
                                          bifex_sink sink, void *user);

/* A result is a tree with the paths of its HDF5 file, such as "points/parameters/alpha". The root
 * is "", and its attributes are among its children. */
typedef enum {
    BIFEX_ABSENT = 0,
    BIFEX_RECORD = 1, /* children by name */
    BIFEX_LIST = 2,   /* children named "1", "2", ... */
    BIFEX_TABLE = 3,  /* children that are columns of one length, or groups of them */
    BIFEX_REALS = 4,
    BIFEX_INTEGERS = 5, /* read as doubles too */
    BIFEX_STRINGS = 6,
} bifex_kind;

BIFEX_API bifex_kind bifex_result_kind(const bifex_result *result, const char *path);
/* The name of child 0, 1, ..., and NULL after the last. */
BIFEX_API const char *bifex_result_child(const bifex_result *result, const char *path,
                                         size_t index);
/* The lengths of an array's axes. A scalar, a group and an absent path have rank 0. */
BIFEX_API const size_t *bifex_result_shape(size_t *rank, const bifex_result *result,
                                           const char *path);
/* All the numbers of an array, in row-major order; *count is 0 if the path holds none. An
 * array of a sweep's cells is read from the file now; if that fails, the answer is NULL. */
BIFEX_API const double *bifex_result_numbers(size_t *count, const bifex_result *result,
                                             const char *path);
/* String 0, 1, ... of an array, and NULL after the last. */
BIFEX_API const char *bifex_result_string(const bifex_result *result, const char *path,
                                          size_t index);

#ifdef __cplusplus
}
#endif
#endif
