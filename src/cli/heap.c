/* The first touch of each page of memory costs as much as ten thousand instructions, and a small
 * diagram touches a thousand. So the heap starts in large pages, where the system has them, and
 * what is freed is kept for reuse. */
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#include "cli/heap.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
#include <malloc.h>

enum { LARGE_PAGE = 2 << 20, HEAP = 8 * LARGE_PAGE };

/* Fills the heap up to its first large page. It is never touched, so it takes no memory. */
static void *volatile filler;

void bx_heap_prepare(void) {
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_TRIM_THRESHOLD, 2 * HEAP);
    mallopt(M_MMAP_THRESHOLD, 2 * HEAP);
    char *start = malloc(HEAP);
    mallopt(M_MMAP_THRESHOLD, LARGE_PAGE);
    if (!start)
        return;
    size_t gap = LARGE_PAGE - (uintptr_t)start % LARGE_PAGE;
    madvise(start + gap, HEAP - LARGE_PAGE, MADV_HUGEPAGE);
    filler = realloc(start, gap);
}
#else
void bx_heap_prepare(void) {}
#endif
