/* The rates as operations on tails: Taylor series without their constant terms. Each operation
 * scales, adds and multiplies tails, and all else about the formulas goes into its real factors. */
#pragma once

#include "models/model.h"

/* to = f a + g b + h x y. Tails are numbered, as are the factors. Tail 0 is zero, and with x = 0
 * there is no product. x may be `to` itself, which then solves the equation degree by degree. */
typedef struct {
    int to, a, b, x, y;
    int f, g, h;
} bx_tape_step;

/* Tail 1 + k is that of input k: the state in every slot, and then the parameters that move. */
typedef struct {
    bx_tape_step *steps;
    int step_count, step_capacity, tail_count;
    int *rates;       /* the tail of each rate */
    bx_expr *factors; /* formulas; the first n are the rates */
    int factor_count, factor_capacity;
    bx_graph graph;
} bx_tape;

/* For series up to `degree`. `moving` has a flag for each parameter. False when out of memory;
 * clear it either way. */
bool bx_tape_init(bx_tape *tape, const bx_model *model, const bool *moving, int degree);
void bx_tape_clear(bx_tape *tape);
