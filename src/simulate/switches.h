/* Keeps the frozen model's switches in step with the trajectory.
 *
 * Where the rates on both sides of a jump push towards it, the trajectory slides along it (Filippov
 * 1988). The jump is then replaced by a ramp, so narrow that the result is Filippov's to about a
 * thousand tolerances, until the trajectory leaves the ramp. */
#pragma once

#include "simulate/accuracy.h"

typedef struct {
    bx_flow *flow;
    bx_accuracy *accuracy;
    int count;
    struct bx_switch_state {
        double level, centre; /* in force; the guard's value at the last crossing */
        double ramp;          /* its width while sliding, else 0 */
        double excursion;     /* of the guard since the last crossing */
        double travel;        /* the most it would move in the natural time, at a crossing */
        int chatter;          /* crossings in a row with next to no excursion */
        bool released;        /* a kink that is crossed so often that it is left unfrozen */
    } * states;
    double *at_start, *at_middle, *at_end; /* the guards over a step */
    double *y, *f_before, *f_after;
    double sliding_at;
} bx_switches;

void bx_switches_init(bx_switches *switches, bx_accuracy *accuracy); /* in the flow's arena */
void bx_switches_start(bx_switches *switches);

/* False where a guard is NaN and a rate with it, which the frozen model would not show. */
bool bx_switches_are_defined(bx_switches *switches);

/* If a switch is crossed in the step, or stops being defined, cuts the piece short just beyond that
 * and returns true. */
bool bx_switches_cut(bx_switches *switches, bx_piece *piece);

/* Sets the switches for the flow's (now, y), and carries the tangent across. Returns the lowest
 * derivative of the solution that jumps for it, or 0 if none changed. */
int bx_switches_settle(bx_switches *switches);
