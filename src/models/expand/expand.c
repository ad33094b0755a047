#include "models/expand/expand.h"

#include "models/graph/algebra.h"
#include "models/graph/ops.h"
#include "models/graph/walk.h"

enum {
    LONGEST_FACTOR = 32, /* a longer sum stays whole */
    HIGHEST_POWER = 8,   /* and so does one raised higher than this */
};

/* A polynomial being made; malloc'ed. Until `tidy` it may be in any order, with repeats. */
typedef struct {
    bx_summand *items;
    int count, capacity;
    bool tidy;
} draft;

static const bx_rounded_number ONE = {1, 0}, MINUS_ONE = {-1, 0};

void bx_expansion_init(bx_expansion *expansion, bx_graph *graph, bool named_numbers) {
    *expansion = (bx_expansion){.graph = graph, .named_numbers = named_numbers};
    graph->failed |= !bx_monomials_init(&expansion->monomials);
}

void bx_expansion_clear(bx_expansion *expansion) {
    bx_monomials_clear(&expansion->monomials);
    free(expansion->sums);
    bx_arena_clear(&expansion->arena);
}

const bx_polynomial *bx_expansion_sum(const bx_expansion *expansion, bx_expr atom) {
    return atom < expansion->sum_capacity && expansion->sums[atom].count ? &expansion->sums[atom]
                                                                         : NULL;
}

static void append(draft *to, bx_expansion *e, bx_monomial monomial,
                   bx_rounded_number coefficient) {
    to->tidy = false;
    if (BX_RESERVE(to->items, to->capacity, to->count + 1))
        to->items[to->count++] = (bx_summand){monomial, coefficient};
    else
        e->graph->failed = true;
}

static draft single(bx_expansion *e, bx_monomial monomial, bx_rounded_number coefficient) {
    draft made = {0};
    if (coefficient.value != 0)
        append(&made, e, monomial, coefficient);
    return made;
}

static int by_monomial(const void *x, const void *y) {
    return ((const bx_summand *)x)->monomial - ((const bx_summand *)y)->monomial;
}

static void tidy(draft *p) {
    if (p->tidy || p->count < 2)
        return;
    qsort(p->items, (size_t)p->count, sizeof *p->items, by_monomial);
    int kept = 0;
    for (int k = 0; k < p->count;) {
        bx_summand sum = p->items[k++];
        for (; k < p->count && p->items[k].monomial == sum.monomial; k++)
            sum.coefficient = bx_rounded_sum(sum.coefficient, p->items[k].coefficient);
        if (!bx_rounded_vanishes(sum.coefficient))
            p->items[kept++] = sum;
    }
    p->count = kept;
    p->tidy = true;
}

static bool is_constant(double *value, const draft *p) {
    *value = p->count ? (double)p->items[0].coefficient.value : 0;
    return p->count == 0 || (p->count == 1 && p->items[0].monomial == BX_UNIT_MONOMIAL);
}

bx_expr bx_summand_formula(bx_expansion *e, bx_summand summand) {
    double value = (double)summand.coefficient.value;
    return bx_mul(e->graph, bx_graph_number(e->graph, isnan(value) ? INFINITY : value),
                  bx_monomial_formula(e->graph, &e->monomials, summand.monomial));
}

static bx_expr formula_of(bx_expansion *e, const draft *p) {
    bx_expr sum = BX_ZERO_EXPR;
    for (int k = 0; k < p->count; k++)
        sum = bx_add(e->graph, sum, bx_summand_formula(e, p->items[k]));
    return sum;
}

static draft from_atom(bx_expansion *e, bx_expr atom) {
    bx_term term = e->graph->terms[atom];
    if (term.op == BX_OP_PI && !e->named_numbers)
        return single(e, BX_UNIT_MONOMIAL, bx_round(M_PI, 0));
    if (term.op != BX_OP_NUMBER || !isfinite(term.value))
        return single(e, bx_monomial_of(&e->monomials, atom), ONE);
    if (!e->named_numbers || term.value == 0 || fabs(term.value) == 1)
        return single(e, BX_UNIT_MONOMIAL, bx_round(term.value, 0));
    bx_expr size = term.value < 0 ? bx_neg(e->graph, atom) : atom;
    return single(e, bx_monomial_of(&e->monomials, size), term.value < 0 ? MINUS_ONE : ONE);
}

