/* A walk over all definitions, used or not, that finds circles and sizes without building. */
#include <math.h>

#include "models/graph/ops.h"
#include "models/ode/machine.h"

enum { BOUND_DEPTH = 6 }; /* of the formulas that are worked out as bounds, such as 2*n-1 */

/* The value of the operand whose code ends before *end, which moves to its start. NaN unless it is
 * a short formula of numbers and parameters. */
static double known_value(const bx_reader *reader, const bx_code **end, int depth) {
    const bx_code *code = --*end;
    if (code->kind == BX_CODE_TERM)
        return reader->graph->terms[code->operand].value;
    if (depth == BOUND_DEPTH)
        return NAN;
    if (code->kind == BX_CODE_NAME && reader->symbols[code->operand].kind == BX_SYMBOL_PARAMETER) {
        const bx_code *own = &reader->code[reader->symbols[code->operand].formula.end];
        return known_value(reader, &own, depth + 1);
    }
    if (code->kind != BX_CODE_APPLY || bx_op_arity((bx_op)code->operand) != 2)
        return NAN;
    double last = known_value(reader, end, depth + 1);
    double before = isnan(last) ? NAN : known_value(reader, end, depth + 1);
    return isnan(before) ? NAN : bx_op_apply((bx_op)code->operand, before, last, 0);
}

/* The terms of the sum that starts at this code; 1 unless its bounds are known. */
static double known_terms(const bx_reader *reader, const bx_code *sum) {
    double last = known_value(reader, &sum, 0);
    double count = isnan(last) ? 1 : last - known_value(reader, &sum, 0) + 1;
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
