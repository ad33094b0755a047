/* A jet is a value, which graph/wide.h computes, and a series without a constant term: its tail. */
#include "models/jets.h"

#include "models/graph/ops.h"
#include "models/jets/partials.h"
#include "models/jets/series.h"

/* Tails in the pool that serve other ends: that of all constants, which is zero, and scratch. */
enum { NO_TAIL, HORNER, FIRST_POWER, RESERVED_TAILS = FIRST_POWER + BX_JETS_MAX_DEGREE };

struct bx_jets {
    const bx_model *model;
    bx_series_ring ring;
    bx_walk walk;
    bx_partials partials[BX_OP_IF][2][2]; /* by operation and by which operands move */
    double *state;
    bx_wide *values;
    int *tail, *unread;   /* by term; a tail goes back to the pool after its last reader */
    bx_coefficient *pool; /* grows during the first calls */
    int pool_capacity, tail_count, *spare, spare_count;
    bx_arena arena;
};

bx_status bx_jets_new(bx_jets **jets, const bx_model *model, int variables, int degree,
                      bx_error *error) {
    *jets = NULL;
    if (variables < 1 || variables > BX_JETS_MAX_VARIABLES || degree < 1 ||
        degree > BX_JETS_MAX_DEGREE)
        return bx_fail(error, BX_FAILED, "no Taylor arithmetic of degree %d in %d variables",
                       degree, variables);
    bx_jets *made = calloc(1, sizeof *made);
    if (!made)
        return bx_no_memory(error);
    bx_arena *arena = &made->arena;
    made->model = model;
    bx_series_ring_init(&made->ring, arena, variables, degree);
    bx_expr *rates = BX_NEW(arena, bx_expr, model->n);
    for (int i = 0; rates && i < model->n; i++)
        rates[i] = model->variables[i].rate;
    if (rates)
        bx_walk_init(&made->walk, arena, &model->graph, rates, model->n);
    made->state = BX_NEW(arena, double, (1 + model->lag_count) * model->n);
    made->values = BX_NEW(arena, bx_wide, made->walk.count);
    made->tail = BX_NEW(arena, int, made->walk.count);
    made->unread = BX_NEW(arena, int, made->walk.count);
    made->spare = BX_NEW(arena, int, made->walk.count);
    if (arena->failed) {
        bx_jets_free(made);
        return bx_no_memory(error);
    }
    *jets = made;
    return BX_OK;
}

void bx_jets_free(bx_jets *jets) {
    if (!jets)
        return;
    free(jets->pool);
    bx_arena_clear(&jets->arena);
    free(jets);
}

int bx_jets_size(const bx_jets *jets) {
    return jets->ring.size;
}

int bx_jets_index(const bx_jets *jets, const int *powers) {
    return bx_series_index(&jets->ring, powers);
}

const int *bx_jets_powers(const bx_jets *jets, int index) {
    return jets->ring.powers[index];
}

static bx_coefficient *series(const bx_jets *jets, int tail) {
    return jets->pool + (size_t)tail * jets->ring.size;
}

static bx_coefficient *cleared(const bx_jets *jets, int tail) {
    return BX_ZERO(series(jets, tail), jets->ring.size);
}

/* A zero tail for the term, or NULL when out of memory. It may move the pool. */
static bx_coefficient *new_tail(bx_jets *jets, int at) {
    int tail = jets->spare_count ? jets->spare[--jets->spare_count] : jets->tail_count++;
    jets->arena.failed |=
        !BX_RESERVE(jets->pool, jets->pool_capacity, (tail + 1) * jets->ring.size);
    jets->tail[at] = jets->arena.failed ? NO_TAIL : tail;
    return jets->arena.failed ? NULL : cleared(jets, tail);
}

/* sum c_ij a^i b^j for the operands' tails a and b, by Horner's rule in a. */
static void compose(bx_coefficient *to, bx_jets *jets, const bx_term *term) {
    const bx_series_ring *ring = &jets->ring;
    bool a_moves = jets->tail[term->a] != NO_TAIL, b_moves = jets->tail[term->b] != NO_TAIL;
    bx_partials *c = &jets->partials[term->op][a_moves][b_moves];
    if (!c->values)
        bx_partials_init(c, &jets->arena, term->op, ring->degree, a_moves, b_moves);
    if (jets->arena.failed)
        return;
    bx_partials_evaluate(c, jets->values[term->a], jets->values[term->b]);

    const bx_coefficient *a = series(jets, jets->tail[term->a]);
    const bx_coefficient *b_to_the[BX_PARTIALS_SIDE] = {NULL, series(jets, jets->tail[term->b])};
    for (int j = 2; j <= ring->degree && b_moves; j++) {
        bx_coefficient *power = cleared(jets, FIRST_POWER + j - 1);
        bx_series_add_product(power, ring, b_to_the[j - 1], b_to_the[1]);
        b_to_the[j] = power;
    }
    for (int i = a_moves ? ring->degree - 1 : 0; i >= 0; i--) {
        bx_coefficient *inner = BX_COPY(series(jets, HORNER), to, ring->size);
        BX_ZERO(to, ring->size);
        bx_series_add_product(to, ring, inner, a);
        bx_series_add_multiple(to, ring, bx_partial(c, i + 1, 0), a);
        for (int j = 1; i + j <= ring->degree && b_moves; j++)
            bx_series_add_multiple(to, ring, bx_partial(c, i, j), b_to_the[j]);
    }
}

