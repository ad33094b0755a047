#pragma once

/* Tunes the C library's allocator for a run of milliseconds. Call it once, before any thread. */
void bx_heap_prepare(void);
