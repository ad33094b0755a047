/* With x_j the change at the start of interval j and q that of (log T, parameter), interval j says
 *     map_j x_j - x_{j+1} + c_j q = r_j.
 * Panel j eliminates x_j. Its rows are n that carry what came before, the n of interval j, and the
 * two borders; its columns are x_j, x_{j+1}, x_0 and q. */
#include "cycles/condensed.h"

#include "base/dense.h"
#include "base/processor.h"
#include "cycles/vectors.h"

static int panel_rows(int n) {
    return 2 * n + 2;
}

static double *panel_of(const bx_condensed *condensed, int n, int j) {
    return condensed->panels + (size_t)j * panel_rows(n) * (3 * n + 2);
}

static double *response_of(const bx_condensed *condensed, int n, int j, int column) {
    return condensed->responses + ((size_t)j * (n + 2) + column) * n * BX_DEGREE;
}

void bx_condensed_clear(bx_condensed *condensed) {
    bx_arena_clear(&condensed->arena);
    *condensed = (bx_condensed){0};
}

bool bx_condensed_reserve(bx_condensed *condensed, const bx_collocation *collocation) {
    int n = collocation->n, needed = collocation->mesh->intervals;
    if (needed <= condensed->capacity)
        return true;
    bx_condensed_clear(condensed);
    bx_arena *arena = &condensed->arena;
    size_t count = needed + needed / 2;
    condensed->responses = BX_NEW(arena, double, count *(n + 2) * n * BX_DEGREE);
    condensed->panels = BX_NEW(arena, double, count *panel_rows(n) * (3 * n + 2));
    condensed->taus = BX_NEW(arena, double, count *n);
    condensed->sides = BX_NEW(arena, double, (count + 2) * n + 2);
    condensed->last = BX_NEW(arena, double, (n + 2) * (n + 2));
    condensed->pivots = BX_NEW(arena, int, n + 2);
    condensed->capacity = arena->failed ? 0 : (int)count;
    return !arena->failed;
}

void bx_condensed_map(double *map, const bx_condensed *condensed, int n, int interval) {
    for (int k = 0; k < n; k++)
        BX_COPY(map + k * n, response_of(condensed, n, interval, k) + (BX_DEGREE - 1) * n, n);
}

BX_INLINE void find_responses(bx_condensed *condensed, const bx_collocation *c,
                              const bx_blocks *blocks, int j, int n) {
    int order = n * BX_DEGREE;
    for (int k = 0; k < n + 2; k++) {
        double *response = response_of(condensed, n, j, k);
        if (k < n) {
            BX_ZERO(response, order);
            for (int at = 0; at < BX_DEGREE; at++)
                response[at * n + k] = -c->derivative[at + 1][0];
        } else {
            for (int i = 0; i < order; i++)
                response[i] = -c->columns[k - n][j * order + i];
        }
        bx_blocks_solve(response, response, blocks, j);
    }
}

/* Interval j's own rows, and its share of the borders. x_0 has its own columns. */
BX_INLINE void start_panel(bx_condensed *condensed, const bx_collocation *c, int j, int n) {
    int rows = panel_rows(n), order = n * BX_DEGREE;
    double *panel = panel_of(condensed, n, j);
    BX_ZERO(panel, rows * (3 * n + 2));
    for (int k = 0; k < n + 2; k++) {
        const double *response = response_of(condensed, n, j, k);
        double *column = panel + (k < n && j > 0 ? k : 2 * n + k) * rows + n;
        for (int i = 0; i < n; i++)
            column[i] = response[order - n + i];
        column[n] = bx_inner(c->phase + j * order, response, order);
        column[n + 1] = bx_inner(c->tie + j * order, response, order);
    }
    for (int i = 0; i < n; i++)
        panel[(n + i) * rows + n + i] = -1;
}

/* What is left of the panel before: its x_{j+1} is this one's x_j. */
BX_INLINE void carry_over(double *panel, const double *before, int n) {
    int rows = panel_rows(n);
    for (int k = n; k < 3 * n + 2; k++) {
        double *to = panel + (k < 2 * n ? k - n : k) * rows;
        const double *from = before + k * rows + n;
        for (int i = 0; i < n; i++)
            to[i] = from[i];
        to[2 * n] += from[n];
        to[2 * n + 1] += from[n + 1];
    }
}

/* The borders' multipliers take the place of what they eliminate. */
BX_INLINE bool eliminate(double *panel, double *taus, int n) {
    int rows = panel_rows(n);
    for (int k = 0; k < n; k++) {
        double *pivot = panel + k * rows;
        taus[k] = bx_reflector(pivot + k, 2 * n - k);
        if (!(fabs(pivot[k]) > 0))
            return false;
        pivot[2 * n] /= pivot[k];
        pivot[2 * n + 1] /= pivot[k];
        for (int other = k + 1; other < 3 * n + 2; other++) {
            double *column = panel + other * rows;
            bx_reflect(column + k, 1, pivot + k, taus[k], 2 * n - k);
            column[2 * n] -= pivot[2 * n] * column[k];
            column[2 * n + 1] -= pivot[2 * n + 1] * column[k];
        }
    }
    return true;
}

