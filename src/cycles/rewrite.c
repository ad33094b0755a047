#include "cycles/rewrite.h"

/* exp of this is finite, so that a term with a zero coefficient stays zero. */
static const double LARGEST_EXPONENT = 700;
/* Sums are opened so deep and so wide; what is left is divided as a whole. */
enum { MAX_NESTING = 16, MAX_TERMS = 4096 };
/* Exponents are searched so deep for what cancels. */
enum { MAX_FACTORS = 4, NOT_THERE = -1 };

/* Returns the model, or frees it if something ran out on the way. */
static bx_model *finish(bx_model *model, bx_arena *arena) {
    bool failed = arena->failed || model->graph.failed;
    bx_arena_clear(arena);
    model->aux_count = 0;
    if (!failed)
        return model;
    bx_model_free(model);
    return NULL;
}

typedef struct {
    const bx_expr *states; /* [slot * n + variable] */
    int n;
} replacements;

static bx_expr replace_state(void *user, bx_graph *graph, bx_expr leaf) {
    const replacements *table = user;
    bx_term term = graph->terms[leaf];
    return term.op == BX_OP_STATE ? table->states[term.b * table->n + term.a] : leaf;
}

static void substitute_rates(bx_model *model, bx_arena *arena, const bx_expr *states) {
    int n = model->n;
    bx_expr *rates = BX_NEW(arena, bx_expr, 2 * n);
    if (!rates)
        return;
    for (int i = 0; i < n; i++)
        rates[i] = model->variables[i].rate;
    bx_graph_substitute(rates + n, &model->graph, rates, n, replace_state,
                        &(replacements){states, n});
    for (int i = 0; i < n; i++)
        model->variables[i].rate = rates[n + i];
}

bx_model *bx_rewrite_without_totals(const bx_model *fixed) {
    bx_model *model = bx_model_copy(fixed);
    if (!model)
        return NULL;
    int n = model->n, kept = 0;
    bx_arena arena = {0};
    bx_expr *states = BX_NEW(&arena, bx_expr, (model->lag_count + 1) * n);
    if (!states)
        return finish(model, &arena);
    for (int slot = 0; slot <= model->lag_count; slot++) {
        bx_expr *run = states + slot * n;
        for (int i = 0, index = 0; i < n; i++)
            if (!model->variables[i].algebraic)
                run[i] = bx_graph_leaf(&model->graph, BX_OP_STATE, index++, slot);
        /* With the variable itself at 0, its algebraic rate is its value. */
        for (int i = 0; i < n; i++) {
            bx_expr value = run[i];
            if (model->variables[i].algebraic)
                bx_graph_substitute(&value, &model->graph, &model->variables[i].rate, 1,
                                    replace_state, &(replacements){run, n});
            run[i] = value;
        }
    }
    substitute_rates(model, &arena, states);
    for (int i = 0; i < n; i++)
        if (!model->variables[i].algebraic)
            model->variables[kept++] = model->variables[i];
    model->n = kept;
    return finish(model, &arena);
}

/* A formula as factor * exp(exponent), the exponent being made of the logged variables. */
typedef struct {
    bx_expr factor, exponent;
} split;

/* The sum without one of its terms; or NOT_THERE. */
static bx_expr without(bx_graph *graph, bx_expr sum, bx_expr part, int nesting) {
    if (sum == part)
        return BX_ZERO_EXPR;
    bx_term term = graph->terms[sum];
    if ((term.op != BX_OP_ADD && term.op != BX_OP_SUB) || nesting == MAX_FACTORS)
        return NOT_THERE;
    bx_expr rest = without(graph, term.a, part, nesting + 1);
    if (rest != NOT_THERE)
        return bx_graph_binary(graph, term.op, rest, term.b);
    rest = term.op == BX_OP_ADD ? without(graph, term.b, part, nesting + 1) : NOT_THERE;
    return rest == NOT_THERE ? rest : bx_graph_binary(graph, BX_OP_ADD, term.a, rest);
}

/* The exponential of a sum of logged variables, as the product of the variables themselves, which
 * the rates need anyway; NOT_THERE for any other exponent. */
