/* A model evaluated at a constant state: the equilibrium equations and their linearisation.
 * Use one on each thread. The fields are for reading. */
#pragma once

#include "ddeeig/linear.h"
#include "models/system.h"
#include "results/diagram.h"

typedef struct {
    const bx_model *model; /* from bx_model_fix_totals; borrowed */
    bx_system *system;
    const bx_pattern *pattern;
    int n, varied_count, varied[BX_MAX_VARIED];
    /* Of the last evaluation: */
    double *x;        /* the state, repeated in every slot */
    double *f, *fp;   /* the rates, and their derivatives as [varied * n + row] */
    double *entries;  /* dF/dx is their sum over the slots */
    bx_linear linear; /* with a lag that has strayed below 0 taken as 0 */
    double *lags, *dx, *entry_slopes, *lag_slopes;
    int output_count; /* f, fp and the entries are one array of this length */
    bx_arena arena;
} bx_steady;

bx_status bx_steady_init(bx_steady *steady, const bx_model *model, const int *varied,
                         int varied_count, bx_error *error);
void bx_steady_clear(bx_steady *steady);

/* u is the n variables and then the varied parameters. False unless all results are finite. */
bool bx_steady_evaluate(bx_steady *steady, const double *u);
/* Sets x, f, the entries and, if asked, fp; not the lags. */
void bx_steady_linearise(bx_steady *steady, const double *u, bool with_fp);
bool bx_steady_rates(bx_steady *steady, const double *u); /* sets x and f alone */
void bx_steady_move(bx_steady *steady, const double *u);  /* sets x and the parameters alone */

/* How the linearisation last evaluated changes along du. The arrays are the steady's. */
bx_linear_slope bx_steady_slope(bx_steady *steady, const double *du);
