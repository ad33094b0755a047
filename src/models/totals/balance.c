#include "models/totals/balance.h"

#include <stdlib.h>

#include "models/expand/expand.h"

/* Identities bring new monomials, which bring new identities. They may make the list of
 * coefficients this many times as long, and this much longer still. */
enum { IDENTITY_GROWTH = 4, IDENTITY_ALLOWANCE = 2000 };

typedef struct {
    bx_monomial monomial;
    bx_share share;
} coefficient;

typedef struct {
    const bx_model *model;
    const int *varied;
    int varied_count;
    bool steady;

    bx_graph graph;
    bx_expansion expansion;
    coefficient *coefficients;
    int count, capacity, unknown_count;
    bx_monomial *monomials; /* those that occur, in order of arrival */
    int monomial_count, monomial_capacity;
    int *occurrences, occurrence_capacity; /* by monomial */
} collector;

static bx_expr present_value(void *user, bx_graph *graph, bx_expr leaf) {
    const collector *c = user;
    bx_term term = graph->terms[leaf];
    if (term.op == BX_OP_STATE && c->steady)
        return bx_graph_leaf(graph, BX_OP_STATE, term.a, 0);
    if (term.op != BX_OP_PARAMETER)
        return leaf;
    for (int k = 0; k < c->varied_count; k++)
        if (c->varied[k] == term.a)
            return leaf;
    return bx_graph_number(graph, c->model->values[term.a]);
}

static void add(collector *c, bx_monomial monomial, bx_rounded_number value) {
    if (!BX_RESERVE(c->coefficients, c->capacity, c->count + 1) ||
        !BX_RESERVE(c->occurrences, c->occurrence_capacity, monomial + 1) ||
        !BX_RESERVE(c->monomials, c->monomial_capacity, c->monomial_count + 1) ||
        c->expansion.monomials.table.failed) {
        c->graph.failed = true;
        return;
    }
    c->coefficients[c->count++] = (coefficient){monomial, {c->unknown_count, value}};
    if (c->occurrences[monomial]++ == 0)
        c->monomials[c->monomial_count++] = monomial;
}

/* Adds multiplier * sum as the coefficients of a new unknown, less `whole` unless that is -1. */
static void add_unknown(collector *c, const bx_polynomial *sum, bx_monomial multiplier,
                        bx_monomial whole) {
    for (int k = 0; k < sum->count; k++)
        add(c, bx_monomial_times(&c->expansion.monomials, sum->summands[k].monomial, multiplier, 1),
            sum->summands[k].coefficient);
    if (whole >= 0)
        add(c, whole, (bx_rounded_number){-1, 0});
    c->unknown_count++;
}

static bx_monomial leading_monomial(const bx_monomials *monomials, const bx_polynomial *sum) {
    bx_monomial lead = BX_UNIT_MONOMIAL;
    for (int k = 0; k < sum->count; k++)
        if (bx_monomial_degree(monomials, sum->summands[k].monomial) >=
            bx_monomial_degree(monomials, lead))
            lead = sum->summands[k].monomial;
    return lead;
}

static bool uses_state(const collector *c, bx_monomial m, bx_expr except) {
    BX_EACH_FACTOR (factor, &c->expansion.monomials, m)
        if (factor.atom != except && (bx_graph_uses(&c->graph, factor.atom) & BX_USES_STATE))
            return true;
    return false;
}

/* An atom A that stands for a sum P gives the identities m P - m A = 0. One can serve only if its
 * leading monomial occurs. `leads` remembers those of the sums, by atom. */
