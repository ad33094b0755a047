/* Where a step must end: at the echoes of a discontinuity, which each delay carries forward one
 * derivative smoother, and at the landmarks of the rates' dependence on time. */
#pragma once

#include "simulate/flow.h"

typedef struct {
    bx_flow *flow;
    struct bx_echo {
        double time;
        int generations; /* of further echoes */
    } * echoes;          /* latest first */
    int count, capacity;
    int deepest;
    double *near, *far; /* the landmarks at the two ends of the step ahead */
} bx_breaks;

void bx_breaks_init(bx_breaks *breaks, bx_flow *flow); /* in the flow's arena */
void bx_breaks_clear(bx_breaks *breaks);
void bx_breaks_start(bx_breaks *breaks);

/* Notes that the given derivative of the solution jumps now. These return false without memory. */
bool bx_breaks_add(bx_breaks *breaks, int derivative);
/* Takes the echoes that are due now off the list, and puts theirs on it. */
bool bx_breaks_pass(bx_breaks *breaks);
bool bx_breaks_due(const bx_breaks *breaks);

/* The longest step that follows the periodic terms in t and a rough history; may be infinite. */
double bx_breaks_longest_step(bx_breaks *breaks);
/* Whether a formula of time changes by much within the rounding of t, as 1 / (t - 1) does near 1.
 */
bool bx_breaks_at_pole(bx_breaks *breaks);
/* The time that the next step, which is no longer than `reach`, must not pass. */
double bx_breaks_next_stop(bx_breaks *breaks, double reach);
