#include "continuation/eliminate/equations.h"

#include <math.h>

enum { MAX_MULTIPLIED = 32 }; /* the highest whole exponent that is multiplied out */
static const bx_poly ZERO = {0}, OTHER = {NULL, -1}; /* the latter is not a polynomial */

typedef struct {
    bx_equations *equations;
    bx_ring *ring;
    int n;
} translation;

static bx_coefficient constant_of(const bx_term *term, const bx_coefficient *known,
                                  bx_coefficients *list, const double *pinned) {
    switch (term->op) {
    case BX_OP_NUMBER: return bx_coefficient_number(list, term->value);
    case BX_OP_PI: return bx_coefficient_number(list, M_PI);
    case BX_OP_TIME: return 0;
    case BX_OP_PARAMETER:
        return isnan(pinned[term->a]) ? bx_coefficient_parameter(list, term->a)
                                      : bx_coefficient_number(list, pinned[term->a]);
    default:
        return bx_coefficient_apply(list, term->op, known[term->a], known[term->b], known[term->c]);
    }
}

void bx_translator_init(bx_translator *translator, bx_arena *arena, const bx_outline *outline,
                        bx_ring *ring, const double *pinned, int free) {
    const bx_graph *graph = &outline->model->graph;
    bool *varies = BX_NEW(arena, bool, graph->count);
    *translator = (bx_translator){outline,
                                  ring,
                                  free,
                                  varies,
                                  BX_NEW(arena, bx_coefficient, graph->count),
                                  BX_NEW(arena, bx_poly, graph->count)};
    for (int k = 0; k < outline->count && !arena->failed; k++) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &graph->terms[id];
        varies[id] =
            bx_op_arity(term->op) > 0
                ? varies[term->a] || varies[term->b] || varies[term->c]
                : term->op == BX_OP_STATE || (term->op == BX_OP_PARAMETER && term->a == free);
        if (varies[id])
            continue;
        translator->constants[id] =
            constant_of(term, translator->constants, ring->coefficients, pinned);
        translator->polys[id] = bx_poly_single(ring, translator->constants[id], -1);
    }
}

static bx_coefficient value_of(bx_poly constant) {
    return constant.count > 0 ? constant.terms->coefficient : 0;
}

static bx_poly apply(translation *t, bx_op op, bx_coefficient a, bx_coefficient b) {
    return bx_poly_single(t->ring, bx_coefficient_apply(t->ring->coefficients, op, a, b, 0), -1);
}

/* -1 if there is no room for it. */
static int add_symbol(translation *t, bx_symbol symbol) {
    bx_equations *e = t->equations;
    if (e->symbol_count == BX_MAX_SYMBOLS)
        return -1;
    e->symbols[e->symbol_count] = symbol;
    return e->symbol_count++;
}

static bx_poly reciprocal(translation *t, bx_poly d) {
    bx_equations *e = t->equations;
    if (d.count <= 0)
        return OTHER;
    if (bx_poly_is_constant(d))
        return apply(t, BX_OP_DIV, 1, value_of(d));
    for (int k = t->n; k < e->symbol_count; k++)
        if (bx_poly_equal(t->ring, e->symbols[k].divisor, d))
            return bx_poly_single(t->ring, 1, k);
    int symbol = add_symbol(t, (bx_symbol){BX_UNKNOWN_SYMBOL, .divisor = d});
    return symbol < 0 ? OTHER : bx_poly_single(t->ring, 1, symbol);
}

/* The variable of which the term is a multiple, or -1. */
static int variable_of(const translation *t, const bx_poly_term *term) {
    for (int i = 0; i < t->n; i++)
        if (term->symbols == 1u << i && term->powers.of[i] == 1)
            return i;
    return -1;
}

/* factor * symbol */
static bx_poly tied(translation *t, bx_poly factor, bx_symbol symbol) {
    const bx_equations *e = t->equations;
    int k = t->n;
    while (k < e->symbol_count &&
           !(e->symbols[k].kind == symbol.kind && e->symbols[k].variable == symbol.variable &&
             bx_coefficients_equal(t->ring->coefficients, e->symbols[k].exponent, symbol.exponent)))
        k++;
    if (symbol.variable < 0 || (k == e->symbol_count && add_symbol(t, symbol) < 0))
        return OTHER;
    return bx_poly_single(t->ring, value_of(factor), k);
}

static bx_poly exponential(translation *t, bx_poly a) {
    bx_poly first = {a.terms, 1};
    const bx_poly_term *last = &a.terms[a.count - 1];
    if (a.count > 2 || (a.count == 2 && !bx_poly_is_constant(first)))
        return OTHER;
    return tied(t, apply(t, BX_OP_EXP, a.count == 2 ? value_of(first) : 0, 0),
                (bx_symbol){BX_EXPONENTIAL_SYMBOL, variable_of(t, last), last->coefficient, ZERO});
}

