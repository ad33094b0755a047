#include "models/expand/monomial.h"

#include <math.h>
#include <stdlib.h>

#include "models/graph/algebra.h"
#include "models/graph/store.h"

bool bx_monomials_init(bx_monomials *monomials) {
    *monomials = (bx_monomials){0};
    return bx_graph_init(&monomials->table);
}

void bx_monomials_clear(bx_monomials *monomials) {
    bx_graph_clear(&monomials->table);
    free(monomials->merged);
    *monomials = (bx_monomials){0};
}

static bx_monomial prepend(bx_monomials *monomials, bx_expr atom, double power, bx_monomial rest) {
    if (power == 0)
        return rest;
    return bx_graph_intern(&monomials->table,
                           (bx_term){.op = BX_OP_POW, .a = atom, .b = rest, .value = power});
}

bx_monomial bx_monomial_of(bx_monomials *monomials, bx_expr atom) {
    return prepend(monomials, atom, 1, BX_UNIT_MONOMIAL);
}

bx_monomial bx_monomial_times(bx_monomials *monomials, bx_monomial a, bx_monomial b, double power) {
    int count = 0;
    while (b != BX_UNIT_MONOMIAL) {
        if (!BX_RESERVE(monomials->merged, monomials->capacity, count + 1)) {
            monomials->table.failed = true;
            return BX_UNIT_MONOMIAL;
        }
        bx_factor x = bx_first_factor(monomials, a), y = bx_first_factor(monomials, b);
        bool from_a = a != BX_UNIT_MONOMIAL && x.atom >= y.atom;
        bool from_b = a == BX_UNIT_MONOMIAL || y.atom >= x.atom;
        monomials->merged[count++] =
            (bx_factor){.atom = from_a ? x.atom : y.atom,
                        .power = (from_a ? x.power : 0) + (from_b ? power * y.power : 0)};
        a = from_a ? x.rest : a;
        b = from_b ? y.rest : b;
    }
    while (count-- > 0)
        a = prepend(monomials, monomials->merged[count].atom, monomials->merged[count].power, a);
    return a;
}

double bx_monomial_power(const bx_monomials *monomials, bx_monomial m, bx_expr atom) {
    BX_EACH_FACTOR (factor, monomials, m)
        if (factor.atom == atom)
            return factor.power;
    return 0;
}

double bx_monomial_degree(const bx_monomials *monomials, bx_monomial m) {
    double degree = 0;
    BX_EACH_FACTOR (factor, monomials, m)
        degree += fabs(factor.power);
    return degree;
}

bool bx_monomial_divides(const bx_monomials *monomials, bx_monomial a, bx_monomial b) {
    BX_EACH_FACTOR (factor, monomials, a)
        if (bx_monomial_power(monomials, b, factor.atom) / factor.power < 1)
            return false;
    return true;
}

bx_expr bx_monomial_formula(bx_graph *graph, const bx_monomials *monomials, bx_monomial m) {
    bx_expr above = BX_ONE_EXPR, below = BX_ONE_EXPR;
    BX_EACH_FACTOR (factor, monomials, m) {
        bx_expr *side = factor.power > 0 ? &above : &below;
        bx_expr power = bx_graph_number(graph, fabs(factor.power));
        *side = bx_mul(graph, *side, bx_graph_binary(graph, BX_OP_POW, factor.atom, power));
    }
    return bx_div(graph, above, below);
}
