/* Row i holds columns i - half to i + 2 half: exchanges widen U by half. As in LAPACK's dgbtf2,
 * they leave the multipliers of earlier columns in place. Rows of zeros follow the last, so that no
 * loop has to stop short of it. */
#include "base/band.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/processor.h"

/* Beyond this, KLU gains from the zeros within the band. */
enum { WIDEST_HALF = 4 };

typedef struct {
    int *start, *neighbours, *queue;
} graph;

static void link_up(graph *g, int n, int count, const int *row, const int *column) {
    for (int e = 0; e < count; e++) {
        g->start[row[e]]++;
        g->start[column[e]]++;
    }
    for (int i = 0; i < n; i++)
        g->start[i + 1] += g->start[i];
    for (int e = count - 1; e >= 0; e--) {
        g->neighbours[--g->start[row[e]]] = column[e];
        g->neighbours[--g->start[column[e]]] = row[e];
    }
}

/* Numbers the vertices that `from` reaches, breadth first, from `first` on. Returns the next. */
static int number_from(int *position, const graph *g, int from, int first) {
    int next = first;
    g->queue[position[from] = next++] = from;
    for (int head = first; head < next; head++)
        for (int k = g->start[g->queue[head]]; k < g->start[g->queue[head] + 1]; k++)
            if (position[g->neighbours[k]] < 0)
                g->queue[position[g->neighbours[k]] = next++] = g->neighbours[k];
    return next;
}

/* After Cuthill and McKee (1969). Each component is numbered from the last vertex that a first pass
 * reaches, which is at one of its ends. */
static void order(int *position, const graph *g, int n) {
    for (int i = 0; i < n; i++)
        position[i] = -1;
    for (int i = 0, first = 0; i < n; i++) {
        if (position[i] >= 0)
            continue;
        int end = number_from(position, g, i, first);
        for (int k = first; k < end; k++)
            position[g->queue[k]] = -1;
        first = number_from(position, g, g->queue[end - 1], first);
    }
}

bool bx_band_init(bx_band *band, bx_arena *arena, int n, int count, const int *row,
                  const int *column, int width) {
    bx_arena scratch = {0};
    graph g = {BX_NEW(&scratch, int, n + 1), BX_NEW(&scratch, int, 2 * (size_t)count),
               BX_NEW(&scratch, int, n)};
    int *position = BX_NEW(&scratch, int, n), half = 1;
    arena->failed |= scratch.failed;
    if (!scratch.failed) {
        link_up(&g, n, count, row, column);
        order(position, &g, n);
        for (int e = 0; e < count; e++)
            if (abs(position[row[e]] - position[column[e]]) > half)
                half = abs(position[row[e]] - position[column[e]]);
        if (half <= WIDEST_HALF)
            *band = (bx_band){n,
                              width,
                              half,
                              .position = BX_DUP(arena, int, position, n),
                              .pivots = BX_NEW(arena, int, n),
                              .reach = BX_NEW(arena, int, n),
                              .reciprocals = BX_NEW(arena, double, n *width),
                              .work = BX_NEW(arena, double, (n + 2 * half) * width)};
    }
    bx_arena_clear(&scratch);
    return half <= WIDEST_HALF && !arena->failed;
}

int bx_band_size(const bx_band *band) {
    return (band->n + band->half) * (3 * band->half + 1);
}

int bx_band_place(const bx_band *band, int row_position, int column_position) {
    return 3 * band->half * row_position + column_position + band->half;
}

/* The kernels are written once for both kinds of number; `width` is a constant where they land. */
BX_INLINE double complex get(const double *a, int i, int width) {
    return bx_complex(a[i * width], width == 2 ? a[2 * i + 1] : 0);
}

BX_INLINE void put(double *a, int i, double complex z, int width) {
    a[i * width] = creal(z);
    if (width == 2)
        a[2 * i + 1] = cimag(z);
}

BX_INLINE double complex times(double complex a, double complex b, int width) {
    return width == 2 ? bx_times(a, b) : creal(a) * creal(b);
}

BX_INLINE double size_of(double complex z, int width) {
    return width == 2 ? bx_size(z) : fabs(creal(z));
}

BX_INLINE void exchange(double *a, int i, int j, int width) {
    double complex kept = get(a, i, width);
    put(a, i, get(a, j, width), width);
    put(a, j, kept, width);
}

BX_INLINE int choose_pivot(const double *corner, double share, int half, int width) {
    int best = 0;
    double largest = size_of(get(corner, 0, width), width) / share;
    BX_UNROLLED
    for (int i = 1; i <= half; i++) {
        double size = size_of(get(corner, 3 * half * i, width), width);
        if (size > largest) {
            largest = size;
            best = i;
        }
    }
    return best;
}

BX_INLINE void eliminate_below(double *corner, double complex reciprocal, int reach, int half,
                               int width) {
    BX_UNROLLED
    for (int i = 1; i <= half; i++) {
        double *row = corner + 3 * half * i * width;
        double complex multiplier = times(get(row, 0, width), reciprocal, width);
        put(row, 0, multiplier, width);
        BX_UNROLLED
        for (int j = 1; j <= reach; j++)
            put(row, j, get(row, j, width) - times(multiplier, get(corner, j, width), width),
                width);
    }
}

