/* Leibniz's formula, row by row. Terms that begin alike share their products. */
#include "ddeeig/expansion.h"

#include "ddeeig/decay.h"

/* Beyond these the matrix is the cheaper. A full ODE of five variables is just within them. */
enum { MOST_SUMMANDS = 330, MOST_PRODUCTS = 640, MOST_VISITS = 3000 };

/* Products of entries up to the first cannot overflow, and what they lose to underflow is nothing
 * beside a sum of terms that is as large as the second. */
static const double LARGEST_ENTRY = 1e30, LEAST_SIZE = 1e-100;

/* A bound on a root's error will do for the error if it is below a share of the root (the second
 * for one that is only watched), and the third of its distance from the axis. */
static const double SHARP = 2e-13, SHARP_TO_WATCH = 1e-10, CLEAR_OF_AXIS = 1e-6;

/* The terms may be this much larger than those that the matrix would round. */
static const double MOST_EXCESS = 4;

struct bx_product {
    int parent, entry; /* it is an earlier product times an entry; the first is 1 */
    double value, change;
};

struct bx_summand {
    int product, cell; /* a cell is a group and a power of z */
    double sign;
};

typedef struct {
    const bx_block *block;
    int visits, product_count, summand_count, group_count;
    struct {
        int parent, entry;
    } products[MOST_PRODUCTS];
    struct bx_summand summands[MOST_SUMMANDS];
    struct {
        int parent, slot, degree;
        uint64_t lags; /* four bits for each slot: how often it comes */
    } groups[BX_MOST_GROUPS];
} builder;

/* A term as far as the rows above have made it. */
typedef struct {
    int product, group, power;
    unsigned columns;
    double sign;
} stem;

/* -1 if there is no room. */
static int group_with(builder *b, int group, int slot) {
    if (slot == 0)
        return group;
    uint64_t lags = b->groups[group].lags + (1ULL << 4 * slot);
    int g = 0;
    while (g < b->group_count && b->groups[g].lags != lags)
        g++;
    if (g == BX_MOST_GROUPS)
        return -1;
    if (g == b->group_count) {
        b->groups[g].parent = group;
        b->groups[g].slot = slot;
        b->groups[g].degree = -1;
        b->groups[b->group_count++].lags = lags;
    }
    return g;
}

static stem with_column(stem s, int column) {
    for (unsigned later = s.columns >> column; later; later &= later - 1)
        s.sign = -s.sign;
    s.columns |= 1U << column;
    return s;
}

static bool add_summand(builder *b, stem s) {
    if (b->summand_count == MOST_SUMMANDS)
        return false;
    b->summands[b->summand_count++] =
        (struct bx_summand){s.product, s.group * (b->block->order + 1) + s.power, s.sign};
    if (s.power > b->groups[s.group].degree)
        b->groups[s.group].degree = s.power;
    return true;
}

/* False if there is no room. */
static bool expand_from(builder *b, int row, stem s) {
    const bx_block *block = b->block;
    if (row == block->n)
        return add_summand(b, s);
    if (++b->visits > MOST_VISITS)
        return false;
    if (!block->algebraic[row] && !(s.columns >> row & 1)) {
        stem next = with_column(s, row);
        next.power++;
        if (!expand_from(b, row + 1, next))
            return false;
    }
    for (int e = 0; e < block->count; e++) {
        if (block->row[e] != row || s.columns >> block->column[e] & 1)
            continue;
        stem next = with_column(s, block->column[e]);
        next.sign = -next.sign;
        next.group = group_with(b, s.group, block->slot[e]);
        if (next.group < 0 || b->product_count == MOST_PRODUCTS)
            return false;
        next.product = b->product_count++;
        b->products[next.product].parent = s.product;
        b->products[next.product].entry = e;
        int before = b->summand_count;
        if (!expand_from(b, row + 1, next))
            return false;
        if (b->summand_count == before)
            b->product_count = next.product;
    }
    return true;
}

static void lay_out(bx_expansion *x, const builder *b) {
    int width = b->block->order + 1;
    x->products[0].value = 1;
    for (int k = 1; k < b->product_count; k++)
        x->products[k] = (struct bx_product){b->products[k].parent, b->products[k].entry, 0, 0};
    for (int g = 0; g < b->group_count; g++) {
        double *cells = x->cells + g * width;
        x->groups[g] = (bx_group){b->groups[g].parent,
                                  b->groups[g].slot,
                                  b->groups[g].degree,
                                  .coefficients = cells,
                                  .sizes = cells + x->cell_count,
                                  .changes = cells + 2 * x->cell_count};
    }
}

