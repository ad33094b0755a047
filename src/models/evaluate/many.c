/* The interpreter for many points. Its loops have fixed lengths and no overlap, so that compilers
 * turn them into vector instructions at -O2. None fuses a multiplication with an addition, so that
 * results do not depend on the processor. */
#include "models/evaluate/lanes.h"

#include "base/exponential.h"

/* Points in one turn of a loop: the widest vector, and less for blocks that are narrower. */
enum { CHUNK = 8, SMALL_CHUNK = 4 };

typedef struct {
    double *start[BX_AREAS];
    size_t stride[BX_AREAS];
} areas;

/* The product is a statement of its own, as some compilers would contract it otherwise. */
#define CHUNK_AT(first, statement)                                                                 \
    _Pragma("GCC unroll 8") for (size_t lane = 0; lane < chunk; lane++) {                          \
        size_t i = (first) + lane;                                                                 \
        double product = a[i] * b[i];                                                              \
        (void)product;                                                                             \
        statement;                                                                                 \
    }

/* The last chunk may do some points again. */
#define EACH_LANE(statement)                                                                       \
    _Pragma("GCC unroll 2") for (size_t first = 0; first + chunk < width; first += chunk)          \
        CHUNK_AT(first, statement);                                                                \
    CHUNK_AT(width - chunk, statement);                                                            \
    break

#define EACH_CALL(formula)                                                                         \
    for (size_t i = 0; i < width; i++)                                                             \
        to[i] = formula;                                                                           \
    break

/* Zero, but for the sign bit, if x is finite. */
BX_INLINE uint64_t flaw(double x) {
    return bx_bits_of(x * 0);
}

BX_INLINE void apply(double *restrict to, uint64_t *restrict flaws, int code,
                     const double *restrict a, const double *restrict b, const double *restrict c,
                     size_t width, size_t chunk) {
    switch (code) {
    case BX_CODE_COPY: EACH_LANE(to[i] = a[i]);
    case BX_CODE_CHECK: EACH_LANE(flaws[lane] |= flaw(a[i] + b[i] + c[i]));
    case BX_CODE_MUL_ADD: EACH_LANE(to[i] = product + c[i]);
    case BX_CODE_MUL_SUB: EACH_LANE(to[i] = product - c[i]);
    case BX_CODE_SUB_MUL: EACH_LANE(to[i] = c[i] - product);
    case BX_CODE_MUL_MUL: EACH_LANE(to[i] = product * c[i]);
    case BX_CODE_SUM_MUL: EACH_LANE(to[i] = (a[i] + b[i]) * c[i]);
    case BX_CODE_DIFFERENCE_MUL: EACH_LANE(to[i] = (a[i] - b[i]) * c[i]);
    case BX_OP_NEG: EACH_LANE(to[i] = -a[i]);
    case BX_OP_ABS: EACH_LANE(to[i] = fabs(a[i]));
    case BX_OP_ADD: EACH_LANE(to[i] = a[i] + b[i]);
    case BX_OP_SUB: EACH_LANE(to[i] = a[i] - b[i]);
    case BX_OP_MUL: EACH_LANE(to[i] = product);
    case BX_OP_DIV: EACH_LANE(to[i] = a[i] / b[i]);
    case BX_OP_SQRT: EACH_LANE(to[i] = sqrt(a[i]));
    case BX_OP_EXP: bx_exp_many(to, a, (int)width); break;
    case BX_OP_LOG: bx_log_many(to, a, (int)width); break;
    case BX_OP_TANH: EACH_CALL(tanh(a[i]));
    case BX_OP_MIN: EACH_LANE(to[i] = bx_op_choose(BX_OP_MIN, a[i], b[i], 0));
    case BX_OP_MAX: EACH_LANE(to[i] = bx_op_choose(BX_OP_MAX, a[i], b[i], 0));
    case BX_OP_LESS: EACH_LANE(to[i] = bx_op_choose(BX_OP_LESS, a[i], b[i], 0));
    case BX_OP_LESS_EQUAL: EACH_LANE(to[i] = bx_op_choose(BX_OP_LESS_EQUAL, a[i], b[i], 0));
    case BX_OP_IF: EACH_LANE(to[i] = bx_op_choose(BX_OP_IF, a[i], b[i], c[i]));
    case BX_OP_POW: EACH_CALL(bx_power(a[i], b[i]));
    case BX_CODE_NEXT_POWER: EACH_CALL(bx_next_power(a[i], b[i], c[i]));
    case BX_CODE_EXP_LESS_ONE: EACH_CALL(bx_exp_less_one(a[i], b[i]));
    case BX_CODE_ONE_LESS_EXP: EACH_CALL(0 - bx_exp_less_one(a[i], b[i]));
    case BX_CODE_LOG_ONE_PLUS: EACH_CALL(bx_log_one_plus(a[i], b[i]));
    default: EACH_CALL(bx_op_apply((bx_op)code, a[i], b[i], c[i]));
    }
}