/* The operand that min, max or if follows. */
static int piece_in_force(const bx_jets *jets, int at) {
    const bx_term *term = &jets->walk.terms[at];
    bx_wide a = jets->values[term->a], b = jets->values[term->b];
    if (term->op == BX_OP_IF)
        return a.digits != 0 ? term->b : term->c;
    double excess = bx_wide_apply(BX_OP_SUB, a, b, b).digits;
    bool first = excess == 0 ? bx_tie_takes_first(&jets->model->graph, jets->walk.ids[at])
                             : (excess > 0) == (term->op == BX_OP_MAX);
    return first ? term->a : term->b;
}

static void operate(bx_jets *jets, int at) {
    const bx_term *term = &jets->walk.terms[at];
    const bx_series_ring *ring = &jets->ring;
    const int *tail = jets->tail;
    if (bx_op_is_step(term->op) || (tail[term->a] | tail[term->b] | tail[term->c]) == NO_TAIL)
        return;
    bx_coefficient *to = new_tail(jets, at);
    if (!to)
        return;
    const bx_coefficient *a = series(jets, tail[term->a]), *b = series(jets, tail[term->b]);
    switch (term->op) {
    case BX_OP_NEG: bx_series_add_multiple(to, ring, (bx_wide){-1, 0}, a); break;
    case BX_OP_ADD:
    case BX_OP_SUB:
        BX_COPY(to, a, ring->size);
        bx_series_add_multiple(to, ring, (bx_wide){term->op == BX_OP_ADD ? 1 : -1, 0}, b);
        break;
    case BX_OP_MUL:
        bx_series_add_multiple(to, ring, jets->values[term->b], a);
        bx_series_add_multiple(to, ring, jets->values[term->a], b);
        if (tail[term->a] != NO_TAIL && tail[term->b] != NO_TAIL)
            bx_series_add_product(to, ring, a, b);
        break;
    case BX_OP_MIN:
    case BX_OP_MAX:
    case BX_OP_IF: BX_COPY(to, series(jets, tail[piece_in_force(jets, at)]), ring->size); break;
    default: compose(to, jets, term);
    }
}

static void load(bx_jets *jets, int at, const double complex *x, const double *direction) {
    const bx_term *term = &jets->walk.terms[at];
    int size = jets->ring.size;
    if (term->op == BX_OP_STATE) {
        bx_coefficient *to = new_tail(jets, at);
        for (int k = 1; to && k < size; k++)
            to[k].digits = x[((size_t)term->b * jets->model->n + term->a) * size + k];
    } else if (term->op == BX_OP_PARAMETER && direction && direction[term->a] != 0) {
        bx_coefficient *to = new_tail(jets, at);
        if (to)
            to[jets->ring.variables].digits = direction[term->a];
    }
}

static void release_operands(bx_jets *jets, const bx_term *term) {
    const int operands[] = {term->a, term->b, term->c};
    for (int k = 0; k < BX_COUNT(operands); k++)
        if (--jets->unread[operands[k]] == 0 && jets->tail[operands[k]] != NO_TAIL)
            jets->spare[jets->spare_count++] = jets->tail[operands[k]];
}

void bx_jets_rates(double complex *f, bx_jets *jets, const double complex *x,
                   const double *parameters, const double *direction) {
    const bx_walk *walk = &jets->walk;
    size_t n = (size_t)jets->model->n, size = (size_t)jets->ring.size;
    for (size_t i = 0; i < (1 + jets->model->lag_count) * n; i++)
        jets->state[i] = creal(x[i * size]);
    bx_wide_evaluate(jets->values, walk, &(bx_leaves){0, jets->state, parameters, 1, n});

    BX_COPY(jets->unread, walk->readers, walk->count);
    BX_ZERO(jets->tail, walk->count);
    jets->spare_count = 0;
    jets->tail_count = RESERVED_TAILS;
    for (int at = 0; at < walk->count && !jets->arena.failed; at++) {
        if (bx_op_is_leaf(walk->terms[at].op)) {
            load(jets, at, x, direction);
        } else {
            operate(jets, at);
            release_operands(jets, &walk->terms[at]);
        }
    }
    for (size_t row = 0; row < n; row++) {
        int root = walk->roots[row], tail = jets->tail[root];
        f[row * size] = bx_wide_value(jets->values[root]);
        for (size_t k = 1; k < size; k++)
            f[row * size + k] = jets->arena.failed ? NAN
                                : tail == NO_TAIL  ? 0
                                                   : bx_coefficient_value(series(jets, tail)[k]);
    }
}
