#include "simulate/stiffness.h"

#include "base/arithmetic.h"

/* In terms of step * spectral radius. Adams' step cannot go far beyond the first, and may be held
 * back by stability from the second on. Below the third, it would take longer steps than BDF. */
static const double AT_LIMIT = 0.5, NEAR_LIMIT = 0.03, FAR_FROM_LIMIT = 0.12;
/* How much faster than the solution the fastest mode is, in a stiff and in a mild problem. */
static const double STIFF_RATIO = 100, MILD_RATIO = 30;
enum { STEPS_PER_LOOK = 16, MAX_PATIENCE = 8 };

bool bx_stiffness_observe(bx_stiffness *stiffness, bx_accuracy *accuracy, const bx_piece *piece) {
    double slope = 0, bend = 0;
    for (int i = 0; piece->order > 1 && i < piece->width; i++) {
        const double *c = piece->coefficients + i;
        slope = bx_larger(slope, fabs(c[piece->width]) / accuracy->scale[i]);
        bend = bx_larger(bend, 2 * fabs(c[2 * piece->width]) / accuracy->scale[i]);
    }
    stiffness->time += piece->h;
    stiffness->slope += slope;
    stiffness->bend += bend;
    if (++stiffness->steps < STEPS_PER_LOOK)
        return false;

    double h = stiffness->time / STEPS_PER_LOOK;
    bx_accuracy_linearise(accuracy, h);
    double fastest = h * accuracy->radius;
    double pace = stiffness->slope > 0 ? stiffness->bend / stiffness->slope : 0; /* h y'' / y' */
    bool other = stiffness->stiff
                     ? fastest < FAR_FROM_LIMIT && fastest < MILD_RATIO * pace
                     : fastest > AT_LIMIT || (fastest > NEAR_LIMIT && fastest > STIFF_RATIO * pace);
    bx_stiffness next = {.stiff = stiffness->stiff,
                         .patience = stiffness->patience,
                         .votes = other ? stiffness->votes + 1 : 0};
    /* Each change costs a restart, whose short first steps say nothing: wait longer each time. */
    bool change = next.votes > (next.stiff ? 2 + 2 * next.patience : next.patience);
    if (change) {
        next.stiff = !next.stiff;
        next.votes = 0;
        next.patience += next.patience < MAX_PATIENCE;
    }
    *stiffness = next;
    return change;
}
