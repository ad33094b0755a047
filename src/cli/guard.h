/* HDF5 keeps strings in heaps without a checksum, and crashes or loops for ever on a damaged one.
 * A library can do nothing about that; the program can still name the file at fault. */
#pragma once

#include "bifex/bifex.h"

/* Like bifex_result_open, but ends the program with a message and exit status 2 on such a file. */
bifex_status bx_open_guarded(bifex_result **result, const char *path);
