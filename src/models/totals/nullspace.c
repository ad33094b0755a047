#include "models/totals/nullspace.h"

#include <stdlib.h>

/* Equations are used in rounds, those that have lost the fewest digits to cancellation first. */
static const double ROUND_ACCURACY[] = {1e-14, 1e-12, 1e-9, INFINITY};
/* A running bound overstates, without limit; a sum this large against its terms has not cancelled. */
static const double SURELY_NONZERO = 1e-7;
/* A solution may leave this many times the rounding of an equation's own coefficients. */
static const double RESIDUAL_ALLOWANCE = 16;

struct bx_accumulator {
    bx_rounded_number sum;
    long double size;
    bool listed;
};

static void append(bx_combination *to, bx_nullspace *space, bx_share share) {
    if (BX_RESERVE(to->shares, to->capacity, to->count + 1))
        to->shares[to->count++] = share;
    else
        space->arena.failed = true;
}

static void accumulate(bx_combination *to, bx_nullspace *space, int unknown, bx_rounded_number x) {
    struct bx_accumulator *own = &space->sums[unknown];
    if (!own->listed)
        append(to, space, (bx_share){.unknown = unknown});
    *own = (struct bx_accumulator){own->listed ? bx_rounded_sum(own->sum, x) : x,
                                   own->size + fabsl(x.value), true};
}

static void accumulate_multiple(bx_combination *to, bx_nullspace *space, const bx_combination *of,
                                bx_rounded_number factor) {
    for (int k = 0; k < of->count; k++)
        accumulate(to, space, of->shares[k].unknown,
                   bx_rounded_product(factor, of->shares[k].coefficient));
}

/* Moves the accumulated sums that have not cancelled into the combination. */
static void settle(bx_combination *to, bx_nullspace *space) {
    int kept = 0;
    for (int k = 0; k < to->count; k++) {
        struct bx_accumulator *own = &space->sums[to->shares[k].unknown];
        if (!bx_rounded_vanishes(own->sum) || fabsl(own->sum.value) > SURELY_NONZERO * own->size)
            to->shares[kept++] = (bx_share){to->shares[k].unknown, own->sum};
        *own = (struct bx_accumulator){0};
    }
    to->count = kept;
}

/* The ratio of two weights is mostly a whole number or the inverse of one; saying so stops errors
 * from building up along a chain. */
static void snap(bx_combination *value) {
    const long double largest = 1000;
    if (value->count != 1)
        return;
    bx_rounded_number x = value->shares[0].coefficient;
    long double size = fabsl(x.value);
    long double simple = size >= 1 ? rintl(x.value) : 1 / rintl(1 / x.value);
    bool near = fabsl(x.value - simple) <= fminl(2 * x.error, SURELY_NONZERO * size);
    if (near && size < largest && size > 1 / largest)
        value->shares[0].coefficient = (bx_rounded_number){simple, 0};
}

static void note_user(bx_nullspace *space, int unknown, int user) {
    bx_unknown *used = &space->unknowns[unknown];
    if (BX_RESERVE(used->users, used->user_capacity, used->user_count + 1))
        used->users[used->user_count++] = user;
    else
        space->arena.failed = true;
}

static int place_of(const bx_combination *in, int unknown) {
    for (int k = 0; k < in->count; k++)
        if (in->shares[k].unknown == unknown)
            return k;
    return -1;
}

/* In the value of `user`, replaces `unknown` by space->reduced. */
static void substitute(bx_nullspace *space, int user, int unknown) {
    bx_combination *value = &space->unknowns[user].value, *updated = &space->updated;
    int place = place_of(value, unknown);
    if (place < 0)
        return;
    updated->count = 0;
    for (int k = 0; k < value->count; k++)
        if (k != place)
            accumulate(updated, space, value->shares[k].unknown, value->shares[k].coefficient);
    int known = updated->count;
    accumulate_multiple(updated, space, &space->reduced, value->shares[place].coefficient);
    for (int k = known; k < updated->count; k++)
        note_user(space, updated->shares[k].unknown, user);
    settle(updated, space);
    value->count = 0;
    for (int k = 0; k < updated->count; k++)
        append(value, space, updated->shares[k]);
    snap(value);
}

/* Solves "space->reduced = 0" for the unknown at `place`. */
static void eliminate(bx_nullspace *space, int place) {
    bx_combination *equation = &space->reduced;
    bx_share pivot = equation->shares[place];
    bx_rounded_number factor = bx_rounded_inverse(pivot.coefficient);
    factor.value = -factor.value;
    equation->shares[place] = equation->shares[--equation->count];
    for (int k = 0; k < equation->count; k++)
        equation->shares[k].coefficient =
            bx_rounded_product(factor, equation->shares[k].coefficient);
    snap(equation);
    bx_unknown *solved = &space->unknowns[pivot.unknown];
    for (int k = 0; k < solved->user_count; k++)
        substitute(space, solved->users[k], pivot.unknown);
    solved->user_count = 0;
    solved->is_free = false;
    space->free_count--;
}

