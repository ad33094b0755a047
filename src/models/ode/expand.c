/* Runs postfix code to build terms, writing out functions, sums and fixed quantities. */
#include <stdlib.h>

#include "models/ode/machine.h"

enum { CIRCLE_SHOWN = 8 }; /* names in the message about a circle */

static bx_frame *top_frame(const bx_reader *reader) {
    return &reader->machine->frames[reader->machine->frame_count - 1];
}

static bx_status push(bx_reader *reader, bx_expr term) {
    struct bx_machine *machine = reader->machine;
    if (machine->height == machine->stack_capacity &&
        !BX_RESERVE(machine->stack, machine->stack_capacity, machine->height + 1))
        return bx_no_memory(reader->error);
    machine->stack[machine->height++] = term;
    return BX_OK;
}

static bx_expr pop(bx_reader *reader) {
    return reader->machine->stack[--reader->machine->height];
}

static bx_status push_frame(bx_reader *reader, bx_frame frame) {
    struct bx_machine *machine = reader->machine;
    if (!BX_RESERVE(machine->frames, machine->frame_capacity, machine->frame_count + 1))
        return bx_no_memory(reader->error);
    machine->frames[machine->frame_count++] = frame;
    return BX_OK;
}

static bx_status fail_circle(bx_reader *reader, int id, const bx_code *code) {
    const struct bx_machine *machine = reader->machine;
    const bx_symbol *symbol = &reader->symbols[id];
    int first = machine->frame_count - 1;
    while (machine->frames[first].symbol != id)
        first--;
    bx_text path = {0};
    for (int i = first; i < machine->frame_count && i <= first + CIRCLE_SHOWN; i++)
        bx_text_add(&path, "%s -> ",
                    i < first + CIRCLE_SHOWN ? reader->symbols[machine->frames[i].symbol].name
                                             : "...");
    bx_ode_report(reader, bx_machine_place(reader, code), "%s: %s%s; %s",
                  symbol->kind == BX_SYMBOL_FUNCTION ? "recursive function" : "circular definition",
                  bx_text_get(&path), symbol->name, "nothing can be defined in terms of itself");
    bx_text_clear(&path);
    return BX_BAD_INPUT;
}

bx_status bx_machine_enter(bx_reader *reader, int id, bx_meaning meaning, const bx_code *code) {
    bx_symbol *symbol = &reader->symbols[id];
    if (symbol->busy[meaning])
        return fail_circle(reader, id, code);
    symbol->busy[meaning] = true;
    bx_formula formula = symbol->kind == BX_SYMBOL_VARIABLE ? symbol->initial : symbol->formula;
    return push_frame(reader, (bx_frame){id, formula.first, formula.end, reader->machine->height,
                                         reader->machine->loop_count, meaning});
}

static bx_status push_symbol(bx_reader *reader, int id, const bx_code *code) {
    const bx_symbol *symbol = &reader->symbols[id];
    bx_meaning meaning = top_frame(reader)->meaning;
    if (symbol->kind == BX_SYMBOL_VARIABLE && meaning == BX_AS_RUNNING)
        return push(reader, bx_graph_leaf(reader->graph, BX_OP_STATE, symbol->index, 0));
    if (symbol->kind == BX_SYMBOL_PARAMETER && meaning != BX_AS_WRITTEN)
        return push(reader, bx_graph_leaf(reader->graph, BX_OP_PARAMETER, symbol->index, 0));
    if (symbol->known[meaning])
        return push(reader, symbol->value[meaning]);
    return bx_machine_enter(reader, id, meaning, code);
}

static bx_status call(bx_reader *reader, int id) {
    const bx_symbol *function = &reader->symbols[id];
    bx_frame frame = *top_frame(reader);
    frame.symbol = id;
    frame.next = function->formula.first;
    frame.end = function->formula.end;
    frame.arguments = reader->machine->height - function->arity;
    return push_frame(reader, frame);
}

