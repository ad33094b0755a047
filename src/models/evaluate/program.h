/* Formulas compiled to a list of register instructions. Work that depends on parameters alone is
 * kept from run to run. A run uses plain doubles; when a result is not finite, the point is done
 * again in the arithmetic of graph/wide.h. */
#pragma once

#include <stdint.h>

#include "models/graph.h"

enum { BX_PROGRAM_SECTIONS = 3 };

typedef struct bx_program bx_program;

/* The formulas come in sections, each written to an array of its own. Slot s of variable i is input
 * s * n + i. `parameters` must outlive the program; the graph need not. NULL when out of memory. */
bx_program *bx_program_new(const bx_graph *graph, const bx_expr *formulas,
                           const int sizes[BX_PROGRAM_SECTIONS], int n, const double *parameters);
void bx_program_free(bx_program *program);

/* Tells the program that a parameter has a new value; or several, as the union of their bits. */
void bx_program_touch(bx_program *program, int parameter);
void bx_program_touch_bits(bx_program *program, uint64_t bits);

static inline uint64_t bx_parameter_bit(int parameter) {
    return UINT64_C(1) << ((unsigned)parameter % 64);
}

/* Outputs must not overlap inputs. The array of an empty section may be NULL. */
void bx_program_run(double *const out[BX_PROGRAM_SECTIONS], bx_program *program, double time,
                    const double *inputs);

/* The same at time 0, with arrays laid out as [item * count + point], and with the same results to
 * the bit. The first call allocates. */
void bx_program_run_many(double *const out[BX_PROGRAM_SECTIONS], bx_program *program,
                         const double *inputs, int count);
