/* What a sweep runs over: the rows of a table, if there is one, and the axes of --grid. */
#pragma once

#include "analysis/options.h"
#include "analysis/sweep/tiling.h"

/* A parameter or an initial value that changes along one axis. */
typedef struct {
    const char *name; /* the model's spelling */
    int index;        /* of the parameter or the variable */
    bool is_variable;
    bool is_ordered; /* made from a range, so that neighbours are near */
    int axis;
    double *values;
} bx_input;

/* A column of a table that is text, and is passed on to the result. */
typedef struct {
    const char *name, **values;
} bx_label;

/* Starts as {0}. A table is axis 0, and its columns are the first inputs. */
typedef struct {
    bx_tiling tiling;
    bx_input *inputs;
    int input_count, input_capacity, table_inputs;
    bx_label *labels;
    int label_count;
    bx_arena arena;
} bx_grid;

/* Reads the options `table` and `grid`. The tiles are single cells. */
bx_status bx_grid_read(bx_grid *grid, const bx_model *model, const bx_options *options,
                       double most_cells, bx_error *error);
void bx_grid_clear(bx_grid *grid);

/* Whether the text names a parameter, or a variable as X or X(0). */
bool bx_is_input_name(const bx_model *model, const char *name);
/* Appends an input of that name, with no values, on the axis after the last. */
bx_status bx_grid_add_input(bx_grid *grid, const bx_model *model, const char *name,
                            bx_error *error);

/* The value of each input at a cell of a box. */
void bx_grid_values(double *values, const bx_grid *grid, const bx_box *box, size_t cell);

/* Writes /axes, and for a table /table and /labels. */
void bx_grid_store(bx_node *result, const bx_grid *grid);
