/* Reads a result file, which may be damaged, foreign or changed by hand. */
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "results/h5.h"
#include "results/store.h"
#include "results/table.h"

/* Compression and arrays never written let a file stand for more memory than its size. */
static const double MEMORY_PER_FILE_BYTE = 100, MEMORY_FOR_ANY_FILE = 128e6;
/* Charged for each object, so that links which lead round in circles come to an end. */
static const double FILE_BYTES_PER_OBJECT = 16;
enum { MAX_DEPTH = 16 };
/* Each array of a grid stays open with a cache of chunks, and a large model has thousands. */
enum { CACHE_SLOTS = 31, CACHE_BYTES = 1 << 16 };

typedef struct {
    const char *path;
    double memory_left, objects_left;
    bx_node *group; /* being filled */
    int depth;
    bool in_grid; /* whose arrays stay in the file */
    hid_t string_type, transfer;
    bx_status status;
    bx_error *error;
} reader;

/* Keeps the first fault, and returns what stops an iteration of HDF5. */
static herr_t refuse(reader *r, const char *name, const char *why) {
    if (r->status == BX_OK)
        r->status = bx_fail(r->error, BX_BAD_INPUT, "%s: '%.100s' %s", r->path, name, why);
    return -1;
}

static herr_t damaged(reader *r, const char *name) {
    return refuse(r, name, "cannot be read: the file is damaged; copy or compute it again");
}

static herr_t no_memory(reader *r) {
    r->status = bx_no_memory(r->error);
    return -1;
}

static bool read_raw(void *values, hid_t object, hid_t type, hid_t transfer) {
    if (H5Iget_type(object) == H5I_ATTR)
        return H5Aread(object, type, values) >= 0;
    return H5Dread(object, type, H5S_ALL, H5S_ALL, transfer, values) >= 0;
}

static bool read_strings(reader *r, bx_node *array, hid_t object, hid_t type) {
    char **strings = calloc(array->size, sizeof *strings);
    H5Tset_cset(r->string_type, H5Tget_cset(type));
    bool read = strings && read_raw((void *)strings, object, r->string_type, r->transfer);
    for (size_t i = 0; strings && i < array->size; i++) {
        bx_tree_set_string(array, i, strings[i]);
        H5free_memory(strings[i]);
    }
    free((void *)strings);
    return read;
}

/* Other programs write strings of one fixed width. */
static bool read_padded_strings(bx_node *array, hid_t object, hid_t type) {
    size_t width = H5Tget_size(type) + 1;
    hid_t ended = H5Tcopy(type);
    char *strings = calloc(array->size, width);
    bool read = strings && H5Tset_size(ended, width) >= 0 &&
                H5Tset_strpad(ended, H5T_STR_NULLTERM) >= 0 &&
                read_raw(strings, object, ended, H5P_DEFAULT);
    for (size_t i = 0; read && i < array->size; i++)
        bx_tree_set_string(array, i, strings + i * width);
    free(strings);
    bx_h5_close(ended);
    return read;
}

/* A dataset or an attribute. Kinds that results do not hold are passed over. */
static herr_t read_array(reader *r, const char *name, hid_t object, hid_t type, hid_t space) {
    hsize_t lengths[H5S_MAX_RANK];
    int rank = H5Sget_simple_extent_dims(space, lengths, NULL);
    H5T_class_t class = H5Tget_class(type);
    if (rank < 0 || class == H5T_NO_CLASS)
        return damaged(r, name);
    if ((class != H5T_FLOAT && class != H5T_INTEGER && class != H5T_STRING) ||
        H5Sget_simple_extent_type(space) == H5S_NULL)
        return 0;

    size_t shape[H5S_MAX_RANK];
    double bytes = fmax(sizeof(double), (double)H5Tget_size(type));
    for (int k = 0; k < rank; k++) {
        shape[k] = lengths[k];
        bytes *= fmax(1, (double)lengths[k]);
    }
    bx_node_kind kind = class == H5T_FLOAT    ? BX_REALS
                        : class == H5T_STRING ? BX_STRINGS
                                              : BX_INTEGERS;
    if (r->in_grid && H5Iget_type(object) == H5I_DATASET && bytes < (double)PTRDIFF_MAX)
        return bx_h5_defer(r->group, name, kind, rank, shape, object) ? 0 : no_memory(r);
    r->memory_left -= bytes;
    if (r->memory_left < 0)
        return refuse(r, name, "claims far more values than a file of this size can hold");

    bx_node *array = bx_tree_array(r->group, name, kind, rank, shape);
    if (!array)
        return no_memory(r);
    array->attribute = H5Iget_type(object) == H5I_ATTR;
    if (array->size == 0)
        return 0;
    bool read = kind != BX_STRINGS
                    ? read_raw(array->numbers, object, H5T_NATIVE_DOUBLE, r->transfer)
                : H5Tis_variable_str(type) > 0 ? read_strings(r, array, object, type)
                                               : read_padded_strings(array, object, type);
    return read ? 0 : damaged(r, name);
}

