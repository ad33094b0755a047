#include "results/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "results/deferred.h"
#include "results/h5.h"
#include "results/store.h"

enum {
    CHUNK = 4096,             /* values of a column that wait in memory, and go to disk as one */
    INDEX_BYTES = 8192,       /* a chunk may split nodes of its column's index */
    SPARE_BYTES = 65536,      /* for the blocks that HDF5 takes ahead of need */
    MOST_IN_MEMORY = 8 << 20, /* bytes of a file; a larger one is begun again on the disk */
};

typedef struct {
    char *path;
    double *waiting;
    int count, capacity;
    hsize_t stored;
    hid_t dataset; /* 0 until a chunk is full */
} column;

struct bx_stream {
    bx_draft draft;
    bx_h5_writer writer;
    bx_h5_image image; /* has bytes while the file is in memory */
    off_t reserved;
    column *columns;
    int column_count, column_capacity, last_used;
    bool used;
    bx_status status; /* of the first write that failed */
    bx_error error;
};

bx_status bx_stream_new(bx_stream **stream, const char *path, bool pick_name, bx_error *error) {
    *stream = calloc(1, sizeof **stream);
    if (!*stream)
        return bx_no_memory(error);
    bx_status status = bx_draft_plan(&(*stream)->draft, path, pick_name, error);
    if (status != BX_OK) {
        bx_stream_free(*stream);
        *stream = NULL;
    }
    return status;
}

static bx_status hdf5_failed(bx_stream *stream) {
    bool disk_failed = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == ENOMEM;
    return bx_draft_fail(&stream->draft, disk_failed ? errno : EIO, &stream->error);
}

/* HDF5 cannot close a file after a failed write, so the disk is claimed before it is needed. */
static bx_status reserve(bx_stream *stream, size_t bytes) {
    hsize_t size = 0;
    H5Fget_filesize(stream->writer.file, &size);
    off_t needed = (off_t)(size + bytes + SPARE_BYTES);
    if (needed <= stream->reserved)
        return BX_OK;
    int cause;
    do
        cause =
            posix_fallocate(stream->draft.descriptor, stream->reserved, needed - stream->reserved);
    while (cause == EINTR);
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        return bx_draft_fail(&stream->draft, cause, &stream->error);
    stream->reserved = needed;
    return BX_OK;
}

/* HDF5 empties the file as it opens it, so what is written here only shows that there is room to
 * close a file with nothing in it. */
static bx_status create(bx_stream *stream) {
    static const char trial[4096];
    BX_TRY(bx_draft_start(&stream->draft, &stream->error));
    BX_TRY(bx_draft_write(&stream->draft, trial, sizeof trial, &stream->error));
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    bool made = bx_h5_create(&stream->writer, stream->draft.temporary.data, access);
    bx_status status = made ? BX_OK : hdf5_failed(stream);
    bx_h5_close(access);
    return status;
}

static bx_status outcome(const bx_stream *stream, bx_error *error) {
    return stream->status == BX_OK ? BX_OK
                                   : bx_fail(error, stream->status, "%s", stream->error.text);
}

bx_status bx_stream_write(bx_stream *stream, size_t bytes,
                          bool (*write)(struct bx_h5_writer *writer, void *user), void *user,
                          bx_error *error) {
    stream->used = true;
    if (stream->status == BX_OK && stream->writer.file == 0 && !bx_h5_has_memory(bytes))
        stream->status = bx_no_memory(&stream->error);
    BX_TRY(outcome(stream, error));
    bx_h5_enter();
    if (stream->writer.file == 0)
        stream->status = create(stream);
    if (stream->status == BX_OK)
        stream->status = reserve(stream, bytes);
    errno = 0;
    if (stream->status == BX_OK && !write(&stream->writer, user))
        stream->status = hdf5_failed(stream);
    bx_h5_leave();
    return outcome(stream, error);
}

