/* Invariant faces: sets of variables, such as the infected ones, that stay 0 once they are all 0.
 * A face is given by n flags, true for the variables that are free to move. */
#pragma once

#include "continuation/outline.h"

/* Starts as {0}. */
typedef struct {
    bool *flags; /* count runs of n */
    int count, capacity;
    bool truncated; /* there are more than are listed */
} bx_faces;

/* Widens `active` to the smallest face that holds it; NaN parameters may take any value.
 * Returns false if the rates have no derivative on that face. */
bool bx_faces_close(bool *active, bx_outline *outline, const double *parameters);

/* Says whether a variable can only decay on a face. */
typedef struct {
    bool (*decays)(void *user, const bool *face, int variable);
    void *user;
} bx_decay_test;

/* Lists the faces. The smallest, the disease-free one and the whole space are always among them.
 * Where there are many, none is opened by a variable that only decays on it. False when out of
 * memory. */
bool bx_faces_list(bx_faces *faces, bx_outline *outline, const double *parameters,
                   const bx_decay_test *test);
bool bx_faces_has(const bx_faces *faces, const bool *face, int n);
void bx_faces_clear(bx_faces *faces);
