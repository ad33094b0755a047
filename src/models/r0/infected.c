#include "models/r0/infected.h"

bx_expr bx_without_infection(void *user, bx_graph *graph, bx_expr leaf) {
    const bool *infected = user;
    bx_term term = graph->terms[leaf];
    if (term.op != BX_OP_STATE)
        return leaf;
    return infected[term.a] ? BX_ZERO_EXPR : bx_graph_leaf(graph, BX_OP_STATE, term.a, 0);
}

/* A flagged variable that is a factor of the monomial, or -1. */
static int flagged_factor(const bx_expansion *e, bx_monomial m, const bool *flags) {
    BX_EACH_FACTOR (factor, &e->monomials, m) {
        const bx_term *atom = &e->graph->terms[factor.atom];
        if (atom->op == BX_OP_STATE && factor.power > 0 && flags[atom->a])
            return atom->a;
    }
    return -1;
}

static bool is_part_of_loss(const bx_expansion *e, const bx_polynomial *rate, bx_monomial m) {
    for (int k = 0; k < rate->count; k++)
        if (rate->summands[k].coefficient.value < 0 &&
            bx_monomial_divides(&e->monomials, rate->summands[k].monomial, m))
            return true;
    return false;
}

/* Whether variable i has a loss of its own, and no gain but from variables that die out. */
static bool dies_out(const bx_expansion *e, const bx_polynomial *rate, int i, const bool *dying) {
    bx_expr own = bx_graph_leaf(e->graph, BX_OP_STATE, i, 0);
    bool loses = false;
    for (int k = 0; k < rate->count; k++) {
        bx_summand term = rate->summands[k];
        if (flagged_factor(e, term.monomial, dying) >= 0)
            continue;
        if (bx_monomial_power(&e->monomials, term.monomial, own) != 1 ||
            (term.coefficient.value > 0 && !is_part_of_loss(e, rate, term.monomial)))
            return false;
        loses = true;
    }
    return loses;
}

static void add_feeders(bool *infected, bx_expansion *e, const bx_polynomial *rates, int n) {
    bool *dying = BX_NEW(&e->arena, bool, n);
    e->graph->failed |= !dying;
    for (bool grown = dying != NULL; grown;) {
        grown = false;
        for (int i = 0; i < n; i++) {
            if (!infected[i] && !dying[i] && dies_out(e, &rates[i], i, dying))
                grown = dying[i] = true;
            for (int k = 0; infected[i] && k < rates[i].count; k++) {
                bx_monomial m = rates[i].summands[k].monomial;
                int feeder = flagged_factor(e, m, dying);
                if (feeder >= 0 && flagged_factor(e, m, infected) < 0)
                    grown = infected[feeder] = true;
            }
        }
    }
}

void bx_find_infected(bool *infected, bx_expansion *expansion, const bx_model *model,
                      const bx_expr *rates) {
    for (int i = 0; i < model->n; i++)
        infected[i] = model->variables[i].infected;
    const bx_polynomial *rest =
        bx_expand(expansion, rates, model->n, bx_without_infection, infected);
    bool fed = false;
    for (int i = 0; rest && i < model->n; i++)
        fed |= infected[i] && rest[i].count > 0;
    if (fed)
        add_feeders(infected, expansion, rest, model->n);
}