/* Ends a frame, leaving its value on the stack in place of its arguments. */
static bx_status leave(bx_reader *reader) {
    struct bx_machine *machine = reader->machine;
    bx_frame frame = machine->frames[--machine->frame_count];
    bx_expr value = pop(reader);
    machine->height = frame.arguments;
    bx_symbol *symbol = frame.symbol >= 0 ? &reader->symbols[frame.symbol] : NULL;
    if (!symbol || symbol->kind == BX_SYMBOL_FUNCTION)
        return push(reader, value);
    symbol->busy[frame.meaning] = false;
    if (symbol->kind == BX_SYMBOL_DERIVED &&
        bx_graph_uses(reader->graph, value) & (BX_USES_STATE | BX_USES_TIME)) {
        bx_ode_warn(reader, symbol->place,
                    "as in XPPAUT, '!%s' is a constant: it takes the initial values in this file, "
                    "and t=0; without the '!' it would follow them",
                    symbol->name);
        if (!symbol->known[BX_AS_STARTING])
            return bx_machine_enter(reader, frame.symbol, BX_AS_STARTING,
                                    &reader->code[frame.end - 1]);
        value = symbol->value[BX_AS_STARTING];
    }
    symbol->known[frame.meaning] = true;
    symbol->value[frame.meaning] = value;
    return push(reader, value);
}

static bx_status apply(bx_reader *reader, const bx_code *code) {
    bx_op op = (bx_op)code->operand;
    bx_expr last = pop(reader);
    if (bx_op_arity(op) == 1)
        return push(reader, bx_graph_unary(reader->graph, op, last));
    bx_expr before = pop(reader);
    if (op == BX_OP_IF)
        return push(reader, bx_graph_if(reader->graph, pop(reader), before, last));
    if (op == BX_OP_BESSELJ || op == BX_OP_BESSELY) {
        int order;
        BX_TRY(bx_machine_whole_number(&order, reader, before, "a Bessel function's order", code));
        if (abs(order) > BX_MAX_BESSEL_ORDER)
            return bx_ode_fail(reader, bx_machine_place(reader, code),
                               "the order %d is beyond the limit of %d", order,
                               BX_MAX_BESSEL_ORDER);
        before = bx_graph_number(reader->graph, order);
    }
    return push(reader, bx_graph_binary(reader->graph, op, before, last));
}

static bx_status shift(bx_reader *reader, const bx_code *code) {
    const bx_symbol *from = &reader->symbols[code->operand];
    int places;
    BX_TRY(bx_machine_whole_number(&places, reader, pop(reader), "a shift", code));
    int index = from->index + places;
    if (index < 0 || index >= reader->kinds[from->kind].count)
        return bx_ode_fail(reader, bx_machine_place(reader, code),
                           "shift(%s,%d) reaches beyond the %s name that is %s", from->name, places,
                           index < 0 ? "first" : "last", bx_ode_kind_name(from->kind));
    return push_symbol(reader, reader->kinds[from->kind].symbols[index], code);
}

/* A branch that cannot be taken is not built, since it may shift beyond an array's edge. */
static bx_status skip_dead_branch(bx_reader *reader, const bx_code *code) {
    const struct bx_machine *machine = reader->machine;
    bool then = code->kind == BX_CODE_THEN;
    const bx_term *condition = &reader->graph->terms[machine->stack[machine->height - 2 + then]];
    if (condition->op != BX_OP_NUMBER || condition->decimal || (condition->value != 0) == then)
        return BX_OK;
    top_frame(reader)->next = code->operand;
    return push(reader, BX_ZERO_EXPR);
}

static bx_status begin_sum(bx_reader *reader, const bx_code *code) {
    struct bx_machine *machine = reader->machine;
    bx_loop loop;
    BX_TRY(bx_machine_whole_number(&loop.last, reader, pop(reader), "a sum's bound", code));
    BX_TRY(bx_machine_whole_number(&loop.index, reader, pop(reader), "a sum's bound", code));
    if (loop.last - loop.index >= BX_MAX_NAMES)
        return bx_ode_fail(reader, bx_machine_place(reader, code),
                           "this sum has %d terms; the limit is %d", loop.last - loop.index + 1,
                           BX_MAX_NAMES);
    if (!BX_RESERVE(machine->loops, machine->loop_capacity, machine->loop_count + 1))
        return bx_no_memory(reader->error);
    if (loop.index <= loop.last)
        machine->loops[machine->loop_count++] = loop;
    else
        top_frame(reader)->next = code->operand;
    return push(reader, BX_ZERO_EXPR);
}

