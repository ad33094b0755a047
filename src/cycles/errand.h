/* Work that is begun before it is known to be needed. Whichever thread is free first does it, the
 * one that offered it included, and it can be called off while it runs. */
#pragma once

#include "base/workers.h"

/* Starts as {0}, and must not move until it is dropped. */
typedef struct bx_errand {
    /* For the work to use. It is cancelled with the job, or when the errand is called off. */
    bx_progress progress;
    const bx_progress *outer;
    void (*run)(void *context);
    void (*report)(void *context, const char *stage); /* hears of its progress; may be NULL */
    void *context;
    bx_task task;
    atomic_bool claimed, finished, called_off;
} bx_errand;

void bx_errand_init(bx_errand *errand, const bx_progress *outer, void (*run)(void *),
                    void (*report)(void *, const char *), void *context);
void bx_errand_offer(bx_errand *errand);

/* True for the first thread to ask, which must then run it. */
bool bx_errand_claim(bx_errand *errand);
void bx_errand_run(bx_errand *errand);
/* Runs it, or waits for the thread that does. */
void bx_errand_finish(bx_errand *errand);

void bx_errand_call_off(bx_errand *errand);
/* The same, and waits until no thread touches it. */
void bx_errand_drop(bx_errand *errand);
