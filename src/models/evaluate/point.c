/* The interpreter for one point. */
#include "models/evaluate/code.h"

void bx_program_refresh(bx_program *program) {
    double *r = program->registers;
    for (int k = 0; k < program->hoisted_count; k++) {
        int at = program->hoisted[k];
        if (!(program->bits[at] & program->stale))
            continue;
        const bx_term *term = &program->walk.terms[at];
        switch (term->op) {
        case BX_OP_PARAMETER: r[at] = program->parameters[term->a]; break;
        case BX_OP_MUL: r[at] = r[term->a] * r[term->b]; break;
        case BX_OP_DIV: r[at] = r[term->a] / r[term->b]; break;
        default: r[at] = bx_op_apply(term->op, r[term->a], r[term->b], r[term->c]);
        }
    }
    program->stale = 0;
}

static inline void execute(double *r, const bx_instruction *step, int length) {
    for (const bx_instruction *end = step + length; step < end; step++) {
        double a = r[step->a], b = r[step->b], product = a * b, result;
        switch (step->code) {
        case BX_OP_NEG: result = -a; break;
        case BX_OP_ADD: result = a + b; break;
        case BX_OP_SUB: result = a - b; break;
        case BX_OP_MUL: result = product; break;
        case BX_OP_DIV: result = a / b; break;
        case BX_OP_EXP: result = exp(a); break;
        case BX_OP_ABS: result = fabs(a); break;
        case BX_OP_MIN: result = bx_op_choose(BX_OP_MIN, a, b, 0); break;
        case BX_OP_MAX: result = bx_op_choose(BX_OP_MAX, a, b, 0); break;
        case BX_OP_LESS: result = bx_op_choose(BX_OP_LESS, a, b, 0); break;
        case BX_OP_LESS_EQUAL: result = bx_op_choose(BX_OP_LESS_EQUAL, a, b, 0); break;
        case BX_OP_IF: result = bx_op_choose(BX_OP_IF, a, b, r[step->c]); break;
        case BX_CODE_MUL_ADD: result = product + r[step->c]; break;
        case BX_CODE_MUL_SUB: result = product - r[step->c]; break;
        case BX_CODE_SUB_MUL: result = r[step->c] - product; break;
        case BX_CODE_MUL_MUL: result = product * r[step->c]; break;
        case BX_CODE_SUM_MUL: result = (a + b) * r[step->c]; break;
        case BX_CODE_DIFFERENCE_MUL: result = (a - b) * r[step->c]; break;
        case BX_CODE_NEXT_POWER: result = bx_next_power(a, b, r[step->c]); break;
        default: result = bx_op_apply((bx_op)step->code, a, b, r[step->c]);
        }
        r[step->to] = result;
    }
}

static void run_wide(double *const out[BX_PROGRAM_SECTIONS], bx_program *program, double time,
                     const double *inputs, size_t stride, size_t point) {
    bx_leaves leaves = {time, inputs ? inputs + point : NULL, program->parameters, stride,
                        stride * (size_t)program->n};
    bx_wide_evaluate(program->wide, &program->walk, &leaves);
    const int *root = program->walk.roots;
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++)
        for (int k = 0; k < program->sizes[section]; k++)
            out[section][k * stride + point] = bx_wide_value(program->wide[*root++]);
}

static inline __attribute__((always_inline)) void run(double *const out[BX_PROGRAM_SECTIONS],
                                                      bx_program *program, double time,
                                                      const double *inputs, size_t stride,
                                                      size_t point) {
    if (program->stale)
        bx_program_refresh(program);
    double *r = program->registers;
    r[program->time_register] = time;
    for (int k = 0; k < program->load_count; k++)
        r[program->loads[k].to] = inputs[program->loads[k].from * stride + point];
    execute(r, program->instructions, program->length);

    bool finite = true;
    const int *root = program->walk.roots;
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++) {
        for (int k = 0; k < program->sizes[section]; k++) {
            double value = out[section][k * stride + point] = r[*root++];
            finite &= isfinite(value) != 0;
        }
    }
    if (!finite)
        run_wide(out, program, time, inputs, stride, point);
}

void bx_program_run(double *const out[BX_PROGRAM_SECTIONS], bx_program *program, double time,
                    const double *inputs) {
    run(out, program, time, inputs, 1, 0);
}

void bx_program_run_point(double *const out[BX_PROGRAM_SECTIONS], bx_program *program,
                          const double *inputs, size_t stride, size_t point) {
    run(out, program, 0, inputs, stride, point);
}
