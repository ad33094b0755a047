#include "continuation/eliminate/plan.h"

#include <math.h>
#include <stdlib.h>

#include "base/random.h"

enum { MAX_CASES = 256, POOL = 4096 };
/* Limits on the work, which keep a vain attempt to a small part of the search that then follows. */
enum { TERMS_FOR_AN_ORDER = 3000, TERMS_FOR_A_CASE = 10000 };
static const double GOOD_ENOUGH = 1e-9; /* a relative error for which no other order is tried */

static bool mark_exponents(bx_elimination *plan) {
    const bx_outline *outline = plan->outline;
    const bx_graph *graph = &outline->model->graph;
    bool *marked = BX_NEW(&plan->arena, bool, graph->count);
    plan->in_exponent = BX_NEW(&plan->arena, bool, outline->model->parameter_count);
    plan->pinned = BX_NEW(&plan->arena, double, outline->model->parameter_count);
    for (int k = outline->count - 1; k >= 0 && !plan->arena.failed; k--) {
        bx_expr id = outline->nodes[k];
        const bx_term *term = &graph->terms[id];
        if (term->op == BX_OP_POW && (graph->terms[term->a].uses & BX_USES_STATE))
            marked[term->b] = true;
        if (marked[id] && term->op == BX_OP_PARAMETER)
            plan->in_exponent[term->a] = true;
        else if (marked[id] && bx_op_arity(term->op) > 0)
            marked[term->a] = marked[term->b] = marked[term->c] = true;
    }
    return !plan->arena.failed;
}

static void forget(bx_elimination *plan) {
    bx_coefficients_clear(&plan->coefficients);
    bx_arena_clear(&plan->triangles);
    plan->case_count = 0;
}

void bx_elimination_clear(bx_elimination *plan) {
    forget(plan);
    free(plan->cases);
    bx_arena_clear(&plan->arena);
}

static bool add_case(bx_elimination *plan, unsigned zeros) {
    for (int k = 0; k < plan->case_count; k++)
        if (plan->cases[k].zeros == zeros)
            return true;
    if (plan->case_count == MAX_CASES ||
        !BX_RESERVE(plan->cases, plan->case_capacity, plan->case_count + 1))
        return false;
    plan->cases[plan->case_count++] = (bx_zero_case){zeros, NULL};
    return true;
}

/* Takes the polynomial out of the ring. */
static void keep(bx_elimination *plan, bx_poly *poly) {
    for (int k = 0; k < poly->count; k++)
        bx_coefficient_keep(&plan->coefficients, poly->terms[k].coefficient);
    if (poly->count > 0)
        poly->terms = BX_DUP(&plan->triangles, bx_poly_term, poly->terms, poly->count);
}

/* What the making of a plan needs. */
typedef struct {
    bx_elimination *plan;
    bx_ring ring;
    bx_translator translator;
    double *typical; /* parameters near the model's own, at which orders are tried out */
    bx_candidates found;
} planner;

/* Some orders leave false roots at which a later step is 0 / 0, or lose many digits. Gives the
 * error of the solutions, which is infinite for a doubt. */
static double try_out(planner *p, const bx_triangle *triangle) {
    bx_coefficients *coefficients = &p->plan->coefficients;
    double ones[BX_MAX_SYMBOLS];
    for (int k = 0; k < BX_MAX_SYMBOLS; k++)
        ones[k] = 1;
    bx_coefficients_evaluate(coefficients, p->typical);
    p->found = (bx_candidates){.states = p->found.states, .capacity = p->found.capacity};
    if (!p->plan->curves)
        return bx_climb(&p->found, triangle, coefficients) ? p->found.error : INFINITY;
    /* The point of a piece is seldom wanted, and is polished then. */
    return bx_climb_pieces(&p->found, triangle, coefficients, &(bx_visited){.sizes = ones})
               ? 0
               : INFINITY;
}

/* Takes the first order that works, or else the one that came closest. */
static bool choose_order(planner *p, bx_triangle *triangle, const bx_equations *equations) {
    bx_coefficients *coefficients = &p->plan->coefficients;
    int used = p->ring.used, count = coefficients->count, best = -1, spent = 0;
    /* Too few equations serve only by a contradiction, which is mostly plain to see. */
    int orders = equations->partial ? 1 : bx_order_count(equations);
    double least = INFINITY;
    for (int order = 0;; order++) {
        bool settling = order == orders || spent > TERMS_FOR_A_CASE;
        if (settling && best < 0)
            return false;
        p->ring.failed = coefficients->failed = false;
        p->ring.used = used;
        p->ring.allowance = TERMS_FOR_AN_ORDER;
        coefficients->count = count;
        bool made =
            bx_triangulate(triangle, &p->ring, equations, settling ? best : order, p->plan->curves);
        if (settling)
            return made;
        double error = !made ? INFINITY : triangle->count > 1 ? try_out(p, triangle) : 0;
        if (error < GOOD_ENOUGH)
            return true;
        best = made && (best < 0 || error < least) ? order : best;
        least = fmin(least, error);
        spent += TERMS_FOR_AN_ORDER - p->ring.allowance;
    }
}