/* Between two unknowns any pivot is stable, and the less used is cheaper. */
static int choose_pivot(const bx_nullspace *space) {
    const bx_share *shares = space->reduced.shares;
    if (space->reduced.count == 2)
        return space->unknowns[shares[1].unknown].user_count <
               space->unknowns[shares[0].unknown].user_count;
    int best = 0;
    for (int k = 1; k < space->reduced.count; k++)
        if (fabsl(shares[k].coefficient.value) > fabsl(shares[best].coefficient.value))
            best = k;
    return best;
}

/* False when the equation is too inaccurate for this round. */
static bool impose(bx_nullspace *space, const bx_combination *equation, double accuracy) {
    bx_combination *reduced = &space->reduced;
    reduced->count = 0;
    for (int k = 0; k < equation->count; k++)
        accumulate_multiple(reduced, space, &space->unknowns[equation->shares[k].unknown].value,
                            equation->shares[k].coefficient);
    settle(reduced, space);
    for (int k = 0; k < reduced->count && reduced->count > 1; k++) {
        bx_rounded_number c = reduced->shares[k].coefficient;
        if (c.error > accuracy * fabsl(c.value))
            return false;
    }
    if (reduced->count > 0)
        eliminate(space, choose_pivot(space));
    return true;
}

static void make_free(bx_nullspace *space, int unknown) {
    bx_unknown *own = &space->unknowns[unknown];
    own->value.count = 0;
    append(&own->value, space, (bx_share){unknown, {1, 0}});
    note_user(space, unknown, unknown);
    own->is_free = true;
    space->free_count++;
}

/* The order of the equations by length, as short ones make the least fill. */
static int *shortest_first(bx_arena *arena, const bx_combination *equations, int count,
                           int longest) {
    int *order = BX_NEW(arena, int, count), *start = BX_NEW(arena, int, longest + 2);
    if (!order || !start)
        return NULL;
    for (int k = 0; k < count; k++)
        start[equations[k].count + 1]++;
    for (int length = 0; length <= longest; length++)
        start[length + 1] += start[length];
    for (int k = 0; k < count; k++)
        order[start[equations[k].count]++] = k;
    return order;
}

void bx_nullspace_init(bx_nullspace *space, int unknowns, const bx_combination *equations,
                       int count) {
    *space = (bx_nullspace){0};
    space->unknowns = BX_NEW(&space->arena, bx_unknown, unknowns);
    space->sums = BX_NEW(&space->arena, struct bx_accumulator, unknowns);
    int *waiting = shortest_first(&space->arena, equations, count, unknowns);
    if (space->arena.failed || !waiting)
        return;
    space->count = unknowns;
    for (int unknown = 0; unknown < unknowns; unknown++)
        make_free(space, unknown);
    for (int round = 0; round < BX_COUNT(ROUND_ACCURACY); round++) {
        int left = 0;
        for (int k = 0; k < count && space->free_count > 0 && !space->arena.failed; k++)
            if (!impose(space, &equations[waiting[k]], ROUND_ACCURACY[round]))
                waiting[left++] = waiting[k];
        count = left;
    }
}

void bx_nullspace_clear(bx_nullspace *space) {
    for (int unknown = 0; unknown < space->count; unknown++) {
        free(space->unknowns[unknown].value.shares);
        free(space->unknowns[unknown].users);
    }
    free(space->reduced.shares);
    free(space->updated.shares);
    bx_arena_clear(&space->arena);
    *space = (bx_nullspace){0};
}

void bx_nullspace_exchange(bx_nullspace *space, int unknown, int freed) {
    const bx_combination *value = &space->unknowns[unknown].value;
    int place = place_of(value, freed);
    space->reduced.count = 0;
    for (int k = 0; k < value->count; k++)
        append(&space->reduced, space, value->shares[k]);
    append(&space->reduced, space, (bx_share){unknown, {-1, 0}});
    make_free(space, unknown);
    if (!space->arena.failed)
        eliminate(space, place);
}

void bx_nullspace_check(bool *wrong, bx_nullspace *space, const bx_combination *equations,
                        int count) {
    bx_combination *residuals = &space->reduced;
    for (int e = 0; e < count && space->free_count > 0; e++) {
        residuals->count = 0;
        for (int k = 0; k < equations[e].count; k++) {
            bx_share share = equations[e].shares[k];
            const bx_combination *value = &space->unknowns[share.unknown].value;
            for (int j = 0; j < value->count; j++) {
                bx_rounded_number weight = {value->shares[j].coefficient.value, 0};
                accumulate(residuals, space, value->shares[j].unknown,
                           bx_rounded_product(weight, share.coefficient));
            }
        }
        for (int k = 0; k < residuals->count; k++) {
            struct bx_accumulator *own = &space->sums[residuals->shares[k].unknown];
            if (!(fabsl(own->sum.value) <= RESIDUAL_ALLOWANCE * own->sum.error))
                wrong[residuals->shares[k].unknown] = true;
            *own = (struct bx_accumulator){0};
        }
    }
}
