/* Terms that the reader must look into: constants, whole numbers and lags. */
#include <math.h>

#include "models/graph/ops.h"
#include "models/graph/walk.h"
#include "models/ode/machine.h"

bx_span bx_machine_place(const bx_reader *reader, const bx_code *code) {
    bx_span rest = {code->at, reader->length}, word = bx_ode_take_word(reader, &rest);
    return bx_ode_is_empty(word) ? (bx_span){code->at, code->at + 1} : word;
}

bx_status bx_machine_fail_too_large(bx_reader *reader, bx_span place) {
    return bx_ode_fail(reader, place,
                       "with its functions and sums written out, the model passes the limit of %d "
                       "million operations, or of %d million distinct ones",
                       BX_MAX_STEPS / 1000000, BX_MAX_TERMS / 1000000);
}

bx_status bx_machine_charge(bx_reader *reader, double steps, const bx_code *code) {
    reader->machine->steps += steps;
    if (reader->machine->steps > BX_MAX_STEPS || reader->graph->count > BX_MAX_TERMS)
        return bx_machine_fail_too_large(reader, bx_machine_place(reader, code));
    return reader->graph->failed ? bx_no_memory(reader->error) : BX_OK;
}

/* A parameter that counts the terms of a sum cannot change once the sum is written out. */
static double frozen_value(bx_reader *reader, int index, const bx_code *code) {
    bx_parameter *parameter = &reader->model->parameters[index];
    if (!parameter->shape_line) {
        parameter->shape_line = bx_ode_line(reader, code->at);
        reader->machine->steps += reader->origins[code->at] / 256.0; /* for counting the lines */
    }
    return reader->model->values[index];
}

static bx_status evaluate(double *value, bx_reader *reader, bx_expr id, int depth,
                          const bx_code *code) {
    const bx_term *term = &reader->graph->terms[id];
    BX_TRY(bx_machine_charge(reader, 1, code));
    if (depth > 2 * BX_MAX_NESTING)
        return bx_ode_fail(reader, bx_machine_place(reader, code),
                           "this formula is too long to stand for a number");
    if (bx_op_is_leaf(term->op)) {
        *value = term->op == BX_OP_PARAMETER ? frozen_value(reader, term->a, code)
                 : term->op == BX_OP_PI      ? M_PI
                                             : term->value;
        return BX_OK;
    }
    bx_expr operands[3] = {term->a, term->b, term->c};
    double values[3] = {0};
    for (int i = 0; i < 3 && i < bx_op_arity(term->op); i++)
        BX_TRY(evaluate(&values[i], reader, operands[i], depth + 1, code));
    *value = bx_op_apply(term->op, values[0], values[1], values[2]);
    return BX_OK;
}

bx_status bx_ode_constant(double *value, bx_expr *exact, bx_reader *reader, bx_span text,
                          bx_scope scope) {
    if (!bx_ode_peek(reader, &text))
        return bx_ode_expected(reader, text, "a number");
    bx_formula formula = {.text = text};
    bx_expr term;
    BX_TRY(bx_ode_compile(&formula, reader, scope));
    BX_TRY(bx_ode_expand(&term, reader, formula, BX_AS_WRITTEN));
    BX_TRY(evaluate(value, reader, term, 0, &reader->code[formula.first]));
    reader->code_count = formula.first;
    if (exact)
        *exact = term;
    return isfinite(*value) ? BX_OK : bx_ode_fail(reader, text, "this is not a finite number");
}

bx_status bx_machine_whole_number(int *number, bx_reader *reader, bx_expr term, const char *role,
                                  const bx_code *code) {
    /* Leaves room for rounding, as in 0.1*30. */
    static const double slack = 1e-9, largest = 1e9;
    bx_span place = bx_machine_place(reader, code);
    if (bx_graph_uses(reader->graph, term) & (BX_USES_STATE | BX_USES_TIME))
        return bx_ode_fail(reader, place, "%s cannot depend on the variables or on t", role);
    double value;
    BX_TRY(evaluate(&value, reader, term, 0, code));
    if (!(fabs(value) <= largest))
        return bx_ode_fail(reader, place, "%s is %g, which is beyond the limit of %g", role, value,
                           largest);
    *number = (int)(value + copysign(slack, value));
    if (fabs(value - *number) > slack)
        bx_ode_warn(reader, place, "%s is a whole number, so %.10g becomes %d, as in XPPAUT", role,
                    value, *number);
    return BX_OK;
}

