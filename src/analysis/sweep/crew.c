/* Threads meet only at the queue, where they sleep rather than spin: on a busy machine a thread
 * that spins takes the core from the one that it waits for. */
#include "analysis/sweep/crew.h"

#include <limits.h>
#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/clock.h"

enum { WAITING_PER_THREAD = 4 };

typedef struct {
    const bx_sweep_plan *plan;
    bx_output_file *output;
    bx_journal *journal;
    const bx_progress *progress;
    bx_output_file at_start; /* which tiles were done then; workers may read this */
    bool alone;              /* OpenMP gave no second thread, so the caller's must do both jobs */
    atomic_size_t next;
    atomic_bool stop;

    pthread_mutex_t lock; /* for all below */
    pthread_cond_t has_tile, has_room;
    bx_tile **queue;
    int waiting, capacity, retired;
    bx_status status; /* the first failure */
    bx_error *error;
} crew;

static void halt(crew *c, bx_status status, const bx_error *error) {
    if (status == BX_OK)
        return;
    pthread_mutex_lock(&c->lock);
    if (c->status == BX_OK)
        c->status = bx_fail(c->error, status, "%s", error->text);
    c->stop = true;
    pthread_mutex_unlock(&c->lock);
}

/* On the caller's thread, as is the next. */
static void look_up(crew *c) {
    bx_progress_report(c->progress, "sweeping",
                       (double)c->output->cells_done / (double)c->output->cells);
    if (!c->stop && bx_progress_cancelled(c->progress))
        halt(c, BX_CANCELLED, &(bx_error){"interrupted"});
}

static void file_tile(crew *c, bx_tile *tile) {
    bx_error error;
    bx_status status = bx_journal_append(c->journal, tile, &error);
    halt(c, status == BX_OK ? bx_output_put(c->output, tile, &error) : status, &error);
    bx_tile_free(tile);
}

static bool should_stop(void *user) {
    crew *c = user;
    if (c->alone)
        look_up(c);
    return atomic_load_explicit(&c->stop, memory_order_relaxed);
}

static void hand_over(crew *c, bx_tile *tile) {
    pthread_mutex_lock(&c->lock);
    while (c->waiting == c->capacity)
        pthread_cond_wait(&c->has_room, &c->lock);
    c->queue[c->waiting++] = tile;
    pthread_mutex_unlock(&c->lock);
    pthread_cond_signal(&c->has_tile);
}

static bx_status compute_tiles(crew *c, void *worker) {
    size_t count = bx_output_tile_count(&c->at_start);
    for (size_t index; !should_stop(c) && (index = c->next++) < count;) {
        size_t number = bx_output_tile_number(&c->at_start, index);
        if (!bx_output_wants(&c->at_start, number))
            continue;
        bx_tile *tile = bx_output_new_tile(&c->at_start, number);
        bx_status status = tile ? c->plan->method->compute(tile, worker) : BX_NO_MEMORY;
        if (status == BX_OK && tile->words.failed)
            status = BX_NO_MEMORY;
        /* An interrupted step may have passed for a failed one. */
        if (status != BX_OK || c->stop) {
            bx_tile_free(tile);
            return status;
        }
        (c->alone ? file_tile : hand_over)(c, tile);
    }
    return BX_OK;
}

static void work(crew *c) {
    bx_progress progress = {.cancelled = should_stop, .user = c};
    bx_error error;
    void *worker = NULL;
    bx_status status = c->plan->method->open(&worker, c->plan, &progress, &error);
    if (status == BX_OK && (status = compute_tiles(c, worker)) == BX_NO_MEMORY)
        status = bx_no_memory(&error);
    c->plan->method->close(worker);
    halt(c, status == BX_CANCELLED ? BX_OK : status, &error);
    pthread_mutex_lock(&c->lock);
    c->retired++;
    pthread_cond_signal(&c->has_tile);
    pthread_mutex_unlock(&c->lock);
}

/* Waits a moment at most. *tile is NULL if none came; false when none will. */
static bool take(bx_tile **tile, crew *c, int workers) {
    struct timespec until = bx_next_look();
    pthread_mutex_lock(&c->lock);
    if (c->waiting == 0 && c->retired < workers)
        pthread_cond_timedwait(&c->has_tile, &c->lock, &until);
    *tile = c->waiting > 0 ? c->queue[0] : NULL;
    if (*tile)
        memmove((void *)c->queue, (void *)(c->queue + 1), --c->waiting * sizeof(bx_tile *));
    bool more = *tile || c->retired < workers;
    pthread_mutex_unlock(&c->lock);
    pthread_cond_signal(&c->has_room);
    return more;
}

static void take_part(crew *c) {
    int workers = omp_get_num_threads() - 1;
    if (workers == 0)
        c->alone = true;
    if (workers == 0 || omp_get_thread_num() > 0) {
        work(c);
        return;
    }
    for (bx_tile *tile; take(&tile, c, workers); look_up(c))
        if (tile)
            file_tile(c, tile);
}

static void run_threads(crew *c, int threads) {
    locale_t ours = uselocale((locale_t)0);
#pragma omp parallel num_threads(threads + 1)
    {
        locale_t own = uselocale(ours);
        take_part(c);
        uselocale(own);
    }
    /* Idle threads would spin for a while, and would hang a host that forks and sweeps again. */
    omp_pause_resource_all(omp_pause_soft);
}

bx_status bx_crew_run(bx_output_file *output, bx_journal *journal, const bx_sweep_plan *plan,
                      int threads, const bx_progress *progress, bx_error *error) {
    size_t tiles = bx_output_tile_count(output), flags = tiles / CHAR_BIT + 1;
    if (output->cells_done == output->cells)
        return BX_OK;
    threads = (size_t)threads < tiles ? threads : (int)tiles;
    bx_arena arena = {0};
    crew c = {.plan = plan,
              .output = output,
              .journal = journal,
              .progress = progress,
              .at_start = *output,
              .lock = PTHREAD_MUTEX_INITIALIZER,
              .has_tile = PTHREAD_COND_INITIALIZER,
              .has_room = PTHREAD_COND_INITIALIZER,
              .capacity = WAITING_PER_THREAD * threads,
              .error = error};
    c.at_start.has = BX_DUP(&arena, unsigned char, output->has, flags);
    c.queue = BX_NEW(&arena, bx_tile *, c.capacity);
    if (arena.failed)
        c.status = bx_no_memory(error);
    else
        run_threads(&c, threads);
    bx_arena_clear(&arena);
    return c.status;
}
