#include "cycles/monodromy.h"

#include <stdlib.h>

#include "base/random.h"
#include "cycles/vectors.h"

enum { MAX_PAIRS = 300 };

/* When the residual shrinks by less than this, the next direction is the last image, which cannot
 * stall (the adaptive simpler GMRES of Jiranek and Rozloznik, 2010). */
static const double STALLING = 0.9;

static bool is_delayed(const bx_collocation *c, int variable) {
    for (int slot = 1; slot <= c->lag_count; slot++)
        if (c->is_read[slot * c->n + variable])
            return true;
    return false;
}

bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks) {
    int n = collocation->n, first = collocation->earliest * BX_DEGREE - 1;
    monodromy->collocation = collocation;
    monodromy->blocks = blocks;
    monodromy->first = first;
    monodromy->length = monodromy->pair_count = 0;
    if (!BX_RESERVE(monodromy->places, monodromy->place_capacity, -first * n) ||
        !BX_RESERVE(monodromy->trail, monodromy->trail_capacity, (collocation->nodes - first) * n))
        return false;
    for (int i = 0; i < n; i++)
        for (int node = is_delayed(collocation, i) ? first : -1; node < 0; node++)
            monodromy->places[monodromy->length++] = (node - first) * n + i;
    return BX_RESERVE(monodromy->work, monodromy->work_capacity,
                      2 * (monodromy->length + 2) + blocks->order);
}

void bx_monodromy_clear(bx_monodromy *monodromy) {
    free(monodromy->places);
    free(monodromy->trail);
    free(monodromy->work);
    free(monodromy->pairs);
    *monodromy = (bx_monodromy){0};
}

BX_INLINE void read_past(double *values, const bx_lookback *back, const double *variable, int n) {
    BX_UNROLLED
    for (int at = 0; at < BX_DEGREE; at++) {
        const double *read = variable + (back[at].interval * BX_DEGREE - 1) * n;
        double value = 0;
        BX_UNROLLED
        for (int l = 0; l < BX_BASIS; l++)
            value += back[at].basis[l] * read[l * n];
        values[at] = value;
    }
}

/* What the delayed terms of interval j read from `z`, in which its own nodes are still 0. */
BX_INLINE void add_delayed(double *restrict side, const bx_collocation *c, const double *z, int j,
                           int n) {
    const bx_pattern *pattern = c->pattern;
    double width = bx_orbit_width(c->mesh, j), values[BX_DEGREE] = {0};
    /* A flow from one class to another reads the same past twice. */
    for (int e = 0, last_item = -1; e < pattern->count; e++) {
        int slot = pattern->slot[e], column = pattern->column[e];
        if (slot == 0)
            continue;
        if (slot * n + column != last_item)
            read_past(values, c->lookbacks + (slot - 1) * c->nodes + j * BX_DEGREE, z + column, n);
        last_item = slot * n + column;
        const double *entry = c->entries + e * c->nodes + j * BX_DEGREE;
        double *row = side + pattern->row[e];
        BX_UNROLLED
        for (int at = 0; at < BX_DEGREE; at++)
            row[at * n] += width * entry[at] * values[at];
    }
}

/* Marches one period, with a change q of (log T, parameter) and a right-hand side b, either of
 * which may be NULL. Returns the nodes from time 0 on. */
BX_INLINE double *march(bx_monodromy *monodromy, const double *history, const double *q,
                        const double *b, int n) {
    const bx_collocation *c = monodromy->collocation;
    int order = n * BX_DEGREE;
    double *z = monodromy->trail - monodromy->first * n,
           *side = monodromy->work + 2 * (monodromy->length + 2);
    for (int k = 0; k < monodromy->length; k++)
        monodromy->trail[monodromy->places[k]] = history[k];
    BX_ZERO(z, c->nodes * n);
    for (int j = 0; j < c->mesh->intervals; j++) {
        double *own = z + j * order;
        for (int i = 0; i < n; i++) {
            double left = -own[i - n];
            BX_UNROLLED
            for (int at = 0; at < BX_DEGREE; at++)
                side[at * n + i] = c->derivative[at + 1][0] * left;
        }
        if (b)
            bx_add_multiple(side, 1, b + j * order, order);
        for (int k = 0; q && k < 2; k++)
            bx_add_multiple(side, -q[k], c->columns[k] + j * order, order);
        if (c->lag_count > 0)
            add_delayed(side, c, z, j, n);
        bx_blocks_solve(own, side, monodromy->blocks, j);
    }
    monodromy->marches++;
    return z;
}

