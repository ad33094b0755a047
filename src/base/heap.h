/* Tunes the C library's allocator for runs of milliseconds. A library must not do that to its host.
 */
#pragma once

/* For a program, once, before it starts a thread. */
void bx_heap_prepare(void);

/* For a new thread. It does nothing unless the program has prepared its heap. */
void bx_heap_prepare_thread(void);