static bx_expr as_product(bx_graph *graph, bx_expr exponent, int nesting) {
    bx_term term = graph->terms[exponent];
    if (term.op == BX_OP_STATE || exponent == BX_ZERO_EXPR)
        return bx_graph_unary(graph, BX_OP_EXP, exponent);
    if (term.op != BX_OP_ADD || nesting == MAX_FACTORS)
        return NOT_THERE;
    bx_expr a = as_product(graph, term.a, nesting + 1), b = as_product(graph, term.b, nesting + 1);
    return a == NOT_THERE || b == NOT_THERE ? NOT_THERE : bx_graph_binary(graph, BX_OP_MUL, a, b);
}

/* With `at_most_one`, the term's own exponent is known not to be the larger. */
static bx_expr over_exp(bx_graph *graph, split term, bx_expr exponent, bool at_most_one) {
    bx_expr rest = without(graph, term.exponent, exponent, 0);
    if (rest == NOT_THERE)
        rest = bx_graph_binary(graph, BX_OP_SUB, term.exponent, exponent);
    bx_expr size = as_product(graph, rest, 0);
    if (size == NOT_THERE) {
        if (!at_most_one)
            rest =
                bx_graph_binary(graph, BX_OP_MIN, rest, bx_graph_number(graph, LARGEST_EXPONENT));
        size = bx_graph_unary(graph, BX_OP_EXP, rest);
    }
    return bx_graph_binary(graph, BX_OP_MUL, term.factor, size);
}

static split split_binary(bx_graph *graph, bx_expr id, split a, split b) {
    bx_term term = graph->terms[id];
    bool has_a = a.exponent != BX_ZERO_EXPR, has_b = b.exponent != BX_ZERO_EXPR;
    if ((term.op == BX_OP_MUL || term.op == BX_OP_DIV) && (has_a || has_b))
        return (split){bx_graph_binary(graph, term.op, a.factor, b.factor),
                       bx_graph_binary(graph, term.op == BX_OP_MUL ? BX_OP_ADD : BX_OP_SUB,
                                       a.exponent, b.exponent)};
    if (term.op == BX_OP_POW && has_a)
        return (split){bx_graph_binary(graph, BX_OP_POW, a.factor, term.b),
                       bx_graph_binary(graph, BX_OP_MUL, a.exponent, term.b)};
    if ((term.op == BX_OP_ADD || term.op == BX_OP_SUB) && has_a && has_b) {
        bx_expr larger = a.exponent == b.exponent
                             ? a.exponent
                             : bx_graph_binary(graph, BX_OP_MAX, a.exponent, b.exponent);
        bx_expr first = over_exp(graph, a, larger, true), second = over_exp(graph, b, larger, true);
        return (split){bx_graph_binary(graph, term.op, first, second), larger};
    }
    return (split){id, BX_ZERO_EXPR};
}

/* Completes the splits, of which those that are known already have an exponent. */
static void split_all(split *splits, bx_graph *graph, int count) {
    for (bx_expr id = 0; id < count; id++) {
        bx_term term = graph->terms[id];
        if (splits[id].exponent != BX_ZERO_EXPR)
            continue;
        splits[id].factor = id;
        if (term.op == BX_OP_NEG && splits[term.a].exponent != BX_ZERO_EXPR) {
            splits[id] = (split){bx_graph_unary(graph, BX_OP_NEG, splits[term.a].factor),
                                 splits[term.a].exponent};
        } else if (bx_op_arity(term.op) == 2) {
            splits[id] = split_binary(graph, id, splits[term.a], splits[term.b]);
        }
    }
}

typedef struct {
    bx_graph *graph;
    const split *splits;
    bx_expr logarithm; /* of the divisor */
    bx_expr sum;
    int terms;
} quotient;

/* Adds +-formula / divisor to the sum, term by term. */
static void divide(quotient *q, bx_expr formula, bool negative, int nesting) {
    for (; nesting < MAX_NESTING && q->terms < MAX_TERMS; q->terms++) {
        bx_term term = q->graph->terms[formula];
        if (term.op == BX_OP_SUB && (term.a == BX_ONE_EXPR || term.b == BX_ONE_EXPR))
            break; /* 1 - x is accurate only as a whole */
        if (term.op == BX_OP_NEG)
            negative = !negative;
        else if (term.op == BX_OP_ADD || term.op == BX_OP_SUB)
            divide(q, term.b, negative != (term.op == BX_OP_SUB), nesting + 1);
        else
            break;
        formula = term.a;
    }
    q->sum = bx_graph_binary(q->graph, negative ? BX_OP_SUB : BX_OP_ADD, q->sum,
                             over_exp(q->graph, q->splits[formula], q->logarithm, false));
}

