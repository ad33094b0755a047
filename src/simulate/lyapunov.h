/* The largest Lyapunov exponent: the slope of the logarithm of the tangent's size against time
 * (Benettin and others 1980). With delays, the size is that of the tangent over the longest delay
 * (Farmer 1982). */
#pragma once

#include "simulate/accuracy.h"

typedef struct {
    bx_flow *flow;
    const bx_accuracy *accuracy;
    double from, spacing; /* of the checkpoints */
    double *logs;         /* the logarithm of the size at each */
    int count;
    double removed; /* the logarithm of all that rescaling has divided by */
    double memory;  /* the longest delay in the rates */
    bool lost;      /* the tangent shrank too fast to follow, and is now 0 */
    double rescaled_at;
    int hurried; /* rescalings in a row that came quickly */
    double *units, *y;
} bx_lyapunov;

void bx_lyapunov_init(bx_lyapunov *lyapunov, const bx_accuracy *accuracy); /* in the flow's arena */

/* Gives the flow its first tangent. The accuracy must have been set for the state. */
void bx_lyapunov_start(bx_lyapunov *lyapunov);

/* Call after each step. True when it has rescaled the tangent, and the solver must restart. */
bool bx_lyapunov_observe(bx_lyapunov *lyapunov);

/* NaN for both if the run ended too early, or the tangent was lost. */
void bx_lyapunov_estimate(double *exponent, double *error, const bx_lyapunov *lyapunov);