static bx_status continue_sum(bx_reader *reader, const bx_code *code) {
    struct bx_machine *machine = reader->machine;
    bx_loop *loop = &machine->loops[machine->loop_count - 1];
    if (loop->index++ < loop->last)
        top_frame(reader)->next = code->operand;
    else
        machine->loop_count--;
    bx_expr term = pop(reader), total = pop(reader);
    return push(reader, bx_graph_binary(reader->graph, BX_OP_ADD, total, term));
}

static bx_status push_sum_index(bx_reader *reader, const bx_code *code) {
    const struct bx_machine *machine = reader->machine;
    if (machine->loop_count == top_frame(reader)->first_loop)
        return bx_ode_fail(reader, bx_machine_place(reader, code),
                           "i' is the index of a sum, and is used outside any sum(a,b)of(...)");
    return push(reader,
                bx_graph_number(reader->graph, machine->loops[machine->loop_count - 1].index));
}

static bx_status step(bx_reader *reader, const bx_code *code) {
    const bx_frame *frame = top_frame(reader);
    bx_expr last, before;
    switch (code->kind) {
    case BX_CODE_TERM: return push(reader, code->operand);
    case BX_CODE_TIME:
        return push(reader, frame->meaning == BX_AS_RUNNING
                                ? bx_graph_leaf(reader->graph, BX_OP_TIME, 0, 0)
                                : BX_ZERO_EXPR);
    case BX_CODE_NAME: return push_symbol(reader, code->operand, code);
    case BX_CODE_ARGUMENT:
        return push(reader, reader->machine->stack[frame->arguments + code->operand]);
    case BX_CODE_APPLY: return apply(reader, code);
    case BX_CODE_CALL: return call(reader, code->operand);
    case BX_CODE_SHIFT: return shift(reader, code);
    case BX_CODE_SWAP:
        last = pop(reader);
        before = pop(reader);
        BX_TRY(push(reader, last));
        return push(reader, before);
    case BX_CODE_DELAY:
        last = pop(reader);
        BX_TRY(bx_machine_delay(&before, reader, pop(reader), last, code));
        return push(reader, before);
    case BX_CODE_THEN:
    case BX_CODE_ELSE: return skip_dead_branch(reader, code);
    case BX_CODE_SUM: return begin_sum(reader, code);
    case BX_CODE_SUM_NEXT: return continue_sum(reader, code);
    default: return push_sum_index(reader, code);
    }
}

bx_status bx_machine_start(bx_reader *reader) {
    if (!reader->machine)
        reader->machine = calloc(1, sizeof *reader->machine);
    return reader->machine ? BX_OK : bx_no_memory(reader->error);
}

bx_status bx_ode_expand(bx_expr *result, bx_reader *reader, bx_formula formula,
                        bx_meaning meaning) {
    BX_TRY(bx_machine_start(reader));
    BX_TRY(push_frame(reader, (bx_frame){-1, formula.first, formula.end, 0, 0, meaning}));
    while (reader->machine->frame_count > 0) {
        bx_frame *frame = top_frame(reader);
        if (frame->next == frame->end) {
            BX_TRY(leave(reader));
            continue;
        }
        const bx_code *code = &reader->code[frame->next++];
        BX_TRY(step(reader, code));
        BX_TRY(bx_machine_charge(reader, 1, code));
    }
    *result = pop(reader);
    return BX_OK;
}

void bx_ode_free_machine(struct bx_machine *machine) {
    if (!machine)
        return;
    free(machine->stack);
    free(machine->frames);
    free(machine->loops);
    free(machine);
}
