#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for MAP_ANONYMOUS */
#include "results/h5.h"

#include <pthread.h>
#include <sys/mman.h>

#include "results/store.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* The host's way to print errors, kept while the lock is held. */
static H5E_auto2_t host_printer;
static void *host_data;

void bx_h5_enter(void) {
    pthread_mutex_lock(&lock);
    H5Eget_auto2(H5E_DEFAULT, &host_printer, &host_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

void bx_h5_leave(void) {
    H5Eclear2(H5E_DEFAULT);
    H5Eset_auto2(H5E_DEFAULT, host_printer, host_data);
    pthread_mutex_unlock(&lock);
}

/* Not by malloc, which would touch a page at each end. */
bool bx_h5_has_memory(size_t bytes) {
    enum { TABLES = 4 << 20, CACHE = 64 << 20 };
    size_t size = TABLES + (bytes < CACHE ? bytes : CACHE);
    void *trial = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

void bx_h5_close(hid_t id) {
    if (id > 0)
        H5Idec_ref(id);
}

hid_t bx_h5_string_type(void) {
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

hid_t bx_h5_transfer_plan(void) {
    enum { BUFFER_BYTES = 1 << 12 };
    hid_t plan = H5Pcreate(H5P_DATASET_XFER);
    H5Pset_buffer(plan, BUFFER_BYTES, NULL, NULL);
    return plan;
}

void bx_h5_forgo_locks(hid_t access_plan) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
    H5Pset_file_locking(access_plan, false, true);
#else
    (void)access_plan;
#endif
}

void bx_store_skip_cleanup(void) {
    H5dont_atexit();
}
