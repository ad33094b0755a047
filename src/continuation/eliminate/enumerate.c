#include "continuation/eliminate/enumerate.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "continuation/eliminate/triangle.h"
#include "continuation/eliminate/univariate.h"
#include "models/graph/ops.h"

enum { MAX_CASES = 256, MAX_STATES = 200, POOL = 4096 };

typedef struct {
    unsigned zeros;
    bx_triangle *triangle;
} zero_case;

struct bx_enumerator {
    const bx_outline *outline;
    unsigned zeros;
    /* By parameter. A plan takes zeros and exponents as numbers, and serves while they stay. */
    bool *varied, *in_exponent;
    double *pinned;
    bool planned, solvable;
    bx_coefficients coefficients;
    zero_case *cases;
    int case_count, case_capacity;
    double *states;
    int state_capacity;
    bx_arena arena, plan_arena;
};

static void mark_exponents(bx_enumerator *e) {
    const bx_graph *graph = &e->outline->model->graph;
    bool *marked = BX_NEW(&e->arena, bool, graph->count);
    for (int k = e->outline->count - 1; k >= 0 && !e->arena.failed; k--) {
        bx_expr id = e->outline->nodes[k];
        const bx_term *term = &graph->terms[id];
        if (term->op == BX_OP_POW && (graph->terms[term->a].uses & BX_USES_STATE))
            marked[term->b] = true;
        if (marked[id] && term->op == BX_OP_PARAMETER)
            e->in_exponent[term->a] = true;
        else if (marked[id] && !bx_op_is_leaf(term->op))
            marked[term->a] = marked[term->b] = marked[term->c] = true;
    }
}

bx_enumerator *bx_enumerator_new(const bx_outline *outline, const int *varied, int varied_count,
                                 bool disease_free) {
    const bx_model *model = outline->model;
    bx_enumerator *e = calloc(1, sizeof *e);
    if (!e)
        return NULL;
    e->outline = outline;
    if (model->n > BX_MAX_SYMBOLS)
        return e;
    e->varied = BX_NEW(&e->arena, bool, model->parameter_count);
    e->in_exponent = BX_NEW(&e->arena, bool, model->parameter_count);
    e->pinned = BX_NEW(&e->arena, double, model->parameter_count);
    mark_exponents(e);
    if (e->arena.failed) {
        bx_enumerator_free(e);
        return NULL;
    }
    for (int k = 0; k < varied_count; k++)
        e->varied[varied[k]] = true;
    for (int i = 0; i < model->n; i++)
        e->zeros |= (unsigned)(disease_free && model->variables[i].infected) << i;
    return e;
}

static void forget_plan(bx_enumerator *e) {
    bx_coefficients_clear(&e->coefficients);
    bx_arena_clear(&e->plan_arena);
    e->case_count = 0;
}

void bx_enumerator_free(bx_enumerator *e) {
    if (!e)
        return;
    forget_plan(e);
    free(e->cases);
    free(e->states);
    bx_arena_clear(&e->arena);
    free(e);
}

static bool add_case(bx_enumerator *e, unsigned zeros) {
    for (int k = 0; k < e->case_count; k++)
        if (e->cases[k].zeros == zeros)
            return true;
    if (e->case_count == MAX_CASES || !BX_RESERVE(e->cases, e->case_capacity, e->case_count + 1))
        return false;
    e->cases[e->case_count++] = (zero_case){zeros, NULL};
    return true;
}

/* Takes the triangle's polynomials out of the ring. */
static void keep(bx_enumerator *e, bx_triangle *triangle) {
    for (int k = 0; k < triangle->count; k++) {
        bx_poly *poly = &triangle->links[k].poly;
        for (int j = 0; j < poly->count; j++)
            bx_coefficient_keep(&e->coefficients, poly->terms[j].coefficient);
        poly->terms = BX_DUP(&e->plan_arena, bx_poly_term, poly->terms, poly->count);
    }
    for (int k = 0; k < triangle->symbol_count; k++)
        bx_coefficient_keep(&e->coefficients, triangle->symbols[k].exponent);
}

