/* Sorts the instructions into batches of one code, so that the interpreter for one point chooses a
 * code once for a batch, and its loop runs on independent operands. No register is written twice,
 * so any order in which operands come first gives the same results. */
#include "models/evaluate/code.h"

/* How far to look for the first batch that may take an instruction, before settling for the last.
 */
enum { LOOK_AHEAD = 64 };

typedef struct {
    int count;
    int *codes, *sizes;       /* by batch, from 1 */
    int *batch_of;            /* by register; 0 for inputs and constants */
    int latest[BX_CODE_COPY]; /* by code */
} sorter;

static int batch_for(sorter *s, const bx_instruction *step) {
    int first = 1, latest = s->latest[step->code];
    const int operands[] = {step->a, step->b, step->c};
    for (int k = 0; k < BX_COUNT(operands); k++)
        first = s->batch_of[operands[k]] > first ? s->batch_of[operands[k]] : first;
    if (latest < first) {
        s->codes[++s->count] = step->code;
        return s->latest[step->code] = s->count;
    }
    for (int batch = first; batch < latest && batch < first + LOOK_AHEAD; batch++)
        if (s->codes[batch] == step->code)
            return batch;
    return latest;
}

static void lay_out(bx_program *program, sorter *s) {
    int *next = s->sizes;
    for (int batch = 1, start = 0; batch <= s->count; batch++) {
        int size = s->sizes[batch];
        next[batch] = start;
        start += size;
        program->batches[batch - 1] = (bx_batch){s->codes[batch], program->batched + start};
    }
    for (int k = 0; k < program->length; k++)
        program->batched[next[s->batch_of[program->instructions[k].to]]++] =
            program->instructions[k];
    program->batch_count = s->count;
}

void bx_program_batch(bx_program *program) {
    bx_arena scratch = {0};
    sorter s = {.codes = BX_NEW(&scratch, int, program->length + 1),
                .sizes = BX_NEW(&scratch, int, program->length + 1),
                .batch_of = BX_NEW(&scratch, int, program->walk.count)};
    for (int k = 0; k < program->length && !scratch.failed; k++) {
        const bx_instruction *step = &program->instructions[k];
        s.sizes[s.batch_of[step->to] = batch_for(&s, step)]++;
    }
    program->batched = BX_NEW(&program->arena, bx_instruction, program->length);
    program->batches = BX_NEW(&program->arena, bx_batch, s.count);
    program->arena.failed |= scratch.failed;
    if (!program->arena.failed)
        lay_out(program, &s);
    bx_arena_clear(&scratch);
}
