#include "analysis/sweep/grid.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/sweep/sheet.h"
#include "models/names.h"
#include "results/table.h"

static const double LONGEST_AXIS = 1e7; /* its values are held in memory */
enum { LONGEST_ROUNDED_AXIS = 100000 }; /* rounding to decimals takes a microsecond a value */

typedef struct {
    double low, high, count;
    bool logarithmic;
} span;

/* Variables get the ids below 0. */
static bx_name_search search_inputs(const bx_model *model, const char *name,
                                    char plain[BX_MAX_NAME + 1]) {
    size_t length = strlen(name);
    bool at_zero = length > 3 && length <= BX_MAX_NAME && strcmp(name + length - 3, "(0)") == 0;
    if (at_zero) {
        memcpy(plain, name, length - 3);
        plain[length - 3] = '\0';
    }
    bx_name_search search = {.wanted = at_zero ? plain : name};
    for (int i = 0; !at_zero && i < model->parameter_count; i++)
        bx_name_offer(&search, model->parameters[i].name, i);
    for (int i = 0; i < model->n; i++)
        bx_name_offer(&search, model->variables[i].name, -1 - i);
    return search;
}

bool bx_is_input_name(const bx_model *model, const char *name) {
    char plain[BX_MAX_NAME + 1];
    return search_inputs(model, name, plain).found != NULL;
}

bx_status bx_grid_add_input(bx_grid *grid, const bx_model *model, const char *name,
                            bx_error *error) {
    char plain[BX_MAX_NAME + 1];
    bx_name_search search = search_inputs(model, name, plain);
    bx_input input = {.is_variable = search.found && search.id < 0, .axis = grid->tiling.rank};
    if (search.rival)
        return bx_fail(error, BX_BAD_INPUT, "'%s' could be %s or %s; write it as the model does",
                       name, search.found, search.rival);
    if (input.is_variable)
        input.index = -1 - search.id;
    else
        BX_TRY(bx_model_find_parameter(&input.index, model, name, error));
    input.name = input.is_variable ? model->variables[input.index].name
                                   : model->parameters[input.index].name;
    for (int i = 0; i < grid->input_count; i++)
        if (strcmp(grid->inputs[i].name, input.name) == 0)
            return bx_fail(error, BX_BAD_INPUT, "%s is swept twice; give its values once",
                           input.name);
    if (!BX_RESERVE(grid->inputs, grid->input_capacity, grid->input_count + 1))
        return bx_no_memory(error);
    grid->inputs[grid->input_count++] = input;
    return BX_OK;
}

static bx_status read_span(span *s, char *text, bx_error *error) {
    enum { LOW, HIGH, COUNT, SPACING, PARTS };
    char *parts[PARTS] = {0};
    for (int k = 0; k < PARTS && text; k++) {
        parts[k] = bx_trimmed(text);
        text = bx_split(parts[k], ':');
    }
    s->logarithmic = parts[SPACING] != NULL;
    if (text || !parts[COUNT] || !*parts[LOW] || !*parts[HIGH] || !*parts[COUNT] ||
        (s->logarithmic && strcmp(parts[SPACING], "log") != 0))
        return bx_fail(error, BX_BAD_INPUT,
                       "write LO:HI:N for N values, LO:HI:N:log for logarithmic spacing, or a list "
                       "V1,V2,...");
    BX_TRY(bx_read_number(&s->low, parts[LOW], error));
    BX_TRY(bx_read_number(&s->high, parts[HIGH], error));
    BX_TRY(bx_read_number(&s->count, parts[COUNT], error));
    if (s->count != floor(s->count) || s->count < 1 || (s->count == 1 && s->low != s->high))
        return bx_fail(error, BX_BAD_INPUT,
                       "in LO:HI:N, N is the number of values, a whole number from 2 up");
    if (s->count > 1 && s->low == s->high)
        return bx_fail(error, BX_BAD_INPUT, "the range is empty; give two different ends");
    if (!isfinite(s->high - s->low))
        return bx_fail(error, BX_BAD_INPUT, "the range is too wide to compute with; narrow it");
    if (s->logarithmic && !(s->low > 0 && s->high > 0) && !(s->low < 0 && s->high < 0))
        return bx_fail(error, BX_BAD_INPUT,
                       "a logarithmic axis cannot reach or cross 0; give ends of one sign");
    return BX_OK;
}