static bool plan_case(bx_enumerator *e, bx_translator *translator, int k) {
    int n = e->outline->model->n;
    unsigned zeros = e->cases[k].zeros;
    bx_triangle *triangle = e->cases[k].triangle = BX_NEW(&e->plan_arena, bx_triangle, 1);
    bx_equations equations;
    bx_translate(&equations, translator, zeros);
    if (!triangle || translator->ring->failed ||
        !bx_triangulate(triangle, translator->ring, &equations, n))
        return false;
    keep(e, triangle);
    for (int i = 0; i < n; i++)
        if (triangle->assumed >> i & 1 && !add_case(e, zeros | 1u << i))
            return false;
    return !e->plan_arena.failed;
}

/* Where memory runs out there is no plan, and the search goes on without. */
static bool plan(bx_enumerator *e) {
    bx_arena scratch = {0};
    forget_plan(e);
    bx_coefficients_init(&e->coefficients);
    bx_ring ring = {&e->coefficients, malloc(POOL * sizeof(bx_poly_term)), .room = POOL};
    bx_translator translator;
    bool made = ring.pool && !e->coefficients.failed && add_case(e, e->zeros);
    if (made)
        bx_translator_init(&translator, &scratch, e->outline, &ring, e->pinned);
    made &= !scratch.failed;
    for (int k = 0, used = ring.used; made && k < e->case_count; k++, ring.used = used)
        made = plan_case(e, &translator, k);
    if (made)
        bx_coefficients_close(&e->coefficients);
    free(ring.pool);
    bx_arena_clear(&scratch);
    return made;
}

static bool has_plan(bx_enumerator *e, const double *parameters) {
    if (e->outline->model->n > BX_MAX_SYMBOLS)
        return false;
    for (int i = 0; i < e->outline->model->parameter_count; i++) {
        bool pinned = !e->varied[i] && (parameters[i] == 0 || e->in_exponent[i]);
        e->planned &= pinned ? e->pinned[i] == parameters[i] : isnan(e->pinned[i]) != 0;
        e->pinned[i] = pinned ? parameters[i] : NAN;
    }
    if (!e->planned)
        e->solvable = plan(e);
    e->planned = true;
    return e->solvable;
}

/* The way up through a triangle, with one root chosen for each link so far. */
typedef struct {
    bx_enumerator *enumerator;
    const bx_triangle *triangle;
    bx_candidates *candidates;
    double values[BX_MAX_SYMBOLS], errors[BX_MAX_SYMBOLS]; /* relative; NaN where in doubt */
    bool checked; /* an equation that was left over holds, as far as rounding can tell */
} ascent;

static bx_bounded value_of(const ascent *up, bx_coefficient coefficient) {
    return bx_coefficient_value(&up->enumerator->coefficients, coefficient);
}

static void set_symbol(ascent *up, int symbol, double value, double error) {
    up->values[symbol] = value;
    up->errors[symbol] = error;
    for (int k = up->enumerator->outline->model->n; k < up->triangle->symbol_count; k++) {
        const bx_symbol *tied = &up->triangle->symbols[k];
        if (tied->kind == BX_UNKNOWN_SYMBOL || tied->variable != symbol)
            continue;
        double exponent = value_of(up, tied->exponent).value;
        bool is_power = tied->kind == BX_POWER_SYMBOL;
        up->values[k] = is_power ? pow(value, exponent) : exp(exponent * value);
        up->errors[k] = fabs(is_power ? exponent : exponent * value) * error + DBL_EPSILON;
    }
}

/* The term as a function of one unknown, all the others in it being known. */
static bx_wave wave_of(const ascent *up, const bx_poly_term *term, int unknown) {
    bx_wave wave = {value_of(up, term->coefficient), 0, 0};
    double factor = 1, error = DBL_EPSILON;
    for (int k = 0; k < up->triangle->symbol_count; k++) {
        const bx_symbol *symbol = &up->triangle->symbols[k];
        int power = term->powers.of[k];
        if (power == 0)
            continue;
        if (k == unknown) {
            wave.power += power;
        } else if (symbol->kind != BX_UNKNOWN_SYMBOL && symbol->variable == unknown) {
            *(symbol->kind == BX_POWER_SYMBOL ? &wave.power : &wave.rate) +=
                power * value_of(up, symbol->exponent).value;
        } else {
            factor *= power == 1 ? up->values[k] : bx_power(up->values[k], power);
            error += power * (up->errors[k] + DBL_EPSILON);
        }
    }
    wave.c.value *= factor;
    wave.c.error = wave.c.error * fabs(factor) + fabs(wave.c.value) * error + DBL_MIN;
    return wave;
}

