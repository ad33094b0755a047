#include "simulate/frozen.h"

enum { MOVES = BX_USES_TIME | BX_USES_STATE | BX_USES_LAG };

typedef struct {
    bx_frozen *frozen;
    bx_graph *graph;
    int count;      /* of terms before freezing */
    bool *used;     /* by a rate */
    bx_expr *image; /* of each term */
    bx_expr *guards, *landmarks, *phases;
} freezer;

static bool of_time_alone(const bx_graph *graph, bx_expr formula) {
    return (bx_graph_uses(graph, formula) & MOVES) == BX_USES_TIME;
}

static bool is_truth(const bx_graph *graph, bx_expr formula) {
    bx_op op = graph->terms[formula].op;
    return op == BX_OP_HEAV || op == BX_OP_LESS || op == BX_OP_LESS_EQUAL || op == BX_OP_EQUAL ||
           op == BX_OP_NOT || op == BX_OP_AND || op == BX_OP_OR;
}

static bx_expr minus(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_SUB, a, b);
}

static bx_expr times(bx_graph *graph, bx_expr a, bx_expr b) {
    return bx_graph_binary(graph, BX_OP_MUL, a, b);
}

/* Returns the first of the new switch's parameters. */
static int add_switch(freezer *f, bx_op op, bx_expr guard, bool continuous) {
    bx_frozen *frozen = f->frozen;
    int parameter = frozen->model->parameter_count + BX_SWITCH_PARAMETERS * frozen->switch_count;
    f->guards[frozen->switch_count] = guard;
    frozen->switches[frozen->switch_count++] =
        (bx_switch){op, continuous,
                    !(bx_graph_uses(f->graph, guard) & (BX_USES_STATE | BX_USES_LAG)), parameter};
    return parameter;
}

static bx_expr setting(freezer *f, int parameter, int which) {
    return bx_graph_leaf(f->graph, BX_OP_PARAMETER, parameter + which, 0);
}

static bx_expr jump(freezer *f, bx_op op, bx_expr guard) {
    int parameter = add_switch(f, op, guard, false);
    bx_expr level = setting(f, parameter, BX_SWITCH_LEVEL);
    if (f->frozen->switches[f->frozen->switch_count - 1].timed)
        return level;
    bx_expr gain = setting(f, parameter, BX_SWITCH_GAIN);
    bx_expr offset = minus(f->graph, guard, setting(f, parameter, BX_SWITCH_CENTRE));
    bx_expr ramp = bx_graph_binary(f->graph, BX_OP_ADD, level, times(f->graph, gain, offset));
    return bx_graph_if(f->graph, gain, ramp, level);
}

static bx_expr kink(freezer *f, bx_expr unfrozen, bx_expr guard, bx_expr above, bx_expr below) {
    int parameter = add_switch(f, BX_OP_HEAV, guard, true);
    bx_expr piece = bx_graph_if(f->graph, setting(f, parameter, BX_SWITCH_LEVEL), above, below);
    return bx_graph_if(f->graph, setting(f, parameter, BX_SWITCH_GAIN), unfrozen, piece);
}

/* While sliding, a truth lies between 0 and 1. At 0 or 1 the other branch may be undefined. */
static bx_expr blend(bx_graph *graph, bx_expr truth, bx_expr then, bx_expr otherwise) {
    bx_expr rest = minus(graph, BX_ONE_EXPR, truth);
    bx_expr mixed =
        bx_graph_binary(graph, BX_OP_ADD, times(graph, truth, then), times(graph, rest, otherwise));
    return bx_graph_if(graph, truth, bx_graph_if(graph, rest, mixed, then), otherwise);
}

static bx_expr freeze_logic(freezer *f, const bx_term *term, bx_expr plain) {
    bx_graph *graph = f->graph;
    bool binary = bx_op_arity(term->op) == 2;
    if (!is_truth(graph, term->a) || (binary && !is_truth(graph, term->b)))
        return plain;
    bx_expr a = f->image[term->a];
    switch (term->op) {
    case BX_OP_NOT: return minus(graph, BX_ONE_EXPR, a);
    case BX_OP_AND: return blend(graph, a, f->image[term->b], BX_ZERO_EXPR);
    case BX_OP_OR: return blend(graph, a, BX_ONE_EXPR, f->image[term->b]);
    default: return blend(graph, a, f->image[term->b], f->image[term->c]);
    }
}

