#include "continuation/features.h"

#include <math.h>

#include "base/arithmetic.h"
#include "continuation/outline.h"

static const double NUDGE = 1e-4; /* of the step, for slopes */
/* exp, tanh and their like do all their bending for arguments within ZONE of 0, where a step may
 * change them by SPAN. Those of sin and cos may change by TURN. */
static const double ZONE = 8, SPAN = 5, TURN = 1.5;
/* A step this short may pass a pole, which then cancels or does not touch the branch. */
static const double PASSABLE = 1e-6;
static const double RETAKE = 2.5;
static const double PARALLEL = 1e-12; /* relative: what rescaling a tangent leaves of rounding */

typedef enum { NONE, POLE, BEND, WAVE } feature_kind;
typedef struct bx_feature_view view;

static feature_kind kind_of(bx_op op) {
    switch (op) {
    case BX_OP_DIV:
    case BX_OP_POW: return POLE;
    case BX_OP_EXP:
    case BX_OP_TANH:
    case BX_OP_COSH:
    case BX_OP_ATAN:
    case BX_OP_ERF:
    case BX_OP_ERFC: return BEND;
    case BX_OP_SIN:
    case BX_OP_COS:
    case BX_OP_TAN: return WAVE;
    default: return NONE;
    }
}

static bx_expr inner(const bx_term *term) {
    return term->op == BX_OP_DIV ? term->b : term->a;
}

/* Puts the features' nodes at the front of the outline's, and returns their number. */
static int choose(bx_outline *outline, double *parameters, const bx_steady *steady) {
    const bx_model *model = steady->model;
    int count = 0;
    /* Ones for the others, which a sweep may change: a 0 would hide what it multiplies. */
    for (int i = 0; i < model->parameter_count; i++)
        parameters[i] = model->values[i] != 0 ? model->values[i] : 1;
    for (int k = 0; k < steady->varied_count; k++)
        parameters[steady->varied[k]] = NAN;
    bx_outline_evaluate(outline, parameters, NULL);
    for (int k = 0; k < outline->count; k++) {
        const bx_term *term = &model->graph.terms[outline->nodes[k]];
        if (kind_of(term->op) != NONE && isnan(outline->value[inner(term)]) &&
            !(term->op == BX_OP_POW && outline->value[term->b] >= 0))
            outline->nodes[count++] = outline->nodes[k];
    }
    return count;
}

static void compile(bx_features *features, bx_arena *arena, const bx_expr *nodes) {
    const bx_graph *graph = &features->steady->model->graph;
    int count = features->count, m = features->steady->n + features->steady->varied_count;
    bx_expr *formulas = BX_NEW(arena, bx_expr, 2 * count);
    features->ops = BX_NEW(arena, bx_op, count);
    features->u = BX_NEW(arena, double, m + count);
    for (int end = 0; end < 2; end++)
        features->ends[end] = (view){BX_NEW(arena, double, count), BX_NEW(arena, double, count),
                                     BX_NEW(arena, double, count), BX_NEW(arena, double, m),
                                     BX_NEW(arena, double, m)};
    if (arena->failed)
        return;
    for (int k = 0; k < count; k++) {
        const bx_term *term = &graph->terms[nodes[k]];
        features->ops[k] = term->op;
        formulas[k] = inner(term);
        formulas[count + k] = term->op == BX_OP_DIV   ? term->a
                              : term->op == BX_OP_POW ? term->b
                                                      : BX_ZERO_EXPR;
    }
    /* With slots of length 0, they all read the one constant state. */
    features->program = bx_program_new(graph, formulas, (int[BX_PROGRAM_SECTIONS]){count, count}, 0,
                                       features->parameters);
    arena->failed |= !features->program;
}

