#include "models/evaluate/lanes.h"

enum { CACHE_LINE = 64 };

typedef struct {
    bx_place place;
    bool placed, temporary;
    int last_read;
} lane_register;

typedef struct {
    const bx_program *program;
    bx_lane_code *lanes;
    lane_register *registers;
    int *spare, spare_count, block_count; /* scratch blocks */
    bx_place unchecked[3];
    int unchecked_count;
} planner;

static void emit(planner *p, bx_lane_instruction instruction) {
    p->lanes->instructions[p->lanes->length++] = instruction;
}

static void emit_check(planner *p) {
    const bx_place *outputs = p->unchecked;
    int last = p->unchecked_count - 1;
    emit(p,
         (bx_lane_instruction){
             .code = BX_CODE_CHECK, .a = outputs[0], .b = outputs[last / 2], .c = outputs[last]});
    p->unchecked_count = 0;
}

/* A register that nothing has written is constant over the points. */
static bx_place source(planner *p, int at) {
    lane_register *r = &p->registers[at];
    if (!r->placed) {
        *r = (lane_register){.place = {BX_AREA_SCRATCH, p->block_count++}, .placed = true};
        p->lanes->constants[p->lanes->constant_count++] = (bx_load){r->place.item, at};
    }
    return r->place;
}

static void plan_instruction(planner *p, int index) {
    const bx_instruction *step = &p->program->instructions[index];
    lane_register *to = &p->registers[step->to];
    if (!to->placed) {
        int block = p->spare_count ? p->spare[--p->spare_count] : p->block_count++;
        to->place = (bx_place){BX_AREA_SCRATCH, block};
        to->placed = to->temporary = true;
    }
    bx_lane_instruction made = {.code = step->code, .to = to->place};
    made.a = source(p, step->a);
    made.b = source(p, step->b);
    made.c = source(p, step->c);
    emit(p, made);

    /* Operands are given back only now, so that no instruction writes a block that it reads. */
    const int operands[] = {step->a, step->b, step->c};
    for (int k = 0; k < BX_COUNT(operands); k++) {
        lane_register *r = &p->registers[operands[k]];
        if (r->temporary && r->last_read == index) {
            p->spare[p->spare_count++] = r->place.item;
            r->temporary = false;
        }
    }
}

/* Inputs stay where they are, and a computed output is made in its first place among the outputs.
 */
static void place_inputs_and_outputs(planner *p) {
    const bx_program *program = p->program;
    for (int k = 0; k < program->load_count; k++)
        p->registers[program->loads[k].to] =
            (lane_register){.place = {BX_AREA_INPUT, program->loads[k].from}, .placed = true};
    const int *root = program->walk.roots;
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++) {
        for (int k = 0; k < program->sizes[section]; k++, root++) {
            if (!p->registers[*root].placed && bx_term_varies(&program->walk.terms[*root]) &&
                *root != program->time_register)
                p->registers[*root] =
                    (lane_register){.place = {BX_AREA_OUTPUT + section, k}, .placed = true};
        }
    }
}

static void plan(planner *p) {
    const bx_program *program = p->program;
    place_inputs_and_outputs(p);
    for (int index = 0; index < program->length; index++) {
        const bx_instruction *step = &program->instructions[index];
        p->registers[step->a].last_read = p->registers[step->b].last_read =
            p->registers[step->c].last_read = index;
    }
    for (int index = 0; index < program->length; index++) {
        plan_instruction(p, index);
        bx_place made = p->registers[program->instructions[index].to].place;
        if (made.area >= BX_AREA_OUTPUT)
            p->unchecked[p->unchecked_count++] = made;
        if (p->unchecked_count == BX_COUNT(p->unchecked))
            emit_check(p);
    }
    if (p->unchecked_count > 0)
        emit_check(p);
    const int *root = program->walk.roots;
    for (int section = 0; section < BX_PROGRAM_SECTIONS; section++) {
        for (int k = 0; k < program->sizes[section]; k++, root++) {
            bx_place to = {BX_AREA_OUTPUT + section, k}, from = source(p, *root);
            if (from.area != to.area || from.item != to.item)
                emit(p, (bx_lane_instruction){.code = BX_CODE_COPY, .to = to, .a = from});
        }
    }
}

bx_lane_code *bx_lane_code_new(bx_program *program) {
    bx_arena *arena = &program->arena, scratch = {0};
    int terms = program->walk.count;
    bx_lane_code *lanes = BX_NEW(arena, bx_lane_code, 1);
    if (!lanes)
        return NULL;
    lanes->instructions =
        BX_NEW(arena, bx_lane_instruction, program->length + program->walk.root_count);
    lanes->constants = BX_NEW(arena, bx_load, terms);
    planner p = {.program = program, .lanes = lanes};
    p.registers = BX_NEW(&scratch, lane_register, terms);
    p.spare = BX_NEW(&scratch, int, terms);
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        plan(&p);
        double *blocks = BX_NEW(arena, double, ((size_t)p.block_count + 2) * BX_BLOCK_POINTS);
        if (blocks)
            lanes->scratch = blocks + -(uintptr_t)blocks % CACHE_LINE / sizeof *blocks;
    }
    bx_arena_clear(&scratch);
    return arena->failed ? NULL : lanes;
}
