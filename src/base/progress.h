/* The caller's view into a long computation. The struct, and either function, may be NULL. */
#pragma once

#include <stdbool.h>

typedef struct bx_workers bx_workers;

/* The functions may be called very often. Those of the job's caller are called only on its thread;
 * a struct that comes with workers (base/workers.h) sees to that, and may be used on any. */
typedef struct {
    void (*report)(void *user, const char *stage, double fraction); /* NaN when not known */
    bool (*cancelled)(void *user);
    void *user;
    bx_workers *workers; /* or NULL */
} bx_progress;

static inline void bx_progress_report(const bx_progress *progress, const char *stage,
                                      double fraction) {
    if (progress && progress->report)
        progress->report(progress->user, stage, fraction);
}

static inline bool bx_progress_cancelled(const bx_progress *progress) {
    return progress && progress->cancelled && progress->cancelled(progress->user);
}
