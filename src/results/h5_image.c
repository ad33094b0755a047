/* A file in memory. H5Fget_file_image would copy it, and in HDF5 1.10 can leave it with a wrong
 * checksum, so HDF5's own buffer is kept instead, as it is when the file has been closed. */
#include <stdio.h>
#include <stdlib.h>

#include "results/h5.h"

enum { GROWTH_BYTES = 1 << 16 };

static void *resize(void *bytes, size_t size, H5FD_file_image_op_t step, void *user) {
    (void)step;
    void *moved = realloc(bytes, size);
    if (moved)
        ((bx_h5_image *)user)->bytes = moved;
    return moved;
}

static herr_t keep(void *bytes, H5FD_file_image_op_t step, void *user) {
    (void)bytes, (void)step, (void)user;
    return 0;
}

static void *share(void *user) {
    return user;
}

static herr_t release(void *user) {
    (void)user;
    return 0;
}

bool bx_h5_create_image(bx_h5_writer *writer, bx_h5_image *image) {
    /* HDF5 looks for a file of this name, and tells open files apart by it. */
    char name[64];
    snprintf(name, sizeof name, "/dev/null/%p", (void *)image);
    H5FD_file_image_callbacks_t buffer = {.image_realloc = resize,
                                          .image_free = keep,
                                          .udata_copy = share,
                                          .udata_free = release,
                                          .udata = image};
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    bool made = H5Pset_fapl_core(access, GROWTH_BYTES, false) >= 0 &&
                H5Pset_file_image_callbacks(access, &buffer) >= 0 &&
                bx_h5_create(writer, name, access);
    bx_h5_close(access);
    return made;
}

bool bx_h5_finish_image(bx_h5_writer *writer, bx_h5_image *image) {
    ssize_t size = H5Fflush(writer->file, H5F_SCOPE_LOCAL) >= 0
                       ? H5Fget_file_image(writer->file, NULL, 0)
                       : -1;
    image->size = size > 0 ? (size_t)size : 0;
    return bx_h5_finish(writer) && size > 0;
}
