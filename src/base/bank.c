/* The pattern is made symmetric, and ordered by approximate minimum degree. Pivot k has its cells
 * together: itself, and then a pair, of L and of U, for each of its later variables. */
#include "base/bank.h"

#include <klu.h>

#include "base/arithmetic.h"
#include "base/exponential.h"

/* Beyond these the cells leave the caches, and the plan takes long to make. */
enum { MOST_LATER = 40000, MOST_TARGETS = 1000000 };

bx_eight *bx_bank_vector(bx_arena *arena, int n) {
    enum { ALIGNMENT = sizeof(double) * BX_BANK };
    char *memory = (char *)BX_NEW(arena, bx_eight, n + 1);
    return memory ? (bx_eight *)(memory + -(uintptr_t)memory % ALIGNMENT) : NULL;
}

/* Lists, one for each pivot, of the ranks of later ones. */
typedef struct {
    int *first, *next, *rank;
    int count;
} lists;

/* Each list is kept in rising order, without repeats. Returns the link after the rank. */
static int *insert(lists *list, int *link, int rank) {
    while (*link >= 0 && list->rank[*link] < rank)
        link = &list->next[*link];
    if (*link < 0 || list->rank[*link] != rank) {
        list->rank[list->count] = rank;
        list->next[list->count] = *link;
        *link = list->count++;
    }
    return &list->next[*link];
}

static void link_entries(lists *list, int n, int count, const int *row, const int *column,
                         const int *rank) {
    list->count = 0;
    for (int k = 0; k < n; k++)
        list->first[k] = -1;
    for (int e = count - 1; e >= 0; e--) {
        int i = rank[row[e]], j = rank[column[e]];
        if (i != j)
            insert(list, &list->first[i < j ? i : j], i < j ? j : i);
    }
}

static void flatten(int *start, int *index, const lists *list, int n) {
    for (int k = 0; k < n; k++) {
        start[k + 1] = start[k];
        for (int at = list->first[k]; at >= 0; at = list->next[at])
            index[start[k + 1]++] = list->rank[at];
    }
}

/* Eliminating a variable joins its later ones, and the first of those inherits the rest. Returns
 * the number of targets, or -1 if the lists would outgrow `room`. */
static int fill_in(lists *list, int n, int room) {
    int targets = 0;
    for (int k = 0; k < n; k++) {
        int head = list->first[k], length = 1;
        if (head < 0)
            continue;
        int *link = &list->first[list->rank[head]];
        for (int at = list->next[head]; at >= 0; at = list->next[at], length++) {
            if (list->count == room)
                return -1;
            link = insert(list, link, list->rank[at]);
        }
        if ((targets += length * length) > MOST_TARGETS)
            return -1;
    }
    return targets;
}

/* Given ranks, while `later` holds ranks too. */
static int cell_at(const bx_bank *bank, int i, int j) {
    int k = i < j ? i : j, other = i + j - k, low = bank->start[k], high = bank->start[k + 1] - 1;
    if (i == j)
        return k + 2 * low;
    while (low < high) {
        int middle = (low + high) / 2;
        if (bank->later[middle] < other)
            low = middle + 1;
        else
            high = middle;
    }
    return k + 2 * low + (i > j ? 1 : 2);
}

/* Puts the ranks in `rank`, which starts as the identity. Returns how many pairs the factors have.
 */
static double choose_order(int *rank, bx_bank *bank, int *index) {
    klu_common common;
    klu_defaults(&common);
    common.btf = 0;
    klu_symbolic *symbolic = klu_analyze(bank->n, bank->start, index, &common);
    if (!symbolic)
        return INFINITY;
    for (int k = 0; k < bank->n; k++)
        rank[bank->order[k] = symbolic->Q[k]] = k;
    double pairs = symbolic->lnz - bank->n;
    klu_free_symbolic(&symbolic, &common);
    return pairs;
}

static void locate_cells(bx_bank *bank, int count, const int *row, const int *column,
                         const int *rank) {
    int *target = bank->targets;
    for (int e = 0; e < count; e++)
        bank->place[e] = cell_at(bank, rank[row[e]], rank[column[e]]);
    for (int k = 0; k < bank->n; k++)
        for (int i = bank->start[k]; i < bank->start[k + 1]; i++)
            for (int j = bank->start[k]; j < bank->start[k + 1]; j++)
                *target++ = cell_at(bank, bank->later[i], bank->later[j]);
    for (int i = 0; i < bank->start[bank->n]; i++)
        bank->later[i] = bank->order[bank->later[i]];
}

static lists new_lists(bx_arena *scratch, int n, int room) {
    return (lists){BX_NEW(scratch, int, n), BX_NEW(scratch, int, room), BX_NEW(scratch, int, room),
                   0};
}

static bool plan(bx_bank *bank, bx_arena *arena, bx_arena *scratch, int count, const int *row,
                 const int *column) {
    int n = bank->n, *rank = BX_NEW(scratch, int, n), *index = BX_NEW(scratch, int, count);
    lists list = new_lists(scratch, n, count);
    if (scratch->failed || arena->failed)
        return false;
    for (int i = 0; i < n; i++)
        rank[i] = i;
    link_entries(&list, n, count, row, column, rank);
    flatten(bank->start, index, &list, n);
    double pairs = choose_order(rank, bank, index);
    if (!(pairs <= MOST_LATER))
        return false;
    int room = count + 2 * (int)pairs;
    list = new_lists(scratch, n, room);
    if (scratch->failed)
        return false;
    link_entries(&list, n, count, row, column, rank);
    int targets = fill_in(&list, n, room);
    if (targets < 0)
        return false;
    bank->size = n + 2 * list.count;
    bank->later = BX_NEW(arena, int, list.count);
    bank->targets = BX_NEW(arena, int, targets);
    bank->cells = bx_bank_vector(arena, bank->size);
    if (arena->failed)
        return false;
    flatten(bank->start, bank->later, &list, n);
    locate_cells(bank, count, row, column, rank);
    return true;
}