static void note_leaf(bx_features *features, const bx_term *term) {
    const bx_steady *steady = features->steady;
    int k = 0;
    while (k < steady->varied_count && steady->varied[k] != term->a)
        k++;
    if (term->op == BX_OP_STATE)
        features->places[features->place_count++] = term->a;
    else if (k < steady->varied_count)
        features->places[features->place_count++] = steady->n + k;
    else
        features->constants[features->constant_count++] = term->a;
}

/* Saturated rates divide by such sums, which have no zero where none of their parts is negative. */
static bool find_sums(bx_features *features, bx_arena *arena, const bx_expr *nodes) {
    const bx_graph *graph = &features->steady->model->graph;
    int end = nodes[features->count - 1];
    bool *used = BX_NEW(arena, bool, end);
    features->places = BX_NEW(arena, int, end);
    features->constants = BX_NEW(arena, int, features->steady->model->parameter_count);
    for (int k = 0; k < features->count; k++) {
        if (arena->failed || graph->terms[nodes[k]].op != BX_OP_DIV)
            return false;
        used[graph->terms[nodes[k]].b] = true;
    }
    for (bx_expr id = end - 1; id >= 0; id--) {
        const bx_term *term = &graph->terms[id];
        if (!used[id] || (term->op == BX_OP_NUMBER && term->value >= 0))
            continue;
        if (term->op == BX_OP_ADD || term->op == BX_OP_MUL)
            used[term->a] = used[term->b] = true;
        else if (term->op == BX_OP_STATE || term->op == BX_OP_PARAMETER)
            note_leaf(features, term);
        else
            return false;
    }
    return true;
}

void bx_features_init(bx_features *features, bx_arena *arena, const bx_steady *steady) {
    const bx_model *model = steady->model;
    *features = (bx_features){.steady = steady,
                              .parameters = BX_NEW(arena, double, model->parameter_count)};
    bx_outline outline;
    bx_outline_init(&outline, arena, model);
    if (!arena->failed)
        features->count = choose(&outline, features->parameters, steady);
    if (features->count == 0)
        return;
    compile(features, arena, outline.nodes);
    features->are_sums = find_sums(features, arena, outline.nodes);
}

void bx_features_clear(bx_features *features) {
    bx_program_free(features->program);
    features->program = NULL;
}

static bool set_parameter(bx_features *features, int index, double value) {
    if (features->parameters[index] == value)
        return false;
    features->parameters[index] = value;
    bx_program_touch(features->program, index);
    return true;
}

/* Returns whether any that is not varied has changed. */
static bool take_parameters(bx_features *features) {
    const bx_steady *steady = features->steady;
    const double *values = bx_system_parameters(steady->system);
    bool changed = false;
    for (int k = 0; k < steady->varied_count; k++)
        set_parameter(features, steady->varied[k], values[steady->varied[k]]);
    if (memcmp(features->parameters, values, steady->model->parameter_count * sizeof *values) != 0)
        for (int i = 0; i < steady->model->parameter_count; i++)
            changed |= set_parameter(features, i, values[i]);
    return changed;
}

static void look(double *value, double *other, bx_features *features, const double *u) {
    const bx_steady *steady = features->steady;
    for (int k = 0; k < steady->varied_count; k++)
        set_parameter(features, steady->varied[k], u[steady->n + k]);
    bx_program_run((double *[BX_PROGRAM_SECTIONS]){value, other}, features->program, 0, u);
}

static void measure(view *end, bx_features *features, const bx_place *place, double nudge) {
    int m = features->steady->n + features->steady->varied_count;
    for (int i = 0; i < m; i++) {
        end->u[i] = place->u[i];
        end->tangent[i] = place->tangent[i];
        features->u[i] = place->u[i] + nudge * place->tangent[i];
    }
    look(end->slope, features->u + m, features, features->u);
    look(end->value, end->other, features, place->u);
    for (int k = 0; k < features->count; k++)
        end->slope[k] = (end->slope[k] - end->value[k]) / nudge;
}