BX_INLINE bool factor(bx_condensed *condensed, const bx_collocation *collocation,
                      const bx_blocks *blocks, int n) {
    int rows = panel_rows(n), intervals = collocation->mesh->intervals;
    for (int j = 0; j < intervals; j++) {
        find_responses(condensed, collocation, blocks, j, n);
        start_panel(condensed, collocation, j, n);
        if (j == 0)
            continue;
        carry_over(panel_of(condensed, n, j), panel_of(condensed, n, j - 1), n);
        if (!eliminate(panel_of(condensed, n, j), condensed->taus + j * n, n))
            return false;
    }
    /* The ring closes: the end of the last interval is x_0. */
    const double *left = panel_of(condensed, n, intervals - 1) + n;
    for (int k = 0; k < n + 2; k++) {
        double *column = condensed->last + k * (n + 2);
        for (int i = 0; i < n + 2; i++)
            column[i] = left[(2 * n + k) * rows + i] + (k < n ? left[(n + k) * rows + i] : 0);
        if (k >= n)
            column[n + 1] += collocation->tie[collocation->nodes * n + k - n];
    }
    return bx_lu_factor(condensed->last, condensed->pivots, n + 2);
}

/* Takes the right-hand side through the panels. Run j - 1 of `sides` ends up as the top of panel j,
 * and the last run, with the two values after it, as the side of the closing system. */
BX_INLINE void reduce(bx_condensed *condensed, double *b, const bx_collocation *c,
                      const bx_blocks *blocks, int n) {
    int order = n * BX_DEGREE, rows = panel_rows(n), intervals = c->mesh->intervals;
    double phase = b[intervals * order], tie = b[intervals * order + 1];
    for (int j = 0; j < intervals; j++) {
        double *own = b + j * order, *side = condensed->sides + j * n;
        bx_blocks_solve(own, own, blocks, j);
        phase -= bx_inner(c->phase + j * order, own, order);
        tie -= bx_inner(c->tie + j * order, own, order);
        for (int i = 0; i < n; i++)
            side[i] = -own[order - n + i];
        for (int k = 0; j > 0 && k < n; k++) {
            const double *pivot = panel_of(condensed, n, j) + k * rows;
            double *top = side - n + k;
            bx_reflect(top, 1, pivot + k, condensed->taus[j * n + k], 2 * n - k);
            phase -= pivot[2 * n] * *top;
            tie -= pivot[2 * n + 1] * *top;
        }
    }
    condensed->sides[intervals * n] = phase;
    condensed->sides[intervals * n + 1] = tie;
}

BX_INLINE void solve(double *b, bx_condensed *condensed, const bx_collocation *collocation,
                     const bx_blocks *blocks, int n) {
    int order = n * BX_DEGREE, rows = panel_rows(n);
    int intervals = collocation->mesh->intervals;
    reduce(condensed, b, collocation, blocks, n);
    double *closing = condensed->sides + (intervals - 1) * n; /* x_0 and q */
    bx_lu_solve(closing, condensed->last, condensed->pivots, n + 2, false);
    for (int j = intervals - 1; j >= 0; j--) {
        double *x = j > 0 ? condensed->sides + (j - 1) * n : closing, *own = b + j * order;
        const double *panel = panel_of(condensed, n, j), *end = condensed->sides + j * n;
        for (int k = 3 * n + 1; j > 0 && k >= 0; k--) {
            if (k < n)
                x[k] /= panel[k * rows + k];
            double known = k < 2 * n ? x[k] : closing[k - 2 * n];
            for (int i = 0; i < (k < n ? k : n); i++)
                x[i] -= panel[k * rows + i] * known;
        }
        for (int k = 0; k < n + 2; k++)
            bx_add_multiple(own, k < n ? x[k] : closing[k], response_of(condensed, n, j, k),
                            order - n);
        BX_COPY(own + order - n, end, n);
    }
    BX_COPY(b + intervals * order, closing + n, 2);
}

bool bx_condensed_factor(bx_condensed *condensed, const bx_collocation *collocation,
                         const bx_blocks *blocks) {
    return BX_FOR_SMALL_SIZES(collocation->n, factor, condensed, collocation, blocks);
}

void bx_condensed_solve(double *b, bx_condensed *condensed, const bx_collocation *collocation,
                        const bx_blocks *blocks) {
    BX_FOR_SMALL_SIZES(collocation->n, solve, b, condensed, collocation, blocks);
}
