#include "analysis/sweep/arrays.h"

#include <hdf5_hl.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "results/h5.h"

enum {
    CHUNK_VALUES = 2048, /* unless a tile has more */
    /* Cells have few equilibria or points and many maxima. A chunk that is all padding takes no
     * disk. */
    MAXIMA_PER_CHUNK = 32,
    /* Generous bounds on what HDF5 adds to the file, besides the values. */
    BYTES_PER_ARRAY = 8192,
    BYTES_PER_STRING = 64,
    STRING_HANDLE_BYTES = 16,
};
static const int32_t NO_INTEGER = -1;

typedef struct {
    hid_t dataset;
    size_t chunk_cells, chunk_depth;
} array;

struct bx_arrays {
    bx_stream *stream;
    const bx_tiling *tiling;
    const bx_columns *columns;
    array *items;
    int depth; /* the length of the last axis of the arrays of items */
    char *buffer;
    int capacity;
    /* For the call in progress: */
    const bx_node *axes;
    const bx_tile *tile;
};

static void close_arrays(bx_arrays *a) {
    for (int i = 0; a->items && i < a->columns->count; i++)
        bx_h5_close(a->items[i].dataset);
}

static hid_t plan_array(array *item, const bx_arrays *a, const bx_column *column) {
    bx_tiling chunks = *a->tiling;
    hsize_t chunk[BX_MAX_RANK];
    item->chunk_depth = strncmp(column->path, "maxima/", 7) == 0 ? MAXIMA_PER_CHUNK : 1;
    bx_tiling_grow(&chunks, CHUNK_VALUES / item->chunk_depth);
    item->chunk_cells = bx_tiling_box(&chunks, 0).cells;
    for (int k = 0; k < chunks.rank; k++)
        chunk[k] = chunks.tile[k];
    chunk[chunks.rank] = item->chunk_depth;
    hid_t plan = bx_h5_dataset_plan(H5D_CHUNKED);
    H5Pset_chunk(plan, chunks.rank + column->per_item, chunk);
    if (column->kind == BX_REALS)
        H5Pset_fill_value(plan, H5T_NATIVE_DOUBLE, &(double){NAN});
    else if (column->kind == BX_INTEGERS)
        H5Pset_fill_value(plan, H5T_NATIVE_INT32, &NO_INTEGER);
    return plan;
}

static bool create_array(bx_arrays *a, int index, bx_h5_writer *writer, const char *path) {
    const bx_column *column = &a->columns->items[index];
    int rank = a->tiling->rank;
    hsize_t shape[BX_MAX_RANK], limits[BX_MAX_RANK];
    for (int k = 0; k < rank; k++)
        shape[k] = limits[k] = a->tiling->shape[k];
    shape[rank] = a->depth;
    limits[rank] = H5S_UNLIMITED;
    hid_t type = column->kind == BX_REALS      ? H5T_IEEE_F64LE
                 : column->kind == BX_INTEGERS ? H5T_STD_I32LE
                                               : writer->string_type;
    hid_t space = H5Screate_simple(rank + column->per_item, shape, limits);
    hid_t plan = plan_array(&a->items[index], a, column), access = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_chunk_cache(access, 0, 0, 1); /* so that disk is taken when it has been set aside */
    if (bx_h5_make_parents(writer, path))
        a->items[index].dataset =
            H5Dcreate2(writer->file, path, type, space, H5P_DEFAULT, plan, access);
    bx_h5_close(space);
    bx_h5_close(plan);
    bx_h5_close(access);
    return a->items[index].dataset > 0;
}

static bool attach_axis(bx_arrays *a, int axis, const bx_h5_writer *writer, hid_t group) {
    const bx_node *values = a->axes->children[axis];
    hid_t scale = bx_h5_write_array(writer, group, values->name, values)
                      ? H5Dopen2(group, values->name, H5P_DEFAULT)
                      : H5I_INVALID_HID;
    bool done = scale >= 0 && H5DSset_scale(scale, values->name) >= 0;
    for (int i = 0; done && i < a->columns->count; i++)
        done = H5DSattach_scale(a->items[i].dataset, scale, axis) >= 0 &&
               H5DSset_label(a->items[i].dataset, axis, values->name) >= 0;
    bx_h5_close(scale);
    return done;
}

static bool create_all(bx_h5_writer *writer, void *user) {
    bx_arrays *a = user;
    hid_t axes = H5Gcreate2(writer->file, "axes", H5P_DEFAULT, writer->group_plan, H5P_DEFAULT);
    hid_t cells = H5Gcreate2(writer->file, "cells", H5P_DEFAULT, writer->group_plan, H5P_DEFAULT);
    bool done = axes >= 0 && cells >= 0 && bx_h5_write_layout(writer, cells, "grid");
    for (int i = 0; done && i < a->columns->count; i++) {
        bx_text path = {0};
        bx_text_add(&path, "cells/%s", a->columns->items[i].path);
        done = !path.failed && create_array(a, i, writer, path.data);
        bx_text_clear(&path);
    }
    for (int k = 0; done && k < a->tiling->rank; k++)
        done = attach_axis(a, k, writer, axes);
    bx_h5_close(axes);
    bx_h5_close(cells);
    return done;
}