static hid_t create_column(bx_h5_writer *writer, const char *path) {
    hsize_t none = 0, unlimited = H5S_UNLIMITED, chunk = CHUNK;
    hid_t space = H5Screate_simple(1, &none, &unlimited), plan = bx_h5_dataset_plan(H5D_CHUNKED);
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS), dataset = H5I_INVALID_HID;
    H5Pset_chunk(plan, 1, &chunk);
    H5Pset_chunk_cache(access, 0, 0, 1); /* chunks come whole */
    if (bx_h5_make_parents(writer, path))
        dataset = H5Dcreate2(writer->file, path, H5T_IEEE_F64LE, space, H5P_DEFAULT, plan, access);
    bx_h5_close(space);
    bx_h5_close(plan);
    bx_h5_close(access);
    return dataset;
}

static bool write_chunk(bx_h5_writer *writer, void *user) {
    column *c = user;
    if (c->dataset == 0)
        c->dataset = create_column(writer, c->path);
    hsize_t count = c->count, size = c->stored + count;
    if (H5Dset_extent(c->dataset, &size) < 0)
        return false;
    hid_t from = H5Screate_simple(1, &count, NULL), to = H5Dget_space(c->dataset);
    bool written = H5Sselect_hyperslab(to, H5S_SELECT_SET, &c->stored, NULL, &count, NULL) >= 0 &&
                   H5Dwrite(c->dataset, H5T_NATIVE_DOUBLE, from, to, H5P_DEFAULT, c->waiting) >= 0;
    bx_h5_close(from);
    bx_h5_close(to);
    c->stored = size;
    c->count = 0;
    return written;
}

/* A column that never filled a chunk is stored like any other array. */
static bool write_rest(bx_h5_writer *writer, void *user) {
    column *c = user;
    if (c->dataset != 0)
        return c->count == 0 || write_chunk(writer, c);
    size_t size = c->count;
    bx_node array = {
        .kind = BX_REALS, .rank = 1, .shape = &size, .size = size, .numbers = c->waiting};
    return bx_h5_make_parents(writer, c->path) &&
           bx_h5_write_array(writer, writer->file, c->path, &array);
}

static bx_status flush(bx_stream *stream, column *c, bool last, bx_error *error) {
    return bx_stream_write(stream, CHUNK * sizeof(double) + INDEX_BYTES,
                           last ? write_rest : write_chunk, c, error);
}

/* Columns are mostly filled in turn, so the search starts from the one before. */
static column *find_column(bx_stream *stream, const char *path) {
    for (int k = 0; k < stream->column_count; k++) {
        int i = (stream->last_used + k) % stream->column_count;
        if (strcmp(stream->columns[i].path, path) == 0) {
            stream->last_used = i;
            return &stream->columns[i];
        }
    }
    if (!BX_RESERVE(stream->columns, stream->column_capacity, stream->column_count + 1))
        return NULL;
    stream->columns[stream->column_count].path = strdup(path);
    return stream->columns[stream->column_count].path ? &stream->columns[stream->column_count++]
                                                      : NULL;
}

bx_status bx_stream_append(bx_stream *stream, const char *path, const double *values, size_t count,
                           size_t stride, bx_error *error) {
    BX_TRY(outcome(stream, error));
    stream->used = true;
    column *c = find_column(stream, path);
    if (!c || !BX_RESERVE(c->waiting, c->capacity,
                          count < (size_t)(CHUNK - c->count) ? c->count + (int)count : CHUNK))
        return bx_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        c->waiting[c->count++] = values[i * stride];
        if (c->count == CHUNK)
            BX_TRY(flush(stream, c, false, error));
    }
    return BX_OK;
}

bx_draft *bx_stream_draft(bx_stream *stream) {
    return &stream->draft;
}

bool bx_stream_is_used(const bx_stream *stream) {
    return stream->used;
}

static void close_columns(bx_stream *stream) {
    for (int i = 0; i < stream->column_count; i++) {
        bx_h5_close(stream->columns[i].dataset);
        stream->columns[i].dataset = 0;
    }
}

typedef struct {
    const bx_node *result;
    bx_text bulk;
} ending;

static bool write_tree(bx_h5_writer *writer, void *user) {
    ending *e = user;
    return bx_h5_write_tree(writer, e->result, &e->bulk);
}

