/* A panel joins the even relations of two groups with the odd ones, and eliminates the point
 * between them. Its rows are n of each and the two borders. It keeps n pivot columns, which hold
 * the triangle, the reflectors and the borders' multipliers; their taus and the reciprocals of the
 * diagonal; and the top n rows of the other columns. The rest is the joined relation. */
#include "cycles/ring.h"

#include "base/dense.h"
#include "base/memory.h"

/* Like BX_FOR_SMALL_SIZES, with fewer copies, since each is long; instrumented, too long. */
#ifdef __SANITIZE_ADDRESS__
#define FOR_SMALLEST_SIZES(n, kernel, ...) kernel(__VA_ARGS__, n)
#else
#define FOR_SMALLEST_SIZES(n, kernel, ...)                                                         \
    ((n) == 2 ? kernel(__VA_ARGS__, 2) : (n) == 3 ? kernel(__VA_ARGS__, 3) : kernel(__VA_ARGS__, n))
#endif

enum { MOST_LEVELS = 32, SMALL_HEIGHT = 8 };

static int height(int n) {
    return 2 * n + 2;
}

static int pivot_size(int n) {
    return height(n) + 2;
}

static size_t panel_size(int n) {
    return (size_t)n * (pivot_size(n) + height(n));
}

static int count_panels(int intervals) {
    int panels = 0;
    for (int count = intervals; count > 1; count = (count + 1) / 2)
        panels += (bx_groups_of(count) + 1) / 2;
    return panels;
}

/* One more group stands after the last: x_j = x_{j+1}, the partner of a group that has none. */
static void add_identity(bx_ring *ring, int groups) {
    int n = ring->n;
    double *relation = (double *)(ring->relations + groups * height(n) * (n + 2));
    BX_ZERO(relation, height(n) * (n + 2) * BX_LANES);
    BX_ZERO(ring->sides + groups * (n + 2), n + 2);
    for (int i = 0; i < n; i++) {
        BX_EACH_LANE (l) {
            relation[(i * (n + 2) + i) * BX_LANES + l] = 1;
            relation[((n + i) * (n + 2) + i) * BX_LANES + l] = -1;
        }
    }
}

bool bx_ring_prepare(bx_ring *ring, int n, int intervals) {
    if (ring->n == n && ring->intervals == intervals)
        return true;
    int groups = bx_groups_of(intervals), panels = count_panels(intervals);
    const bx_part parts[] = {BX_PART(ring->last, (n + 2) * (n + 2)),
                             BX_PART(ring->closing, n + 2),
                             BX_PART(ring->pivots, n + 2),
                             BX_PART(ring->column, 2 * height(n)),
                             BX_PART(ring->relations, (groups + 1) * height(n) * (n + 2)),
                             BX_PART(ring->sides, (groups + 1) * (n + 2)),
                             BX_PART(ring->ends, (groups + 1) * 2 * n),
                             BX_PART(ring->middles, panels * n),
                             BX_PART(ring->panels, panels * panel_size(n))};
    ring->n = 0;
    if (!bx_room_divide(&ring->room, parts, BX_COUNT(parts)))
        return false;
    ring->n = n;
    ring->intervals = intervals;
    add_identity(ring, groups);
    return true;
}

void bx_ring_clear(bx_ring *ring) {
    bx_room_clear(&ring->room);
    *ring = (bx_ring){0};
}

/* Makes a panel's column from column `upper` of the even relations and `lower` of the odd ones, in
 * two groups. -1 stands for zeros. */
BX_INLINE void stack(bx_lanes *restrict column, const bx_lanes *a, const bx_lanes *b, int upper,
                     int lower, int n) {
    for (int i = 0; i < n + 2; i++) {
        bx_lanes even = {0}, odd = {0};
        if (upper >= 0)
            even = BX_EVEN_LANES(a[upper * (n + 2) + i], b[upper * (n + 2) + i]);
        if (lower >= 0)
            odd = BX_ODD_LANES(a[lower * (n + 2) + i], b[lower * (n + 2) + i]);
        if (i < n) {
            column[i] = even;
            column[n + i] = odd;
        } else {
            column[n + i] = even + odd;
        }
    }
}

