/* OpenMP would start all its threads at once, which takes longer than a small diagram, and on a
 * busy machine they would spin on the cores of the threads that they wait for. Here a thread that
 * waits offers its core at every look, and soon sleeps. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for the choice of cores */
#include "base/workers.h"

#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "base/heap.h"

enum { IDLE, OFFERED, TAKEN, DONE };
static const double SECONDS_AWAKE = 1e-3;

struct bx_workers {
    bx_progress shared;
    const bx_progress *caller;
    pthread_t owner;
    locale_t locale;
    int count;
    cpu_set_t cores; /* that the caller may use */
    atomic_int owners_core;
    atomic_bool cancelled, closing;

    pthread_mutex_t lock; /* for changes to all below, and to the stages of tasks */
    pthread_cond_t has_task, has_result;
    _Atomic(bx_task *) first; /* of those offered */
    int offered, started, busy;
    pthread_t threads[BX_MOST_WORKERS];
};

static void report(void *user, const char *stage, double fraction) {
    const bx_workers *workers = user;
    if (pthread_equal(pthread_self(), workers->owner))
        bx_progress_report(workers->caller, stage, fraction);
}

static bool is_cancelled(void *user) {
    bx_workers *workers = user;
    if (pthread_equal(pthread_self(), workers->owner) && bx_progress_cancelled(workers->caller))
        workers->cancelled = true;
    return atomic_load_explicit(&workers->cancelled, memory_order_relaxed);
}

/* A thread's stack and heap reserve far more addresses than they use, and clusters limit those. */
static int affordable(int threads) {
    const rlim_t bytes_each = 512 << 20;
    struct rlimit addresses;
    if (getrlimit(RLIMIT_AS, &addresses) == 0 && addresses.rlim_cur / bytes_each < (rlim_t)threads)
        threads = 1 + (int)(addresses.rlim_cur / bytes_each);
    return threads < BX_MOST_WORKERS ? threads : BX_MOST_WORKERS;
}

bx_workers *bx_workers_new(const bx_progress *caller, int threads) {
    bx_workers *workers = malloc(sizeof *workers);
    if (workers)
        *workers = (bx_workers){.shared = {report, is_cancelled, workers, workers},
                                .caller = caller,
                                .owner = pthread_self(),
                                .locale = uselocale((locale_t)0),
                                .count = affordable(threads),
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .has_task = PTHREAD_COND_INITIALIZER,
                                .has_result = PTHREAD_COND_INITIALIZER};
    if (workers && sched_getaffinity(0, sizeof workers->cores, &workers->cores) != 0)
        CPU_ZERO(&workers->cores);
    return workers;
}

void bx_workers_dismiss(const bx_progress *progress) {
    bx_workers *workers = progress ? progress->workers : NULL;
    if (!workers)
        return;
    pthread_mutex_lock(&workers->lock);
    workers->closing = true;
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_broadcast(&workers->has_task);
}

void bx_workers_free(bx_workers *workers) {
    if (!workers)
        return;
    bx_workers_dismiss(&workers->shared);
    for (int k = 0; k < workers->started; k++)
        pthread_join(workers->threads[k], NULL);
    free(workers);
}

const bx_progress *bx_workers_progress(const bx_workers *workers) {
    return &workers->shared;
}

int bx_workers_count(const bx_progress *progress) {
    return progress && progress->workers ? progress->workers->count : 1;
}

/* The lock is only ever held for a moment, which is far shorter than a sleep. */
static void lock(bx_workers *workers) {
    enum { TRIES = 50 };
    for (int k = 0; k < TRIES; k++)
        if (pthread_mutex_trylock(&workers->lock) == 0)
            return;
    pthread_mutex_lock(&workers->lock);
}

static void take(bx_workers *workers, bx_task *task) {
    bx_task *before = workers->first;
    while (before != task && before->next != task)
        before = before->next;
    if (before == task)
        workers->first = task->next;
    else
        before->next = task->next;
    workers->offered--;
    task->stage = TAKEN;
}

/* Linux may start or wake a thread on its caller's core although another is idle, and leave it
 * waiting there for milliseconds. So a thread that is not running is kept off that core. */
static cpu_set_t other_cores(const bx_workers *workers) {
    cpu_set_t others = workers->cores;
    if (CPU_COUNT(&others) > 1)
        CPU_CLR(workers->owners_core, &others);
    return others;
}

static void run_on(cpu_set_t cores) {
    if (CPU_COUNT(&cores) > 0)
        sched_setaffinity(0, sizeof cores, &cores);
}