BX_INLINE bool factor(bx_band *band, double *values, double share, int half, int width) {
    double *corner = values + half * width;
    for (int k = 0, reach = 0; k < band->n; k++, corner += (3 * half + 1) * width) {
        int best = band->pivots[k] = choose_pivot(corner, share, half, width);
        band->reach[k] = reach = reach - 1 > best + half ? reach - 1 : best + half;
        for (int j = 0; best > 0 && j <= reach; j++)
            exchange(corner, j, 3 * half * best + j, width);
        double complex pivot = get(corner, 0, width);
        double complex reciprocal = width == 2 ? bx_reciprocal(pivot) : 1 / creal(pivot);
        if (!(size_of(reciprocal, width) > 0 && size_of(reciprocal, width) < INFINITY))
            return false;
        put(band->reciprocals, k, reciprocal, width);
        if (reach == half)
            eliminate_below(corner, reciprocal, half, half, width);
        else
            eliminate_below(corner, reciprocal, 2 * half, half, width);
    }
    return true;
}

/* x[0] less the sum over j from 1 to count of a[j * stride] x[j]. The far terms come first, as they
 * do not wait for the step before. */
BX_INLINE double complex less_products(const double *x, const double *a, int stride, int count,
                                       int width) {
    double complex sum = get(x, 0, width);
    BX_UNROLLED
    for (int j = count; j >= 1; j--)
        sum -= times(get(a, j * stride, width), get(x, j, width), width);
    return sum;
}

/* Takes a[j * stride] x[0] from x[j], for j from 1 to count. */
BX_INLINE void subtract_multiple(double *x, const double *a, int stride, int count, int width) {
    double complex first = get(x, 0, width);
    BX_UNROLLED
    for (int j = 1; j <= count; j++)
        put(x, j, get(x, j, width) - times(get(a, j * stride, width), first, width), width);
}

BX_INLINE void solve_plain(bx_band *band, const double *values, int half, int width) {
    const double *corner = values + half * width;
    double *x = band->work;
    for (int k = 0; k < band->n; k++, x += width, corner += (3 * half + 1) * width) {
        if (band->pivots[k] > 0)
            exchange(x, 0, band->pivots[k], width);
        subtract_multiple(x, corner, 3 * half, half, width);
    }
    for (int k = band->n - 1; k >= 0; k--) {
        x -= width;
        corner -= (3 * half + 1) * width;
        double complex sum = band->reach[k] == half ? less_products(x, corner, 1, half, width)
                                                    : less_products(x, corner, 1, 2 * half, width);
        put(x, 0, times(sum, get(band->reciprocals, k, width), width), width);
    }
}

BX_INLINE void solve_transposed(bx_band *band, const double *values, int half, int width) {
    const double *corner = values + half * width;
    double *x = band->work;
    for (int k = 0; k < band->n; k++, x += width, corner += (3 * half + 1) * width) {
        put(x, 0, times(get(x, 0, width), get(band->reciprocals, k, width), width), width);
        if (band->reach[k] == half)
            subtract_multiple(x, corner, 1, half, width);
        else
            subtract_multiple(x, corner, 1, 2 * half, width);
    }
    for (int k = band->n - 1; k >= 0; k--) {
        x -= width;
        corner -= (3 * half + 1) * width;
        put(x, 0, less_products(x, corner, 3 * half, half, width), width);
        if (band->pivots[k] > 0)
            exchange(x, 0, band->pivots[k], width);
    }
}

BX_INLINE void solve(double *b, bx_band *band, const double *values, bool transposed, int half,
                     int width) {
    for (int i = 0; i < band->n; i++)
        put(band->work, band->position[i], get(b, i, width), width);
    BX_ZERO(band->work + band->n * width, 2 * half * width);
    if (transposed)
        solve_transposed(band, values, half, width);
    else
        solve_plain(band, values, half, width);
    for (int i = 0; i < band->n; i++)
        put(b, i, get(band->work, band->position[i], width), width);
}

/* Each shape gets code of its own, unrolled. */
#define FOR_WIDTH(kernel, ...) (band->width == 2 ? kernel(__VA_ARGS__, 2) : kernel(__VA_ARGS__, 1))
#define FOR_SHAPE(...)                                                                             \
    (band->half == 1   ? FOR_WIDTH(__VA_ARGS__, 1)                                                 \
     : band->half == 2 ? FOR_WIDTH(__VA_ARGS__, 2)                                                 \
     : band->half == 3 ? FOR_WIDTH(__VA_ARGS__, 3)                                                 \
                       : FOR_WIDTH(__VA_ARGS__, WIDEST_HALF))

bool bx_band_factor(bx_band *band, double *values, double share) {
    return FOR_SHAPE(factor, band, values, share);
}

void bx_band_solve(double *b, bx_band *band, const double *values, bool transposed) {
    FOR_SHAPE(solve, b, band, values, transposed);
}
