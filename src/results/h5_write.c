#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "results/h5.h"

enum {
    /* Arrays up to this size lie in their object's header: one write for all of them, and under its
     * checksum. A header's message holds 64 KiB at most. */
    SMALL_BYTES = 60000,
    /* An index of a group's links costs more than it saves until there are this many. A group that
     * will pass the mark starts with one, as the move into it takes quadratic time. */
    MANY_LINKS = 48,
    STRING_HANDLE_BYTES = 16,
    /* Generous bounds, for bx_h5_room_for. */
    OBJECT_OVERHEAD = 1024,
    STRING_OVERHEAD = 64,
};

hid_t bx_h5_dataset_plan(H5D_layout_t layout) {
    hid_t plan = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_layout(plan, layout);
    H5Pset_obj_track_times(plan, false); /* so that a run repeats byte for byte */
    H5Pset_fill_time(plan, H5D_FILL_TIME_IFSET);
    return plan;
}

static hid_t group_plan(hid_t class, bool large) {
    hid_t plan = H5Pcreate(class);
    H5Pset_link_creation_order(plan, H5P_CRT_ORDER_TRACKED);
    H5Pset_attr_creation_order(plan, H5P_CRT_ORDER_TRACKED);
    H5Pset_link_phase_change(plan, large ? 0 : MANY_LINKS, large ? 0 : MANY_LINKS * 3 / 4);
    H5Pset_est_link_info(plan, 12, 10);
    H5Pset_obj_track_times(plan, false);
    return plan;
}

bool bx_h5_create(bx_h5_writer *writer, const char *path, hid_t access) {
    hid_t creation = group_plan(H5P_FILE_CREATE, false);
    /* The format of HDF5 1.8 has checksums, and every reader in use knows it. */
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    bx_h5_forgo_locks(access);
    *writer = (bx_h5_writer){.string_type = bx_h5_string_type(),
                             .transfer = bx_h5_transfer_plan(),
                             .scalar = H5Screate(H5S_SCALAR),
                             .group_plan = group_plan(H5P_GROUP_CREATE, false),
                             .large_group_plan = group_plan(H5P_GROUP_CREATE, true),
                             .small_plan = bx_h5_dataset_plan(H5D_COMPACT),
                             .large_plan = bx_h5_dataset_plan(H5D_CONTIGUOUS),
                             .file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access)};
    bx_h5_close(creation);
    return writer->file >= 0;
}

bool bx_h5_finish(bx_h5_writer *writer) {
    for (int k = 0; k < writer->ahead_count; k++)
        bx_h5_close(writer->ahead[k].group);
    bool closed = writer->file > 0 && H5Fclose(writer->file) >= 0;
    bx_h5_close(writer->string_type);
    bx_h5_close(writer->scalar);
    bx_h5_close(writer->transfer);
    bx_h5_close(writer->group_plan);
    bx_h5_close(writer->large_group_plan);
    bx_h5_close(writer->small_plan);
    bx_h5_close(writer->large_plan);
    *writer = (bx_h5_writer){0};
    return closed;
}

static hid_t plan_for_links(const bx_h5_writer *writer, int links) {
    return links > MANY_LINKS ? writer->large_group_plan : writer->group_plan;
}

static hid_t enter_group(const bx_h5_writer *writer, hid_t parent, const char *name, int links) {
    if (writer->has_groups && H5Lexists(parent, name, H5P_DEFAULT) > 0)
        return H5Gopen2(parent, name, H5P_DEFAULT);
    return H5Gcreate2(parent, name, H5P_DEFAULT, plan_for_links(writer, links), H5P_DEFAULT);
}

bool bx_h5_make_parents(bx_h5_writer *writer, const char *path) {
    char *part = strdup(path);
    bool made = part != NULL;
    writer->has_groups = true;
    for (size_t i = 1; made && path[i - 1]; i++) {
        if (path[i] != '/')
            continue;
        part[i] = '\0';
        hid_t group = enter_group(writer, writer->file, part, 0);
        part[i] = '/';
        made = group >= 0;
        bx_h5_close(group);
    }
    free(part);
    return made;
}

/* How an array is described to HDF5. */
typedef struct {
    hid_t stored, in_memory, space;
    const void *data;
} form;

static form form_of(const bx_h5_writer *writer, const bx_node *array) {
    hsize_t shape[BX_MAX_RANK];
    for (int k = 0; k < array->rank; k++)
        shape[k] = array->shape[k];
    hid_t space = array->rank > 0 ? H5Screate_simple(array->rank, shape, NULL) : writer->scalar;
    if (array->strings)
        return (form){writer->string_type, writer->string_type, space, array->strings};
    return (form){array->kind == BX_REALS ? H5T_IEEE_F64LE : H5T_STD_I64LE, H5T_NATIVE_DOUBLE,
                  space, array->numbers};
}

static bool write_attribute(const bx_h5_writer *writer, hid_t parent, const char *name,
                            const bx_node *array) {
    form f = form_of(writer, array);
    hid_t attribute = H5Acreate2(parent, name, f.stored, f.space, H5P_DEFAULT, H5P_DEFAULT);
    bool written = attribute >= 0 && H5Awrite(attribute, f.in_memory, f.data) >= 0;
    bx_h5_close(attribute);
    if (array->rank > 0)
        bx_h5_close(f.space);
    return written;
}

