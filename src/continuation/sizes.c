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

static void operands(bx_expr *first, bx_expr *second, const bx_term *term) {
    *first = term->op == BX_OP_IF ? term->b : term->a;
    *second = term->op == BX_OP_IF ? term->c : bx_op_arity(term->op) > 1 ? term->b : term->a;
}

static void spread_levels(bx_sizes *sizes, const double *at, bool affine) {
    const bx_outline *outline = sizes->outline;
    double *level = sizes->level;
    for (int k = 0; k < outline->count; k++) {
        bx_expr id = outline->nodes[k], first, second;
        const bx_term *term = &outline->model->graph.terms[id];
        double known = outline->value[id];
        sizes->pull[id] = 0;
        if (!isnan(known) || bx_op_arity(term->op) == 0) {
            level[id] = term->op == BX_OP_STATE     ? at[term->a]
                        : affine && isnormal(known) ? log(fabs(known))
                                                    : 0;
            continue;
        }
        rule r = rule_of(term, outline->value);
        operands(&first, &second, term);
        level[id] = r.a * level[first] + r.b * level[second];
    }
}

/* The gradient of the misfit at `at`; without `affine`, its linear part. */
static void gradient(double *out, bx_sizes *sizes, const double *at, bool affine) {
    const bx_outline *outline = sizes->outline;
    spread_levels(sizes, at, affine);
    for (int i = 0; i < outline->model->n; i++)
        out[i] = isnan(sizes->prior[i]) ? 0 : PRIOR_WEIGHT * (at[i] - affine * sizes->prior[i]);
    for (int k = outline->count - 1; k >= 0; k--) {
        bx_expr id = outline->nodes[k], first, second;
        const bx_term *term = &outline->model->graph.terms[id];
        if (term->op == BX_OP_STATE)
            out[term->a] += sizes->pull[id];
        if (!isnan(outline->value[id]) || bx_op_arity(term->op) == 0)
            continue;
        rule r = rule_of(term, outline->value);
        operands(&first, &second, term);
        double misfit = r.misfit_a * sizes->level[first] + r.misfit_b * sizes->level[second];
        sizes->pull[first] += r.a * sizes->pull[id] + r.misfit_a * misfit;
        sizes->pull[second] += r.b * sizes->pull[id] + r.misfit_b * misfit;
    }
}

void bx_sizes_init(bx_sizes *sizes, bx_arena *arena, bx_outline *outline) {
    *sizes = (bx_sizes){.outline = outline};
    sizes->level = BX_NEW(arena, double, outline->model->graph.count);
    sizes->pull = BX_NEW(arena, double, outline->model->graph.count);
    double **vectors[] = {&sizes->natural, &sizes->prior, &sizes->fit,
                          &sizes->rest,    &sizes->way,   &sizes->bent};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, outline->model->n);
}

void bx_sizes_fit(bx_sizes *sizes, const double *parameters, const double *initial) {
    int n = sizes->outline->model->n;
    bx_outline_evaluate(sizes->outline, parameters, NULL);
    for (int i = 0; i < n; i++) {
        sizes->prior[i] = isnormal(initial[i]) ? log(fabs(initial[i])) : NAN;
        sizes->fit[i] = isnan(sizes->prior[i]) ? 0 : sizes->prior[i];
        sizes->way[i] = 0;
    }
    gradient(sizes->rest, sizes, sizes->fit, true);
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
