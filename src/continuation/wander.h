/* Newton's method from far away: steps of capped length, with no line search. The cap shrinks when
 * the direction turns back, which needs no merit function and so no weights for the equations. */
#pragma once

#include "continuation/face_matrix.h"

/* Beyond so many variables starts are dear, and take short cuts. */
enum { BX_LARGE_MODEL = 64 };

typedef struct {
    bx_steady *steady;
    bool logarithmic; /* the steady is of a balance model, and variables keep their signs */
    double crowd;     /* in a large model, distances are means over them and not sums */
    bx_face_matrix matrix;
    double *scale, *step, *last, *drifts[BX_MAX_VARIED];
    /* Logarithms of the state, and of those to avoid, over the start. */
    double *levels, *avoided;
    int avoided_count, avoided_capacity;
} bx_wanderer;

typedef struct {
    const bool *active;
    const double *natural;
    bool shifted; /* tolerate a singular Jacobian, as on a continuum of equilibria */
    bool gentle;  /* short steps, which keep between poles and out of the flat parts of sigmoids */
    /* States to keep away from (deflation: Farrell, Birkisson and Funke 2015), n values each. */
    const double *avoid;
    int avoid_count;
    /* Unless these are NULL, the varied parameters move too, each within its range, and the steps
     * are the shortest. */
    const double *low, *high;
} bx_wander;

void bx_wanderer_init(bx_wanderer *wanderer, bx_arena *arena, bx_steady *steady, bool logarithmic);
void bx_wanderer_clear(bx_wanderer *wanderer);

/* Whether, at a balance model's last evaluation, a variable of the face only gains or only loses.
 */
bool bx_wanderer_is_one_sided(const bx_wanderer *wanderer, const bool *active);

/* True when u has come close to an equilibrium. */
bool bx_wanderer_run(bx_wanderer *wanderer, double *u, const bx_wander *how);
