/* Newton on the defining systems of folds, branch points and Hopf points, and their normal forms.
 * u is laid out as for bx_steady_evaluate, and `scale` gives the size of each of its entries.
 * A polish moves the state and the first varied parameter; when it returns false, u is as it was.
 * It takes the root that is nearest to critical at u, so u must be close enough for that.
 */
#pragma once

#include "continuation/steady.h"

typedef struct bx_critical bx_critical;

bx_status bx_critical_new(bx_critical **critical, bx_steady *steady, bx_error *error);
void bx_critical_free(bx_critical *critical);

bool bx_critical_polish_fold(bx_critical *critical, double *u, const double *scale);
bool bx_critical_polish_hopf(bx_critical *critical, double *u, double *omega, const double *scale);
/* A simple branch point, by Moore's (1980) system, which is regular there. */
bool bx_critical_polish_branch_point(bx_critical *critical, double *u, const double *scale);

/* With |q| = 1 and p Delta' q = 1. NaN where they do not exist. */
double bx_critical_fold_coefficient(bx_critical *critical, const double *u); /* p B(q,q) / 2 */
/* Re(c1) / omega. `error` gets the size below which its sign is rounding. */
double bx_critical_l1(double *error, bx_critical *critical, const double *u, double omega);

/* The tangents (n + 1 values each, of scaled length 1) of the two branches through a simple branch
 * point, from the algebraic branching equation. False when it has no two distinct real solutions.
 */
bool bx_critical_branch_tangents(double *first, double *second, bx_critical *critical,
                                 const double *u, const double *scale);
