#pragma once

#include <time.h>

/* Seconds from an arbitrary start, on a clock that is never set back. */
static inline double bx_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Has the form of a callback that cancels. `deadline` points to a double, on that clock. */
static inline int bx_is_past(void *deadline) {
    return bx_seconds() > *(const double *)deadline;
}