/* 0.3 for 0.30000000000000004, and 0 for 1e-17: what the user would have typed. */
static double span_value(const span *s, size_t index) {
    double last = s->count - 1, i = (double)index;
    if (i == 0 || i == last)
        return i == 0 ? s->low : s->high;
    double from = s->logarithmic ? log10(fabs(s->low)) : s->low;
    double to = s->logarithmic ? log10(fabs(s->high)) : s->high;
    double first = from * ((last - i) / last), second = to * (i / last), value = first + second;
    double noise = 4 * DBL_EPSILON * (fabs(first) + fabs(second));
    if (s->logarithmic) {
        value = copysign(pow(10, value), s->low);
        noise = 3 * (noise + DBL_EPSILON) * fabs(value);
    }
    if (fabs(value) <= noise)
        return 0;
    if (s->count > LONGEST_ROUNDED_AXIS)
        return value;
    double rounded = strtod(bx_rounded(value, DBL_DIG - 3).text, NULL);
    return fabs(rounded - value) <= noise ? rounded : value;
}

static bx_status read_list(bx_input *input, span *s, bx_arena *arena, char *item, bx_error *error) {
    input->values = BX_NEW(arena, double, strlen(item) / 2 + 1);
    if (!input->values)
        return bx_no_memory(error);
    for (size_t count = 0; item; s->count = (double)++count) {
        char *next = bx_split(item, ',');
        if (!*bx_trimmed(item))
            return bx_fail(error, BX_BAD_INPUT, "a value is missing; write %s=V1,V2", input->name);
        BX_TRY(bx_read_number(&input->values[count], item, error));
        item = next;
    }
    return BX_OK;
}

static bx_status read_axis(span *s, bx_grid *grid, const bx_model *model, const char *option,
                           bx_error *error) {
    char *text = bx_arena_string(&grid->arena, option);
    if (!text)
        return bx_no_memory(error);
    char *values = bx_split(text, '='), *name = bx_trimmed(text);
    if (!values || !*name)
        return bx_fail(error, BX_BAD_INPUT, "write NAME=LO:HI:N or NAME=V1,V2,...");
    if (strchr(values, '='))
        return bx_fail(error, BX_BAD_INPUT, "give each name a --grid of its own");
    BX_TRY(bx_grid_add_input(grid, model, name, error));
    bx_input *input = &grid->inputs[grid->input_count - 1];
    input->is_ordered = strchr(values, ':') != NULL;
    return input->is_ordered ? read_span(s, values, error)
                             : read_list(input, s, &grid->arena, values, error);
}

static bx_status check_size(const span *spans, int rank, double most_cells, bx_error *error) {
    double cells = 1, longest = 0;
    bx_error sizes = {""};
    for (int k = 0; k < rank; k++) {
        cells *= spans[k].count;
        longest = fmax(longest, spans[k].count);
        bx_error_set(&sizes, "%s%s%.15g", sizes.text, k ? " x " : "", spans[k].count);
    }
    if (rank > 1)
        bx_error_set(&sizes, "%s = %.15g", sizes.text, cells);
    if (cells > most_cells)
        return bx_fail(error, BX_BAD_INPUT,
                       "the grid has %s cells, and the limit is %.3g; take fewer values",
                       sizes.text, most_cells);
    if (longest > LONGEST_AXIS)
        return bx_fail(error, BX_BAD_INPUT,
                       "the grid has %s cells, and one axis may have %.0f; take fewer values",
                       sizes.text, LONGEST_AXIS);
    return BX_OK;
}

