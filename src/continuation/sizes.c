/* The logarithm of each node's size, its level, is affine in those of the variables. One pass
 * forwards and one backwards give the gradient of the misfit, and conjugate gradients do the rest.
 */
#include "continuation/sizes.h"

#include <math.h>

#include "base/vector.h"

enum { MAX_ITERATIONS = 60 };
static const double PRIOR_WEIGHT = 0.05;
/* A size is wanted to within some per cent, and must leave room for products. */
static const double ENOUGH = 1e-8, MAX_LEVEL = 230;

/* level = a * level(first) + b * level(second), and the misfit is made of the same two. */
typedef struct {
    double a, b, misfit_a, misfit_b;
} rule;

static rule rule_of(const bx_term *term, const double *value) {
    switch (term->op) {
    case BX_OP_NEG:
    case BX_OP_ABS: return (rule){.a = 1};
    case BX_OP_SQRT: return (rule){.a = 0.5};
    case BX_OP_MUL: return (rule){.a = 1, .b = 1};
    case BX_OP_DIV: return (rule){.a = 1, .b = -1};
    case BX_OP_POW:
        if (isnan(value[term->b]))
            return (rule){.misfit_b = 1};
        return (rule){.a = value[term->b]};
    case BX_OP_ADD:
    case BX_OP_SUB:
    case BX_OP_MIN:
    case BX_OP_MAX:
    case BX_OP_MOD:
        if (value[term->a] == 0 || value[term->b] == 0)
            return (rule){.a = value[term->a] != 0, .b = value[term->b] != 0};
        return (rule){0.5, 0.5, 1, -1};
    case BX_OP_ATAN2:
    case BX_OP_LESS:
    case BX_OP_LESS_EQUAL:
        if (value[term->a] == 0 || value[term->b] == 0)
            return (rule){0};
        return (rule){.misfit_a = 1, .misfit_b = -1};
    case BX_OP_IF: /* its operands here are the two pieces */
        if (value[term->b] == 0 || value[term->c] == 0)
            return (rule){.a = value[term->b] != 0, .b = value[term->c] != 0};
        return (rule){.a = 0.5, .b = 0.5};
    case BX_OP_SIGN:
    case BX_OP_HEAV:
    case BX_OP_NOT: return (rule){0};
    default: return (rule){.misfit_a = bx_op_arity(term->op) == 1};
    }
}

/* A node that depends on the state; its rule holds for the length of a fit. */
struct bx_size_step {
    bx_expr id, first, second;
    rule rule;
};

/* Also gives the constants their levels. */
static void list_steps(bx_sizes *sizes) {
    const bx_outline *outline = sizes->outline;
    sizes->step_count = sizes->leaf_count = 0;
    for (int k = 0; k < outline->count; k++) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &outline->model->graph.terms[id];
        double known = outline->value[id];
        int arity = bx_op_arity(term->op);
        sizes->level[id] = isnormal(known) ? log(fabs(known)) : 0;
        if (term->op == BX_OP_STATE)
            sizes->leaves[sizes->leaf_count++] = id;
        else if (isnan(known) && arity > 0)
            sizes->steps[sizes->step_count++] =
                (struct bx_size_step){id, arity == 3 ? term->b : term->a,
                                      arity == 3   ? term->c
                                      : arity == 2 ? term->b
                                                   : term->a,
                                      rule_of(term, outline->value)};
    }
}

/* The gradient of the misfit at `at`; without `affine`, its linear part, for which the levels of
 * the constants must be 0. */
static void gradient(double *out, bx_sizes *sizes, const double *at, bool affine) {
    const bx_model *model = sizes->outline->model;
    const struct bx_size_step *steps = sizes->steps, *end = steps + sizes->step_count;
    double *level = sizes->level, *pull = sizes->pull;
    BX_ZERO(pull, model->graph.count);
    for (int k = 0; k < sizes->leaf_count; k++)
        level[sizes->leaves[k]] = at[model->graph.terms[sizes->leaves[k]].a];
    for (const struct bx_size_step *s = steps; s < end; s++)
        level[s->id] = s->rule.a * level[s->first] + s->rule.b * level[s->second];
    for (int k = sizes->step_count - 1; k >= 0; k--) {
        struct bx_size_step s = steps[k];
        double own = pull[s.id];
        double misfit = s.rule.misfit_a * level[s.first] + s.rule.misfit_b * level[s.second];
        pull[s.first] += s.rule.a * own + s.rule.misfit_a * misfit;
        pull[s.second] += s.rule.b * own + s.rule.misfit_b * misfit;
    }
    for (int i = 0; i < model->n; i++)
        out[i] = isnan(sizes->prior[i]) ? 0 : PRIOR_WEIGHT * (at[i] - affine * sizes->prior[i]);
    for (int k = sizes->leaf_count - 1; k >= 0; k--)
        out[model->graph.terms[sizes->leaves[k]].a] += pull[sizes->leaves[k]];
}

void bx_sizes_init(bx_sizes *sizes, bx_arena *arena, bx_outline *outline) {
    *sizes = (bx_sizes){.outline = outline};
    sizes->fitted_for = BX_NEW(arena, double, outline->model->parameter_count);
    sizes->level = BX_NEW(arena, double, outline->model->graph.count);
    sizes->pull = BX_NEW(arena, double, outline->model->graph.count);
    sizes->steps = BX_NEW(arena, struct bx_size_step, outline->count);
    sizes->leaves = BX_NEW(arena, bx_expr, outline->count);
    double **vectors[] = {&sizes->natural, &sizes->prior, &sizes->fit,
                          &sizes->rest,    &sizes->way,   &sizes->bent};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, outline->model->n);
}

void bx_sizes_fit(bx_sizes *sizes, const double *parameters, const double *initial) {
    int n = sizes->outline->model->n, count = sizes->outline->model->parameter_count;
    bool same = sizes->fitted;
    for (int i = 0; i < count; i++)
        same &= sizes->fitted_for[i] == parameters[i];
    if (same)
        return;
    sizes->fitted = true;
    BX_COPY(sizes->fitted_for, parameters, count);
    bx_outline_evaluate(sizes->outline, parameters, NULL);
    for (int i = 0; i < n; i++) {
        sizes->prior[i] = isnormal(initial[i]) ? log(fabs(initial[i])) : NAN;
        sizes->fit[i] = isnan(sizes->prior[i]) ? 0 : sizes->prior[i];
        sizes->way[i] = 0;
    }
    list_steps(sizes);
    gradient(sizes->rest, sizes, sizes->fit, true);
    BX_ZERO(sizes->level, sizes->outline->model->graph.count);
    double last = INFINITY;
    for (int k = 0; k < MAX_ITERATIONS; k++) {
        double square = bx_dot(sizes->rest, sizes->rest, n);
        if (!(square > ENOUGH))
            break;
        for (int i = 0; i < n; i++)
            sizes->way[i] = sizes->rest[i] + square / last * sizes->way[i];
        gradient(sizes->bent, sizes, sizes->way, false);
        double length = square / bx_dot(sizes->way, sizes->bent, n);
        for (int i = 0; i < n && isfinite(length); i++) {
            sizes->fit[i] -= length * sizes->way[i];
            sizes->rest[i] -= length * sizes->bent[i];
        }
        last = square;
    }
    for (int i = 0; i < n; i++)
        sizes->natural[i] = exp(fmax(-MAX_LEVEL, fmin(sizes->fit[i], MAX_LEVEL)));
}