static bx_poly power(translation *t, bx_poly base, bx_coefficient exponent) {
    double whole = bx_coefficient_known(t->ring->coefficients, exponent);
    if (whole == floor(whole) && fabs(whole) <= MAX_MULTIPLIED) {
        bx_poly factor = whole < 0 ? reciprocal(t, base) : base;
        bx_poly made = bx_poly_single(t->ring, 1, -1);
        for (int k = 0; k < fabs(whole) && factor.count >= 0; k++)
            made = bx_poly_product(t->ring, made, factor);
        return factor.count < 0 ? OTHER : made;
    }
    int variable = base.count == 1 ? variable_of(t, base.terms) : -1;
    if (variable >= 0)
        t->equations->assumed |= 1u << variable;
    return tied(t, apply(t, BX_OP_POW, variable >= 0 ? base.terms->coefficient : 1, exponent),
                (bx_symbol){BX_POWER_SYMBOL, variable, exponent, ZERO});
}

/* Of one or two operands. As in the model, 0 times anything is 0. */
static bx_poly operate(translation *t, bx_op op, bx_poly a, bx_poly b) {
    if ((op == BX_OP_MUL && b.count == 0) || ((op == BX_OP_MUL || op == BX_OP_DIV) && a.count == 0))
        return ZERO;
    if (op == BX_OP_DIV)
        b = reciprocal(t, b);
    if (a.count < 0 || b.count < 0)
        return OTHER;
    switch (op) {
    case BX_OP_NEG: return bx_poly_add(t->ring, ZERO, -1, a);
    case BX_OP_ADD: return bx_poly_add(t->ring, a, 1, b);
    case BX_OP_SUB: return bx_poly_add(t->ring, a, -1, b);
    case BX_OP_MUL:
    case BX_OP_DIV: return bx_poly_product(t->ring, a, b);
    default: break;
    }
    if (!bx_poly_is_constant(b))
        return OTHER;
    if (bx_poly_is_constant(a))
        return apply(t, op, value_of(a), value_of(b));
    return op == BX_OP_EXP    ? exponential(t, a)
           : op == BX_OP_POW  ? power(t, a, value_of(b))
           : op == BX_OP_SQRT ? power(t, a, bx_coefficient_number(t->ring->coefficients, 0.5))
                              : OTHER;
}

/* Gives each reciprocal in the polynomial its equation. That excludes a divisor of 0, where the
 * model has 0 / 0 = 0 if a variable of the term is 0, so those variables are assumed not to be. */
static void define_reciprocals(translation *t, bx_poly p) {
    bx_equations *e = t->equations;
    unsigned variables = (1u << t->n) - 1;
    for (int k = 0; k < p.count; k++) {
        BX_EACH_SYMBOL (symbol, p.terms[k].symbols & ~variables) {
            bx_poly divisor = e->symbols[symbol].divisor;
            if (divisor.count == 0)
                continue;
            e->assumed |= (p.terms[k].symbols | divisor.terms->symbols) & variables;
            if (e->unknowns >> symbol & 1)
                continue;
            e->unknowns |= 1u << symbol;
            bx_poly product = bx_poly_product(t->ring, bx_poly_single(t->ring, 1, symbol), divisor);
            e->polys[e->count++] =
                bx_poly_add(t->ring, product, -1, bx_poly_single(t->ring, 1, -1));
            define_reciprocals(t, divisor);
        }
    }
}

void bx_translate(bx_equations *equations, bx_translator *translator, unsigned zeros) {
    const bx_outline *outline = translator->outline;
    const bx_model *model = outline->model;
    bx_poly *polys = translator->polys;
    int n = model->n + (translator->free >= 0);
    translation t = {.equations = equations, .ring = translator->ring, .n = n};
    *equations = (bx_equations){.variable_count = n,
                                .symbol_count = n,
                                .unknowns = ((1u << n) - 1) & ~zeros,
                                .zeros = zeros};
    for (int i = 0; i < model->n; i++)
        equations->nonnegative |= (unsigned)model->variables[i].nonnegative << i;
    for (int k = 0; k < outline->count && !t.ring->failed; k++) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &model->graph.terms[id];
        if (!translator->varies[id])
            continue;
        switch (term->op) {
        case BX_OP_STATE:
            polys[id] = bx_poly_single(t.ring, !(zeros >> term->a & 1), term->a);
            break;
        case BX_OP_PARAMETER: polys[id] = bx_poly_single(t.ring, 1, model->n); break;
        case BX_OP_IF: polys[id] = OTHER; break;
        default: polys[id] = operate(&t, term->op, polys[term->a], polys[term->b]);
        }
    }
    for (int i = 0; i < model->n && !t.ring->failed; i++)
        define_reciprocals(&t, polys[model->variables[i].rate]);
    equations->divisor_count = equations->count;
    for (int i = 0; i < model->n && !t.ring->failed; i++) {
        bx_poly rate = polys[model->variables[i].rate];
        equations->partial |= rate.count < 0;
        if (rate.count > 0)
            equations->polys[equations->count++] = rate;
    }
}