/* Applies the first `count` eliminations of a panel to one column or two. Two side by side keep the
 * processor busy while each waits for its sum. */
BX_INLINE void eliminate(bx_lanes *restrict columns, int width, const bx_lanes *panel, int count,
                         int n) {
    int rows = height(n);
    for (int k = 0; k < count; k++) {
        const bx_lanes *pivot = panel + k * pivot_size(n);
        bx_lanes along[2];
        for (int c = 0; c < width; c++)
            along[c] = pivot[k] * columns[c * rows + k];
        for (int i = k + 1; i < 2 * n; i++)
            for (int c = 0; c < width; c++)
                along[c] += pivot[i] * columns[c * rows + i];
        for (int c = 0; c < width; c++)
            along[c] *= pivot[rows];
        for (int i = k; i < 2 * n; i++)
            for (int c = 0; c < width; c++)
                columns[c * rows + i] -= along[c] * pivot[i];
        for (int i = 2 * n; i < rows; i++)
            for (int c = 0; c < width; c++)
                columns[c * rows + i] -= pivot[i] * columns[c * rows + k];
    }
}

BX_INLINE void split(bx_lanes *top, bx_lanes *joined, const bx_lanes *restrict column, int n) {
    for (int i = 0; i < n; i++)
        top[i] = column[i];
    for (int i = 0; i < n + 2; i++)
        joined[i] = column[n + i];
}

/* `joined` may be a. A small column lives in registers. */
BX_INLINE void join(bx_lanes *joined, bx_lanes *panel, const bx_lanes *a, const bx_lanes *b,
                    bx_lanes *column, int n) {
    for (int k = 0; k < n; k++) {
        bx_lanes *pivot = panel + k * pivot_size(n), tau;
        stack(column, a, b, n + k, k, n);
        eliminate(column, 1, panel, k, n);
        bx_lanes_reflector(&tau, column + k, 2 * n - k);
        bx_lanes reciprocal = -tau * column[k];
        for (int i = 0; i < 2 * n; i++)
            pivot[i] = column[i];
        pivot[2 * n] = column[2 * n] * reciprocal;
        pivot[2 * n + 1] = column[2 * n + 1] * reciprocal;
        pivot[height(n)] = tau;
        pivot[height(n) + 1] = reciprocal;
    }
    bx_lanes *tops = panel + n * pivot_size(n), *second = column + height(n);
#pragma GCC unroll 1
    for (int k = 0; k <= n; k++) {
        int one = k < n ? k : 2 * n, other = k < n ? n + k : 2 * n + 1;
        stack(column, a, b, one, k < n ? -1 : one, n);
        stack(second, a, b, k < n ? -1 : other, other, n);
        eliminate(column, 2, panel, n, n);
        split(tops + one * n, joined + one * (n + 2), column, n);
        split(tops + other * n, joined + other * (n + 2), second, n);
    }
}

BX_INLINE void join_all(const bx_ring *ring, int n) {
    bx_lanes small[2 * SMALL_HEIGHT], *column = height(n) <= SMALL_HEIGHT ? small : ring->column;
    bx_lanes *panel = ring->panels, *relations = ring->relations;
    int size = height(n) * (n + 2), identity = bx_groups_of(ring->intervals);
    for (int count = ring->intervals; count > 1; count = (count + 1) / 2)
        for (int g = 0, groups = bx_groups_of(count); g < groups; g += 2, panel += panel_size(n))
            join(relations + g / 2 * size, panel, relations + g * size,
                 relations + (g + 1 < groups ? g + 1 : identity) * size, column, n);
}

BX_FOR_EACH_PROCESSOR static void join_any(const bx_ring *ring) {
    FOR_SMALLEST_SIZES(ring->n, join_all, ring);
}

bool bx_ring_factor(bx_ring *ring, const double *corner) {
    join_any(ring);
    /* The ring closes: the right end of the one relation that is left is x_0. */
    int n = ring->n, size = n + 2;
    for (int k = 0; k < size; k++) {
        double *column = ring->last + k * size;
        for (int i = 0; i < size; i++)
            column[i] = ring->relations[(n + k) * size + i][0] +
                        (k < n ? ring->relations[k * size + i][0] : 0);
        if (k >= n)
            column[n + 1] += corner[k - n];
    }
    return bx_lu_factor(ring->last, ring->pivots, size);
}

