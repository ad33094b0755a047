/* The equations as the solver sees them: y' = F(t, y), with the delayed values filled in from the
 * history. y is the n variables and then, for the Lyapunov exponent, n values of a tangent. */
#pragma once

#include "simulate/frozen.h"
#include "simulate/history.h"
#include "simulate/simulator.h"

typedef struct {
    const bx_model *model;
    bx_frozen frozen;
    bx_system *given;  /* the model as written */
    bx_system *smooth; /* the frozen model; `given` itself if there is none */
    const bx_pattern *pattern;
    int n;
    int *lagged, *lagged_from; /* lag k delays lagged[lagged_from[k] .. lagged_from[k + 1] - 1] */
    bool rough_history;        /* the model's own has a kink or jump in time */

    /* Of the present run: */
    bx_run run;
    int width;
    const double *lags;
    double longest_lag;
    bx_history history;
    double now;     /* the end of the last step */
    double *y;      /* the value there */
    double *before; /* the history, where it is constant; its tangent always is */
    bool varying_history;
    bool stiff;    /* the steps are BDF's, not Adams' */
    long *cursors; /* one for each lag, then one for sampling */
    int bad_rate;  /* the variable whose rate was last found not finite, or -1 */
    double bad_value;

    /* Of the last evaluation: */
    double *x, *v;  /* the state and the tangent, in every slot */
    double *shares; /* how much each slot moves with y */
    double *entries, *outputs, *scratch;
    bx_arena arena;
} bx_flow;

bx_status bx_flow_init(bx_flow *flow, const bx_model *model, bx_error *error);
void bx_flow_clear(bx_flow *flow);

/* Takes up the parameters and the initial state. The caller fills in the tangent. */
bx_status bx_flow_start(bx_flow *flow, const bx_run *run, bx_error *error);

/* Appends a piece, or a constant one at (now, y). NULL or false when out of memory. */
bx_piece *bx_flow_push(bx_flow *flow);
bool bx_flow_push_start(bx_flow *flow);

/* `width` values at a time that is past, even before the start. */
void bx_flow_past(double *y, bx_flow *flow, double time);

/* Sets x, v and shares. `time` may lie beyond `now`, at the end of a step being tried. */
void bx_flow_gather(bx_flow *flow, double time, const double *y);

/* `width` values; false unless all are finite. */
bool bx_flow_rates(double *f, bx_flow *flow, double time, const double *y);

/* Whether the model as written has finite rates at the x last gathered; if not, sets bad_rate. */
bool bx_flow_is_defined(bx_flow *flow, double time);

/* Sets `entries`, with 0 for those that are not finite. */
void bx_flow_jacobian(bx_flow *flow, double time, const double *y);

/* The guards, landmarks and phase rates at the x last gathered. They last until the next call. */
const double *bx_flow_outputs(bx_flow *flow, double time);
