#include "base/memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdlib.h>

/* Small allocations are cut from the arena's first block, but each has a block of its own where
 * AddressSanitizer is to see its bounds. */
#ifdef __SANITIZE_ADDRESS__
enum { SHARED_BYTES = 0 };
#else
enum { SHARED_BYTES = 2048 };
#endif

struct bx_block {
    struct bx_block *next;
    size_t spare; /* bytes at the start of the data */
    max_align_t data[];
};

static void *add_block(struct bx_block **place, size_t bytes) {
    struct bx_block *block = calloc(1, sizeof *block + bytes);
    if (!block)
        return NULL;
    block->next = *place;
    *place = block;
    return block->data;
}

static void *cut(bx_arena *arena, size_t bytes) {
    bytes = (bytes / _Alignof(max_align_t) + 1) * _Alignof(max_align_t);
    if (!arena->blocks || arena->blocks->spare < bytes) {
        if (!add_block(&arena->blocks, SHARED_BYTES))
            return NULL;
        arena->blocks->spare = SHARED_BYTES;
    }
    arena->blocks->spare -= bytes;
    return (char *)arena->blocks->data + arena->blocks->spare;
}

void *bx_arena_alloc(bx_arena *arena, size_t count, size_t size) {
    void *made = NULL;
    if (size == 0 || count <= PTRDIFF_MAX / 2 / size)
        made = count * size + 1 <= SHARED_BYTES / 4
                   ? cut(arena, count * size)
                   : add_block(arena->blocks ? &arena->blocks->next : &arena->blocks, count * size);
    arena->failed |= !made;
    return made;
}

void *bx_arena_copy(bx_arena *arena, const void *from, size_t count, size_t size) {
    void *copy = bx_arena_alloc(arena, count, size);
    if (copy && count > 0)
        memcpy(copy, from, count * size);
    return copy;
}

char *bx_arena_string(bx_arena *arena, const char *text) {
    return bx_arena_copy(arena, text, strlen(text) + 1, 1);
}

void bx_arena_clear(bx_arena *arena) {
    /* The arena itself may live in one of its blocks. */
    struct bx_block *block = arena->blocks;
    *arena = (bx_arena){0};
    while (block) {
        struct bx_block *next = block->next;
        free(block);
        block = next;
    }
}

void bx_arena_absorb(bx_arena *into, bx_arena *from) {
    struct bx_block **end = &into->blocks;
    while (*end)
        end = &(*end)->next;
    *end = from->blocks;
    into->failed |= from->failed;
    *from = (bx_arena){0};
}

bool bx_reserve(void *array_address, int *capacity, int needed, size_t size) {
    if (needed <= *capacity)
        return needed >= 0;
    if (needed > INT_MAX / 2)
        return false;
    int grown = needed < 2 * *capacity ? 2 * *capacity : needed;
    char *array;
    memcpy(&array, array_address, sizeof array);
    array = realloc(array, (size_t)grown * size);
    if (!array)
        return false;
    memset(array + (size_t)*capacity * size, 0, (size_t)(grown - *capacity) * size);
    memcpy(array_address, &array, sizeof array);
    *capacity = grown;
    return true;
}
