#include "models/jets/tape.h"

#include "models/graph/algebra.h"
#include "models/graph/derive.h"
#include "models/graph/ops.h"
#include "models/graph/walk.h"
#include "models/jets.h"

enum { SIDE = BX_JETS_MAX_DEGREE + 1 };

/* A multiple of a tail. Scaling is put off until the next sum or product, which does it free. */
typedef struct {
    bx_expr factor;
    int tail;
} multiple;

static const multiple NOTHING = {BX_ZERO_EXPR, 0};

typedef struct {
    bx_tape *tape;
    bx_graph *graph;
    int degree, slots;
    bx_walk walk;
    multiple *of_term;
    /* By operation and by which operands move: the coefficients of da^i db^j, in two stand-ins. */
    bx_expr *partials[BX_OP_IF][2][2];
    bx_arena arena;
} writer;

static int add_factor(bx_tape *tape, bx_expr factor) {
    if (!BX_RESERVE(tape->factors, tape->factor_capacity, tape->factor_count + 1)) {
        tape->graph.failed = true;
        return 0;
    }
    tape->factors[tape->factor_count] = factor;
    return tape->factor_count++;
}

static multiple scaled(writer *w, bx_expr factor, multiple a) {
    factor = bx_mul(w->graph, factor, a.factor);
    return factor == BX_ZERO_EXPR ? NOTHING : (multiple){factor, a.tail};
}

/* a + b + x y, as a new tail. */
static multiple emit(writer *w, multiple a, multiple b, multiple x, multiple y) {
    bx_tape *tape = w->tape;
    if (!BX_RESERVE(tape->steps, tape->step_capacity, tape->step_count + 1)) {
        tape->graph.failed = true;
        return NOTHING;
    }
    bx_tape_step *step = &tape->steps[tape->step_count++];
    *step =
        (bx_tape_step){tape->tail_count++, a.tail, b.tail, y.tail ? x.tail : 0, y.tail, 0, 0, 0};
    step->f = add_factor(tape, a.factor);
    step->g = add_factor(tape, b.factor);
    step->h = step->x ? add_factor(tape, bx_mul(w->graph, x.factor, y.factor)) : 0;
    return (multiple){BX_ONE_EXPR, step->to};
}

static multiple combine(writer *w, multiple a, multiple b, multiple x, multiple y) {
    if ((x.tail && y.tail) || (a.tail && b.tail))
        return emit(w, a, b, x, y);
    return a.tail ? a : b;
}

/* With q = a / b, the tails obey  b dq = da - q db - dq db. */
static multiple divide(writer *w, bx_expr node, multiple da, multiple db) {
    bx_expr inverse = bx_div(w->graph, BX_ONE_EXPR, w->graph->terms[node].b);
    multiple relative = scaled(w, bx_neg(w->graph, inverse), db);
    multiple itself = {BX_ONE_EXPR, w->tape->tail_count};
    return combine(w, scaled(w, inverse, da), scaled(w, node, relative), itself, relative);
}

static bx_expr stand_in(writer *w, int operand) {
    return bx_graph_leaf(w->graph, BX_OP_STATE, operand, w->slots);
}

/* From the graph's own rules of differentiation. NULL when out of memory. */
static const bx_expr *partials_of(writer *w, bx_op op, bool a_moves, bool b_moves) {
    bx_graph *graph = w->graph;
    bx_expr *table = w->partials[op][a_moves][b_moves], a = stand_in(w, 0), b = stand_in(w, 1);
    if (table || !(table = BX_NEW(&w->arena, bx_expr, SIDE * SIDE)))
        return table;
    table[0] =
        bx_op_arity(op) == 1 ? bx_graph_unary(graph, op, a) : bx_graph_binary(graph, op, a, b);
    for (int i = 0; i <= (a_moves ? w->degree : 0); i++) {
        for (int j = i == 0; j <= (b_moves ? w->degree - i : 0); j++) {
            bx_expr *to = &table[i * SIDE + j];
            bx_graph_derive(to, graph, j ? to - 1 : to - SIDE, 1, j ? b : a);
        }
    }
    double i_factorial = 1;
    for (int i = 0; i <= w->degree; i_factorial *= ++i) {
        double factorials = i_factorial;
        for (int j = 0; i + j <= w->degree; factorials *= ++j)
            table[i * SIDE + j] =
                bx_div(graph, table[i * SIDE + j], bx_graph_number(graph, factorials));
    }
    return w->partials[op][a_moves][b_moves] = table;
}

static bx_expr operand_for(void *user, bx_graph *graph, bx_expr leaf) {
    const bx_term *term = user, *own = &graph->terms[leaf];
    return own->op != BX_OP_STATE ? leaf : own->a ? term->b : term->a;
}

/* sum c_ij da^i db^j, by Horner's rule in both. */
static multiple compose(writer *w, bx_expr node, multiple da, multiple db) {
    bx_term term = w->graph->terms[node];
    const bx_expr *partials = partials_of(w, term.op, da.tail != 0, db.tail != 0);
    bx_expr c[SIDE * SIDE];
    if (!partials)
        return NOTHING;
    bx_graph_substitute(c, w->graph, partials, BX_COUNT(c), operand_for, &term);
    multiple sum = NOTHING;
    for (int i = w->degree - 1; i >= 0; i--) {
        multiple row = NOTHING;
        for (int j = w->degree - i; j > 0; j--)
            row = combine(w, scaled(w, c[i * SIDE + j], db), NOTHING, row, db);
        sum = combine(w, scaled(w, c[(i + 1) * SIDE], da), row, sum, da);
    }
    return sum;
}

