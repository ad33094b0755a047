/* A table of parameter values, from CSV as spreadsheets save it. */
#pragma once

#include "analysis/sweep/grid.h"

/* Adds an input for each column that names a parameter or a variable, and a label for each column
 * of text. What could be read in two ways is refused, with its line. */
bx_status bx_sheet_read(size_t *rows, bx_grid *grid, const bx_model *model, const char *path,
                        bx_error *error);