bx_expansion *bx_expansion_new(const bx_block *block, bx_arena *arena) {
    builder b; /* too large to be worth clearing */
    b.block = block;
    b.visits = b.summand_count = 0;
    b.product_count = b.group_count = 1;
    BX_ZERO(b.groups, 1);
    if (block->n > BX_EXPANDED_ORDER || block->slots > BX_MOST_GROUPS ||
        !expand_from(&b, 0, (stem){.sign = 1}) || b.groups[0].degree != block->order)
        return NULL;
    int cell_count = b.group_count * (block->order + 1);
    bx_expansion made = {.groups = BX_NEW(arena, bx_group, b.group_count),
                         .group_count = b.group_count,
                         .products = BX_NEW(arena, struct bx_product, b.product_count),
                         .summands = BX_DUP(arena, struct bx_summand, b.summands, b.summand_count),
                         .product_count = b.product_count,
                         .summand_count = b.summand_count,
                         .cell_count = cell_count,
                         .cells = BX_NEW(arena, double, 3 * cell_count)};
    if (arena->failed)
        return NULL;
    lay_out(&made, &b);
    return BX_DUP(arena, bx_expansion, &made, 1);
}

/* A lag whose entries are all 0 counts as none, so that its weight cannot overflow. */
static double active_lag(const bx_block *block, int slot) {
    return block->active[slot] ? block->lags[slot] : 0;
}

bool bx_expansion_load(bx_block *block) {
    bx_expansion *x = block->expansion;
    if (!x)
        return false;
    const double *entries = block->entries;
    double *coefficients = x->cells, *sizes = x->cells + x->cell_count, largest = 0;
    struct bx_product *products = x->products;
    for (struct bx_product *p = products + 1, *end = products + x->product_count; p < end; p++) {
        largest = bx_larger(largest, fabs(entries[p->entry]));
        p->value = products[p->parent].value * entries[p->entry];
    }
    BX_ZERO(x->cells, 2 * x->cell_count);
    for (const struct bx_summand *s = x->summands, *end = s + x->summand_count; s < end; s++) {
        double value = products[s->product].value;
        coefficients[s->cell] += s->sign * value;
        sizes[s->cell] += fabs(value);
    }
    for (bx_group *g = x->groups + 1; g < x->groups + x->group_count; g++)
        g->lag = x->groups[g->parent].lag + active_lag(block, g->slot);
    x->counted_line = NAN;
    return largest <= LARGEST_ENTRY;
}

void bx_expansion_take_change(bx_block *block) {
    bx_expansion *x = block->expansion;
    const double *entries = block->entries, *entry_change = block->entry_change;
    double *changes = x->groups[0].changes;
    struct bx_product *products = x->products;
    for (struct bx_product *p = products + 1, *end = products + x->product_count; p < end; p++)
        p->change = products[p->parent].change * entries[p->entry] +
                    products[p->parent].value * entry_change[p->entry];
    BX_ZERO(changes, x->cell_count);
    for (const struct bx_summand *s = x->summands, *end = s + x->summand_count; s < end; s++)
        changes[s->cell] += s->sign * products[s->product].change;
    for (bx_group *g = x->groups + 1; g < x->groups + x->group_count; g++)
        g->lag_change = x->groups[g->parent].lag_change + block->lag_change[g->slot];
}

/* Of each group. With `idle`, lags whose entries are all 0 have their true weight. */
BX_INLINE void weigh(double complex *weights, const bx_block *block, double complex z, bool idle) {
    const bx_expansion *x = block->expansion;
    double complex of_slot[BX_MOST_GROUPS];
    for (int k = 1; k < block->slots; k++)
        of_slot[k] = bx_decay(z, idle ? block->lags[k] : active_lag(block, k));
    weights[0] = 1;
    for (int g = 1; g < x->group_count; g++)
        weights[g] = bx_times(weights[x->groups[g].parent], of_slot[x->groups[g].slot]);
}

