/* The interpreter for one point. */
#include "models/evaluate/code.h"

#include "base/exponential.h"

static void list_stale(bx_program *program) {
    program->redone_bits = program->stale;
    program->redone_count = 0;
    for (int k = 0; k < program->hoisted_count; k++)
        if (program->bits[program->hoisted[k]] & program->stale)
            program->redone[program->redone_count++] = program->hoisted[k];
}

void bx_program_refresh(bx_program *program) {
    if (program->redone_bits != program->stale)
        list_stale(program);
    double *r = program->registers;
    for (int k = 0; k < program->redone_count; k++) {
        int at = program->redone[k];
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

/* The product is a statement of its own, as some compilers would contract it otherwise. */
#define EACH_STEP(formula)                                                                         \
    do {                                                                                           \
        double a = r[step->a], b = r[step->b], c = r[step->c], product = a * b;                    \
        (void)c, (void)product;                                                                    \
        r[step->to] = formula;                                                                     \
    } while (++step < batch->end);                                                                 \
    break

static void execute(const bx_program *program) {
    double *r = program->registers;
    const bx_instruction *step = program->batched;
    const bx_batch *batch = program->batches, *end = batch + program->batch_count;
    for (; batch < end; batch++) {
        switch (batch->code) {
        case BX_OP_NEG: EACH_STEP(-a);
        case BX_OP_ADD: EACH_STEP(a + b);
        case BX_OP_SUB: EACH_STEP(a - b);
        case BX_OP_MUL: EACH_STEP(product);
        case BX_OP_DIV: EACH_STEP(a / b);
        case BX_OP_EXP: EACH_STEP(bx_exp(a));
        case BX_OP_LOG: EACH_STEP(bx_log(a));
        case BX_OP_ABS: EACH_STEP(fabs(a));
        case BX_OP_MIN: EACH_STEP(bx_op_choose(BX_OP_MIN, a, b, 0));
        case BX_OP_MAX: EACH_STEP(bx_op_choose(BX_OP_MAX, a, b, 0));
        case BX_OP_LESS: EACH_STEP(bx_op_choose(BX_OP_LESS, a, b, 0));
        case BX_OP_LESS_EQUAL: EACH_STEP(bx_op_choose(BX_OP_LESS_EQUAL, a, b, 0));
        case BX_OP_IF: EACH_STEP(bx_op_choose(BX_OP_IF, a, b, c));
        case BX_CODE_MUL_ADD: EACH_STEP(product + c);
        case BX_CODE_MUL_SUB: EACH_STEP(product - c);
        case BX_CODE_SUB_MUL: EACH_STEP(c - product);
        case BX_CODE_MUL_MUL: EACH_STEP(product * c);
        case BX_CODE_SUM_MUL: EACH_STEP((a + b) * c);
        case BX_CODE_DIFFERENCE_MUL: EACH_STEP((a - b) * c);
        case BX_CODE_NEXT_POWER: EACH_STEP(bx_next_power(a, b, c));
        case BX_CODE_EXP_LESS_ONE: EACH_STEP(bx_exp_less_one(a, b));
        case BX_CODE_ONE_LESS_EXP: EACH_STEP(0 - bx_exp_less_one(a, b));
        case BX_CODE_LOG_ONE_PLUS: EACH_STEP(bx_log_one_plus(a, b));
        default: EACH_STEP(bx_op_apply((bx_op)batch->code, a, b, c));
        }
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

BX_INLINE void run(double *const out[BX_PROGRAM_SECTIONS], bx_program *program, double time,
                   const double *inputs, size_t stride, size_t point) {
    if (program->stale)
        bx_program_refresh(program);
    double *r = program->registers;
    r[program->time_register] = time;
    for (const bx_load *load = program->loads, *end = load + program->load_count; load < end;
         load++)
        r[load->to] = inputs[load->from * stride + point];
    execute(program);

    double sum = 0; /* of zeros, or NaN where a result is not finite */
    const int *root = program->walk.roots;
    BX_UNROLLED
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++) {
        double *to = out[section];
        size_t size = (size_t)program->sizes[section];
        for (size_t k = 0; k < size; k++)
            sum += 0 * (to[k * stride + point] = r[root[k]]);
        root += size;
    }
    if (isnan(sum))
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
