#include "ddeeig/abreast.h"

#include <stdlib.h>

#include "ddeeig/decay.h"

/* Up to this order, a single matrix has code of its own that is as fast. */
enum { SMALL_ORDER = 4 };

/* What may be taken from a row in one step of the elimination, beside its own size. A few of the
 * threshold pivots of base/sparse.c take as much. */
static const double GROWTH = 1e3;

/* The same for null vectors, beside the smallest row. They need fewer digits, since their errors
 * enter a root squared. */
static const double GROWTH_FOR_VECTORS = 1e6;

/* The bank's range of sizes, with room for the weights. */
static const double SMALLEST = 1e-60, LARGEST = 1e60;

typedef struct bx_abreast {
    bool planned, in_range;
    bx_bank bank;
    double *constant; /* by cell: the terms that have no lag */
    double *limits, *scratch;
    double smallest_row;
    bx_eight *z, *weights, *p, *q, *spare;
    bx_arena arena;
} bx_abreast;

static void lay_out(bx_abreast *a, const bx_block *block) {
    int n = block->n;
    if (!bx_bank_init(&a->bank, &a->arena, n, block->count + n, block->row, block->column))
        return;
    a->constant = BX_NEW(&a->arena, double, a->bank.size);
    a->scratch = BX_NEW(&a->arena, double, a->bank.size);
    a->limits = BX_NEW(&a->arena, double, n);
    a->z = bx_bank_vector(&a->arena, 1);
    a->weights = bx_bank_vector(&a->arena, block->slots);
    a->p = bx_bank_vector(&a->arena, n);
    a->q = bx_bank_vector(&a->arena, n);
    a->spare = bx_bank_vector(&a->arena, block->slots > 1 ? n : 0);
    a->planned = !a->arena.failed;
}

static void take_entries(bx_abreast *a, const bx_block *block) {
    BX_ZERO(a->constant, a->bank.size);
    BX_ZERO(a->limits, block->n);
    for (int e = 0; e < block->count; e++) {
        a->constant[a->bank.place[e]] -= block->slot[e] == 0 ? block->entries[e] : 0;
        a->limits[block->row[e]] += fabs(block->entries[e]);
    }
    a->in_range = true;
    a->smallest_row = INFINITY;
    for (int i = 0; i < block->n; i++) {
        a->in_range &= a->limits[i] > SMALLEST && a->limits[i] < LARGEST;
        a->smallest_row = bx_smaller(a->smallest_row, a->limits[i]);
        a->limits[i] *= GROWTH;
    }
}

/* Short of memory, the block does without. */
bool bx_abreast_ready(bx_block *block) {
    if (block->n <= SMALL_ORDER || block->expanded)
        return false;
    if (!block->abreast && (block->abreast = calloc(1, sizeof *block->abreast)))
        lay_out(block->abreast, block);
    bx_abreast *a = block->abreast;
    if (!a || !a->planned)
        return false;
    if (!block->abreast_is_loaded)
        take_entries(a, block);
    block->abreast_is_loaded = true;
    return a->in_range;
}

void bx_abreast_free(bx_block *block) {
    if (block->abreast)
        bx_arena_clear(&block->abreast->arena);
    free(block->abreast);
}

static void put(bx_eight *to, int lane, double complex value) {
    to->re[lane] = creal(value);
    to->im[lane] = cimag(value);
}

static double complex get(const bx_eight *from, int lane) {
    return bx_complex(from->re[lane], from->im[lane]);
}

void bx_abreast_place(bx_block *block, int lane, double complex z) {
    bx_abreast *a = block->abreast;
    bool in_range = bx_size(z) < LARGEST;
    for (int k = 1; k < block->slots; k++) {
        put(&a->weights[k], lane, block->weights[k]);
        in_range &= bx_size(block->weights[k]) < sqrt(LARGEST);
    }
    put(a->z, lane, in_range ? z : NAN);
}

BX_INLINE void add_multiple(bx_eight *restrict to, double factor, const bx_eight *restrict v) {
    BX_EACH_LANE (l) {
        to->re[l] += factor * v->re[l];
        to->im[l] += factor * v->im[l];
    }
}

BX_INLINE void spread(bx_eight *restrict cells, const double *restrict values, int count) {
    for (int c = 0; c < count; c++)
        BX_EACH_LANE (l) {
            cells[c].re[l] = values[c];
            cells[c].im[l] = 0;
        }
}

BX_FOR_EACH_PROCESSOR static void assemble(bx_abreast *a, const bx_block *block) {
    bx_eight *cells = a->bank.cells;
    const int *place = a->bank.place;
    spread(cells, a->constant, a->bank.size);
    for (int i = 0; i < block->n; i++)
        if (!block->algebraic[i])
            add_multiple(&cells[place[block->count + i]], 1, a->z);
    for (int e = 0; block->slots > 1 && e < block->count; e++)
        if (block->slot[e] > 0)
            add_multiple(&cells[place[e]], -block->entries[e], &a->weights[block->slot[e]]);
}

