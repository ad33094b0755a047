/* Writes long columns into a result file as they come, so that they need not fit in memory. */
#pragma once

#include <stddef.h>

#include "base/status.h"

typedef struct bx_stream bx_stream;

/* Appends values[0], values[stride], ... to the column at `path`, making it on first use. In the
 * finished file it is a detail, as if it had been in the tree. */
bx_status bx_stream_append(bx_stream *stream, const char *path, const double *values, size_t count,
                           size_t stride, bx_error *error);
