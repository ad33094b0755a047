#include "cycles/errand.h"

#include <stddef.h>

static void pass_report(void *user, const char *stage, double fraction) {
    (void)fraction;
    const bx_errand *errand = user;
    errand->report(errand->context, stage);
}

static bool is_cancelled(void *user) {
    bx_errand *errand = user;
    return errand->called_off || bx_progress_cancelled(errand->outer);
}

void bx_errand_init(bx_errand *errand, const bx_progress *outer, void (*run)(void *),
                    void (*report)(void *, const char *), void *context) {
    *errand = (bx_errand){.progress = {report ? pass_report : NULL, is_cancelled, errand,
                                       outer ? outer->workers : NULL},
                          .outer = outer,
                          .run = run,
                          .report = report,
                          .context = context};
}

bool bx_errand_claim(bx_errand *errand) {
    return !atomic_exchange(&errand->claimed, true);
}

void bx_errand_run(bx_errand *errand) {
    errand->run(errand->context);
    errand->finished = true;
}

static void take_up(void *errand) {
    if (bx_errand_claim(errand))
        bx_errand_run(errand);
}

void bx_errand_offer(bx_errand *errand) {
    bx_task_start(&errand->task, errand->outer, take_up, errand);
}

void bx_errand_finish(bx_errand *errand) {
    take_up(errand);
    bx_task_withdraw(&errand->task);
}

void bx_errand_call_off(bx_errand *errand) {
    errand->called_off = true;
    errand->claimed = true;
}

void bx_errand_drop(bx_errand *errand) {
    bx_errand_call_off(errand);
    bx_task_withdraw(&errand->task);
}