static double *run(bx_monodromy *monodromy, const double *history, const double *q,
                   const double *b) {
    return BX_FOR_SMALL_SIZES(monodromy->collocation->n, march, monodromy, history, q, b);
}

static void read_history(double *history, const bx_monodromy *monodromy) {
    const double *later =
        monodromy->trail + monodromy->collocation->nodes * monodromy->collocation->n;
    for (int k = 0; k < monodromy->length; k++)
        history[k] = later[monodromy->places[k]];
}

void bx_monodromy_apply(double *after, bx_monodromy *monodromy, const double *history) {
    run(monodromy, history, NULL, NULL);
    read_history(after, monodromy);
}

double bx_monodromy_growth(bx_monodromy *monodromy, double *scratch) {
    int count = monodromy->collocation->nodes * monodromy->collocation->n;
    bx_random random = {1};
    for (int k = 0; k < count; k++)
        scratch[k] = bx_random_uniform(&random, -1, 1);
    BX_ZERO(monodromy->work, monodromy->length);
    const double *z = run(monodromy, monodromy->work, NULL, scratch);
    return sqrt(bx_inner(z, z, count) / count);
}

void bx_monodromy_shift(double *history, const bx_monodromy *monodromy) {
    const bx_collocation *c = monodromy->collocation;
    for (int k = 0; k < monodromy->length; k++) {
        int node = (monodromy->places[k] / c->n + monodromy->first) % c->nodes;
        history[k] = bx_collocation_velocity(c, node < 0 ? node + c->nodes : node,
                                             monodromy->places[k] % c->n);
    }
}

/* How far y, a history and then q, is from returning to itself and from the two borders. */
static void mismatch(double *out, bx_monodromy *monodromy, const double *y, const double *b) {
    const bx_collocation *c = monodromy->collocation;
    int length = monodromy->length, count = c->nodes * c->n;
    const double *z = run(monodromy, y, y + length, b);
    read_history(out, monodromy);
    bx_add_multiple(out, -1, y, length);
    out[length] = bx_inner(c->phase, z, count) - (b ? b[count] : 0);
    out[length + 1] = bx_inner(c->tie, z, count) + bx_inner(c->tie + count, y + length, 2) -
                      (b ? b[count + 1] : 0);
}

/* Adds a pair for the direction given by the residual, or by the last image. */
static bool add_pair(bx_monodromy *monodromy, const double *residual, bool stalling) {
    int size = monodromy->length + 2, count = monodromy->pair_count;
    if (count == size || count == MAX_PAIRS ||
        !BX_RESERVE(monodromy->pairs, monodromy->pair_capacity, (count + 1) * 2 * size))
        return false;
    double *image = monodromy->pairs + (size_t)count * 2 * size, *direction = image + size;
    BX_COPY(direction, stalling ? image - 2 * size : residual, size);
    bx_normalise(direction, size);
    mismatch(image, monodromy, direction, NULL);
    for (int pass = 0; pass < 2; pass++) {
        double before = bx_inner(image, image, size);
        for (int k = 0; k < count; k++) {
            const double *old = monodromy->pairs + (size_t)k * 2 * size;
            bx_add_multiple(image, -bx_inner(old, image, size), old, 2 * size);
        }
        if (bx_inner(image, image, size) > 1e-4 * before)
            break;
    }
    double length = bx_normalise(image, size);
    if (!(length > 0 && isfinite(length)))
        return false;
    bx_multiply(direction, 1 / length, size);
    monodromy->pair_count++;
    return true;
}

void bx_monodromy_solve(double *b, bx_monodromy *monodromy, double tolerance) {
    int size = monodromy->length + 2,
        count = monodromy->collocation->nodes * monodromy->collocation->n;
    double *residual = monodromy->work, *y = residual + size;
    BX_ZERO(y, size);
    mismatch(residual, monodromy, y, b);
    double left = sqrt(bx_inner(residual, residual, size)), goal = tolerance * left;
    bool stalling = false;
    for (int k = 0, known = monodromy->pair_count; left > goal; k++) {
        if (k >= known && !add_pair(monodromy, residual, stalling))
            break;
        const double *pair = monodromy->pairs + (size_t)k * 2 * size;
        bx_add_multiple(residual, -bx_inner(pair, residual, size), pair, 2 * size);
        double before = left;
        left = sqrt(bx_inner(residual, residual, size));
        stalling = k >= known && left > STALLING * before;
    }
    BX_COPY(b, run(monodromy, y, y + monodromy->length, b), count);
    BX_COPY(b + count, y + monodromy->length, 2);
}
