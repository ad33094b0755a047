/* Watches each variable along the solver's polynomials: its extrema, and where it leaves its
 * domain or the range of doubles. */
#pragma once

#include "simulate/accuracy.h"

typedef struct {
    bx_flow *flow;
    bx_accuracy *accuracy;
    double *min, *max, *negative_at, *underflow_at;
    struct bx_swing {
        int direction;      /* 0 until the variable has moved by more than noise */
        double time, value; /* the farthest point in that direction */
        double crossed_at;  /* when it last went below 0 */
        double vanished_at; /* when it fell below BX_VANISHED; NaN while above */
    } * swings;
} bx_extrema;

void bx_extrema_init(bx_extrema *extrema, bx_accuracy *accuracy); /* in the flow's arena */
void bx_extrema_start(bx_extrema *extrema);
void bx_extrema_observe(bx_extrema *extrema, const bx_piece *piece); /* the flow is at its end */