bool bx_bank_init(bx_bank *bank, bx_arena *arena, int n, int count, const int *row,
                  const int *column) {
    if (count > n + 4 * MOST_LATER)
        return false;
    bx_arena scratch = {0};
    *bank = (bx_bank){n, .place = BX_NEW(arena, int, count), .order = BX_NEW(arena, int, n),
                      .start = BX_NEW(arena, int, n + 1)};
    bool made = plan(bank, arena, &scratch, count, row, column);
    arena->failed |= scratch.failed;
    bx_arena_clear(&scratch);
    return made;
}

BX_INLINE void subtract_product(bx_eight *restrict from, const bx_eight *restrict a,
                                const bx_eight *restrict b) {
    BX_EACH_LANE (l) {
        from->re[l] -= a->re[l] * b->re[l] - a->im[l] * b->im[l];
        from->im[l] -= a->re[l] * b->im[l] + a->im[l] * b->re[l];
    }
}

BX_INLINE void multiply(bx_eight *restrict a, const bx_eight *restrict by) {
    BX_EACH_LANE (l) {
        double re = a->re[l], im = a->im[l];
        a->re[l] = re * by->re[l] - im * by->im[l];
        a->im[l] = re * by->im[l] + im * by->re[l];
    }
}

/* Takes the pivot into the summary, and leaves its reciprocal. */
BX_INLINE void use_pivot(bx_bank_summary *restrict s, bx_eight *restrict pivot) {
    const uint64_t twice_bias = 2 * BX_EXPONENT_BIAS;
    multiply(&s->determinant, pivot);
    BX_EACH_LANE (l) {
        uint64_t biased = bx_bits_of(bx_eight_size(&s->determinant, l)) >> BX_FRACTION_BITS;
        double scale = bx_from_bits((twice_bias - biased) << BX_FRACTION_BITS);
        s->determinant.re[l] *= scale;
        s->determinant.im[l] *= scale;
        s->exponent[l] +=
            bx_from_bits(bx_bits_of(BX_ROUNDER) + biased) - (BX_ROUNDER + BX_EXPONENT_BIAS);
        double re = pivot->re[l], im = pivot->im[l], factor = 1 / (re * re + im * im);
        s->least[l] = bx_smaller(s->least[l], re);
        pivot->re[l] = re * factor;
        pivot->im[l] = -im * factor;
    }
}

BX_FOR_EACH_PROCESSOR void bx_bank_factor(bx_bank_summary *summary, bx_bank *bank,
                                          const double *limits) {
    bx_bank_summary s = {0};
    BX_EACH_LANE (l) {
        s.determinant.re[l] = 1;
        s.least[l] = INFINITY;
    }
    bx_eight *cells = bank->cells, *pivot = cells;
    const int *target = bank->targets, *later = bank->later, *start = bank->start;
    for (int k = 0, n = bank->n; k < n; k++) {
        bx_eight *first = pivot + 1, *end = first + 2 * (ptrdiff_t)(start[k + 1] - start[k]);
        double row_size[BX_BANK] = {0};
        use_pivot(&s, pivot);
        for (const bx_eight *pair = first; pair < end; pair += 2)
            BX_EACH_LANE (l)
                row_size[l] += bx_eight_size(pair + 1, l);
        for (bx_eight *multiplier = first; multiplier < end; multiplier += 2) {
            double limit = limits[*later++];
            multiply(multiplier, pivot);
            BX_EACH_LANE (l)
                s.excess[l] =
                    bx_larger(s.excess[l], bx_eight_size(multiplier, l) * row_size[l] - limit);
            for (const bx_eight *pair = first; pair < end; pair += 2)
                subtract_product(&cells[*target++], multiplier, pair + 1);
        }
        pivot = end;
    }
    *summary = s;
}

BX_FOR_EACH_PROCESSOR void bx_bank_solve(bx_eight *b, bx_eight *c, const bx_bank *bank) {
    const int *start = bank->start, *later = bank->later;
    for (int k = 0; k < bank->n; k++) {
        const bx_eight *pivot = bank->cells + k + 2 * (ptrdiff_t)start[k], *pair = pivot + 1;
        ptrdiff_t i = bank->order[k];
        multiply(&c[i], pivot);
        for (int at = start[k], end = start[k + 1]; at < end; at++, pair += 2) {
            subtract_product(&b[later[at]], pair, &b[i]);
            subtract_product(&c[later[at]], pair + 1, &c[i]);
        }
    }
    for (int k = bank->n - 1; k >= 0; k--) {
        const bx_eight *pivot = bank->cells + k + 2 * (ptrdiff_t)start[k], *pair = pivot + 1;
        ptrdiff_t i = bank->order[k];
        for (int at = start[k], end = start[k + 1]; at < end; at++, pair += 2) {
            subtract_product(&b[i], pair + 1, &b[later[at]]);
            subtract_product(&c[i], pair, &c[later[at]]);
        }
        multiply(&b[i], pivot);
    }
}