/* A tidy sum as a multiple of one atom, which is the same for all multiples of the sum. */
static bx_summand as_one_summand(bx_expansion *e, const draft *p) {
    if (p->count == 1)
        return p->items[0];
    bx_rounded_number scale = p->items[0].coefficient;
    if (e->named_numbers) /* where signs are read, a divisor keeps its own */
        scale.value = fabsl(scale.value);
    draft scaled = {0};
    for (int k = 0; k < p->count; k++)
        append(&scaled, e, p->items[k].monomial,
               bx_rounded_product(p->items[k].coefficient, bx_rounded_inverse(scale)));
    bx_expr atom = formula_of(e, &scaled);
    if (!BX_RESERVE(e->sums, e->sum_capacity, atom + 1))
        e->graph->failed = true;
    else if (!e->sums[atom].count)
        e->sums[atom] = (bx_polynomial){BX_DUP(&e->arena, bx_summand, scaled.items, scaled.count),
                                        scaled.count};
    free(scaled.items);
    return (bx_summand){bx_monomial_of(&e->monomials, atom), scale};
}

/* Makes p fit to be copied or multiplied. */
static void shorten(draft *p, bx_expansion *e) {
    tidy(p);
    if (p->count > LONGEST_FACTOR) {
        p->items[0] = as_one_summand(e, p);
        p->count = 1;
    }
}

static void add_product(draft *to, bx_expansion *e, const draft *a, const draft *b, int sign) {
    for (int i = 0; i < a->count; i++) {
        for (int j = 0; j < b->count; j++) {
            bx_summand x = a->items[i], y = b->items[j];
            x.coefficient.value *= sign;
            append(to, e, bx_monomial_times(&e->monomials, x.monomial, y.monomial, 1),
                   bx_rounded_product(x.coefficient, y.coefficient));
        }
    }
}

static void add_signed(draft *to, bx_expansion *e, const draft *a, int sign) {
    for (int k = 0; k < a->count; k++) {
        bx_rounded_number c = a->items[k].coefficient;
        append(to, e, a->items[k].monomial, (bx_rounded_number){sign * c.value, c.error});
    }
}

static draft whole_power(bx_expansion *e, const draft *base, int exponent) {
    if (base->count == 0 && exponent < 0)
        return from_atom(e, bx_div(e->graph, BX_ONE_EXPR, BX_ZERO_EXPR));
    bx_summand inverse;
    draft factor = *base, made = single(e, BX_UNIT_MONOMIAL, ONE);
    if (exponent < 0) {
        inverse = as_one_summand(e, base);
        inverse.monomial = bx_monomial_times(&e->monomials, BX_UNIT_MONOMIAL, inverse.monomial, -1);
        inverse.coefficient = bx_rounded_inverse(inverse.coefficient);
        factor = (draft){.items = &inverse, .count = 1};
    }
    for (int k = 0; k < abs(exponent); k++) {
        draft next = {0};
        shorten(&made, e);
        add_product(&next, e, &made, &factor, 1);
        free(made.items);
        made = next;
    }
    return made;
}

/* 1 for an even function, -1 for an odd one, else 0. */
static int parity_of(bx_op op) {
    switch (op) {
    case BX_OP_ABS:
    case BX_OP_COS:
    case BX_OP_COSH: return 1;
    case BX_OP_SIN:
    case BX_OP_TAN:
    case BX_OP_ASIN:
    case BX_OP_ATAN:
    case BX_OP_SINH:
    case BX_OP_TANH:
    case BX_OP_ERF:
    case BX_OP_SIGN: return -1;
    default: return 0;
    }
}

static draft function_of(bx_expansion *e, bx_op op, const draft *a, const draft *b) {
    double x, y;
    if (!e->named_numbers && is_constant(&x, a) && is_constant(&y, b)) {
        double value = bx_op_apply(op, x, y, 0);
        if (isfinite(value))
            return single(e, BX_UNIT_MONOMIAL, bx_round(value, DBL_EPSILON * fabs(value)));
    }
    /* What x gains by sin(y - x), y loses by sin(x - y). */
    if (parity_of(op) && !e->named_numbers && a->count && a->items[0].coefficient.value < 0) {
        draft opposite = {0};
        add_signed(&opposite, e, a, -1);
        draft made = function_of(e, op, &opposite, b);
        for (int k = 0; k < made.count; k++)
            made.items[k].coefficient.value *= parity_of(op);
        free(opposite.items);
        return made;
    }
    bx_expr first = formula_of(e, a), second = formula_of(e, b);
    return from_atom(e, bx_op_arity(op) == 1 ? bx_graph_unary(e->graph, op, first)
                                             : bx_graph_binary(e->graph, op, first, second));
}