static bx_expr freeze_term(freezer *f, bx_expr id) {
    bx_graph *graph = f->graph;
    bx_term term = graph->terms[id];
    int arity = bx_op_arity(term.op);
    if (arity == 0 || !(bx_graph_uses(graph, id) & MOVES))
        return id;
    bx_expr a = f->image[term.a], b = arity > 1 ? f->image[term.b] : BX_ZERO_EXPR;
    bx_expr plain = arity == 1   ? bx_graph_unary(graph, term.op, a)
                    : arity == 2 ? bx_graph_binary(graph, term.op, a, b)
                                 : bx_graph_if(graph, a, b, f->image[term.c]);
    switch (term.op) {
    case BX_OP_HEAV:
    case BX_OP_SIGN:
    case BX_OP_FLOOR: return jump(f, term.op, a);
    case BX_OP_LESS:
    case BX_OP_LESS_EQUAL: return jump(f, term.op, minus(graph, a, b));
    case BX_OP_MOD: {
        bx_expr turns = jump(f, BX_OP_FLOOR, bx_graph_binary(graph, BX_OP_DIV, a, b));
        return minus(graph, a, times(graph, b, turns));
    }
    case BX_OP_ABS: return kink(f, plain, a, a, bx_graph_unary(graph, BX_OP_NEG, a));
    case BX_OP_MAX: return kink(f, plain, minus(graph, a, b), a, b);
    case BX_OP_MIN: return kink(f, plain, minus(graph, a, b), b, a);
    case BX_OP_NOT:
    case BX_OP_AND:
    case BX_OP_OR:
    case BX_OP_IF: return freeze_logic(f, &term, plain);
    default: return plain;
    }
}

static void mark_used(freezer *f, const bx_model *model) {
    for (int i = 0; i < model->n; i++)
        f->used[model->variables[i].rate] = true;
    for (int id = f->count - 1; id >= 0; id--) {
        const bx_term *term = &f->graph->terms[id];
        const bx_expr operands[] = {term->a, term->b, term->c};
        for (int k = 0; f->used[id] && k < BX_COUNT(operands) && k < bx_op_arity(term->op); k++)
            f->used[operands[k]] = true;
    }
}

static void find_landmarks(freezer *f) {
    bx_graph *graph = f->graph;
    int count = 0;
    for (int id = 0; id < f->count; id++) {
        const bx_term *term = &graph->terms[id];
        if (!f->used[id] || !of_time_alone(graph, f->image[id]))
            continue;
        f->landmarks[count++] = f->image[id];
        if (term->op == BX_OP_SIN || term->op == BX_OP_COS || term->op == BX_OP_TAN)
            f->phases[f->frozen->phase_count++] = f->image[term->a];
    }
    if (count == 0)
        return;
    bx_expr time = bx_graph_leaf(graph, BX_OP_TIME, 0, 0);
    bx_graph_derive(f->landmarks + count, graph, f->landmarks, count, time);
    f->frozen->landmark_count = 2 * count;
    int phase_count = f->frozen->phase_count;
    BX_COPY(f->phases + phase_count, f->phases, phase_count);
    bx_graph_derive(f->phases, graph, f->phases + phase_count, phase_count, time);
}

static void add_outputs(bx_model *model, const bx_expr *formulas, int count) {
    for (int i = 0; i < count; i++)
        model->aux[model->aux_count++] = (bx_output){"", formulas[i]};
}

static bool install(const freezer *f) {
    const bx_frozen *frozen = f->frozen;
    bx_model *model = frozen->model;
    int count = model->parameter_count + BX_SWITCH_PARAMETERS * frozen->switch_count;
    bx_parameter *parameters = BX_NEW(&model->arena, bx_parameter, count);
    double *values = BX_NEW(&model->arena, double, count);
    bx_output *aux = BX_NEW(&model->arena, bx_output,
                            frozen->switch_count + frozen->landmark_count + frozen->phase_count);
    if (model->arena.failed || model->graph.failed)
        return false;
    for (int i = 0; i < count; i++) {
        bool own = i < model->parameter_count;
        parameters[i] = own ? model->parameters[i] : (bx_parameter){.name = ""};
        values[i] = own ? model->values[i] : 0;
    }
    model->parameters = parameters;
    model->values = values;
    model->parameter_count = count;
    model->aux = aux;
    model->aux_count = 0;
    add_outputs(model, f->guards, frozen->switch_count);
    add_outputs(model, f->landmarks, frozen->landmark_count);
    add_outputs(model, f->phases, frozen->phase_count);
    for (int i = 0; i < model->n; i++)
        model->variables[i].rate = f->image[model->variables[i].rate];
    return true;
}

bool bx_freeze(bx_frozen *frozen, const bx_model *model) {
    *frozen = (bx_frozen){0};
    unsigned uses = 0;
    for (int i = 0; i < model->n; i++)
        uses |= bx_graph_uses(&model->graph, model->variables[i].rate);
    if (!(uses & (BX_USES_KINK | BX_USES_TIME)))
        return true;
    bx_model *copy = frozen->model = bx_model_copy(model);
    if (!copy)
        return false;

    bx_arena work = {0};
    int count = copy->graph.count;
    freezer f = {.frozen = frozen,
                 .graph = &copy->graph,
                 .count = count,
                 .used = BX_NEW(&work, bool, count),
                 .image = BX_NEW(&work, bx_expr, count),
                 .guards = BX_NEW(&work, bx_expr, count),
                 .landmarks = BX_NEW(&work, bx_expr, 2 * count),
                 .phases = BX_NEW(&work, bx_expr, 2 * count)};
    frozen->switches = BX_NEW(&copy->arena, bx_switch, count);
    bool done = !work.failed && !copy->arena.failed;
    if (done) {
        mark_used(&f, copy);
        for (int id = 0; id < count; id++)
            f.image[id] = f.used[id] ? freeze_term(&f, id) : id;
        find_landmarks(&f);
        done = install(&f);
    }
    bx_arena_clear(&work);
    return done;
}