/* Idle lanes repeat the first, since whatever else they held might be slow to compute with. */
static void factor(bx_bank_summary *summary, bx_block *block, int count) {
    bx_abreast *a = block->abreast;
    for (int lane = count; lane < BX_BANK; lane++) {
        put(a->z, lane, get(a->z, 0));
        for (int k = 1; k < block->slots; k++)
            put(&a->weights[k], lane, get(&a->weights[k], 0));
    }
    assemble(a, block);
    bx_bank_factor(summary, &a->bank, a->limits);
}

void bx_abreast_determinants(double complex *values, int *exponents, bx_block *block, int count) {
    bx_abreast *a = block->abreast;
    bx_bank_summary s;
    factor(&s, block, count);
    for (int lane = 0; lane < count; lane++) {
        double complex value = get(&s.determinant, lane);
        bool sound = s.excess[lane] <= GROWTH * bx_eight_size(a->z, lane) && bx_size(value) >= 1;
        values[lane] = sound ? value : NAN;
        exponents[lane] = (int)s.exponent[lane];
    }
}

/* A product whose argument is followed through its factors, each of which turns it by less than pi.
 */
typedef struct {
    double complex product;
    int turns;
} winder;

static inline void wind(winder *w, double complex factor) {
    double complex next = bx_times(w->product, factor);
    bool was_above = cimag(w->product) >= 0;
    if (was_above != (cimag(next) >= 0) && was_above == (cimag(factor) >= 0))
        w->turns += was_above ? 1 : -1;
    w->product = next;
    bx_keep_in_range(&w->product);
}

/* Delta is an H-matrix all the way, so each pivot differs from its entry of D by less than that
 * entry's modulus, and their ratio never leaves the right half plane. */
double bx_abreast_argument(bx_block *block) {
    bx_abreast *a = block->abreast;
    bx_bank_summary summary;
    factor(&summary, block, 1);
    winder w = {1, 0};
    for (int i = 0; i < block->n; i++) {
        double complex entry = (block->algebraic[i] ? 0 : get(a->z, 0)) - block->diagonal[i];
        double complex ratio =
            bx_times(entry, get(bx_bank_reciprocal(&a->bank, block->count + i), 0));
        if (!(creal(ratio) > 0))
            return NAN;
        wind(&w, conj(ratio));
        if (!block->algebraic[i])
            wind(&w, entry);
    }
    return 2 * M_PI * w.turns + atan2(cimag(w.product) + 0.0, creal(w.product));
}

bx_eight *bx_abreast_diagonals(bx_block *block) {
    return block->abreast->p;
}

BX_FOR_EACH_PROCESSOR static void assemble_comparison(bx_abreast *a, const bx_block *block) {
    const int *place = a->bank.place;
    BX_ZERO(a->scratch, a->bank.size);
    for (int e = 0; e < block->count; e++)
        a->scratch[place[e]] += block->real_values[e];
    spread(a->bank.cells, a->scratch, a->bank.size);
    for (int i = 0; i < block->n; i++) {
        BX_EACH_LANE (l)
            a->p[i].im[l] = 0;
        add_multiple(&a->bank.cells[place[block->count + i]], 1, &a->p[i]);
    }
}

void bx_abreast_compare(bool positive[BX_BANK], bx_block *block) {
    bx_abreast *a = block->abreast;
    bx_bank_summary s;
    assemble_comparison(a, block);
    bx_bank_factor(&s, &a->bank, a->limits);
    BX_EACH_LANE (l)
        positive[l] = s.least[l] > 0 && s.determinant.re[l] >= 1 && isfinite(s.determinant.re[l]);
}

void bx_abreast_take_vectors(bx_block *block, const bx_found_list *list, bx_found *const *roots,
                             int count) {
    bx_eight *p = block->abreast->p, *q = block->abreast->q;
    const double complex *from[BX_BANK];
    BX_EACH_LANE (l)
        from[l] = bx_found_vectors(block, list, roots[l < count ? l : 0]);
    for (ptrdiff_t i = 0, n = block->n; i < n; i++) {
        BX_UNROLLED
        BX_EACH_LANE (l) {
            put(&p[i], l, from[l][i]);
            put(&q[i], l, from[l][n + i]);
        }
    }
}

void bx_abreast_give_vectors(double complex *vectors, const bx_block *block, int lane) {
    const bx_eight *p = block->abreast->p, *q = block->abreast->q;
    for (ptrdiff_t i = 0, n = block->n; i < n; i++) {
        vectors[i] = get(&p[i], lane);
        vectors[n + i] = get(&q[i], lane);
    }
}

/* A sum by Kahan's method, as in bx_block_forms, with the sum of its terms' sizes. */
typedef struct {
    bx_eight sum, lost;
    double size[BX_BANK];
} total;

BX_INLINE void add_term(total *restrict t, double factor, const bx_eight *restrict term) {
    BX_EACH_LANE (l) {
        double re = factor * term->re[l], im = factor * term->im[l];
        t->size[l] += fabs(re) + fabs(im);
        re -= t->lost.re[l];
        im -= t->lost.im[l];
        double next_re = t->sum.re[l] + re, next_im = t->sum.im[l] + im;
        t->lost.re[l] = (next_re - t->sum.re[l]) - re;
        t->lost.im[l] = (next_im - t->sum.im[l]) - im;
        t->sum.re[l] = next_re;
        t->sum.im[l] = next_im;
    }
}

