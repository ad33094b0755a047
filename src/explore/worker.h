/* An order at work in a process of its own, so that it can be ended at any moment, and so that no
 * model can bring the server down. */
#pragma once

#include <sys/types.h>

#include "explore/order.h"

/* Starts as {0}. */
typedef struct {
    pid_t process; /* 0 unless it is at work */
    int pipe;      /* to be polled while it is */
    double deadline;
    bx_text folder;
    bx_status status; /* once it has ended */
    bx_text answer;   /* or the reason for a status other than BX_OK */
} bx_worker;

/* After a failure the worker has ended. */
void bx_worker_start(bx_worker *worker, const bx_order *order, const bx_service *service);
/* Takes what has come, without waiting, and ends a worker that is done or overdue. */
void bx_worker_attend(bx_worker *worker);
void bx_worker_abandon(bx_worker *worker, const char *reason);
