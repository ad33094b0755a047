/* Allocation: arenas for things that die together, and arrays that grow. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* Starts as {0}. Make all the allocations of a set-up, then look at `failed` once. */
typedef struct {
    struct bx_block *blocks;
    bool failed;
} bx_arena;

/* Zeroed memory, or NULL with `failed` set. A count of 0 is allowed. */
void *bx_arena_alloc(bx_arena *arena, size_t count, size_t size);
void *bx_arena_copy(bx_arena *arena, const void *from, size_t count, size_t size);
char *bx_arena_string(bx_arena *arena, const char *text);
void bx_arena_clear(bx_arena *arena);
void bx_arena_absorb(bx_arena *into, bx_arena *from); /* which is left empty */

#define BX_NEW(arena, type, count) ((type *)bx_arena_alloc(arena, (size_t)(count), sizeof(type)))
#define BX_DUP(arena, type, from, count)                                                           \
    ((type *)bx_arena_copy(arena, from, (size_t)(count), sizeof(type)))
#define BX_COPY(to, from, count) memmove(to, from, (size_t)(count) * sizeof *(to))
#define BX_ZERO(to, count) memset(to, 0, (size_t)(count) * sizeof *(to))
#define BX_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* Makes the malloc'ed `array` hold `needed` items, zeroing new ones. On false it is unchanged. */
#define BX_RESERVE(array, capacity, needed)                                                        \
    bx_reserve((void *)&(array), &(capacity), needed, sizeof *(array))
bool bx_reserve(void *array_address, int *capacity, int needed, size_t size);
