#include "continuation/features.h"

#include <math.h>

#include "base/arithmetic.h"

static const double NUDGE = 1e-4; /* of the step, for slopes */
/* exp, tanh and their like do all their bending for arguments within ZONE of 0, where a step may
 * change them by SPAN. Those of sin and cos may change by TURN. */
static const double ZONE = 8, SPAN = 5, TURN = 1.5;
/* A step this short may pass a pole, which then cancels or does not touch the branch. */
static const double PASSABLE = 1e-6;
static const double RETAKE = 2.5;

typedef enum { NONE, POLE, BEND, WAVE } feature_kind;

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

void bx_features_init(bx_features *features, bx_arena *arena, bx_steady *steady) {
    const bx_model *model = steady->model;
    *features = (bx_features){.steady = steady};
    bx_outline *outline = &features->outline;
    bx_outline_init(outline, arena, model);
    features->items = BX_NEW(arena, struct bx_feature, outline->count);
    features->u = BX_NEW(arena, double, steady->n + steady->varied_count);
    double *parameters = BX_DUP(arena, double, model->values, model->parameter_count);
    if (arena->failed)
        return;
    /* Ones for the others, which a sweep may change: a 0 would hide what it multiplies. */
    for (int i = 0; i < model->parameter_count; i++)
        parameters[i] = parameters[i] != 0 ? parameters[i] : 1;
    for (int k = 0; k < steady->varied_count; k++)
        parameters[steady->varied[k]] = NAN;
    bx_outline_evaluate(outline, parameters, NULL);
    for (int k = 0; k < outline->count; k++) {
        const bx_term *term = &model->graph.terms[outline->nodes[k]];
        if (kind_of(term->op) != NONE && isnan(outline->value[inner(term)]) &&
            !(term->op == BX_OP_POW && outline->value[term->b] >= 0))
            features->items[features->count++].node = outline->nodes[k];
    }
}

static void look(bx_features *features, const bx_place *place, double distance) {
    bx_steady *steady = features->steady;
    for (int i = 0; i < steady->n + steady->varied_count; i++)
        features->u[i] = place->u[i] + distance * place->tangent[i];
    bx_steady_move(steady, features->u);
    bx_outline_evaluate_at(&features->outline, bx_system_parameters(steady->system), features->u);
}

/* Slopes are for the whole step. */
static void measure(bx_features *features, int end, const bx_place *place, double h) {
    const bx_term *terms = features->steady->model->graph.terms;
    const double *value = features->outline.value;
    double inwards = end ? -NUDGE : NUDGE;
    look(features, place, 0);
    for (int k = 0; k < features->count; k++) {
        struct bx_feature *item = &features->items[k];
        const bx_term *term = &terms[item->node];
        item->value[end] = value[inner(term)];
        item->numerator[end] = term->op == BX_OP_DIV ? value[term->a] : value[term->b] < 0;
    }
    look(features, place, inwards * h);
    for (int k = 0; k < features->count; k++) {
        struct bx_feature *item = &features->items[k];
        item->slope[end] = (value[inner(&terms[item->node])] - item->value[end]) / inwards;
    }
}

static double judge(const struct bx_feature *item, feature_kind kind, double h) {
    double low = bx_smaller(item->value[0], item->value[1]);
    double high = bx_larger(item->value[0], item->value[1]);
    if (item->slope[0] * item->slope[1] < 0) {
        /* It turns within the step, and may get as far as its tangents do. */
        double first = item->value[0] + item->slope[0] / 2,
               last = item->value[1] - item->slope[1] / 2;
        low = bx_smaller(low, bx_smaller(first, last));
        high = bx_larger(high, bx_larger(first, last));
    }
    if (kind == POLE) {
        /* If the numerator changes sign too, the singularity is removable. */
        bool is_pole = item->numerator[0] * item->numerator[1] > 0;
        return is_pole && low < 0 && high > 0 && h > PASSABLE ? RETAKE : 0;
    }
    if (kind == BEND && !(low < ZONE && high > -ZONE))
        return 0;
    return bx_smaller((high - low) / (kind == BEND ? SPAN : TURN), 2 * RETAKE);
}

double bx_features_verdict(bx_features *features, const bx_place *from, const bx_place *to) {
    const bx_term *terms = features->steady->model->graph.terms;
    double verdict = 0;
    if (features->count == 0)
        return 0;
    measure(features, 0, from, to->s);
    measure(features, 1, to, to->s);
    for (int k = 0; k < features->count; k++) {
        const struct bx_feature *item = &features->items[k];
        verdict = bx_larger(verdict, judge(item, kind_of(terms[item->node].op), to->s));
    }
    return verdict;
}

bool bx_features_pass_pole(const bx_features *features) {
    const bx_term *terms = features->steady->model->graph.terms;
    for (int k = 0; k < features->count; k++) {
        const struct bx_feature *item = &features->items[k];
        if (kind_of(terms[item->node].op) == POLE && (item->value[0] < 0) != (item->value[1] < 0))
            return true;
    }
    return false;
}
