/* A walk over all definitions, used or not, that finds circles and sizes without building. */
#include <math.h>

#include "models/ode/machine.h"

/* The terms of the sum that starts at this code; 1 unless its bounds are plain numbers. */
static double known_terms(const bx_reader *reader, const bx_code *sum) {
    if (sum[-1].kind != BX_CODE_TERM || sum[-2].kind != BX_CODE_TERM)
        return 1;
    const bx_term *terms = reader->graph->terms;
    double count = terms[sum[-1].operand].value - terms[sum[-2].operand].value + 1;
    return fmin(fmax(count, 1), BX_MAX_NAMES);
}

/* Stops counting once past the limit. The functions that it calls have their sizes. */
static double size_of(const bx_reader *reader, bx_formula formula) {
    double size = 0, repeats = 1;
    for (int at = formula.first; at < formula.end && size <= BX_MAX_STEPS; at++) {
        const bx_code *code = &reader->code[at];
        size +=
            repeats * (1 + (code->kind == BX_CODE_CALL ? reader->symbols[code->operand].size : 0));
        if (code->kind == BX_CODE_SUM)
            repeats *= known_terms(reader, code);
        else if (code->kind == BX_CODE_SUM_NEXT)
            repeats /= known_terms(reader, &reader->code[code->operand - 1]);
    }
    return fmin(size, 2.0 * BX_MAX_STEPS);
}

/* Variables and parameters end a chain of definitions. */
static bx_status visit(bx_reader *reader, int id, const bx_code *code) {
    const bx_symbol *symbol = &reader->symbols[id];
    if (symbol->kind == BX_SYMBOL_VARIABLE || symbol->kind == BX_SYMBOL_PARAMETER ||
        symbol->known[BX_AS_CHECKED])
        return BX_OK;
    return bx_machine_enter(reader, id, BX_AS_CHECKED, code);
}

static bx_status check_from(bx_reader *reader, int id) {
    struct bx_machine *machine = reader->machine;
    BX_TRY(visit(reader, id, &reader->code[reader->symbols[id].formula.first]));
    while (machine->frame_count > 0) {
        bx_frame *frame = &machine->frames[machine->frame_count - 1];
        if (frame->next < frame->end) {
            const bx_code *code = &reader->code[frame->next++];
            if (code->kind == BX_CODE_NAME || code->kind == BX_CODE_CALL)
                BX_TRY(visit(reader, code->operand, code));
        } else {
            bx_symbol *symbol = &reader->symbols[frame->symbol];
            symbol->known[BX_AS_CHECKED] = true;
            symbol->size = size_of(reader, symbol->formula);
            machine->frame_count--;
        }
    }
    return BX_OK;
}

bx_status bx_ode_check_definitions(bx_reader *reader) {
    BX_TRY(bx_machine_start(reader));
    for (int id = 0; id < reader->symbol_count; id++)
        BX_TRY(check_from(reader, id));
    double total = 0;
    for (int id = 0; id < reader->symbol_count; id++) {
        const bx_symbol *symbol = &reader->symbols[id];
        if (symbol->kind != BX_SYMBOL_FUNCTION)
            total += size_of(reader, symbol->formula);
        if (total > BX_MAX_STEPS)
            return bx_machine_fail_too_large(reader, symbol->place);
    }
    return BX_OK;
}
