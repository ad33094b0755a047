/* The equilibrium equations as polynomials, with some variables set to 0. The first symbols are the
 * variables, and a free parameter counts as one more of those. Each divisor d gets a symbol w and
 * the equation w d = 1. An exponential or a power of a single variable is a symbol that is tied to
 * that variable. A rate with any other function of the state is left out, which can only add
 * solutions. */
#pragma once

#include "continuation/eliminate/polynomial.h"
#include "continuation/outline.h"

typedef enum { BX_UNKNOWN_SYMBOL, BX_EXPONENTIAL_SYMBOL, BX_POWER_SYMBOL } bx_symbol_kind;

/* A variable, 1 / divisor, exp(exponent * variable) or variable^exponent. */
typedef struct {
    bx_symbol_kind kind;
    int variable;
    bx_coefficient exponent;
    bx_poly divisor; /* the ring's */
} bx_symbol;

/* Sets of symbols are bits. */
typedef struct {
    bx_symbol symbols[BX_MAX_SYMBOLS];
    bx_poly polys[BX_MAX_SYMBOLS];
    int variable_count, symbol_count, count;
    int divisor_count; /* their equations come first */
    unsigned unknowns, zeros, nonnegative;
    unsigned assumed; /* they miss solutions at which one of these variables is 0 */
    bool partial;     /* a rate is left out */
} bx_equations;

/* What serves for all sets of zeros. */
typedef struct {
    const bx_outline *outline;
    bx_ring *ring;
    int free; /* the parameter that is an unknown, or -1 */
    /* By node id: */
    bool *varies;
    bx_coefficient *constants;
    bx_poly *polys;
} bx_translator;

/* A parameter is taken to be its `pinned` value, unless that is NaN. */
void bx_translator_init(bx_translator *translator, bx_arena *arena, const bx_outline *outline,
                        bx_ring *ring, const double *pinned, int free);

/* The model has fewer than BX_MAX_SYMBOLS variables. */
void bx_translate(bx_equations *equations, bx_translator *translator, unsigned zeros);