static void sleep_until_needed(bx_workers *workers) {
    run_on(other_cores(workers));
    lock(workers);
    if (!workers->first && !workers->closing)
        pthread_cond_wait(&workers->has_task, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
    run_on(workers->cores);
}

/* NULL when there will be no more. */
static bx_task *await_task(bx_workers *workers) {
    bx_task *task = NULL;
    for (double until = bx_seconds() + SECONDS_AWAKE; !task && !workers->closing;) {
        if (workers->first) {
            lock(workers);
            if ((task = workers->first)) {
                take(workers, task);
                workers->busy++;
            }
            pthread_mutex_unlock(&workers->lock);
        } else if (bx_seconds() < until) {
            sched_yield();
        } else {
            sleep_until_needed(workers);
            until = bx_seconds() + SECONDS_AWAKE;
        }
    }
    return task;
}

static void *serve(void *user) {
    bx_workers *workers = user;
    uselocale(workers->locale);
    bx_heap_prepare_thread();
    run_on(workers->cores);
    for (bx_task *task; (task = await_task(workers));) {
        task->run(task->context);
        lock(workers);
        workers->busy--;
        task->stage = DONE;
        pthread_mutex_unlock(&workers->lock);
        pthread_cond_broadcast(&workers->has_result);
    }
    return NULL;
}

/* Signals are left to the threads of the host. If the system refuses, the work is done without. */
static void start_thread(bx_workers *workers) {
    pthread_attr_t plan;
    if (pthread_attr_init(&plan) != 0)
        return;
    cpu_set_t cores = other_cores(workers);
    if (CPU_COUNT(&cores) > 0)
        pthread_attr_setaffinity_np(&plan, sizeof cores, &cores);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    workers->started += !pthread_create(&workers->threads[workers->started], &plan, serve, workers);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&plan);
}

void bx_task_start(bx_task *task, const bx_progress *progress, void (*run)(void *), void *context) {
    bx_workers *workers = bx_workers_count(progress) > 1 ? progress->workers : NULL;
    *task = (bx_task){.run = run, .context = context, .workers = workers, .stage = OFFERED};
    if (!workers)
        return;
    if (pthread_equal(pthread_self(), workers->owner))
        workers->owners_core = sched_getcpu();
    lock(workers);
    bx_task *last = workers->first;
    while (last && last->next)
        last = last->next;
    if (last)
        last->next = task;
    else
        workers->first = task;
    if (++workers->offered > workers->started - workers->busy &&
        workers->started < workers->count - 1)
        start_thread(workers);
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_signal(&workers->has_task);
}

/* The owner keeps asking its caller whether to stop, since no other thread may. */
static void await_result(bx_workers *workers, const bx_task *task) {
    for (double until = bx_seconds() + SECONDS_AWAKE; task->stage != DONE && bx_seconds() < until;)
        sched_yield();
    while (task->stage != DONE) {
        is_cancelled(workers);
        struct timespec until = bx_next_look();
        lock(workers);
        if (task->stage != DONE)
            pthread_cond_timedwait(&workers->has_result, &workers->lock, &until);
        pthread_mutex_unlock(&workers->lock);
    }
}

bool bx_task_withdraw(bx_task *task) {
    bx_workers *workers = task->workers;
    bool was_run = task->stage > OFFERED;
    if (workers && task->stage == OFFERED) {
        lock(workers);
        was_run = task->stage > OFFERED;
        if (!was_run)
            take(workers, task);
        pthread_mutex_unlock(&workers->lock);
    }
    if (workers && was_run)
        await_result(workers, task);
    task->stage = IDLE;
    return was_run;
}

void bx_task_finish(bx_task *task) {
    if (task->stage != IDLE && !bx_task_withdraw(task))
        task->run(task->context);
}

typedef struct {
    bx_piece piece;
    void *context;
    int count;
    atomic_int next;
} loop;

typedef struct {
    bx_task task;
    loop *loop;
    int number, index; /* of the seat; of its last piece */
    bx_status status;
} seat;

static void take_pieces(void *user) {
    seat *s = user;
    loop *l = s->loop;
    while (s->status == BX_OK && (s->index = l->next++) < l->count)
        s->status = l->piece(l->context, s->index, s->number);
    l->next = l->count;
}

bx_status bx_workers_share(const bx_progress *progress, int count, bx_piece piece, void *context) {
    loop l = {.piece = piece, .context = context, .count = count};
    seat seats[BX_MOST_WORKERS], *worst = seats;
    int used = count < bx_workers_count(progress) ? count : bx_workers_count(progress);
    seats[0] = (seat){.loop = &l};
    for (int k = 1; k < used; k++) {
        seats[k] = (seat){.loop = &l, .number = k};
        bx_task_start(&seats[k].task, progress, take_pieces, &seats[k]);
    }
    take_pieces(&seats[0]);
    for (int k = 1; k < used; k++) {
        bx_task_withdraw(&seats[k].task);
        if (seats[k].status != BX_OK && (worst->status == BX_OK || seats[k].index < worst->index))
            worst = &seats[k];
    }
    return worst->status;
}