/* As bx_log_of_odds. */
static bx_expr log_of_odds(bx_graph *graph, bx_expr y) {
    bx_expr below = bx_graph_binary(graph, BX_OP_MIN, y, BX_ZERO_EXPR);
    bx_expr sum = bx_graph_binary(
        graph, BX_OP_ADD, bx_graph_unary(graph, BX_OP_EXP, below),
        bx_graph_unary(graph, BX_OP_EXP, bx_graph_binary(graph, BX_OP_SUB, below, y)));
    return bx_graph_binary(graph, BX_OP_SUB, below, bx_graph_unary(graph, BX_OP_LOG, sum));
}

/* A logged variable x in one slot: |x| and, for the log odds, 1 - x and x - 1; and their
 * logarithms. */
typedef struct {
    bx_expr size, rest, excess;
    bx_expr log_size, log_rest;
} pieces;

static pieces pieces_of(bx_graph *graph, bx_expr y, bx_logging logging) {
    bool odds = logging == BX_LOG_ODDS;
    pieces p = {.log_size = odds ? log_of_odds(graph, y) : y, .log_rest = BX_ZERO_EXPR};
    p.size = bx_graph_unary(graph, BX_OP_EXP, p.log_size);
    if (odds) {
        p.rest = bx_graph_binary(graph, BX_OP_SUB, BX_ONE_EXPR, p.size);
        p.excess = bx_graph_binary(graph, BX_OP_SUB, p.size, BX_ONE_EXPR);
        p.log_rest = bx_graph_binary(graph, BX_OP_SUB, p.log_size, y);
    }
    return p;
}

bx_model *bx_rewrite_in_logarithms(const bx_model *plain, const bx_logging *logged) {
    bx_model *model = bx_model_copy(plain);
    if (!model)
        return NULL;
    int n = model->n, items = (model->lag_count + 1) * n;
    bx_graph *graph = &model->graph;
    bx_arena arena = {0};
    bx_expr *states = BX_NEW(&arena, bx_expr, items), minus_one = bx_graph_number(graph, -1);
    pieces *parts = BX_NEW(&arena, pieces, items);
    if (arena.failed)
        return finish(model, &arena);
    for (int k = 0; k < items; k++) {
        states[k] = bx_graph_leaf(graph, BX_OP_STATE, k % n, k / n);
        if (!logged[k % n])
            continue;
        parts[k] = pieces_of(graph, states[k], logged[k % n]);
        states[k] = logged[k % n] == BX_LOG_NEGATIVE
                        ? bx_graph_unary(graph, BX_OP_NEG, parts[k].size)
                        : parts[k].size;
    }
    substitute_rates(model, &arena, states);
    split *splits = BX_NEW(&arena, split, graph->count);
    if (arena.failed)
        return finish(model, &arena);
    for (int k = 0; k < items; k++) {
        if (logged[k % n])
            splits[parts[k].size] = (split){BX_ONE_EXPR, parts[k].log_size};
        if (logged[k % n] == BX_LOG_ODDS) {
            splits[parts[k].rest] = (split){BX_ONE_EXPR, parts[k].log_rest};
            splits[parts[k].excess] = (split){minus_one, parts[k].log_rest};
        }
    }
    split_all(splits, graph, graph->count);
    for (int i = 0; i < n; i++) {
        if (!logged[i])
            continue;
        bx_expr divisor = bx_graph_binary(graph, BX_OP_ADD, parts[i].log_size, parts[i].log_rest);
        quotient q = {graph, splits, divisor, BX_ZERO_EXPR, 0};
        divide(&q, model->variables[i].rate, logged[i] == BX_LOG_NEGATIVE, 0);
        model->variables[i].rate = q.sum;
        model->variables[i].nonnegative = false;
    }
    return finish(model, &arena);
}

void bx_rewrite_find_fractions(bool *is_fraction, const bx_model *model) {
    const bx_term *terms = model->graph.terms;
    for (bx_expr id = 0; id < model->graph.count; id++) {
        if (terms[id].op != BX_OP_SUB || (terms[id].a != BX_ONE_EXPR && terms[id].b != BX_ONE_EXPR))
            continue;
        bx_term other = terms[terms[id].a == BX_ONE_EXPR ? terms[id].b : terms[id].a];
        if (other.op == BX_OP_STATE && other.a < model->n)
            is_fraction[other.a] = true;
    }
}
