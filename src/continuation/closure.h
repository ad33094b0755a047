/* Widens a set of variables to the smallest invariant face that holds it, by freeing each variable
 * whose rate need not vanish. A change spreads along the formulas that read it, so the time goes
 * with what changes. Parameters that are NaN may take any value. */
#pragma once

#include "continuation/outline.h"

enum { BX_REMEMBERED_FACES = 4 };

typedef struct {
    bx_outline *outline;
    bool *active;
    bool smooth; /* the rates have derivatives on the face at which it began */
    /* Variable i is node graph.count + i: its leaves read it, and it reads its rate. */
    int *first_reader, *readers;
    int *changed, changed_count; /* nodes, since the beginning */
    double *old_values;
    bool *remembered; /* of the last sets: n flags given, n widened, and the answer */
    int widenings;
} bx_closure;

void bx_closure_init(bx_closure *closure, bx_arena *arena, bx_outline *outline);

/* Returns false if the rates have no derivative on the face. Answers are remembered until they are
 * forgotten, as they must be when the parameters change. Overwrites the outline's values. */
bool bx_closure_widen(bool *active, bx_closure *closure, const double *parameters);
void bx_closure_forget(bx_closure *closure);

/* Step by step, in closure->active: begin at a face, add a variable, and undo that. Adding gives
 * up, and returns false, if `stop` says so of a variable that it frees. */
typedef bool bx_closure_stop(void *user, int variable);
void bx_closure_begin(bx_closure *closure, const bool *face, const double *parameters);
bool bx_closure_add(bx_closure *closure, int variable, bx_closure_stop *stop, void *user);
void bx_closure_undo(bx_closure *closure);
