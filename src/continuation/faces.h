/* Invariant faces: sets of variables, such as the infected ones, that stay 0 once they are all 0.
 * A face is given by n flags, true for the variables that are free to move. */
#pragma once

#include "continuation/closure.h"

/* Starts as {0}. */
typedef struct {
    bool *flags;  /* count runs of n */
    bool *affine; /* by face: the rates of its variables are affine on it */
    int count, capacity, affine_capacity;
    bool truncated; /* there are more than are listed */
} bx_faces;

/* Says whether a variable can only decay on a face. */
typedef struct {
    bool (*decays)(void *user, const bool *face, int variable);
    void *user;
} bx_decay_test;

/* Lists the faces. The smallest, the disease-free one and the whole space are always among them.
 * Where there are many, none is opened by a variable that only decays on it. False when out of
 * memory. */
bool bx_faces_list(bx_faces *faces, bx_closure *closure, const double *parameters,
                   const bx_decay_test *test);
bool bx_faces_copy(bx_faces *copy, const bx_faces *faces, int n); /* false when out of memory */
bool bx_faces_has(const bx_faces *faces, const bool *face, int n);
void bx_faces_clear(bx_faces *faces);