static bool record(ascent *up) {
    bx_enumerator *e = up->enumerator;
    bx_candidates *out = up->candidates;
    int n = e->outline->model->n;
    for (int k = 0; k < up->triangle->symbol_count; k++)
        if (!isfinite(up->values[k] + up->errors[k]))
            return false;
    if (out->count == MAX_STATES || !BX_RESERVE(e->states, e->state_capacity, (out->count + 1) * n))
        return false;
    BX_COPY(e->states + (size_t)out->count++ * n, up->values, n);
    for (int i = 0; i < n; i++)
        out->error = bx_larger(out->error, up->errors[i]);
    out->proved &= !up->checked && !up->triangle->partial;
    return true;
}

static bool may_be_negative(const ascent *up, int symbol) {
    const bx_model *model = up->enumerator->outline->model;
    return symbol >= model->n || !model->variables[symbol].nonnegative;
}

static bool climb(ascent *up, int links);

/* A value in doubt does no harm if another turns out to be outside the domain. */
static bool climb_linear(ascent *up, int k) {
    const bx_link *link = &up->triangle->links[k];
    bx_bounded parts[2] = {{0, 0}, {0, 0}};
    for (int j = 0; j < link->poly.count; j++) {
        bx_wave wave = wave_of(up, &link->poly.terms[j], link->symbol);
        bx_bounded *part = &parts[wave.power > 0];
        part->value += wave.c.value;
        part->error += wave.c.error + DBL_EPSILON * fabs(part->value);
    }
    if (link->symbol < 0) {
        if (bx_is_sure(parts[0]) || up->triangle->count == 1)
            return bx_is_sure(parts[0]);
        up->checked = true;
        return climb(up, k);
    }
    double value =
        bx_is_sure(parts[0]) && bx_is_sure(parts[1]) ? -parts[0].value / parts[1].value : NAN;
    if (value < 0 && !may_be_negative(up, link->symbol))
        return true;
    set_symbol(up, link->symbol, value,
               parts[0].error / fabs(parts[0].value) + parts[1].error / fabs(parts[1].value));
    return climb(up, k);
}

/* Takes the roots on one side of 0. */
static bool climb_side(ascent *up, int k, int side) {
    const bx_link *link = &up->triangle->links[k];
    bx_univariate sum;
    sum.count = 0;
    for (int j = 0; j < link->poly.count; j++) {
        bx_wave wave = wave_of(up, &link->poly.terms[j], link->symbol);
        if (side < 0 && wave.power != floor(wave.power))
            return isfinite(wave.power);
        wave.rate *= side;
        wave.c.value *= side < 0 && fmod(wave.power, 2) != 0 ? -1 : 1;
        if (!bx_univariate_add(&sum, wave))
            return false;
    }
    bx_bounded roots[BX_MAX_WAVES];
    int count = bx_univariate_roots(roots, &sum);
    for (int j = 0; j < count; j++) {
        set_symbol(up, link->symbol, side * roots[j].value, roots[j].error / roots[j].value);
        if (!climb(up, k))
            return false;
    }
    return count >= 0;
}

/* Solves the first `links` links, from the last of them. False if in doubt. */
static bool climb(ascent *up, int links) {
    if (links == 0)
        return record(up);
    const bx_link *link = &up->triangle->links[links - 1];
    if (link->linear || link->symbol < 0)
        return climb_linear(up, links - 1);
    return climb_side(up, links - 1, 1) &&
           (!may_be_negative(up, link->symbol) || climb_side(up, links - 1, -1));
}

bool bx_enumerate(bx_candidates *candidates, bx_enumerator *e, const double *parameters) {
    if (!has_plan(e, parameters))
        return false;
    bx_coefficients_evaluate(&e->coefficients, parameters);
    *candidates = (bx_candidates){.proved = true};
    for (int k = e->case_count - 1; k >= 0; k--) {
        ascent up = {.enumerator = e, .triangle = e->cases[k].triangle, .candidates = candidates};
        if (!climb(&up, up.triangle->count))
            return false;
    }
    candidates->states = e->states;
    return true;
}