/* Also gives back the disk that was claimed and not used. */
static bool close_file(bx_h5_writer *writer, void *user) {
    bx_stream *stream = user;
    int descriptor = stream->draft.descriptor;
    hsize_t size;
    struct stat file;
    close_columns(stream);
    return H5Fflush(writer->file, H5F_SCOPE_LOCAL) >= 0 &&
           H5Fget_filesize(writer->file, &size) >= 0 && bx_h5_finish(writer) &&
           fstat(descriptor, &file) == 0 &&
           (file.st_size < stream->reserved || ftruncate(descriptor, (off_t)size) == 0);
}

static void abandon_file(bx_stream *stream) {
    if (stream->writer.file != 0) {
        bx_h5_enter();
        close_columns(stream);
        bx_h5_finish(&stream->writer);
        bx_h5_leave();
    }
    free(stream->image.bytes);
    stream->image = (bx_h5_image){0};
}

static bool fits_in_memory(size_t bytes) {
    return bytes <= MOST_IN_MEMORY && bx_h5_has_memory(2 * bytes);
}

void bx_stream_write_ahead(bx_stream *stream, const bx_node *const *groups) {
    size_t bytes = 0;
    for (const bx_node *const *group = groups; *group; group++)
        bytes += bx_h5_room_for(*group);
    if (!fits_in_memory(bytes))
        return;
    bx_h5_enter();
    bool written = bx_h5_create_image(&stream->writer, &stream->image);
    for (; written && *groups; groups++)
        written = bx_h5_write_ahead(&stream->writer, *groups);
    bx_h5_leave();
    if (!written)
        abandon_file(stream);
}

static bool complete_in_memory(bx_stream *stream, const bx_node *result) {
    if (!stream->image.bytes || !fits_in_memory(bx_h5_room_for(result)))
        return false;
    bx_text bulk = {0};
    bx_h5_enter();
    bool written = bx_h5_write_tree(&stream->writer, result, &bulk) &&
                   bx_h5_finish_image(&stream->writer, &stream->image);
    bx_h5_leave();
    bx_text_clear(&bulk);
    return written;
}

static bx_status complete(bx_stream *stream, const bx_node *result, bx_error *error) {
    if (complete_in_memory(stream, result)) {
        BX_TRY(bx_draft_start(&stream->draft, error));
        return bx_draft_write(&stream->draft, stream->image.bytes, stream->image.size, error);
    }
    if (!stream->used)
        abandon_file(stream);
    ending e = {.result = result};
    for (int i = 0; i < stream->column_count; i++)
        bx_text_add(&e.bulk, "%s\n", stream->columns[i].path);
    bx_status status = bx_stream_write(stream, bx_h5_room_for(result) + 2 * (size_t)e.bulk.length,
                                       write_tree, &e, error);
    bx_text_clear(&e.bulk);
    for (int i = 0; status == BX_OK && i < stream->column_count; i++)
        status = flush(stream, &stream->columns[i], true, error);
    if (status == BX_OK)
        status = bx_stream_write(stream, 0, close_file, stream, error);
    return status;
}

bx_status bx_stream_finish(bx_stream *stream, const bx_node *result, bx_error *error) {
    BX_TRY(complete(stream, result, error));
    return bx_draft_commit(&stream->draft, error);
}

bx_status bx_stream_finish_and_open(bx_node **saved, bx_stream *stream, const bx_node *result,
                                    bool keep, bx_error *error) {
    *saved = NULL;
    BX_TRY(complete(stream, result, error));
    BX_TRY(bx_result_open(saved, stream->draft.temporary.data, error));
    return keep ? bx_draft_commit(&stream->draft, error) : BX_OK;
}

const char *bx_stream_path(const bx_stream *stream) {
    return bx_text_get(&stream->draft.path);
}

void bx_stream_free(bx_stream *stream) {
    if (!stream)
        return;
    abandon_file(stream);
    for (int i = 0; i < stream->column_count; i++) {
        free(stream->columns[i].path);
        free(stream->columns[i].waiting);
    }
    free(stream->columns);
    bx_draft_clear(&stream->draft);
    free(stream);
}

bx_status bx_result_save(const bx_node *result, const char *path, bx_error *error) {
    if (bx_deferred_first(result))
        return bx_deferred_copy_file(result, path, error);
    bx_stream *stream;
    BX_TRY(bx_stream_new(&stream, path, false, error));
    bx_status status = bx_stream_finish(stream, result, error);
    bx_stream_free(stream);
    return status;
}