BX_INLINE void reduce(const bx_ring *ring, bx_lanes *column, int n) {
    const bx_lanes *panel = ring->panels;
    bx_lanes *middle = ring->middles, *sides = ring->sides;
    int identity = bx_groups_of(ring->intervals);
    for (int count = ring->intervals; count > 1; count = (count + 1) / 2) {
        for (int g = 0, groups = bx_groups_of(count); g < groups; g += 2) {
            stack(column, sides + g * (n + 2),
                  sides + (g + 1 < groups ? g + 1 : identity) * (n + 2), 0, 0, n);
            eliminate(column, 1, panel, n, n);
            split(middle, sides + g / 2 * (n + 2), column, n);
            middle += n;
            panel += panel_size(n);
        }
    }
}

/* From the ends of a group of joined relations to those of the two groups that made it. */
BX_INLINE void part(bx_lanes *parted, const bx_lanes *ends, const bx_lanes *panel,
                    const bx_lanes *side, const double *q, bx_lanes *restrict x, int n) {
    const bx_lanes *top = panel + n * pivot_size(n);
    for (int i = 0; i < n; i++) {
        bx_lanes known = side[i] - top[2 * n * n + i] * q[0] - top[(2 * n + 1) * n + i] * q[1];
        bx_lanes other = top[i] * ends[0];
        for (int k = 1; k < n; k++)
            other += top[k * n + i] * ends[k];
        for (int k = n; k < 2 * n; k++)
            known -= top[k * n + i] * ends[k];
        x[i] = known - other;
    }
    for (int k = n - 1; k >= 0; k--) {
        const bx_lanes *pivot = panel + k * pivot_size(n);
        bx_lanes middle = x[k] * pivot[height(n) + 1], left = ends[k], right = ends[n + k];
        for (int i = 0; i < k; i++)
            x[i] -= pivot[i] * middle;
        parted[k] = BX_SHUFFLE(left, middle, 0, 8, 1, 9, 2, 10, 3, 11);
        parted[n + k] = BX_SHUFFLE(middle, right, 0, 8, 1, 9, 2, 10, 3, 11);
        parted[2 * n + k] = BX_SHUFFLE(left, middle, 4, 12, 5, 13, 6, 14, 7, 15);
        parted[3 * n + k] = BX_SHUFFLE(middle, right, 4, 12, 5, 13, 6, 14, 7, 15);
    }
}

BX_INLINE void solve(double *q, const bx_ring *ring, int n) {
    bx_lanes small[SMALL_HEIGHT], *column = height(n) <= SMALL_HEIGHT ? small : ring->column;
    reduce(ring, column, n);
    double *closing = ring->closing;
    for (int i = 0; i < n + 2; i++)
        closing[i] = ring->sides[i][0] + (i < n ? 0 : q[i - n]);
    bx_lu_solve(closing, ring->last, ring->pivots, n + 2, false);
    for (int i = 0; i < n; i++)
        ring->ends[i] = ring->ends[n + i] = BX_ALL_LANES(closing[i]);
    q[0] = closing[n];
    q[1] = closing[n + 1];

    int pairs[MOST_LEVELS], levels = 0, panel = 0;
    for (int count = ring->intervals; count > 1; count = (count + 1) / 2)
        panel += pairs[levels++] = (bx_groups_of(count) + 1) / 2;
    while (levels-- > 0) {
        for (int p = pairs[levels] - 1; p >= 0; p--) {
            panel--;
            part(ring->ends + p * 4 * n, ring->ends + p * 2 * n,
                 ring->panels + panel * panel_size(n), ring->middles + panel * n, q, column, n);
        }
    }
}

BX_FOR_EACH_PROCESSOR void bx_ring_solve(double *q, bx_ring *ring) {
    FOR_SMALLEST_SIZES(ring->n, solve, q, ring);
}
