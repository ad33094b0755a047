#include "models/totals/nullspace.h"

#include <stdlib.h>

/* Equations are used in rounds, those that have lost the fewest digits to cancellation first. */
static const double ROUND_ACCURACY[] = {1e-14, 1e-12, 1e-9, INFINITY};
/* A running bound overstates, without limit; a sum this large against its terms has not cancelled.
 */
static const double SURELY_NONZERO = 1e-7;
/* A solution may leave this many times the rounding of an equation's own coefficients and, up to
 * the limit, of its weights. */
static const double RESIDUAL_ALLOWANCE = 4, WEIGHT_ERROR_LIMIT = 1e-13;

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
static long double settle(bx_combination *to, bx_nullspace *space) {
    int kept = 0;
    long double cancellation = 1;
    for (int k = 0; k < to->count; k++) {
        struct bx_accumulator *own = &space->sums[to->shares[k].unknown];
        long double magnitude = fabsl(own->sum.value);
        if (!bx_rounded_vanishes(own->sum) || magnitude > SURELY_NONZERO * own->size) {
            to->shares[kept++] = (bx_share){to->shares[k].unknown, own->sum};
            space->doubtful |= own->sum.error > SURELY_NONZERO * magnitude;
            if (own->size > cancellation * magnitude)
                cancellation = own->size / magnitude;
        } else { /* what is left may be smaller than the error of what has gone */
            cancellation = INFINITY;
        }
        *own = (struct bx_accumulator){0};
    }
    to->count = kept;
    return cancellation;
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

static void set_value(bx_nullspace *space, int unknown, const bx_combination *to) {
    bx_combination *value = &space->unknowns[unknown].value;
    value->count = 0;
    for (int k = 0; k < to->count; k++)
        append(value, space, to->shares[k]);
    snap(value);
    space->unknowns[unknown].version = space->version;
}

/* An unknown in the combination whose own value is out of date, or -1. */
static int first_stale(const bx_nullspace *space, const bx_combination *in) {
    for (int k = 0; k < in->count; k++) {
        const bx_unknown *held = &space->unknowns[in->shares[k].unknown];
        if (!held->is_free && held->version != space->version)
            return in->shares[k].unknown;
    }
    return -1;
}

/* Writes `of` in the free unknowns; none that it holds may be stale. Returns the greatest factor by
 * which a coefficient is smaller than its terms. */
static long double reduce(bx_combination *to, bx_nullspace *space, const bx_combination *of) {
    to->count = 0;
    for (int k = 0; k < of->count; k++) {
        bx_share share = of->shares[k];
        if (space->unknowns[share.unknown].is_free)
            accumulate(to, space, share.unknown, share.coefficient);
        else
            accumulate_multiple(to, space, &space->unknowns[share.unknown].value,
                                share.coefficient);
    }
    return settle(to, space);
}

/* Values are brought up to date only when read, which keeps the work to the front of a sweep. */
const bx_combination *bx_nullspace_value(bx_nullspace *space, int unknown) {
    const bx_unknown *asked = &space->unknowns[unknown];
    int depth = 0;
    if (!asked->is_free && asked->version != space->version)
        space->pending[depth++] = unknown;
    while (depth > 0) {
        const bx_combination *value = &space->unknowns[space->pending[depth - 1]].value;
        int stale = first_stale(space, value);
        if (stale >= 0) {
            space->pending[depth++] = stale;
        } else {
            reduce(&space->updated, space, value);
            set_value(space, space->pending[--depth], &space->updated);
        }
    }
    return &asked->value;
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
    space->version++;
    set_value(space, pivot.unknown, equation);
    space->unknowns[pivot.unknown].is_free = false;
    space->free_count--;
}

/* A coefficient alone in its sign, such as the outflow of a compartment, makes its unknown a sum of
 * positive terms, which is stable in any units. Failing that, the largest serves. */
static int choose_pivot(const bx_combination *equation) {
    int largest = 0, count[2] = {0}, last[2] = {0};
    for (int k = 0; k < equation->count; k++) {
        long double value = equation->shares[k].coefficient.value;
        count[value > 0]++;
        last[value > 0] = k;
        if (fabsl(value) > fabsl(equation->shares[largest].coefficient.value))
            largest = k;
    }
    return count[0] == 1 ? last[0] : count[1] == 1 ? last[1] : largest;
}

/* False when the equation is too inaccurate for this round. The running bound is sharp for the
 * ratio of two unknowns; for more, only the latest cancellation is counted. */
static bool impose(bx_nullspace *space, const bx_combination *equation, double accuracy) {
    bx_combination *reduced = &space->reduced;
    for (int k = 0; k < equation->count; k++)
        bx_nullspace_value(space, equation->shares[k].unknown);
    long double error = DBL_EPSILON * reduce(reduced, space, equation);
    for (int k = 0; k < reduced->count && reduced->count == 2; k++) {
        bx_rounded_number c = reduced->shares[k].coefficient;
        error = fmaxl(error, c.error / fabsl(c.value));
    }
    if (reduced->count > 0 && error > accuracy)
        return false;
    if (reduced->count > 0)
        eliminate(space, choose_pivot(reduced));
    return true;
}

static void make_free(bx_nullspace *space, int unknown) {
    set_value(space, unknown, &(bx_combination){&(bx_share){unknown, {1, 0}}, .count = 1});
    space->unknowns[unknown].is_free = true;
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
    space->pending = BX_NEW(&space->arena, int, unknowns);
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
    for (int unknown = 0; unknown < space->count; unknown++)
        free(space->unknowns[unknown].value.shares);
    free(space->reduced.shares);
    free(space->updated.shares);
    bx_arena_clear(&space->arena);
    *space = (bx_nullspace){0};
}

void bx_nullspace_exchange(bx_nullspace *space, int unknown, int place) {
    reduce(&space->reduced, space, bx_nullspace_value(space, unknown));
    append(&space->reduced, space, (bx_share){unknown, {-1, 0}});
    make_free(space, unknown);
    if (!space->arena.failed)
        eliminate(space, place);
}

void bx_nullspace_check(bool *wrong, bx_nullspace *space, const bx_combination *equations,
                        int count) {
    bx_combination *residuals = &space->reduced;
    for (int unknown = 0; unknown < space->count; unknown++)
        bx_nullspace_value(space, unknown);
    for (int e = 0; e < count && space->free_count > 0; e++) {
        residuals->count = 0;
        for (int k = 0; k < equations[e].count; k++) {
            bx_share share = equations[e].shares[k];
            const bx_combination *value = &space->unknowns[share.unknown].value;
            for (int j = 0; j < value->count; j++) {
                bx_rounded_number weight = value->shares[j].coefficient;
                weight.error = fminl(weight.error, WEIGHT_ERROR_LIMIT * fabsl(weight.value));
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
