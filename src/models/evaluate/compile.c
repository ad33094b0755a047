#include "models/evaluate/code.h"

void bx_program_touch_bits(bx_program *program, uint64_t bits) {
    program->stale |= bits;
    program->stale_lanes |= bits;
}

void bx_program_touch(bx_program *program, int parameter) {
    bx_program_touch_bits(program, bx_parameter_bit(parameter));
}

static bx_instruction plain_instruction(const bx_walk *walk, int at) {
    const bx_term *term = &walk->terms[at], *second = &walk->terms[term->b];
    if (term->op == BX_OP_POW && second->op == BX_OP_NUMBER && second->value == 2)
        return (bx_instruction){BX_OP_MUL, at, term->a, term->a, 0};
    if (term->op == BX_OP_POW && second->op == BX_OP_NUMBER && second->value == 3)
        return (bx_instruction){BX_CODE_MUL_MUL, at, term->a, term->a, term->a};
    return (bx_instruction){(int)term->op, at, term->a, term->b, term->c};
}

/* The instruction that does both, or 0. */
static int fused_code(int outer, int inner, bool inner_is_second) {
    if (inner == BX_OP_MUL && outer == BX_OP_SUB)
        return inner_is_second ? BX_CODE_SUB_MUL : BX_CODE_MUL_SUB;
    if (inner == BX_OP_MUL)
        return outer == BX_OP_ADD ? BX_CODE_MUL_ADD : outer == BX_OP_MUL ? BX_CODE_MUL_MUL : 0;
    if (outer == BX_OP_MUL)
        return inner == BX_OP_ADD   ? BX_CODE_SUM_MUL
               : inner == BX_OP_SUB ? BX_CODE_DIFFERENCE_MUL
                                    : 0;
    return 0;
}

/* Takes into `outer` an operand that nothing else reads. `made` is by register, and an instruction
 * that writes register 0 is none. */
static void fuse(bx_instruction *outer, bx_instruction *made, const bx_walk *walk) {
    for (int second = 1; second >= 0; second--) {
        int inner = second ? outer->b : outer->a, other = second ? outer->a : outer->b;
        int code = fused_code(outer->code, made[inner].code, second);
        if (code && walk->readers[inner] == 1 && inner != other) {
            *outer = (bx_instruction){code, outer->to, made[inner].a, made[inner].b, other};
            made[inner] = (bx_instruction){0};
            return;
        }
    }
}

/* The derivative of a power needs the next lower one, which a division gives. `latest` holds, by
 * base, the last power of it. */
static void reuse_power(bx_instruction *power, int *latest, const bx_walk *walk) {
    int higher = latest[power->a];
    latest[power->a] = power->to;
    if (!higher)
        return;
    int above = walk->terms[higher].b;
    const bx_term *exponent = &walk->terms[power->b];
    if ((exponent->op == BX_OP_SUB && exponent->a == above &&
         walk->ids[exponent->b] == BX_ONE_EXPR) ||
        (exponent->op == BX_OP_NUMBER && walk->terms[above].value - 1 == exponent->value &&
         walk->terms[above].op == BX_OP_NUMBER)) {
        power->code = BX_CODE_NEXT_POWER;
        power->c = higher;
    }
}

/* Of two operands, the one beside a 1; else 0. */
static int beside_one(const bx_walk *walk, const bx_term *term) {
    return walk->ids[term->a] == BX_ONE_EXPR   ? term->b
           : walk->ids[term->b] == BX_ONE_EXPR ? term->a
                                               : 0;
}

/* Taken as they stand, 1 - exp(-x) and log(1 + x) lose the digits of a small x, and a force of
 * infection of that form is noise beside R0 = 1. */