typedef struct {
    bx_reader *reader;
    bx_expr lag;
    bool full; /* there are too many lags */
} delaying;

static int slot_of(delaying *by, bx_expr lag) {
    bx_reader *reader = by->reader;
    for (int k = 0; k < reader->lag_count; k++)
        if (reader->lags[k] == lag)
            return k + 1;
    by->full |= reader->lag_count == BX_MAX_LAGS;
    if (!by->full)
        reader->lags[reader->lag_count++] = lag;
    return reader->lag_count;
}

static bx_expr delay_leaf(void *user, bx_graph *graph, bx_expr leaf) {
    delaying *by = user;
    bx_term term = graph->terms[leaf];
    if (term.op == BX_OP_TIME)
        return bx_graph_binary(graph, BX_OP_SUB, leaf, by->lag);
    if (term.op != BX_OP_STATE)
        return leaf;
    bx_expr earlier = term.b ? by->reader->lags[term.b - 1] : BX_ZERO_EXPR;
    int slot = slot_of(by, bx_graph_binary(graph, BX_OP_ADD, earlier, by->lag));
    return bx_graph_leaf(graph, BX_OP_STATE, term.a, slot);
}

/* What a walk over the formula costs: its terms, and a scan of one bit for each in the graph. */
static bx_status charge_for_walk(bx_reader *reader, bx_expr formula, const bx_code *code) {
    bx_arena arena = {0};
    bx_walk walk;
    bool walked = bx_walk_init(&walk, &arena, reader->graph, &formula, 1);
    bx_arena_clear(&arena);
    if (!walked)
        return bx_no_memory(reader->error);
    return bx_machine_charge(reader, 2.0 * walk.count + 20 + formula / 1024.0, code);
}

static bx_status check_lag(bx_reader *reader, bx_expr lag, const bx_code *code) {
    bx_span place = bx_machine_place(reader, code);
    unsigned uses = bx_graph_uses(reader->graph, lag);
    if (uses & BX_USES_STATE)
        return bx_ode_refuse(reader, place, "state-dependent delays");
    if (uses & BX_USES_TIME)
        return bx_ode_fail(reader, place,
                           "delays that change with t are not supported; the second argument is "
                           "the lag alone, so x(t-tau) is delay(x,tau)");
    double value = 0;
    if (!(uses & BX_USES_PARAMETER))
        BX_TRY(evaluate(&value, reader, lag, 0, code));
    if (!(value >= 0) || isinf(value))
        return bx_ode_fail(reader, place,
                           "the delay is %g, but must be finite and not negative: x(t-2) is "
                           "delay(x,2)",
                           value);
    return BX_OK;
}

bx_status bx_machine_delay(bx_expr *delayed, bx_reader *reader, bx_expr formula, bx_expr lag,
                           const bx_code *code) {
    BX_TRY(check_lag(reader, lag, code));
    delaying by = {reader, lag, false};
    if (lag == BX_ZERO_EXPR) {
        *delayed = formula;
    } else if (bx_op_is_leaf(reader->graph->terms[formula].op)) {
        *delayed = delay_leaf(&by, reader->graph, formula);
    } else {
        BX_TRY(charge_for_walk(reader, formula, code));
        bx_graph_substitute(delayed, reader->graph, &formula, 1, delay_leaf, &by);
    }
    if (by.full)
        return bx_ode_fail(reader, bx_machine_place(reader, code),
                           "the model has more than the limit of %d different delays", BX_MAX_LAGS);
    return BX_OK;
}
