#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>

#include "base/workers.h"
#include "support/check.h"

enum { PIECES = 200, THREADS = 4 };

typedef struct {
    const bx_progress *progress;
    atomic_int calls[PIECES], seated[BX_MOST_WORKERS], clashes;
    int first_failure;
} tally;

static bx_status count_call(void *context, int index, int seat) {
    tally *t = context;
    t->clashes += t->seated[seat]++ > 0 || seat >= bx_workers_count(t->progress);
    t->calls[index]++;
    sched_yield();
    t->seated[seat]--;
    return index < t->first_failure ? BX_OK : index == t->first_failure ? BX_FAILED : BX_NO_MEMORY;
}

static bx_status share_again(void *context, int index, int seat) {
    (void)seat;
    tally *t = (tally *)context + index;
    return bx_workers_share(t->progress, PIECES, count_call, t);
}

static void nested_loops_do_each_piece_once(void **state) {
    (void)state;
    for (int threads = 1; threads <= THREADS; threads++) {
        bx_workers *workers = bx_workers_new(NULL, threads);
        const bx_progress *progress = bx_workers_progress(workers);
        tally t[3] = {{.first_failure = PIECES}, {.first_failure = PIECES}, {.first_failure = 70}};
        t[0].progress = t[1].progress = t[2].progress = progress;
        assert_int_equal(bx_workers_share(progress, 3, share_again, t), BX_FAILED);
        for (int k = 0; k < 3; k++) {
            assert_int_equal(t[k].clashes, 0);
            for (int i = 0; i < PIECES && i <= t[k].first_failure; i++)
                assert_int_equal(t[k].calls[i], 1);
        }
        bx_workers_free(workers);
    }
}

static void a_limit_on_addresses_leaves_fewer_threads(void **state) {
    (void)state;
#ifdef __SANITIZE_ADDRESS__
    skip(); /* it reserves terabytes */
#endif
    struct rlimit usual;
    getrlimit(RLIMIT_AS, &usual);
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){400 << 20, usual.rlim_max}), 0);
    bx_workers *workers = bx_workers_new(NULL, THREADS);
    setrlimit(RLIMIT_AS, &usual);
    assert_int_equal(bx_workers_count(bx_workers_progress(workers)), 1);
    bx_workers_free(workers);
}

static void add_one(void *count) {
    ++*(int *)count;
}

static void without_threads_a_task_runs_when_it_is_finished(void **state) {
    (void)state;
    int count = 0;
    bx_task task = {0};
    bx_task_finish(&task);
    bx_task_start(&task, NULL, add_one, &count);
    assert_false(bx_task_withdraw(&task));
    assert_int_equal(count, 0);
    bx_task_start(&task, NULL, add_one, &count);
    bx_task_finish(&task);
    bx_task_finish(&task);
    assert_int_equal(count, 1);
}

typedef struct {
    const bx_progress *progress;
    pthread_t owner;
    atomic_bool begun, strayed;
} watcher;

static void note_report(void *user, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    watcher *w = user;
    w->strayed = w->strayed || !pthread_equal(pthread_self(), w->owner);
}

static bool stop_at_once(void *user) {
    note_report(user, "", 0);
    return true;
}

static void work_until_cancelled(void *user) {
    watcher *w = user;
    w->begun = true;
    do
        bx_progress_report(w->progress, "working", 0);
    while (!bx_progress_cancelled(w->progress));
}

static void a_waiting_caller_passes_on_its_wish_to_stop(void **state) {
    (void)state;
    watcher w = {.owner = pthread_self()};
    bx_progress caller = {.report = note_report, .cancelled = stop_at_once, .user = &w};
    bx_workers *workers = bx_workers_new(&caller, 2);
    w.progress = bx_workers_progress(workers);
    bx_task task = {0};
    bx_task_start(&task, w.progress, work_until_cancelled, &w);
    while (!w.begun)
        sched_yield();
    assert_true(bx_task_withdraw(&task));
    assert_false(w.strayed);
    bx_workers_free(workers);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_loops_do_each_piece_once),
        cmocka_unit_test(a_limit_on_addresses_leaves_fewer_threads),
        cmocka_unit_test(without_threads_a_task_runs_when_it_is_finished),
        cmocka_unit_test(a_waiting_caller_passes_on_its_wish_to_stop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
