/* The inside of a program, shared by its compiler and its two interpreters. */
#pragma once

#include "base/exponential.h"
#include "models/evaluate/program.h"
#include "models/graph/ops.h"
#include "models/graph/wide.h"

/* An instruction is a bx_op or one of these. The fused ones round as their two halves do. */
enum {
    BX_CODE_MUL_ADD = BX_OP_IF + 1, /* a * b + c */
    BX_CODE_MUL_SUB,                /* a * b - c */
    BX_CODE_SUB_MUL,                /* c - a * b */
    BX_CODE_MUL_MUL,                /* a * b * c */
    BX_CODE_SUM_MUL,                /* (a + b) * c */
    BX_CODE_DIFFERENCE_MUL,         /* (a - b) * c */
    BX_CODE_NEXT_POWER,             /* a^b, given c = a^(b + 1) */
    BX_CODE_EXP_LESS_ONE, /* exp a - 1, given b = exp a; these three keep the digits of a */
    BX_CODE_ONE_LESS_EXP, /* 1 - exp a, likewise */
    BX_CODE_LOG_ONE_PLUS, /* log(1 + a), given b = 1 + a */
    BX_CODE_COPY,         /* this and the next serve many points only */
    BX_CODE_CHECK,        /* notes whether a, b and c are finite */
};

/* A register is a position in the walk. */
typedef struct {
    int code, to, a, b, c;
} bx_instruction;

typedef struct {
    int to, from;
} bx_load;

/* Instructions of one code, which end where the next batch begins. */
typedef struct {
    int code;
    const bx_instruction *end;
} bx_batch;

typedef struct bx_lane_code bx_lane_code;

struct bx_program {
    bx_walk walk;
    int n, sizes[BX_PROGRAM_SECTIONS];
    const double *parameters;
    double *registers;
    bx_wide *wide;

    /* The work on parameters. */
    int hoisted_count;
    int *hoisted;   /* registers, in order */
    uint64_t *bits; /* for each register, the parameters that it depends on */
    uint64_t stale, stale_lanes;
    /* Those that the last refresh redid, for these bits. The next one mostly has the same. */
    int *redone, redone_count;
    uint64_t redone_bits;

    int load_count, time_register, length;
    bx_load *loads;
    bx_instruction *instructions;

    /* The same instructions in the order for one point. */
    bx_instruction *batched;
    bx_batch *batches;
    int batch_count;

    bx_lane_code *lanes;
    bx_arena arena;
};

static inline bool bx_term_varies(const bx_term *term) {
    return term->uses & (BX_USES_STATE | BX_USES_TIME);
}

static inline double bx_next_power(double a, double b, double c) {
    return isnormal(c) ? c / a : bx_power(a, b);
}

/* The rounding of b cancels in (b - 1) / log b. */
static inline double bx_exp_less_one(double a, double b) {
    return b == 1 ? a : fabs(a) < 1 ? (b - 1) / bx_log(b) * a : b - 1;
}

static inline double bx_log_one_plus(double a, double b) {
    return b == 1 ? a : fabs(a) < 1 ? bx_log(b) / (b - 1) * a : bx_log(b);
}

/* Fills `batched` and `batches`, or fails the program's arena. */
void bx_program_batch(bx_program *program);

/* Brings the registers that depend on parameters alone up to date. */
void bx_program_refresh(bx_program *program);

/* One point of arrays in which items are `stride` apart: in doubles, widely where those fail. */
void bx_program_run_point(double *const out[BX_PROGRAM_SECTIONS], bx_program *program,
                          const double *inputs, size_t stride, size_t point);
