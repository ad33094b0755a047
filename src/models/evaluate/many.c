/* The interpreter for many points. Its loops have fixed lengths and no overlap, so that compilers
 * turn them into vector instructions at -O2. None fuses a multiplication with an addition, so that
 * results do not depend on the processor. */
#include "models/evaluate/lanes.h"
#include "models/graph/ops.h"

/* Blocks of these widths serve what is left after the full ones. */
enum { MIDDLE_LANES = 16, FEW_LANES = 4 };

#define INLINE static inline __attribute__((always_inline))

#if defined(__x86_64__) && defined(__GLIBC__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

typedef struct {
    double *start[BX_AREAS];
    size_t stride[BX_AREAS];
} areas;

/* The product is a statement of its own, as some compilers would contract it otherwise. */
#define EACH_LANE(formula)                                                                         \
    _Pragma("GCC unroll 8") for (int i = 0; i < width; i++) {                                      \
        double product = a[i] * b[i];                                                              \
        (void)product;                                                                             \
        to[i] = formula;                                                                           \
    }                                                                                              \
    break

#define EACH_CALL(formula)                                                                         \
    for (int i = 0; i < width; i++)                                                                \
        to[i] = formula;                                                                           \
    break

INLINE void apply(double *restrict to, int code, const double *restrict a, const double *restrict b,
                  const double *restrict c, int width) {
    switch (code) {
    case BX_CODE_COPY: EACH_LANE(a[i]);
    case BX_CODE_CHECK: EACH_LANE(to[i] + a[i]);
    case BX_CODE_MUL_ADD: EACH_LANE(product + c[i]);
    case BX_CODE_MUL_SUB: EACH_LANE(product - c[i]);
    case BX_CODE_SUB_MUL: EACH_LANE(c[i] - product);
    case BX_CODE_MUL_MUL: EACH_LANE(product * c[i]);
    case BX_OP_NEG: EACH_LANE(-a[i]);
    case BX_OP_ABS: EACH_LANE(fabs(a[i]));
    case BX_OP_ADD: EACH_LANE(a[i] + b[i]);
    case BX_OP_SUB: EACH_LANE(a[i] - b[i]);
    case BX_OP_MUL: EACH_LANE(product);
    case BX_OP_DIV: EACH_LANE(a[i] / b[i]);
    case BX_OP_SQRT: EACH_LANE(sqrt(a[i]));
    case BX_OP_EXP: EACH_CALL(exp(a[i]));
    case BX_OP_TANH: EACH_CALL(tanh(a[i]));
    case BX_OP_POW: EACH_CALL(bx_power(a[i], b[i]));
    default: EACH_CALL(bx_op_apply((bx_op)code, a[i], b[i], c[i]));
    }
}

INLINE double *address(const areas *in, bx_place place) {
    return in->start[place.area] + (size_t)place.item * in->stride[place.area];
}

/* `check` sums each point's outputs, and so is not finite if one of them is not. */
INLINE void execute(double *check, const bx_lanes *lanes, const areas *in, int width) {
    const bx_lane_instruction *step = lanes->instructions, *end = step + lanes->length;
    for (; step < end; step++)
        apply(step->code == BX_CODE_CHECK ? check : address(in, step->to), step->code,
              address(in, step->a), address(in, step->b), address(in, step->c), width);
}

/* True when all outputs are finite. */
INLINE bool run_width(double *check, const bx_lanes *lanes, const areas *in, int width) {
    for (int i = 0; i < width; i++)
        check[i] = 0;
    execute(check, lanes, in, width);
    uint64_t any = 0;
    for (int i = 0; i < width; i++) {
        double zero = check[i] * 0;
        uint64_t bits;
        memcpy(&bits, &zero, sizeof bits);
        any |= bits << 1;
    }
    return any == 0;
}

FOR_EACH_PROCESSOR static bool run_block(double *check, const bx_lanes *lanes, const areas *in,
                                         int width) {
    if (width == BX_LANES)
        return run_width(check, lanes, in, BX_LANES);
    if (width == MIDDLE_LANES)
        return run_width(check, lanes, in, MIDDLE_LANES);
    return run_width(check, lanes, in, FEW_LANES);
}

/* False if a constant is not finite, which the blocks do not check. */
static bool spread_constants(bx_program *program) {
    const bx_lanes *lanes = program->lanes;
    if (program->stale)
        bx_program_refresh(program);
    program->registers[program->time_register] = 0;
    bool finite = true;
    for (int k = 0; k < lanes->constant_count; k++) {
        bx_load load = lanes->constants[k];
        double value = program->registers[load.from];
        finite &= isfinite(value) != 0;
        if (program->stale_lanes == UINT64_MAX || (program->stale_lanes & program->bits[load.from]))
            for (int i = 0; i < BX_LANES; i++)
                lanes->scratch[(size_t)load.to * BX_LANES + i] = value;
    }
    if (finite)
        program->stale_lanes = 0;
    return finite;
}

static bool lanes_ready(bx_program *program) {
    if (!program->lanes && !program->arena.failed) {
        program->lanes = bx_lanes_new(program);
        program->stale_lanes = UINT64_MAX;
    }
    return program->lanes && (!program->stale_lanes || spread_constants(program));
}

void bx_program_run_many(double *const out[BX_PROGRAM_SECTIONS], bx_program *program,
                         const double *inputs, int count) {
    if (count < FEW_LANES || !lanes_ready(program)) {
        for (int point = 0; point < count; point++)
            bx_program_run_point(out, program, inputs, (size_t)count, (size_t)point);
        return;
    }
    areas in = {.start = {program->lanes->scratch}, .stride = {BX_LANES}};
    _Alignas(64) double check[BX_LANES];
    for (int first = 0, width; first < count; first += width) {
        int left = count - first;
        width = left >= BX_LANES ? BX_LANES : left >= MIDDLE_LANES ? MIDDLE_LANES : FEW_LANES;
        if (left < width) /* the last block does some points again */
            first = count - width;
        for (int area = BX_AREA_INPUT; area < BX_AREAS; area++) {
            double *array = area == BX_AREA_INPUT ? (double *)inputs : out[area - BX_AREA_OUTPUT];
            in.start[area] = array ? array + first : NULL;
            in.stride[area] = (size_t)count;
        }
        if (run_block(check, program->lanes, &in, width))
            continue;
        for (int i = 0; i < width; i++)
            if (!isfinite(check[i]))
                bx_program_run_point(out, program, inputs, (size_t)count, (size_t)first + i);
    }
}