/* p M q; and p A q for the given entries, with the weights, and with those times the given lags. */
typedef struct {
    total plain, entries, lagged;
} sums;

BX_FOR_EACH_PROCESSOR static void add_up(sums *out, const bx_block *block, const double *entries,
                                         const double *lags, bool with_plain) {
    const bx_abreast *a = block->abreast;
    total plain = {0}, all = {0}, lagged = {0};
    for (int i = 0; with_plain && i < block->n; i++) {
        bx_eight term = bx_eight_times(&a->p[i], &a->q[i]);
        add_term(&plain, !block->algebraic[i], &term);
    }
    for (int e = 0; e < block->count; e++) {
        int k = block->slot[e];
        if (entries[e] == 0)
            continue;
        bx_eight term = bx_eight_times(&a->p[block->row[e]], &a->q[block->column[e]]);
        if (k == 0) {
            add_term(&all, entries[e], &term);
            continue;
        }
        bx_eight weighed = bx_eight_times(&term, &a->weights[k]);
        add_term(&all, entries[e], &weighed);
        add_term(&lagged, entries[e] * lags[k], &weighed);
    }
    *out = (sums){plain, all, lagged};
}

void bx_abreast_motions(double complex *motions, bx_block *block, const bx_found_list *list,
                        bx_found *const *roots, int count) {
    bx_abreast_take_vectors(block, list, roots, count);
    BX_EACH_LANE (l)
        for (int k = 1; k < block->slots; k++)
            put(&block->abreast->weights[k], l,
                bx_decay(roots[l < count ? l : 0]->value, block->lags[k]));
    sums changed, lagging = {0}, stretching = {0};
    add_up(&changed, block, block->entry_change, block->lags, true);
    if (block->slots > 1) {
        add_up(&lagging, block, block->entries, block->lags, false);
        add_up(&stretching, block, block->entries, block->lag_change, false);
    }
    for (int l = 0; l < count; l++) {
        double complex derivative = get(&changed.plain.sum, l) + get(&lagging.lagged.sum, l);
        double complex change = get(&changed.entries.sum, l) -
                                bx_times(roots[l]->value, get(&stretching.lagged.sum, l));
        motions[l] = bx_times(change, bx_reciprocal(derivative));
    }
}

/* v = Delta' v, or its transpose. */
BX_INLINE void derive(bx_eight *v, const bx_block *block, const int *to, const int *from) {
    const bx_abreast *a = block->abreast;
    if (block->longest > 0)
        BX_COPY(a->spare, v, block->n);
    for (int i = 0; block->order < block->n && i < block->n; i++)
        if (block->algebraic[i])
            v[i] = (bx_eight){0};
    for (int e = 0; block->longest > 0 && e < block->count; e++) {
        int k = block->slot[e];
        if (k == 0)
            continue;
        bx_eight term = bx_eight_times(&a->weights[k], &a->spare[from[e]]);
        add_multiple(&v[to[e]], block->entries[e] * block->lags[k], &term);
    }
}

BX_INLINE void normalise(bx_eight *v, int n) {
    double factor[BX_BANK] = {0};
    for (int i = 0; i < n; i++)
        BX_EACH_LANE (l)
            factor[l] += bx_eight_size(&v[i], l);
    BX_EACH_LANE (l)
        factor[l] = 1 / factor[l];
    for (int i = 0; i < n; i++)
        BX_EACH_LANE (l) {
            v[i].re[l] *= factor[l];
            v[i].im[l] *= factor[l];
        }
}

BX_FOR_EACH_PROCESSOR static void improve_vectors(const bx_block *block) {
    bx_abreast *a = block->abreast;
    derive(a->q, block, block->row, block->column);
    derive(a->p, block, block->column, block->row);
    bx_bank_solve(a->q, a->p, &a->bank);
    normalise(a->q, block->n);
    normalise(a->p, block->n);
}

void bx_abreast_iterate(bx_forms *forms, bool *sound, bx_block *block, const double complex *z,
                        int count) {
    for (int l = 0; l < count; l++) {
        bx_block_weigh(block, z[l]);
        bx_abreast_place(block, l, z[l]);
    }
    bx_bank_summary summary;
    factor(&summary, block, count);
    improve_vectors(block);
    sums s;
    add_up(&s, block, block->entries, block->lags, true);
    for (int l = 0; l < count; l++) {
        double derivative_size = s.plain.size[l] + s.lagged.size[l];
        forms[l] = (bx_forms){bx_times(z[l], get(&s.plain.sum, l)) - get(&s.entries.sum, l),
                              get(&s.plain.sum, l) + get(&s.lagged.sum, l),
                              s.entries.size[l] + bx_size(z[l]) * derivative_size, derivative_size};
        sound[l] = summary.excess[l] <= GROWTH_FOR_VECTORS * block->abreast->smallest_row;
    }
}