/* if(a) then(b) else(c) = c + [a] (b - c) */
static draft branches(bx_expansion *e, const draft *a, const draft *b, const draft *c) {
    draft made = {0};
    double condition;
    if (is_constant(&condition, a)) {
        add_signed(&made, e, condition != 0 ? b : c, 1);
        return made;
    }
    draft holds = from_atom(e, bx_graph_if(e->graph, formula_of(e, a), BX_ONE_EXPR, BX_ZERO_EXPR));
    add_signed(&made, e, c, 1);
    add_product(&made, e, &holds, b, 1);
    add_product(&made, e, &holds, c, -1);
    free(holds.items);
    return made;
}

/* A sum grows in the array of an operand that nothing else reads, so a long one takes linear time.
 */
static draft expand_sum(bx_expansion *e, draft *drafts, const bx_walk *walk, const bx_term *term) {
    const int operands[] = {term->a, term->b};
    const int signs[] = {term->op == BX_OP_NEG ? -1 : 1, term->op == BX_OP_SUB ? -1 : 1};
    int larger = drafts[term->b].count > drafts[term->a].count;
    draft made = {0};
    for (int turn = 0; turn < 2; turn++) {
        int k = turn ? !larger : larger;
        draft *operand = &drafts[operands[k]];
        if (walk->readers[operands[k]] > 1) {
            shorten(operand, e);
        } else if (turn == 0 && signs[k] > 0) {
            made = *operand;
            *operand = (draft){0};
        }
        add_signed(&made, e, operand, signs[k]);
    }
    return made;
}

static draft expand_term(bx_expansion *e, draft *drafts, const bx_walk *walk, const bx_term *term) {
    if (term->op == BX_OP_ADD || term->op == BX_OP_SUB || term->op == BX_OP_NEG)
        return expand_sum(e, drafts, walk, term);
    draft *a = &drafts[term->a], *b = &drafts[term->b], *c = &drafts[term->c], made = {0};
    shorten(a, e);
    shorten(b, e);
    shorten(c, e);
    switch (term->op) {
    case BX_OP_MUL: add_product(&made, e, a, b, 1); return made;
    case BX_OP_DIV: {
        draft inverse = whole_power(e, b, -1);
        add_product(&made, e, a, &inverse, 1);
        free(inverse.items);
        return made;
    }
    case BX_OP_POW: {
        double exponent = walk->terms[term->b].value;
        if ((walk->terms[term->b].op == BX_OP_NUMBER || is_constant(&exponent, b)) &&
            exponent == floor(exponent) && fabs(exponent) <= HIGHEST_POWER)
            return whole_power(e, a, (int)exponent);
        return function_of(e, term->op, a, b);
    }
    case BX_OP_IF: return branches(e, a, b, c);
    default: return function_of(e, term->op, a, b);
    }
}

static bool has_failed(bx_expansion *e) {
    return e->graph->failed |= e->arena.failed || e->monomials.table.failed;
}

static void expand_walk(draft *drafts, bx_expansion *e, bx_walk *walk, bx_leaf_map *replace,
                        void *user) {
    int *unread = BX_DUP(&e->arena, int, walk->readers, walk->count);
    for (int at = 1; at < walk->count && !has_failed(e); at++) {
        const bx_term *term = &walk->terms[at];
        if (bx_op_is_leaf(term->op)) {
            drafts[at] = from_atom(e, replace(user, e->graph, walk->ids[at]));
            continue;
        }
        drafts[at] = expand_term(e, drafts, walk, term);
        const int operands[] = {term->a, term->b, term->c};
        for (int k = 0; k < BX_COUNT(operands); k++) {
            if (--unread[operands[k]] == 0) {
                free(drafts[operands[k]].items);
                drafts[operands[k]] = (draft){0};
            }
        }
    }
}

const bx_polynomial *bx_expand(bx_expansion *e, const bx_expr *formulas, int count,
                               bx_leaf_map *replace, void *user) {
    bx_arena scratch = {0};
    bx_walk walk;
    bx_walk_init(&walk, &scratch, e->graph, formulas, count);
    draft *drafts = BX_NEW(&scratch, draft, walk.count);
    bx_polynomial *kept = BX_NEW(&scratch, bx_polynomial, walk.count);
    bx_polynomial *out = BX_NEW(&e->arena, bx_polynomial, count);
    e->graph->failed |= scratch.failed;
    if (!has_failed(e)) {
        expand_walk(drafts, e, &walk, replace, user);
        for (int k = 0; k < count; k++) {
            int at = walk.roots[k];
            draft *p = &drafts[at];
            tidy(p);
            if (!kept[at].summands)
                kept[at] =
                    (bx_polynomial){BX_DUP(&e->arena, bx_summand, p->items, p->count), p->count};
            out[k] = kept[at];
        }
        for (int at = 0; at < walk.count; at++)
            free(drafts[at].items);
    }
    bx_arena_clear(&scratch);
    return has_failed(e) ? NULL : out;
}