bx_status bx_arrays_new(bx_arrays **arrays, bx_stream *stream, const bx_tiling *tiling,
                        const bx_columns *columns, const bx_node *axes, bx_error *error) {
    bx_arrays *a = *arrays = calloc(1, sizeof *a);
    if (!a)
        return bx_no_memory(error);
    *a = (bx_arrays){
        .stream = stream, .tiling = tiling, .columns = columns, .depth = 1, .axes = axes};
    a->items = calloc(columns->count, sizeof *a->items);
    if (!a->items)
        return bx_no_memory(error);
    return bx_stream_write(stream, bx_h5_room_for(axes) + (size_t)columns->count * BYTES_PER_ARRAY,
                           create_all, a, error);
}

static bool deepen(bx_arrays *a, int depth) {
    hsize_t shape[BX_MAX_RANK];
    for (int k = 0; k < a->tiling->rank; k++)
        shape[k] = a->tiling->shape[k];
    shape[a->tiling->rank] = a->depth = depth;
    for (int i = 0; i < a->columns->count; i++)
        if (a->columns->items[i].per_item && H5Dset_extent(a->items[i].dataset, shape) < 0)
            return false;
    return true;
}

/* The items from `first` on, as HDF5 orders them. */
static const void *gather(bx_arrays *a, int column, int first, int count) {
    const bx_tile *tile = a->tile;
    bx_node_kind kind = a->columns->items[column].kind;
    int cells = tile->cells;
    const double *values = tile->columns[column].values + (size_t)first * cells;
    if (kind == BX_REALS && count == 1)
        return values;
    void *buffer = a->buffer;
    for (int item = 0; item < count; item++, values += cells) {
        for (int cell = 0; kind == BX_REALS && cell < cells; cell++)
            ((double *)buffer)[cell * count + item] = values[cell];
        for (int cell = 0; kind == BX_INTEGERS && cell < cells; cell++)
            ((int32_t *)buffer)[cell * count + item] =
                fabs(values[cell]) <= INT32_MAX ? (int32_t)values[cell] : NO_INTEGER;
        for (int cell = 0; kind == BX_STRINGS && cell < cells; cell++)
            ((const char **)buffer)[cell * count + item] =
                isnan(values[cell]) ? NULL : bx_tile_string(tile, column, cell, first + item);
    }
    return buffer;
}

static bool write_chunk(bx_arrays *a, const bx_h5_writer *writer, const bx_box *box, int column,
                        int first, int count) {
    int rank = a->tiling->rank;
    hsize_t start[BX_MAX_RANK], extent[BX_MAX_RANK];
    for (int k = 0; k < rank; k++) {
        start[k] = box->origin[k];
        extent[k] = box->extent[k];
    }
    start[rank] = first;
    extent[rank] = count;
    bx_node_kind kind = a->columns->items[column].kind;
    hid_t dataset = a->items[column].dataset;
    hid_t type = kind == BX_REALS      ? H5T_NATIVE_DOUBLE
                 : kind == BX_INTEGERS ? H5T_NATIVE_INT32
                                       : writer->string_type;
    hid_t plan = kind == BX_STRINGS ? writer->transfer : H5P_DEFAULT;
    hid_t memory = H5Screate_simple(rank + a->columns->items[column].per_item, extent, NULL);
    hid_t file = H5Dget_space(dataset);
    bool written =
        H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, extent, NULL) >= 0 &&
        H5Dwrite(dataset, type, memory, file, plan, gather(a, column, first, count)) >= 0;
    bx_h5_close(memory);
    bx_h5_close(file);
    return written;
}

static bool write_tile(bx_h5_writer *writer, void *user) {
    bx_arrays *a = user;
    bx_box box = bx_tiling_box(a->tiling, a->tile->number);
    for (int i = 0; i < a->columns->count; i++) {
        int depth = a->tile->columns[i].depth, step = (int)a->items[i].chunk_depth;
        if (depth > a->depth && !deepen(a, depth))
            return false;
        for (int first = 0; first < depth; first += step)
            if (!write_chunk(a, writer, &box, i, first,
                             depth - first < step ? depth - first : step))
                return false;
    }
    return true;
}

bx_status bx_arrays_write(bx_arrays *a, const bx_tile *tile, bx_error *error) {
    size_t room = 2 * (size_t)tile->words.length, deepest = 1;
    for (int i = 0; i < a->columns->count; i++) {
        const array *item = &a->items[i];
        size_t chunks = (tile->columns[i].depth + item->chunk_depth - 1) / item->chunk_depth;
        size_t width = a->columns->items[i].kind == BX_STRINGS
                           ? STRING_HANDLE_BYTES + BYTES_PER_STRING
                           : sizeof(double);
        deepest = item->chunk_depth > deepest ? item->chunk_depth : deepest;
        room += chunks * (item->chunk_cells * item->chunk_depth * width + BYTES_PER_ARRAY);
    }
    if (!BX_RESERVE(a->buffer, a->capacity, tile->cells * (int)(deepest * sizeof(double))))
        return bx_no_memory(error);
    a->tile = tile;
    return bx_stream_write(a->stream, room, write_tile, a, error);
}

void bx_arrays_free(bx_arrays *a) {
    if (!a)
        return;
    bx_h5_enter();
    close_arrays(a);
    bx_h5_leave();
    free(a->items);
    free(a->buffer);
    free(a);
}