static void avoid_cancellation(bx_instruction *made, const bx_walk *walk, int at) {
    const bx_term *term = &walk->terms[at];
    int inner = term->op == BX_OP_SUB ? beside_one(walk, term) : 0;
    if (inner && walk->terms[inner].op == BX_OP_EXP)
        made[at] = (bx_instruction){inner == term->a ? BX_CODE_EXP_LESS_ONE : BX_CODE_ONE_LESS_EXP,
                                    at, walk->terms[inner].a, inner, 0};
    if (term->op != BX_OP_LOG || walk->terms[term->a].op != BX_OP_ADD)
        return;
    int small = beside_one(walk, &walk->terms[term->a]);
    if (small && made[term->a].code == BX_CODE_MUL_ADD) {
        made[small] = plain_instruction(walk, small);
        made[term->a] = plain_instruction(walk, term->a);
    }
    if (small)
        made[at] = (bx_instruction){BX_CODE_LOG_ONE_PLUS, at, small, term->a, 0};
}

static void hoist(bx_program *program, int at) {
    const bx_term *term = &program->walk.terms[at];
    uint64_t *bits = program->bits;
    double *r = program->registers;
    if (term->op == BX_OP_PARAMETER)
        bits[at] = bx_parameter_bit(term->a);
    else if (!bx_op_is_leaf(term->op))
        bits[at] = bits[term->a] | bits[term->b] | bits[term->c];
    if (bits[at])
        program->hoisted[program->hoisted_count++] = at;
    else if (term->op == BX_OP_NUMBER)
        r[at] = term->value;
    else
        r[at] = bx_op_apply(term->op, r[term->a], r[term->b], r[term->c]);
}

static void translate(bx_program *program, int *latest_powers) {
    const bx_walk *walk = &program->walk;
    bx_instruction *made = program->instructions;
    program->time_register = walk->count; /* a spare one, unless the formulas use the time */
    for (int at = 0; at < walk->count; at++) {
        const bx_term *term = &walk->terms[at];
        if (!bx_term_varies(term)) {
            hoist(program, at);
        } else if (term->op == BX_OP_TIME) {
            program->time_register = at;
        } else if (term->op == BX_OP_STATE) {
            program->loads[program->load_count++] = (bx_load){at, term->b * program->n + term->a};
        } else {
            made[at] = plain_instruction(walk, at);
            avoid_cancellation(made, walk, at);
            fuse(&made[at], made, walk);
            if (made[at].code == BX_OP_POW)
                reuse_power(&made[at], latest_powers, walk);
        }
    }
    for (int at = 0; at < walk->count; at++)
        if (made[at].to != 0)
            made[program->length++] = made[at];
}

bx_program *bx_program_new(const bx_graph *graph, const bx_expr *formulas,
                           const int sizes[BX_PROGRAM_SECTIONS], int n, const double *parameters) {
    bx_program *program = graph->failed ? NULL : malloc(sizeof *program);
    if (!program)
        return NULL;
    *program = (bx_program){.n = n, .parameters = parameters, .stale = UINT64_MAX};
    int count = 0;
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++)
        count += program->sizes[section] = sizes[section];
    bx_arena *arena = &program->arena;
    bx_walk_init(&program->walk, arena, graph, formulas, count);
    int terms = program->walk.count;
    program->registers = BX_NEW(arena, double, terms + 1);
    program->wide = BX_NEW(arena, bx_wide, terms);
    program->hoisted = BX_NEW(arena, int, terms);
    program->redone = BX_NEW(arena, int, terms);
    program->bits = BX_NEW(arena, uint64_t, terms);
    program->loads = BX_NEW(arena, bx_load, terms);
    program->instructions = BX_NEW(arena, bx_instruction, terms);
    int *latest_powers = BX_NEW(arena, int, terms);
    if (!arena->failed) {
        translate(program, latest_powers);
        bx_program_batch(program);
    }
    if (arena->failed) {
        bx_program_free(program);
        return NULL;
    }
    return program;
}

void bx_program_free(bx_program *program) {
    if (program)
        bx_arena_clear(&program->arena);
    free(program);
}
