/* Threads that a job may use, reached through its bx_progress. Without them, everything here runs
 * on the calling thread; so no work may wait for other work except by bx_task_finish, and no result
 * may depend on who did what. Tasks may start tasks of their own.
 *
 * Handing work over takes about a microsecond while the threads are awake, and up to a tenth of a
 * millisecond when one has to be started or woken. */
#pragma once

#include <stdatomic.h>

#include "base/progress.h"
#include "base/status.h"

enum { BX_MOST_WORKERS = 16 };

/* At most `threads` in all, counting the caller's. Each starts when there is work for it. NULL when
 * out of memory. */
bx_workers *bx_workers_new(const bx_progress *caller, int threads);
void bx_workers_free(bx_workers *workers); /* every task must have been finished */

/* Lets the threads end while the caller goes on alone, so that freeing need not wait for them. */
void bx_workers_dismiss(const bx_progress *progress);

/* Stands for the caller's progress, but may be used on any thread. */
const bx_progress *bx_workers_progress(const bx_workers *workers);

/* From 1 to BX_MOST_WORKERS. */
int bx_workers_count(const bx_progress *progress);

/* Calls piece(context, index, seat) for each index below count, begun in order. Pieces that run at
 * the same time have different seats, below bx_workers_count, by which to pick their scratch space;
 * seat 0 is the caller's. After a failure no more are begun, and the status is that of the lowest
 * index that failed. */
typedef bx_status (*bx_piece)(void *context, int index, int seat);
bx_status bx_workers_share(const bx_progress *progress, int count, bx_piece piece, void *context);

/* Work set aside. Starts as {0}, must not move until it is finished, and can then be used again. */
typedef struct bx_task {
    void (*run)(void *context);
    void *context;
    bx_workers *workers;
    struct bx_task *next;
    atomic_int stage;
} bx_task;

/* Offers run(context) to the other threads. If none has taken it, bx_task_finish runs it. */
void bx_task_start(bx_task *task, const bx_progress *progress, void (*run)(void *), void *context);
void bx_task_finish(bx_task *task); /* does nothing to a task that is not started */

/* As bx_task_finish, but work that nobody has taken is dropped. Returns whether it was run. */
bool bx_task_withdraw(bx_task *task);