static void add_identities(collector *c, bx_monomial m, bx_monomial *leads) {
    bx_monomials *monomials = &c->expansion.monomials;
    BX_EACH_FACTOR (factor, monomials, m) {
        const bx_polynomial *sum = bx_expansion_sum(&c->expansion, factor.atom);
        if (!sum)
            continue;
        if (leads[factor.atom] == BX_UNIT_MONOMIAL)
            leads[factor.atom] = leading_monomial(monomials, sum);
        bx_monomial lead = leads[factor.atom], atom = bx_monomial_of(monomials, factor.atom);
        if (factor.power > 0) {
            bx_monomial multiplier = bx_monomial_times(monomials, m, atom, -1);
            bx_monomial first = bx_monomial_times(monomials, multiplier, lead, 1);
            if (!uses_state(c, multiplier, BX_ZERO_EXPR) ||
                (first < c->occurrence_capacity && c->occurrences[first]))
                add_unknown(c, sum, multiplier, m);
        } else if (bx_monomial_divides(monomials, lead, m)) {
            bx_monomial multiplier = bx_monomial_times(monomials, m, lead, -1);
            add_unknown(c, sum, multiplier, bx_monomial_times(monomials, multiplier, atom, 1));
        }
    }
}

static void collect(collector *c, bx_balance *balance, bx_arena *arena) {
    int n = c->model->n;
    bx_expr *rates = BX_NEW(arena, bx_expr, n);
    balance->consumed = BX_NEW(arena, bool, n);
    if (arena->failed)
        return;
    for (int i = 0; i < n; i++)
        rates[i] = c->model->variables[i].rate;
    const bx_polynomial *sums = bx_expand(&c->expansion, rates, n, present_value, c);
    bx_monomial *leads = BX_NEW(arena, bx_monomial, c->expansion.sum_capacity);
    if (!sums || !leads)
        return;
    for (int i = 0; i < n; i++) {
        add_unknown(c, &sums[i], BX_UNIT_MONOMIAL, -1);
        bx_expr own = bx_graph_leaf(&c->graph, BX_OP_STATE, i, 0);
        for (int k = 0; k < sums[i].count; k++)
            balance->consumed[i] |= sums[i].summands[k].coefficient.value < 0 &&
                                    uses_state(c, sums[i].summands[k].monomial, own);
    }
    long most = (long)IDENTITY_GROWTH * c->count + IDENTITY_ALLOWANCE;
    for (int k = 0; k < c->expansion.sum_capacity; k++)
        most += (long)IDENTITY_GROWTH * c->expansion.sums[k].count;
    for (int k = 0; k < c->monomial_count && c->count < most && !c->graph.failed; k++)
        add_identities(c, c->monomials[k], leads);
}

static void group_by_monomial(bx_balance *balance, bx_arena *arena, const collector *c) {
    bx_share *shares = BX_NEW(arena, bx_share, c->count);
    int *equation_of = BX_NEW(arena, int, c->occurrence_capacity);
    balance->equations = BX_NEW(arena, bx_combination, c->monomial_count);
    if (arena->failed)
        return;
    balance->unknown_count = c->unknown_count;
    balance->equation_count = c->monomial_count;
    for (int e = 0; e < c->monomial_count; e++) {
        equation_of[c->monomials[e]] = e;
        balance->equations[e].shares = shares;
        shares += c->occurrences[c->monomials[e]];
    }
    for (int k = 0; k < c->count; k++) {
        bx_combination *equation = &balance->equations[equation_of[c->coefficients[k].monomial]];
        equation->shares[equation->count++] = c->coefficients[k].share;
    }
}

bool bx_balance_init(bx_balance *balance, bx_arena *arena, const bx_model *model, const int *varied,
                     int varied_count, bool steady) {
    *balance = (bx_balance){0};
    collector c = {
        .model = model, .varied = varied, .varied_count = varied_count, .steady = steady};
    if (!bx_graph_copy(&c.graph, &model->graph))
        return false;
    bx_expansion_init(&c.expansion, &c.graph, false);
    collect(&c, balance, arena);
    if (!c.graph.failed)
        group_by_monomial(balance, arena, &c);
    bool done = !c.graph.failed && !arena->failed;
    free(c.coefficients);
    free(c.monomials);
    free(c.occurrences);
    bx_expansion_clear(&c.expansion);
    bx_graph_clear(&c.graph);
    return done;
}