/* If the view is of this place, the factor by which its tangent has grown since; else 0. */
static double stretch_of(const view *end, const bx_place *place, int m) {
    double stretch = 0;
    for (int i = 0; i < m; i++) {
        if (stretch == 0 && end->tangent[i] != 0)
            stretch = place->tangent[i] / end->tangent[i];
        if (end->u[i] != place->u[i] || !(fabs(stretch * end->tangent[i] - place->tangent[i]) <=
                                          PARALLEL * fabs(place->tangent[i])))
            return 0;
    }
    return stretch > 0 ? stretch : 0;
}

/* A step mostly starts where the last one ended. Returns the factor on the first view's slopes. */
static double view_start(bx_features *features, const bx_place *from, double h) {
    int m = features->steady->n + features->steady->varied_count;
    view last = features->ends[1];
    double stretch =
        !take_parameters(features) && features->judged ? stretch_of(&last, from, m) : 0;
    if (stretch == 0) {
        measure(&features->ends[0], features, from, NUDGE * h);
        return 1;
    }
    features->ends[1] = features->ends[0];
    features->ends[0] = last;
    return stretch;
}

/* `span` turns the slopes at each end into those for the whole step. */
static double judge(const bx_features *features, int k, const double span[2]) {
    const view *from = &features->ends[0], *to = &features->ends[1];
    feature_kind kind = kind_of(features->ops[k]);
    double low = bx_smaller(from->value[k], to->value[k]);
    double high = bx_larger(from->value[k], to->value[k]);
    if (from->slope[k] * to->slope[k] < 0) {
        /* It turns within the step, and may get as far as its tangents do. */
        double first = from->value[k] + span[0] * from->slope[k] / 2;
        double last = to->value[k] - span[1] * to->slope[k] / 2;
        low = bx_smaller(low, bx_smaller(first, last));
        high = bx_larger(high, bx_larger(first, last));
    }
    if (kind == POLE) {
        /* If the numerator changes sign too, the singularity is removable. */
        bool is_pole = features->ops[k] == BX_OP_DIV ? from->other[k] * to->other[k] > 0
                                                     : from->other[k] < 0 && to->other[k] < 0;
        return is_pole && low < 0 && high > 0 && span[1] > PASSABLE ? RETAKE : 0;
    }
    if (kind == BEND && !(low < ZONE && high > -ZONE))
        return 0;
    return bx_smaller((high - low) / (kind == BEND ? SPAN : TURN), 2 * RETAKE);
}

/* Whether no part of the sums is negative at the ends of the step, or where their tangents lead. */
static bool stay_positive(const bx_features *features, const bx_place *from, const bx_place *to) {
    const double *parameters = bx_system_parameters(features->steady->system);
    double least = 0, half = to->s / 2;
    for (int k = 0; k < features->constant_count; k++)
        least = bx_smaller(least, parameters[features->constants[k]]);
    for (int k = 0; k < features->place_count; k++) {
        int i = features->places[k];
        least = bx_smaller(least, from->u[i] + bx_smaller(0, half * from->tangent[i]));
        least = bx_smaller(least, to->u[i] - bx_larger(0, half * to->tangent[i]));
    }
    return least == 0;
}

double bx_features_verdict(bx_features *features, const bx_place *from, const bx_place *to) {
    double verdict = 0;
    if (features->count == 0 || (features->are_sums && stay_positive(features, from, to))) {
        features->judged = false;
        return 0;
    }
    const double span[2] = {view_start(features, from, to->s) * to->s, to->s};
    measure(&features->ends[1], features, to, -NUDGE * to->s);
    features->judged = true;
    for (int k = 0; k < features->count; k++)
        verdict = bx_larger(verdict, judge(features, k, span));
    return verdict;
}

bool bx_features_pass_pole(const bx_features *features) {
    for (int k = 0; features->judged && k < features->count; k++)
        if (kind_of(features->ops[k]) == POLE &&
            (features->ends[0].value[k] < 0) != (features->ends[1].value[k] < 0))
            return true;
    return false;
}
