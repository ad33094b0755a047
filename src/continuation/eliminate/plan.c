#include "continuation/eliminate/plan.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_CASES = 256, POOL = 4096 };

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
    bx_poly_term *terms = BX_DUP(&plan->triangles, bx_poly_term, poly->terms, poly->count);
    for (int k = 0; terms && k < poly->count; k++) {
        bx_coefficient_keep(&plan->coefficients, terms[k].coefficient);
        terms[k].symbols = bx_powers_symbols(terms[k].powers);
    }
    poly->terms = terms;
}

static bool make_case(bx_elimination *plan, bx_translator *translator, int index) {
    unsigned zeros = plan->cases[index].zeros;
    bx_triangle *triangle = plan->cases[index].triangle = BX_NEW(&plan->triangles, bx_triangle, 1);
    bx_equations equations;
    bx_translate(&equations, translator, zeros);
    if (!triangle || translator->ring->failed ||
        !bx_triangulate(triangle, translator->ring, &equations, plan->curves))
        return false;
    for (int k = 0; k < triangle->count; k++) {
        bx_link *link = &triangle->links[k];
        keep(plan, &link->poly);
        for (int j = 0; j < BX_COUNT(link->cuts); j++) {
            if (triangle->free >= 0 && link->cuts[j].count > 1)
                keep(plan, &link->cuts[j]);
            else
                link->cuts[j] = (bx_poly){0};
        }
    }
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
    bx_ring ring = {&plan->coefficients, malloc(POOL * sizeof(bx_poly_term)), .room = POOL};
    bx_arena scratch = {0};
    bx_translator translator;
    bool made = ring.pool && !plan->coefficients.failed && add_case(plan, zeros);
    if (made)
        bx_translator_init(&translator, &scratch, plan->outline, &ring, plan->pinned,
                           plan->curves ? plan->varied[0] : -1);
    made &= !scratch.failed;
    for (int k = 0, used = ring.used; made && k < plan->case_count; k++, ring.used = used)
        made = make_case(plan, &translator, k);
    if (made) {
        bx_coefficients_close(&plan->coefficients);
        qsort(plan->cases, (size_t)plan->case_count, sizeof *plan->cases, in_order);
    }
    free(ring.pool);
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
