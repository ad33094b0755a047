/* Newton's method from nearby, to the accuracy that rounding allows, and tests of its answer. */
#pragma once

#include "continuation/face_matrix.h"

typedef struct {
    bx_steady *steady;
    const double *natural; /* borrowed */
    bx_face_matrix matrix;
    bool *everything;
    double *scale, *step, *size, *terms, *start, *trial, *others;
} bx_settler;

void bx_settler_init(bx_settler *settler, bx_arena *arena, bx_steady *steady,
                     const double *natural);
void bx_settler_clear(bx_settler *settler);

/* Whether rounding can account for the rates at u. */
bool bx_settler_is_equilibrium(bx_settler *settler, const double *u);

/* Brings u onto an equilibrium on the face. With `snap`, values that may be 0 are made so. */
bool bx_settler_run(bx_settler *settler, double *u, const bool *active, bool snap);

/* Beside a fold an equilibrium has a twin. Moves u to where the curvature of the rates along their
 * weakest direction puts it; false if that is not nearby. */
bool bx_settler_guess_twin(bx_settler *settler, double *u, const bool *active);

typedef enum {
    BX_REGULAR,
    BX_MULTIPLE,
    BX_CONTINUUM,
    BX_SPURIOUS, /* huge terms cancel, and their rounding hides that the rates are not 0 */
} bx_isolation;
bx_isolation bx_settler_isolation(bx_settler *settler, const double *u);

/* The largest relative difference between two states. */
double bx_settler_apart(const bx_settler *settler, const double *a, const double *b);
bool bx_settler_is_near(const bx_settler *settler, const double *a, const double *b, double within);

/* Whether the Jacobian is, as far as rounding can tell. */
bool bx_settler_is_singular(bx_settler *settler, const double *u);