/* Integers are converted here, since HDF5 is slow at that and then writes them in small pieces. */
static bool write_values(const bx_h5_writer *writer, hid_t dataset, const bx_node *array, form f) {
    int64_t *whole = array->kind == BX_INTEGERS ? malloc(array->size * sizeof *whole) : NULL;
    for (size_t i = 0; whole && i < array->size; i++)
        whole[i] = fabs(array->numbers[i]) < 0x1p63 ? (int64_t)array->numbers[i] : INT64_MIN;
    /* The default plan is the quicker where there is nothing to convert. */
    bool written =
        H5Dwrite(dataset, whole ? H5T_NATIVE_INT64 : f.in_memory, H5S_ALL, H5S_ALL,
                 array->strings ? writer->transfer : H5P_DEFAULT, whole ? whole : f.data) >= 0;
    free(whole);
    return written;
}

bool bx_h5_write_array(const bx_h5_writer *writer, hid_t parent, const char *path,
                       const bx_node *array) {
    form f = form_of(writer, array);
    size_t bytes = array->size * (array->strings ? STRING_HANDLE_BYTES : sizeof(double));
    hid_t plan = bytes > 0 && bytes <= SMALL_BYTES ? writer->small_plan : writer->large_plan;
    hid_t dataset = H5Dcreate2(parent, path, f.stored, f.space, H5P_DEFAULT, plan, H5P_DEFAULT);
    bool written = dataset >= 0 && (bytes == 0 || write_values(writer, dataset, array, f));
    if (dataset >= 0)
        written &= H5Dclose(dataset) >= 0;
    if (array->rank > 0)
        bx_h5_close(f.space);
    return written;
}

bool bx_h5_write_layout(const bx_h5_writer *writer, hid_t group, const char *layout) {
    bx_node word = {.kind = BX_STRINGS, .size = 1, .strings = (char **)&layout};
    return write_attribute(writer, group, BX_H5_LAYOUT, &word);
}

static hid_t written_ahead(const bx_h5_writer *writer, const bx_node *node) {
    for (int k = 0; k < writer->ahead_count; k++)
        if (writer->ahead[k].node == node)
            return writer->ahead[k].group;
    return 0;
}

static bool write_children(const bx_h5_writer *writer, hid_t group, const bx_node *node) {
    bool written = node->kind == BX_RECORD ||
                   bx_h5_write_layout(writer, group, node->kind == BX_LIST ? "list" : "table");
    for (int i = 0; written && i < node->child_count; i++) {
        const bx_node *child = node->children[i];
        hid_t ahead = written_ahead(writer, child);
        if (ahead) {
            written = H5Olink(ahead, group, child->name, H5P_DEFAULT, H5P_DEFAULT) >= 0;
        } else if (bx_tree_is_group(child)) {
            hid_t inner = enter_group(writer, group, child->name, child->child_count);
            written = inner >= 0 && write_children(writer, inner, child);
            bx_h5_close(inner);
        } else if (child->attribute) {
            written = write_attribute(writer, group, child->name, child);
        } else {
            written = bx_h5_write_array(writer, group, child->name, child);
        }
    }
    return written;
}

bool bx_h5_write_ahead(bx_h5_writer *writer, const bx_node *group) {
    if (writer->ahead_count == BX_H5_MOST_AHEAD)
        return true;
    hid_t made =
        H5Gcreate_anon(writer->file, plan_for_links(writer, group->child_count), H5P_DEFAULT);
    writer->ahead[writer->ahead_count].node = group;
    writer->ahead[writer->ahead_count++].group = made;
    return made >= 0 && write_children(writer, made, group);
}

static void add_path(bx_text *text, const bx_node *node) {
    if (node->parent->parent) {
        add_path(text, node->parent);
        bx_text_append(text, "/", 1);
    }
    bx_text_append(text, node->name, strlen(node->name));
}

static void list_details(bx_text *paths, const bx_node *group) {
    for (int i = 0; i < group->child_count; i++) {
        if (group->children[i]->detail) {
            add_path(paths, group->children[i]);
            bx_text_append(paths, "\n", 1);
        } else {
            list_details(paths, group->children[i]);
        }
    }
}

bool bx_h5_write_tree(const bx_h5_writer *writer, const bx_node *root, bx_text *bulk) {
    list_details(bulk, root);
    bx_node paths = {.kind = BX_STRINGS, .size = 1, .strings = &bulk->data};
    return !bulk->failed && write_children(writer, writer->file, root) &&
           (!bulk->data || write_attribute(writer, writer->file, BX_H5_BULK, &paths));
}

size_t bx_h5_room_for(const bx_node *node) {
    size_t room = OBJECT_OVERHEAD + node->size * sizeof(double);
    /* The heaps that hold names and strings grow by doubling. */
    room += node->name ? 4 * strlen(node->name) : 0;
    for (size_t i = 0; node->strings && i < node->size; i++)
        room += STRING_OVERHEAD + 2 * strlen(node->strings[i]);
    for (int i = 0; i < node->child_count; i++)
        room += bx_h5_room_for(node->children[i]);
    return room;
}
