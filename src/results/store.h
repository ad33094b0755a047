/* Results as HDF5 files, in the format of docs/format.md. Any thread may call these. */
#pragma once

#include "results/tree.h"

enum { BX_FORMAT_VERSION = 1 };

bx_status bx_result_save(const bx_node *result, const char *path, bx_error *error);

/* Reads only the file itself, whatever it links to, and in memory that its size can justify. */
bx_status bx_result_open(bx_node **result, const char *path, bx_error *error);

/* For a program, before it touches a file: skips HDF5's clean-up at exit, which takes longer than
 * a small analysis. A library must not decide that for its host. */
void bx_store_skip_cleanup(void);
