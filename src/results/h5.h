/* What the readers and writers of HDF5 share. */
#pragma once

#include <hdf5.h>

#include "results/tree.h"

#define BX_H5_LAYOUT "layout" /* attribute of a group: "list", "table" or "grid" */
#define BX_H5_BULK "bulk"     /* attribute of the root: the paths of the details, one a line */

/* Every call to HDF5, and to the functions below, stands between these two. They hold a lock, as
 * not every build of HDF5 has one, and keep it from printing its errors. They do not nest. */
void bx_h5_enter(void);
void bx_h5_leave(void);

/* HDF5 may crash where an allocation fails, so room for its tables, and for its cache of so many
 * bytes of a file, is tried first. */
bool bx_h5_has_memory(size_t bytes);

void bx_h5_close(hid_t id);    /* of any kind; a failed one is ignored */
hid_t bx_h5_string_type(void); /* UTF-8 of any length; the caller closes it */

/* Transfer properties for an H5Dread or H5Dwrite that converts, but not fixed-width strings. By
 * default HDF5 clears a megabyte for each array that needs converting, however small. The caller
 * closes them. */
hid_t bx_h5_transfer_plan(void);

/* Result files never change once they have their name, and many network disks have no locks. */
void bx_h5_forgo_locks(hid_t access_plan);

/* Adds an array that stays in its file (results/deferred.h). NULL when out of memory. */
bx_node *bx_h5_defer(bx_node *parent, const char *name, bx_node_kind kind, int rank,
                     const size_t *shape, hid_t dataset);

enum { BX_H5_MOST_AHEAD = 4 };

/* A file being written. After a call that returns false, it is only to be finished. */
typedef struct bx_h5_writer {
    hid_t file, string_type, scalar, transfer;
    hid_t group_plan, large_group_plan, small_plan, large_plan; /* creation properties */
    bool has_groups;                                            /* made by bx_h5_make_parents */
    struct {
        const bx_node *node;
        hid_t group; /* in the file, but not yet linked into it */
    } ahead[BX_H5_MOST_AHEAD];
    int ahead_count;
} bx_h5_writer;

/* `access` holds the driver, and gets the other properties of access. */
bool bx_h5_create(bx_h5_writer *writer, const char *path, hid_t access);
bool bx_h5_make_parents(bx_h5_writer *writer, const char *path);
hid_t bx_h5_dataset_plan(H5D_layout_t layout); /* the caller closes it */
bool bx_h5_write_array(const bx_h5_writer *writer, hid_t parent, const char *path,
                       const bx_node *array);
bool bx_h5_write_layout(const bx_h5_writer *writer, hid_t group, const char *layout);
/* Writes a group that will not change, for bx_h5_write_tree to put in its place. */
bool bx_h5_write_ahead(bx_h5_writer *writer, const bx_node *group);
/* Adds the paths of the tree's details to `bulk`, and writes both. */
bool bx_h5_write_tree(const bx_h5_writer *writer, const bx_node *root, bx_text *bulk);
bool bx_h5_finish(bx_h5_writer *writer);

/* A file made in memory. It starts as {0} and must not move. Free its bytes after the writer has
 * finished. */
typedef struct {
    char *bytes;
    size_t size;
} bx_h5_image;

bool bx_h5_create_image(bx_h5_writer *writer, bx_h5_image *image);
bool bx_h5_finish_image(bx_h5_writer *writer, bx_h5_image *image);

/* An upper bound on the bytes that the node takes in a file. */
size_t bx_h5_room_for(const bx_node *node);
