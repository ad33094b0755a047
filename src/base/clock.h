#pragma once

#include <time.h>

/* Seconds from an arbitrary start, on a clock that is never set back. */
static inline double bx_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Until when a thread may sleep on a condition before it looks whether it is to stop. */
static inline struct timespec bx_next_look(void) {
    enum { NANOSECONDS_BETWEEN_LOOKS = 50000000, SECOND = 1000000000 };
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += NANOSECONDS_BETWEEN_LOOKS;
    until.tv_sec += until.tv_nsec / SECOND;
    until.tv_nsec %= SECOND;
    return until;
}

/* Has the form of a callback that cancels. `deadline` points to a double, on that clock. */
static inline int bx_is_past(void *deadline) {
    return bx_seconds() > *(const double *)deadline;
}
