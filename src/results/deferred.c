#include "results/deferred.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "results/draft.h"
#include "results/h5.h"

struct bx_deferred {
    hid_t dataset;
    bx_node *whole; /* NULL, or a tree whose one child has all the values */
};

bx_node *bx_h5_defer(bx_node *parent, const char *name, bx_node_kind kind, int rank,
                     const size_t *shape, hid_t dataset) {
    bx_node *array = bx_tree_array(parent, name, kind, rank, (size_t[BX_MAX_RANK]){0});
    if (!array || !(array->deferred = calloc(1, sizeof *array->deferred)))
        return NULL;
    free(array->numbers);
    free((void *)array->strings);
    array->numbers = NULL;
    array->strings = NULL;
    array->size = 1;
    for (int k = 0; k < rank; k++)
        array->size *= array->shape[k] = shape[k];
    array->deferred->dataset = dataset;
    H5Iinc_ref(dataset);
    return array;
}

void bx_deferred_free(struct bx_deferred *deferred) {
    if (!deferred)
        return;
    bx_h5_enter();
    bx_h5_close(deferred->dataset);
    bx_h5_leave();
    bx_tree_free(deferred->whole);
    free(deferred);
}

static bool read_strings(bx_node *into, hid_t dataset, hid_t memory, hid_t file, hid_t transfer) {
    char **strings = calloc(into->size, sizeof *strings);
    hid_t type = bx_h5_string_type();
    bool read = strings && H5Dread(dataset, type, memory, file, transfer, (void *)strings) >= 0;
    for (size_t i = 0; strings && i < into->size; i++) {
        bx_tree_set_string(into, i, strings[i]);
        H5free_memory(strings[i]);
    }
    free((void *)strings);
    bx_h5_close(type);
    return read && !into->failed;
}

static bool read_selection(bx_node *into, hid_t dataset, hid_t memory, hid_t file) {
    hid_t transfer = bx_h5_transfer_plan();
    bool read = into->strings ? read_strings(into, dataset, memory, file, transfer)
                              : H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, file, transfer,
                                        into->numbers) >= 0;
    bx_h5_close(transfer);
    return read;
}

bx_node *bx_deferred_read(bx_node *parent, const bx_node *array, int rank, const size_t *origin,
                          const size_t *extent) {
    if (!array->deferred || array->size == 0 || array->rank < rank || array->rank > rank + 1)
        return NULL;
    hsize_t start[BX_MAX_RANK] = {0}, count[BX_MAX_RANK];
    size_t shape[2] = {1, array->shape[array->rank - 1]};
    count[array->rank - 1] = shape[1];
    for (int k = 0; k < rank; k++) {
        start[k] = origin[k];
        shape[0] *= count[k] = extent[k];
    }
    bx_node *into = bx_tree_array(parent, array->name, array->kind, 1 + array->rank - rank, shape);
    if (!into)
        return NULL;
    bx_h5_enter();
    hid_t dataset = array->deferred->dataset;
    hid_t file = H5Dget_space(dataset), memory = H5Screate_simple(array->rank, count, NULL);
    bool read = H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
                read_selection(into, dataset, memory, file);
    bx_h5_close(file);
    bx_h5_close(memory);
    bx_h5_leave();
    return read ? into : NULL;
}

const bx_node *bx_deferred_whole(const bx_node *array) {
    if (!array || !array->deferred)
        return array;
    struct bx_deferred *deferred = array->deferred;
    bx_h5_enter();
    if (!deferred->whole) {
        bx_node *tree = bx_tree_new();
        bx_node *into = bx_tree_array(tree, array->name, array->kind, array->rank, array->shape);
        if (into && (into->size == 0 || read_selection(into, deferred->dataset, H5S_ALL, H5S_ALL)))
            deferred->whole = tree;
        else
            bx_tree_free(tree);
    }
    const bx_node *whole = deferred->whole ? deferred->whole->children[0] : NULL;
    bx_h5_leave();
    return whole;
}

const bx_node *bx_deferred_first(const bx_node *tree) {
    const bx_node *found = tree->deferred ? tree : NULL;
    for (int i = 0; !found && i < tree->child_count; i++)
        found = bx_deferred_first(tree->children[i]);
    return found;
}

/* The file may have lost its name since it was opened. */
static int descriptor_of(const bx_node *array) {
    void *handle = NULL;
    bx_h5_enter();
    hid_t file = H5Iget_file_id(array->deferred->dataset);
    int descriptor = H5Fget_vfd_handle(file, H5P_DEFAULT, &handle) >= 0 ? *(int *)handle : -1;
    bx_h5_close(file);
    bx_h5_leave();
    return descriptor;
}

static bx_status copy_into(bx_draft *draft, int descriptor, bx_error *error) {
    char bytes[1 << 16];
    BX_TRY(bx_draft_start(draft, error));
    ssize_t count = 1;
    for (off_t done = 0; count > 0; done += count) {
        count = pread(descriptor, bytes, sizeof bytes, done);
        if (count < 0)
            return bx_draft_fail(draft, errno, error);
        BX_TRY(bx_draft_write(draft, bytes, (size_t)count, error));
    }
    return bx_draft_commit(draft, error);
}

bx_status bx_deferred_copy_file(const bx_node *tree, const char *path, bx_error *error) {
    bx_draft draft;
    bx_status status = bx_draft_plan(&draft, path, false, error);
    if (status == BX_OK)
        status = copy_into(&draft, descriptor_of(bx_deferred_first(tree)), error);
    bx_draft_clear(&draft);
    return status;
}