/* Whether reading it opens no other file: no outside storage, and no filter from a plug-in. */
static bool is_self_contained(hid_t dataset) {
    hid_t plan = H5Dget_create_plist(dataset);
    bool inside = H5Pget_layout(plan) != H5D_VIRTUAL && H5Pget_external_count(plan) == 0;
    for (int i = 0; inside && i < H5Pget_nfilters(plan); i++) {
        H5Z_filter_t filter = H5Pget_filter2(plan, i, NULL, NULL, NULL, 0, NULL, NULL);
        inside = filter == H5Z_FILTER_DEFLATE || filter == H5Z_FILTER_SHUFFLE ||
                 filter == H5Z_FILTER_FLETCHER32;
    }
    bx_h5_close(plan);
    return inside;
}

static herr_t read_dataset(reader *r, const char *name, hid_t dataset) {
    if (!is_self_contained(dataset))
        return refuse(r, name,
                      "is stored in another file or packed by a method other than gzip, and bifex "
                      "reads neither");
    hid_t type = H5Dget_type(dataset), space = H5Dget_space(dataset);
    herr_t outcome = read_array(r, name, dataset, type, space);
    bx_h5_close(type);
    bx_h5_close(space);
    return outcome;
}

static herr_t read_attribute(hid_t group, const char *name, const H5A_info_t *info, void *user) {
    (void)info;
    hid_t attribute = H5Aopen(group, name, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute), space = H5Aget_space(attribute);
    herr_t outcome = read_array(user, name, attribute, type, space);
    bx_h5_close(type);
    bx_h5_close(space);
    bx_h5_close(attribute);
    return outcome;
}

/* Files that other programs have copied may have lost the order of creation. */
static H5_index_t order_of(hid_t group, herr_t (*get_flags)(hid_t, unsigned *)) {
    hid_t plan = H5Gget_create_plist(group);
    unsigned flags = 0;
    get_flags(plan, &flags);
    bx_h5_close(plan);
    return flags & H5P_CRT_ORDER_TRACKED ? H5_INDEX_CRT_ORDER : H5_INDEX_NAME;
}

static bool read_attributes(reader *r, hid_t group) {
    if (H5Aiterate2(group, order_of(group, H5Pget_attr_creation_order), H5_ITER_INC, NULL,
                    read_attribute, r) < 0)
        return false;
    const char *layout = bx_tree_string_at(r->group, BX_H5_LAYOUT, 0);
    if (r->depth > 0 && strcmp(layout, "list") == 0)
        r->group->kind = BX_LIST;
    else if (r->depth > 0 && strcmp(layout, "table") == 0)
        r->group->kind = BX_TABLE;
    r->in_grid |= r->depth > 0 && strcmp(layout, "grid") == 0;
    bx_tree_remove(bx_tree_find(r->group, BX_H5_LAYOUT));
    return true;
}

static int by_number(const void *first, const void *second) {
    const char *a = (*(bx_node *const *)first)->name, *b = (*(bx_node *const *)second)->name;
    return strlen(a) == strlen(b) ? strcmp(a, b) : strlen(a) < strlen(b) ? -1 : 1;
}

static herr_t read_link(hid_t group, const char *name, const H5L_info_t *info, void *user);

static bool read_links(reader *r, hid_t group) {
    if (H5Literate(group, order_of(group, H5Pget_link_creation_order), H5_ITER_INC, NULL, read_link,
                   r) < 0)
        return false;
    if (r->group->kind == BX_LIST && r->group->child_count > 1)
        qsort((void *)r->group->children, r->group->child_count, sizeof(bx_node *), by_number);
    return true;
}

static herr_t read_group(reader *r, const char *name, hid_t group) {
    bx_node *parent = r->group, *node = bx_tree_group(parent, name, BX_RECORD);
    if (!node)
        return no_memory(r);
    r->group = node;
    r->depth++;
    bool in_grid = r->in_grid, read = read_attributes(r, group) && read_links(r, group);
    r->in_grid = in_grid;
    r->depth--;
    r->group = parent;
    return read ? 0 : damaged(r, name);
}