static bool make_case(planner *p, int index) {
    bx_elimination *plan = p->plan;
    unsigned zeros = plan->cases[index].zeros;
    bx_triangle *triangle = plan->cases[index].triangle = BX_NEW(&plan->triangles, bx_triangle, 1);
    bx_equations equations;
    p->ring.allowance = TERMS_FOR_AN_ORDER;
    bx_translate(&equations, &p->translator, zeros);
    if (!triangle || p->ring.failed || plan->coefficients.failed ||
        !choose_order(p, triangle, &equations))
        return false;
    for (int k = 0; k < triangle->count; k++) {
        keep(plan, &triangle->links[k].poly);
        for (int j = 0; j < BX_COUNT(triangle->links[k].cuts); j++)
            keep(plan, &triangle->links[k].cuts[j]);
    }
    for (int k = 0; k < triangle->divisor_count; k++)
        bx_coefficient_keep(&plan->coefficients, triangle->divisors[k]);
    for (int k = 0; k < triangle->symbol_count; k++)
        bx_coefficient_keep(&plan->coefficients, triangle->symbols[k].exponent);
    for (int i = 0; i < plan->outline->model->n; i++)
        if (triangle->assumed >> i & 1 && !add_case(plan, zeros | 1u << i))
            return false;
    return !plan->triangles.failed;
}

static int in_order(const void *first, const void *second) {
    unsigned a = ((const bx_zero_case *)first)->zeros, b = ((const bx_zero_case *)second)->zeros;
    unsigned lowest = (a ^ b) & -(a ^ b);
    return ((a & lowest) != 0) - ((b & lowest) != 0);
}

static bool make(bx_elimination *plan) {
    const bx_model *model = plan->outline->model;
    unsigned zeros = 0;
    for (int i = 0; i < model->n; i++)
        zeros |= (unsigned)(plan->disease_free && model->variables[i].infected) << i;
    forget(plan);
    bx_coefficients_init(&plan->coefficients);
    bx_arena scratch = {0};
    planner p = {.plan = plan,
                 .ring = {&plan->coefficients, malloc(POOL * sizeof(bx_poly_term)), .room = POOL,
                          .allowance = POOL},
                 .typical = BX_NEW(&scratch, double, model->parameter_count)};
    bool made = p.ring.pool && p.typical && !plan->coefficients.failed && add_case(plan, zeros);
    bx_random random = {1};
    for (int i = 0; made && i < model->parameter_count; i++)
        p.typical[i] =
            (model->values[i] != 0 ? model->values[i] : 1) * bx_random_uniform(&random, 0.95, 1.05);
    if (made)
        bx_translator_init(&p.translator, &scratch, plan->outline, &p.ring, plan->pinned,
                           plan->curves ? plan->varied[0] : -1);
    made &= !scratch.failed;
    for (int k = 0, used = p.ring.used; made && k < plan->case_count; k++, p.ring.used = used)
        made = make_case(&p, k);
    if (made) {
        bx_coefficients_close(&plan->coefficients);
        qsort(plan->cases, (size_t)plan->case_count, sizeof *plan->cases, in_order);
    }
    free(p.ring.pool);
    free(p.found.states);
    bx_arena_clear(&scratch);
    return made;
}

static bool is_varied(const bx_elimination *plan, int parameter) {
    for (int k = 0; k < plan->varied_count; k++)
        if (plan->varied[k] == parameter)
            return true;
    return false;
}

bool bx_elimination_prepare(bx_elimination *plan, const double *parameters) {
    const bx_model *model = plan->outline->model;
    if (model->n >= BX_MAX_SYMBOLS || (!plan->tried && !mark_exponents(plan)))
        return false;
    bool serves = plan->tried;
    for (int i = 0; i < model->parameter_count; i++) {
        bool pinned = (parameters[i] == 0 || plan->in_exponent[i]) && !is_varied(plan, i);
        serves &= pinned ? plan->pinned[i] == parameters[i] : isnan(plan->pinned[i]) != 0;
        plan->pinned[i] = pinned ? parameters[i] : NAN;
    }
    plan->tried = true;
    if (!serves)
        plan->made = make(plan);
    return plan->made;
}

bool bx_enumerate(bx_candidates *found, bx_elimination *plan, const double *parameters,
                  const bx_visited *visited) {
    *found = (bx_candidates){.states = found->states, .capacity = found->capacity};
    if (!bx_elimination_prepare(plan, parameters))
        return false;
    bx_coefficients_evaluate(&plan->coefficients, parameters);
    bool sure = true;
    for (int k = 0; k < plan->case_count && (sure || plan->curves); k++) {
        const bx_triangle *triangle = plan->cases[k].triangle;
        sure &= plan->curves ? bx_climb_pieces(found, triangle, &plan->coefficients, visited)
                             : bx_climb(found, triangle, &plan->coefficients);
    }
    return sure;
}