BX_INLINE bx_local polynomial_at(const bx_group *group, double complex z, double modulus) {
    int k = group->degree;
    bx_local p = {group->coefficients[k], .size = group->sizes[k]};
    while (k-- > 0) {
        p.half_second = bx_times(p.half_second, z) + p.derivative;
        p.derivative = bx_times(p.derivative, z) + p.value;
        p.value = bx_times(p.value, z) + group->coefficients[k];
        p.size = p.size * modulus + group->sizes[k];
    }
    return p;
}

bx_local bx_expansion_at(const bx_block *block, double complex z) {
    const bx_expansion *x = block->expansion;
    double complex weights[BX_MOST_GROUPS];
    double modulus = sqrt(creal(z) * creal(z) + cimag(z) * cimag(z));
    weigh(weights, block, z, false);
    bx_local sum = polynomial_at(x->groups, z, modulus);
    for (int g = 1; g < x->group_count; g++) {
        if (x->groups[g].degree < 0)
            continue;
        bx_local p = polynomial_at(&x->groups[g], z, modulus);
        double lag = x->groups[g].lag, size = p.size * bx_size(weights[g]);
        sum.value += bx_times(weights[g], p.value);
        sum.derivative += bx_times(weights[g], p.derivative - lag * p.value);
        sum.half_second +=
            bx_times(weights[g], p.half_second - lag * (p.derivative - lag / 2 * p.value));
        sum.size += size;
        sum.lag_size += lag * size;
    }
    return sum;
}

/* The sum over the entries of what a relative change of each does to the determinant. */
static double sensitivity(bx_block *block, double complex z) {
    const bx_expansion *x = block->expansion;
    double complex of_cell[BX_MOST_GROUPS * (BX_EXPANDED_ORDER + 1)], weights[BX_MOST_GROUPS];
    double complex of_product[MOST_PRODUCTS], *of_entry = block->values;
    weigh(weights, block, z, false);
    for (int g = 0, cell = 0; g < x->group_count; g++)
        for (int power = 0; power <= block->order; power++, cell++)
            of_cell[cell] = power == 0 ? weights[g] : bx_times(of_cell[cell - 1], z);
    BX_ZERO(of_product, x->product_count);
    BX_ZERO(of_entry, block->count);
    for (const struct bx_summand *s = x->summands, *end = s + x->summand_count; s < end; s++)
        of_product[s->product] += s->sign * x->products[s->product].value * of_cell[s->cell];
    for (int k = x->product_count - 1; k > 0; k--) {
        of_product[x->products[k].parent] += of_product[k];
        of_entry[x->products[k].entry] += of_product[k];
    }
    double sum = 0;
    for (int e = 0; e < block->count; e++)
        sum += bx_size(of_entry[e]) * (1 + bx_size(z) * block->lags[block->slot[e]]);
    return sum;
}

double bx_expansion_error(bx_block *block, double complex z, const bx_local *local) {
    double rounding = BX_ENTRY_ROUNDING / bx_modulus(local->derivative), size = bx_size(z);
    double bound = 2 * rounding * (block->n * local->size + size * local->lag_size);
    double sharp = block->work->watching ? SHARP_TO_WATCH : SHARP;
    if (!(local->size >= LEAST_SIZE))
        return NAN;
    if (bound <= sharp * size && bound <= CLEAR_OF_AXIS * fabs(creal(z)))
        return bound;
    double needed = sensitivity(block, z) + 2 * size * bx_size(local->derivative);
    return local->size <= MOST_EXCESS * needed ? rounding * bx_larger(needed, local->size) : NAN;
}

double complex bx_expansion_motion(const bx_block *block, double complex z) {
    const bx_expansion *x = block->expansion;
    double complex weights[BX_MOST_GROUPS], derivative = 0, change = 0;
    weigh(weights, block, z, true);
    for (int g = 0; g < x->group_count; g++) {
        const bx_group *group = &x->groups[g];
        int k = group->degree;
        if (k < 0)
            continue;
        double complex value = group->coefficients[k], slope = 0, moved = group->changes[k];
        while (k-- > 0) {
            slope = bx_times(slope, z) + value;
            value = bx_times(value, z) + group->coefficients[k];
            moved = bx_times(moved, z) + group->changes[k];
        }
        if (g == 0) {
            derivative = slope;
            change = moved;
        } else if (value != 0 || slope != 0 || moved != 0) {
            derivative += bx_times(weights[g], slope - group->lag * value);
            change += bx_times(weights[g], moved - group->lag_change * bx_times(z, value));
        }
    }
    return -bx_times(change, bx_reciprocal(derivative));
}
