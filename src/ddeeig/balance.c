#include "ddeeig/balance.h"

enum { BALANCING_SWEEPS = 60, LONG_CHAIN = 8 };

/* A variable is rescaled when its row and column differ by more than this factor. */
static const double IMBALANCE = 16;

/* No entry is scaled further than this in one go, so that none overflows. */
static const double LARGEST_FACTOR = 1e100;

/* A pair of entries that join a variable to one that comes before it in a spanning forest. */
struct bx_link {
    int to_child, to_parent; /* the child is the row of the first, and the column of the second */
};

static int entry_at(const bx_block *block, const int *first, const int *next, int row, int column) {
    int e = first[column];
    while (e >= 0 && block->row[e] != row)
        e = next[e];
    return e;
}

bool bx_balance_prepare(bx_block *block, bx_arena *arena) {
    int n = block->n;
    if (n < LONG_CHAIN)
        return true;
    bx_arena scratch = {0};
    int *first = BX_NEW(&scratch, int, n), *next = BX_NEW(&scratch, int, block->count);
    int *queue = BX_NEW(&scratch, int, n), queued = 0;
    bool *seen = BX_NEW(&scratch, bool, n);
    block->links = BX_NEW(arena, struct bx_link, n);
    bool ok = !scratch.failed && block->links;
    for (int j = 0; ok && j < n; j++)
        first[j] = -1;
    for (int e = block->count - 1; ok && e >= 0; e--) {
        if (block->algebraic[block->row[e]])
            continue;
        next[e] = first[block->column[e]];
        first[block->column[e]] = e;
    }
    for (int done = 0, unseen = 0; ok && done < n; done++) {
        for (; done == queued; unseen++)
            if (!seen[unseen])
                seen[queue[queued++] = unseen] = true;
        for (int e = first[queue[done]]; e >= 0; e = next[e]) {
            int child = block->row[e];
            int back = seen[child] ? -1 : entry_at(block, first, next, queue[done], child);
            if (back < 0)
                continue;
            seen[queue[queued++] = child] = true;
            block->links[block->link_count++] = (struct bx_link){e, back};
        }
    }
    bx_arena_clear(&scratch);
    return ok;
}

/* Along a chain with a drift, every row matches its column already, yet the eigenvectors grow
 * geometrically and the QR iteration loses all digits. Units that make the two entries of each link
 * alike cure that; they are taken if they make the entries smaller in all. */
static void level_links(bx_block *block) {
    double *exponent = block->row_sums, *factor = block->real_values, gain = 0;
    BX_ZERO(exponent, block->n);
    for (int k = 0; k < block->link_count; k++) {
        struct bx_link link = block->links[k];
        double ratio = fabs(block->entries[link.to_child] / block->entries[link.to_parent]);
        exponent[block->row[link.to_child]] =
            exponent[block->column[link.to_child]] + (isnormal(ratio) ? log2(ratio) / 2 : 0);
    }
    for (int e = 0; e < block->count; e++) {
        double to = exponent[block->column[e]], from = exponent[block->row[e]];
        if (!block->algebraic[block->row[e]])
            gain += fabs(block->entries[e]) * (1 - exp2(to - from));
        factor[e] = exp2(round(to) - round(from));
        if (!(factor[e] < LARGEST_FACTOR && factor[e] > 1 / LARGEST_FACTOR))
            return;
    }
    for (int e = 0; gain > 0 && e < block->count; e++) {
        block->entries[e] *= factor[e];
        block->balance[e] *= factor[e];
    }
}

/* Measures variable i in units `factor[i]` times as large. */
static void rescale(bx_block *block, const double *factor) {
    for (int e = 0; e < block->count; e++) {
        double ratio = factor[block->column[e]] / factor[block->row[e]];
        block->entries[e] *= ratio;
        block->balance[e] *= ratio;
    }
    for (int r = 0; r < block->found.count; r++) {
        if (block->found.roots[r].vectors < 0)
            continue;
        double complex *p = bx_found_vectors(block, &block->found, &block->found.roots[r]);
        for (int i = 0; i < block->n; i++) {
            p[i] *= factor[i];
            p[block->n + i] /= factor[i];
        }
    }
}

/* One sweep of Osborne's balancing, on all variables at once and so with half of its steps. */
static bool balance_once(bx_block *block) {
    double *rows = block->row_sums, *columns = block->column_sums, rate = 0;
    for (int i = 0; i < block->n; i++) {
        rows[i] = columns[i] = 0;
        rate = block->algebraic[i] ? rate : bx_larger(rate, fabs(block->diagonal[i]));
    }
    for (int e = 0; e < block->count; e++) {
        int i = block->row[e], j = block->column[e];
        double size = i == j ? 0 : fabs(block->entries[e]);
        if (block->algebraic[i] && rate > 0) /* such a row lacks the unit of time */
            size *= rate / fabs(block->diagonal[i]);
        rows[i] += size;
        columns[j] += size;
    }
    bool changed = false;
    for (int i = 0; i < block->n; i++) {
        double ratio = rows[i] / columns[i];
        rows[i] = 1;
        if ((ratio > IMBALANCE || ratio < 1 / IMBALANCE) && isnormal(ratio)) {
            rows[i] = ldexp(1, ilogb(ratio) / 4);
            changed = true;
        }
    }
    if (changed)
        rescale(block, rows);
    return changed;
}

void bx_balance(bx_block *block, bool afresh) {
    if (afresh && block->link_count > 0)
        level_links(block);
    for (int sweep = 0; block->n > 1 && sweep < BALANCING_SWEEPS && balance_once(block);)
        sweep++;
}