static herr_t read_link(hid_t group, const char *name, const H5L_info_t *info, void *user) {
    reader *r = user;
    if (info->type != H5L_TYPE_HARD)
        return refuse(r, name, "is a link to another place, which bifex does not follow");
    if (r->depth >= MAX_DEPTH || --r->objects_left < 0)
        return refuse(r, name, "lies among groups that nest or repeat as no result's do");
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0)
        return damaged(r, name);
    H5I_type_t type = H5Iget_type(object);
    herr_t outcome = type == H5I_GROUP     ? read_group(r, name, object)
                     : type == H5I_DATASET ? read_dataset(r, name, object)
                                           : 0;
    bx_h5_close(object);
    return outcome;
}

static bx_status check_format(const reader *r) {
    double version = bx_tree_number_at(r->group, "format_version", 0);
    if (version > BX_FORMAT_VERSION && *bx_tree_string_at(r->group, "version", 0))
        return bx_fail(r->error, BX_BAD_INPUT,
                       "%s has format %s, from bifex %.20s, and this is bifex " BIFEX_VERSION
                       ", which reads format %d; install a newer bifex",
                       r->path, bx_shortest(version).text,
                       bx_tree_string_at(r->group, "version", 0), BX_FORMAT_VERSION);
    if (version != BX_FORMAT_VERSION || !*bx_tree_string_at(r->group, "analysis", 0))
        return bx_fail(
            r->error, BX_BAD_INPUT,
            "%s is an HDF5 file, but not a result of bifex: it lacks format_version = %d "
            "or the name of an analysis",
            r->path, BX_FORMAT_VERSION);
    return BX_OK;
}

static void mark_details(bx_node *root) {
    bx_node *bulk = bx_tree_find(root, BX_H5_BULK);
    if (bulk && bulk->strings && bulk->size == 1 && bulk->strings[0][0]) {
        char *rest = NULL;
        for (char *path = strtok_r(bulk->strings[0], "\n", &rest); path;
             path = strtok_r(NULL, "\n", &rest))
            bx_tree_detail(bx_tree_find(root, path));
    }
    bx_tree_remove(bulk);
}

static bx_status read_root(reader *r, hid_t root) {
    bool read = read_attributes(r, root);
    if (read)
        BX_TRY(check_format(r));
    if (!read || !read_links(r, root))
        damaged(r, "/");
    mark_details(r->group);
    return r->status == BX_OK && bx_tree_failed(r->group) ? bx_no_memory(r->error) : r->status;
}

static bx_status read_file(reader *r) {
    if (H5Fis_hdf5(r->path) <= 0)
        return bx_fail(r->error, BX_BAD_INPUT,
                       "%s is not a result of bifex, which is an HDF5 file as -o FILE.h5 writes it",
                       r->path);
    hid_t plan = H5Pcreate(H5P_FILE_ACCESS);
    bx_h5_forgo_locks(plan);
    H5Pset_cache(plan, 0, CACHE_SLOTS, CACHE_BYTES, 1);
    hid_t file = H5Fopen(r->path, H5F_ACC_RDONLY, plan), root = H5Gopen2(file, "/", H5P_DEFAULT);
    r->string_type = bx_h5_string_type();
    r->transfer = bx_h5_transfer_plan();
    bx_status status =
        root >= 0 ? read_root(r, root)
                  : bx_fail(r->error, BX_BAD_INPUT,
                            "%s is cut short or damaged, or another program is writing to it; copy "
                            "or compute it again",
                            r->path);
    bx_h5_close(r->string_type);
    bx_h5_close(r->transfer);
    bx_h5_close(root);
    bx_h5_close(file);
    bx_h5_close(plan);
    return status;
}

bx_status bx_result_open(bx_node **result, const char *path, bx_error *error) {
    *result = NULL;
    struct stat file;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        return bx_fail(error, BX_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(file.st_mode))
        return bx_fail(error, BX_BAD_INPUT, "cannot read %s: it is %s; name a result file", path,
                       S_ISDIR(file.st_mode) ? "a folder" : "a pipe or a device");
    reader r = {.path = path,
                .memory_left = MEMORY_FOR_ANY_FILE + MEMORY_PER_FILE_BYTE * (double)file.st_size,
                .objects_left = (double)file.st_size / FILE_BYTES_PER_OBJECT,
                .group = bx_tree_new(),
                .error = error};
    if (!r.group)
        return bx_no_memory(error);
    bx_h5_enter();
    bx_status status = read_file(&r);
    bx_h5_leave();
    if (status == BX_OK)
        *result = r.group;
    else
        bx_tree_free(r.group);
    return status;
}
