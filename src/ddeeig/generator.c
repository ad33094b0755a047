/* The method of Breda, Maset and Vermiglio (2005). Only a variable that is read with a delay gets a
 * history, and that only as long as its own longest lag. */
#include "ddeeig/generator.h"

/* A polynomial resolves exp(z t) on a span once its degree passes |z| span / 2; the rest buys the
 * few digits that Newton's method needs. */
static const double NODES_PER_RADIAN = 0.6;
enum { SPARE_NODES = 5 };

/* Fills row_sums with each variable's span and column_sums with its number of past nodes. */
double bx_generator_order(bx_block *block, double reach) {
    double *span = block->row_sums, order = block->n;
    BX_ZERO(span, block->n);
    for (int e = 0; block->longest > 0 && e < block->count; e++)
        if (block->entries[e] != 0)
            span[block->column[e]] = bx_larger(span[block->column[e]], block->lags[block->slot[e]]);
    for (int j = 0; j < block->n; j++) {
        block->column_sums[j] =
            span[j] > 0 ? ceil(NODES_PER_RADIAN * reach * span[j]) + SPARE_NODES : 0;
        order += block->column_sums[j];
    }
    return order;
}

/* One variable's history: node 0 is the present, and node t > 0 has row first + t - 1. */
typedef struct {
    int variable, first, degree;
    double *nodes; /* as shares of the span back from the present */
} history;

static int place_of(const history *h, int node) {
    return node == 0 ? h->variable : h->first + node - 1;
}

static double barycentric_weight(const history *h, int node) {
    return (node % 2 ? -1 : 1) * (node == 0 || node == h->degree ? 0.5 : 1);
}

static void add_differentiation(double *a, int size, const history *h, double span) {
    for (int s = 1; s <= h->degree; s++) {
        int row = place_of(h, s);
        for (int t = 0; t <= h->degree; t++) {
            if (t == s)
                continue;
            double entry = barycentric_weight(h, t) / barycentric_weight(h, s) /
                           (span * (h->nodes[t] - h->nodes[s]));
            a[place_of(h, t) * size + row] = entry;
            a[row * size + row] -= entry;
        }
    }
}

static void add_interpolation(double *row, int size, const history *h, double share, double entry) {
    double sum = 0;
    for (int t = 0; t <= h->degree; t++) {
        if (share == h->nodes[t]) {
            row[place_of(h, t) * size] += entry;
            return;
        }
        sum += barycentric_weight(h, t) / (share - h->nodes[t]);
    }
    for (int t = 0; t <= h->degree; t++)
        row[place_of(h, t) * size] +=
            entry * barycentric_weight(h, t) / (share - h->nodes[t]) / sum;
}

static void assemble(double *a, int size, const bx_block *block) {
    BX_ZERO(a, size * size);
    for (int e = 0; e < block->count; e++)
        if (block->lags[block->slot[e]] == 0)
            a[block->column[e] * size + block->row[e]] += block->entries[e];
    history h = {.first = block->n, .nodes = a + size * size};
    for (; h.variable < block->n; h.variable++, h.first += h.degree) {
        double span = block->row_sums[h.variable];
        h.degree = (int)block->column_sums[h.variable];
        if (h.degree == 0)
            continue;
        for (int t = 0; t <= h.degree; t++)
            h.nodes[t] = (1 - cos(M_PI * t / h.degree)) / 2;
        add_differentiation(a, size, &h, span);
        for (int e = 0; e < block->count; e++) {
            double lag = block->lags[block->slot[e]];
            if (block->column[e] == h.variable && lag > 0 && block->entries[e] != 0)
                add_interpolation(a + block->row[e], size, &h, lag / span, block->entries[e]);
        }
    }
}

static bool is_algebraic(const bx_block *block, int i) {
    return i < block->n && block->algebraic[i];
}

/* Leaves the Schur complement, packed. */
static void eliminate_algebraic(double *a, int size, const bx_block *block) {
    for (int k = 0; k < block->n; k++)
        for (int j = 0; block->algebraic[k] && j < size; j++) {
            double factor = j == k ? 0 : a[j * size + k] / a[k * size + k];
            for (int i = 0; factor != 0 && i < size; i++)
                a[j * size + i] -= factor * a[k * size + i];
        }
    double *packed = a;
    for (int j = 0; j < size; j++)
        for (int i = 0; !is_algebraic(block, j) && i < size; i++)
            if (!is_algebraic(block, i))
                *packed++ = a[j * size + i];
}

static int keep_upper_half_sorted(double complex *values, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        double complex value = values[i];
        if (cimag(value) < 0)
            continue;
        int at = kept++;
        for (; at > 0 && creal(values[at - 1]) < creal(value); at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
    return kept;
}

int bx_generator_candidates(double *norm, bx_block *block, double reach) {
    bx_workspace *work = block->work;
    int size = (int)bx_generator_order(block, reach), order = size - block->n + block->order;
    if (!BX_RESERVE(work->matrix.data, work->matrix.capacity, size * (size + 1)) ||
        !BX_RESERVE(work->candidates, work->candidate_capacity, size)) {
        work->status = BX_NO_MEMORY;
        return -1;
    }
    double *a = work->matrix.data, square = 0;
    assemble(a, size, block);
    if (order < size)
        eliminate_algebraic(a, size, block);
    for (int i = 0; i < order * order; i++)
        square += a[i] * a[i];
    *norm = sqrt(square);
    bx_status status = bx_eigen(work->candidates, NULL, a, order, &work->lapack);
    if (status == BX_NO_MEMORY)
        work->status = status;
    return status == BX_OK ? keep_upper_half_sorted(work->candidates, order) : -1;
}
