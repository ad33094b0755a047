/* An equilibrium or a critical point that an analysis has found. */
#pragma once

#include "models/model.h"

typedef enum { BX_SITE_EQUILIBRIUM, BX_SITE_FOLD, BX_SITE_BRANCH_POINT, BX_SITE_HOPF } bx_site_kind;

typedef struct {
    const bx_model *model; /* as it was read and set, with its totals not fixed */
    bx_site_kind kind;
    int parameter; /* the varied one; an equilibrium may have none, which is -1 */
    double value;  /* of that parameter; for an equilibrium, the shortest decimal for it is meant */
    double span;   /* of the range over which it was varied */
    const double *state;
    double omega; /* of a Hopf point */
} bx_site;
