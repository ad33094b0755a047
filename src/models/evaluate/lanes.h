/* A program laid out for many points: each instruction works on a block of neighbouring points,
 * reading the caller's inputs and writing the caller's outputs in place. */
#pragma once

#include "models/evaluate/code.h"

/* Most points in a block: enough to spread the cost of an instruction, few enough to stay in cache.
 */
enum { BX_BLOCK_POINTS = 128 };

/* Where a block of values lies. Section s of the outputs is area BX_AREA_OUTPUT + s. */
enum {
    BX_AREA_SCRATCH,
    BX_AREA_INPUT,
    BX_AREA_OUTPUT,
    BX_AREAS = BX_AREA_OUTPUT + BX_PROGRAM_SECTIONS
};

typedef struct {
    int area, item;
} bx_place;

typedef struct {
    int code;
    bx_place to, a, b, c;
} bx_lane_instruction;

struct bx_lane_code {
    int length, constant_count;
    bx_lane_instruction *instructions;
    bx_load *constants; /* registers that are the same at every point, and their scratch blocks */
    double *scratch;
};

/* Owned by the program's arena. NULL when out of memory. */
bx_lane_code *bx_lane_code_new(bx_program *program);