BX_INLINE double *address(const areas *in, bx_place place) {
    return in->start[place.area] + (size_t)place.item * in->stride[place.area];
}

BX_INLINE void execute(uint64_t *flaws, const bx_lane_code *lanes, const areas *in, size_t width,
                       size_t chunk) {
    const bx_lane_instruction *step = lanes->instructions, *end = step + lanes->length;
    for (; step < end; step++)
        apply(address(in, step->to), flaws, step->code, address(in, step->a), address(in, step->b),
              address(in, step->c), width, chunk);
}

/* True when all outputs are finite. */
BX_FOR_EACH_PROCESSOR static bool run_blocks(const bx_lane_code *lanes, areas *in, size_t count) {
    uint64_t flaws[CHUNK] = {0}, any = 0;
    if (count < CHUNK)
        execute(flaws, lanes, in, count, SMALL_CHUNK);
    for (size_t left = count, width; left >= CHUNK; left -= width) {
        width = left <= BX_BLOCK_POINTS          ? left
                : left < BX_BLOCK_POINTS + CHUNK ? BX_BLOCK_POINTS / 2
                                                 : BX_BLOCK_POINTS;
        execute(flaws, lanes, in, width, CHUNK);
        for (int area = BX_AREA_INPUT; area < BX_AREAS; area++)
            if (in->start[area])
                in->start[area] += width;
    }
    for (int lane = 0; lane < CHUNK; lane++)
        any |= flaws[lane];
    return any << 1 == 0;
}

/* False if a constant is not finite, which the blocks do not check. */
static bool spread_constants(bx_program *program) {
    const bx_lane_code *lanes = program->lanes;
    if (program->stale)
        bx_program_refresh(program);
    program->registers[program->time_register] = 0;
    bool finite = true;
    for (int k = 0; k < lanes->constant_count; k++) {
        bx_load load = lanes->constants[k];
        double value = program->registers[load.from];
        finite &= isfinite(value) != 0;
        if (program->stale_lanes == UINT64_MAX || (program->stale_lanes & program->bits[load.from]))
            for (int i = 0; i < BX_BLOCK_POINTS; i++)
                lanes->scratch[(size_t)load.to * BX_BLOCK_POINTS + i] = value;
    }
    if (finite)
        program->stale_lanes = 0;
    return finite;
}

static bool lanes_ready(bx_program *program) {
    if (!program->lanes && !program->arena.failed) {
        program->lanes = bx_lane_code_new(program);
        program->stale_lanes = UINT64_MAX;
    }
    return program->lanes && (!program->stale_lanes || spread_constants(program));
}

static bool is_finite_at(double *const out[BX_PROGRAM_SECTIONS], const bx_program *program,
                         size_t count, size_t point) {
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++)
        for (int k = 0; k < program->sizes[section]; k++)
            if (!isfinite(out[section][k * count + point]))
                return false;
    return true;
}

void bx_program_run_many(double *const out[BX_PROGRAM_SECTIONS], bx_program *program,
                         const double *inputs, int count) {
    size_t points = (size_t)count;
    bool in_blocks = count >= SMALL_CHUNK && lanes_ready(program);
    if (in_blocks) {
        areas in = {{program->lanes->scratch, (double *)inputs, out[0], out[1], out[2]},
                    {BX_BLOCK_POINTS, points, points, points, points}};
        if (run_blocks(program->lanes, &in, points))
            return;
    }
    for (size_t point = 0; point < points; point++)
        if (!in_blocks || !is_finite_at(out, program, points, point))
            bx_program_run_point(out, program, inputs, points, point);
}
