/* The first touch of each page of memory costs as much as ten thousand instructions, and a small
 * diagram touches a thousand. So each thread's heap starts in large pages, where the system has
 * them, and what is freed is kept for reuse. */
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#include "base/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__) &&              \
    !defined(__SANITIZE_THREAD__)
#include <malloc.h>

enum { LARGE_PAGE = 2 << 20, HEAP = 4 * LARGE_PAGE };

static bool is_wanted;
/* Fills the heap up to its first large page. It is never touched, so it takes no memory. */
static _Thread_local void *volatile filler;

void bx_heap_prepare(void) {
    is_wanted = true;
    mallopt(M_TRIM_THRESHOLD, 4 * HEAP);
    mallopt(M_MMAP_THRESHOLD, HEAP + LARGE_PAGE);
    bx_heap_prepare_thread();
}

void bx_heap_prepare_thread(void) {
    char *start = is_wanted ? malloc(HEAP) : NULL;
    if (!start)
        return;
    size_t gap = LARGE_PAGE - (uintptr_t)start % LARGE_PAGE;
    madvise(start + gap, HEAP - LARGE_PAGE, MADV_HUGEPAGE);
    filler = realloc(start, gap);
}
#else
void bx_heap_prepare(void) {
}
void bx_heap_prepare_thread(void) {
}
#endif
