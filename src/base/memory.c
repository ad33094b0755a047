#include "base/memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdlib.h>

/* One block an allocation, so that AddressSanitizer sees the bounds of each. */
struct bx_block {
    struct bx_block *next;
    max_align_t data[];
};

void *bx_arena_alloc(bx_arena *arena, size_t count, size_t size) {
    struct bx_block *block = NULL;
    if (size == 0 || count <= PTRDIFF_MAX / 2 / size)
        block = calloc(1, sizeof *block + count * size);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return block->data;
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