static multiple operate(writer *w, int at) {
    const bx_term *term = &w->walk.terms[at];
    bx_expr node = w->walk.ids[at];
    multiple da = w->of_term[term->a], db = w->of_term[term->b], dc = w->of_term[term->c];
    if (bx_op_is_step(term->op) || (da.tail | db.tail | dc.tail) == 0)
        return NOTHING;
    switch (term->op) {
    case BX_OP_DIV: return divide(w, node, da, db);
    case BX_OP_MUL:
        return combine(w, scaled(w, w->walk.ids[term->b], da), scaled(w, w->walk.ids[term->a], db),
                       da, db);
    case BX_OP_IF:
        db.factor = bx_graph_chain(w->graph, node, 0, db.factor, 0);
        dc.factor = bx_graph_chain(w->graph, node, 0, 0, dc.factor);
        return combine(w, db, dc, NOTHING, NOTHING);
    case BX_OP_NEG:
    case BX_OP_ADD:
    case BX_OP_SUB:
    case BX_OP_ABS:
    case BX_OP_MIN:
    case BX_OP_MAX:
        da.factor = bx_graph_chain(w->graph, node, da.factor, 0, 0);
        db.factor = bx_graph_chain(w->graph, node, 0, db.factor, 0);
        return combine(w, da, db, NOTHING, NOTHING);
    default: return compose(w, node, da, db);
    }
}

static void write_steps(writer *w, const bx_model *model, const bool *moving) {
    bx_tape *tape = w->tape;
    int *of_parameter = BX_NEW(&w->arena, int, model->parameter_count);
    w->of_term = BX_NEW(&w->arena, multiple, w->walk.count);
    tape->tail_count = 1 + w->slots * model->n;
    for (int i = 0; of_parameter && i < model->parameter_count; i++)
        of_parameter[i] = moving[i] ? tape->tail_count++ : 0;
    for (int at = 0; at < w->walk.count && !w->arena.failed; at++) {
        const bx_term *term = &w->walk.terms[at];
        if (term->op == BX_OP_STATE)
            w->of_term[at] = (multiple){BX_ONE_EXPR, 1 + term->b * model->n + term->a};
        else if (term->op == BX_OP_PARAMETER && moving[term->a])
            w->of_term[at] = (multiple){BX_ONE_EXPR, of_parameter[term->a]};
        else if (!bx_op_is_leaf(term->op))
            w->of_term[at] = operate(w, at);
    }
    for (int i = 0; i < model->n && !w->arena.failed; i++) {
        multiple rate = w->of_term[w->walk.roots[i]];
        if (rate.tail && rate.factor != BX_ONE_EXPR)
            rate = emit(w, rate, NOTHING, NOTHING, NOTHING);
        tape->rates[i] = rate.tail;
    }
}

/* Gives a tail's number to a later one after its last reader, so that few are alive at once. */
static void reuse_tails(bx_tape *tape, int n, bx_arena *arena) {
    int inputs = tape->tail_count - tape->step_count, spare_count = 0;
    int *last_read = BX_NEW(arena, int, tape->tail_count);
    int *renamed = BX_NEW(arena, int, tape->tail_count);
    int *spare = BX_NEW(arena, int, tape->tail_count);
    if (arena->failed)
        return;
    for (int k = 0; k < tape->step_count; k++) {
        const bx_tape_step *step = &tape->steps[k];
        last_read[step->a] = last_read[step->b] = last_read[step->x] = last_read[step->y] = k;
    }
    for (int i = 0; i < n; i++)
        last_read[tape->rates[i]] = -1;
    for (int tail = 0; tail < inputs; tail++)
        renamed[tail] = tail;
    tape->tail_count = inputs;
    for (int k = 0; k < tape->step_count; k++) {
        bx_tape_step *step = &tape->steps[k];
        step->to = renamed[inputs + k] = spare_count ? spare[--spare_count] : tape->tail_count++;
        int *operands[] = {&step->a, &step->b, &step->x, &step->y};
        for (int j = 0; j < BX_COUNT(operands); j++) {
            int tail = *operands[j];
            *operands[j] = renamed[tail];
            if (tail >= inputs && last_read[tail] == k) {
                spare[spare_count++] = renamed[tail];
                last_read[tail] = -1;
            }
        }
    }
    for (int i = 0; i < n; i++)
        tape->rates[i] = renamed[tape->rates[i]];
}

bool bx_tape_init(bx_tape *tape, const bx_model *model, const bool *moving, int degree) {
    *tape = (bx_tape){0};
    if (!bx_graph_copy(&tape->graph, &model->graph))
        return false;
    writer w = {tape, &tape->graph, degree, .slots = 1 + model->lag_count};
    tape->rates = BX_NEW(&tape->graph.arena, int, model->n);
    for (int i = 0; i < model->n; i++)
        add_factor(tape, model->variables[i].rate);
    bool made = tape->rates && !tape->graph.failed &&
                bx_walk_init(&w.walk, &w.arena, w.graph, tape->factors, model->n);
    if (made) {
        write_steps(&w, model, moving);
        reuse_tails(tape, model->n, &w.arena);
    }
    made &= !w.arena.failed && !tape->graph.failed;
    bx_arena_clear(&w.arena);
    return made;
}

void bx_tape_clear(bx_tape *tape) {
    free(tape->steps);
    free(tape->factors);
    bx_graph_clear(&tape->graph);
    *tape = (bx_tape){0};
}