static bool fill_axes(bx_grid *grid, const span *spans) {
    for (int k = 0; k < grid->tiling.rank; k++) {
        grid->tiling.shape[k] = (size_t)spans[k].count;
        grid->tiling.tile[k] = 1;
    }
    for (bx_input *input = grid->inputs; input < grid->inputs + grid->input_count; input++) {
        size_t count = grid->tiling.shape[input->axis];
        if (input->is_ordered && (input->values = BX_NEW(&grid->arena, double, count)))
            for (size_t i = 0; i < count; i++)
                input->values[i] = span_value(&spans[input->axis], i);
    }
    return !grid->arena.failed;
}

bx_status bx_grid_read(bx_grid *grid, const bx_model *model, const bx_options *options,
                       double most_cells, bx_error *error) {
    span spans[BX_MAX_AXES] = {0};
    const char *table = bx_options_get(options, "table", 0), *text;
    int *rank = &grid->tiling.rank;
    if (table) {
        size_t rows;
        BX_TRY(bx_sheet_read(&rows, grid, model, table, error));
        grid->table_inputs = grid->input_count;
        spans[(*rank)++].count = (double)rows;
    }
    for (int i = 0; (text = bx_options_get(options, "grid", i)); i++, ++*rank) {
        if (*rank == BX_MAX_AXES)
            return bx_fail(error, BX_BAD_INPUT, "a sweep has %d axes at most; use --table",
                           BX_MAX_AXES);
        BX_TRY(bx_option_blame(read_axis(&spans[*rank], grid, model, text, error), "grid", text,
                               error));
    }
    if (*rank == 0)
        return bx_fail(error, BX_BAD_INPUT,
                       "a sweep needs values to run over: --grid NAME=LO:HI:N or --table FILE.csv");
    BX_TRY(check_size(spans, *rank, most_cells, error));
    return fill_axes(grid, spans) ? BX_OK : bx_no_memory(error);
}

void bx_grid_clear(bx_grid *grid) {
    free(grid->inputs);
    bx_arena_clear(&grid->arena);
    *grid = (bx_grid){0};
}

void bx_grid_values(double *values, const bx_grid *grid, const bx_box *box, size_t cell) {
    size_t place[BX_MAX_AXES];
    bx_box_place(place, &grid->tiling, box, cell);
    for (int i = 0; i < grid->input_count; i++)
        values[i] = grid->inputs[i].values[place[grid->inputs[i].axis]];
}

static void store_table(bx_node *result, bx_node *axes, const bx_grid *grid) {
    size_t rows = grid->tiling.shape[0];
    bool taken = false;
    for (int i = grid->table_inputs; i < grid->input_count; i++)
        taken |= strcmp(grid->inputs[i].name, "row") == 0;
    bx_node *numbers = bx_tree_array(axes, taken ? "table row" : "row", BX_INTEGERS, 1, &rows);
    for (size_t row = 0; row < rows; row++)
        bx_tree_set_number(numbers, row, (double)row + 1);
    bx_node *table = bx_tree_detail(bx_tree_group(result, "table", BX_RECORD));
    for (int i = 0; i < grid->table_inputs; i++)
        bx_tree_reals(table, grid->inputs[i].name, grid->inputs[i].values, rows, 1);
    bx_node *labels =
        grid->label_count > 0 ? bx_tree_detail(bx_tree_group(result, "labels", BX_RECORD)) : NULL;
    for (int i = 0; i < grid->label_count; i++) {
        bx_node *column = bx_tree_array(labels, grid->labels[i].name, BX_STRINGS, 1, &rows);
        for (size_t row = 0; row < rows; row++)
            bx_tree_set_string(column, row, grid->labels[i].values[row]);
    }
}

void bx_grid_store(bx_node *result, const bx_grid *grid) {
    bx_node *axes = bx_tree_group(result, "axes", BX_RECORD);
    if (grid->table_inputs > 0)
        store_table(result, axes, grid);
    for (int i = grid->table_inputs; i < grid->input_count; i++) {
        const bx_input *input = &grid->inputs[i];
        bx_tree_reals(axes, input->name, input->values, grid->tiling.shape[input->axis], 1);
    }
}
