/* Work on eight mesh intervals at once: a group of them, one in each lane of a vector.
 *
 * A quantity at the collocation points of a group takes BX_DEGREE vectors. The last group is filled
 * up with intervals of width 0. Vectors are passed by address, since the way in which they are
 * passed by value depends on the processor. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "cycles/radau.h"

enum { BX_LANES = 8 };
typedef double bx_lanes __attribute__((vector_size(64), aligned(64)));
typedef int64_t bx_lane_bits __attribute__((vector_size(64)));
/* For loads and stores at any place in an array of doubles. */
typedef double bx_loose_lanes __attribute__((vector_size(64), aligned(8)));
#define BX_LANES_AT(address) (*(bx_loose_lanes *)(address))

/* A number in every lane. GCC would store a mere list of copies one by one. */
#define BX_ALL_LANES(x) ((x) + (bx_lanes){0})

/* Lanes of a and b, numbered 0 to 15. */
#ifdef __clang__
#define BX_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define BX_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (bx_lane_bits){__VA_ARGS__})
#endif
#define BX_EVEN_LANES(a, b) BX_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define BX_ODD_LANES(a, b) BX_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)
/* For each interval, what the one before it has. */
#define BX_LANES_BEFORE(group_before, group)                                                       \
    BX_SHUFFLE(group_before, group, 7, 8, 9, 10, 11, 12, 13, 14)

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define BX_EACH_LANE(l) for (int l = 0; l < BX_LANES; l++)
#define BX_EACH_POINT(at) BX_UNROLLED for (int at = 0; at < BX_DEGREE; at++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline int bx_groups_of(int intervals) {
    return (intervals + BX_LANES - 1) / BX_LANES;
}

/* Where a node is among the doubles of one quantity. */
static inline int bx_point_of(int node) {
    unsigned j = (unsigned)node / BX_DEGREE, at = (unsigned)node % BX_DEGREE;
    return (int)((j / BX_LANES * BX_DEGREE + at) * BX_LANES + j % BX_LANES);
}

BX_INLINE double bx_lanes_sum(const bx_lanes *v) {
    bx_lanes sum = *v + BX_SHUFFLE(*v, *v, 4, 5, 6, 7, 0, 1, 2, 3);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* Of eight vectors, in place. */
BX_INLINE void bx_lanes_transpose(bx_lanes *v) {
    bx_lanes a[BX_LANES], b[BX_LANES];
    BX_UNROLLED
    for (int k = 0; k < BX_LANES; k += 2) {
        a[k] = BX_SHUFFLE(v[k], v[k + 1], 0, 8, 2, 10, 4, 12, 6, 14);
        a[k + 1] = BX_SHUFFLE(v[k], v[k + 1], 1, 9, 3, 11, 5, 13, 7, 15);
    }
    BX_UNROLLED
    for (int pair = 0; pair < 4; pair++) {
        int k = pair / 2 * 4 + pair % 2;
        b[k] = BX_SHUFFLE(a[k], a[k + 2], 0, 1, 4, 5, 8, 9, 12, 13);
        b[k + 2] = BX_SHUFFLE(a[k], a[k + 2], 2, 3, 6, 7, 10, 11, 14, 15);
    }
    BX_UNROLLED
    for (int k = 0; k < 4; k++) {
        v[k] = BX_SHUFFLE(b[k], b[k + 4], 0, 1, 4, 5, 8, 9, 12, 13);
        v[k + 4] = BX_SHUFFLE(b[k], b[k + 4], 2, 3, 6, 7, 10, 11, 14, 15);
    }
}

/* Turns the BX_DEGREE vectors of a quantity into one for each interval, which ends with zeros. */
BX_INLINE void bx_lanes_by_interval(bx_lanes *intervals, const bx_lanes *quantity) {
    BX_UNROLLED
    for (int at = 0; at < BX_LANES; at++)
        intervals[at] = (bx_lanes){0};
    BX_EACH_POINT(at) intervals[at] = quantity[at];
    bx_lanes_transpose(intervals);
}

/* Finds I - tau w w^T that takes v to the first axis times -1 / (tau w[0]); v becomes w. */
BX_INLINE void bx_lanes_reflector(bx_lanes *tau, bx_lanes *v, int count) {
    bx_lanes square = v[0] * v[0], length;
    for (int i = 1; i + 1 < count; i += 2)
        square += v[i] * v[i] + v[i + 1] * v[i + 1];
    if (count % 2 == 0)
        square += v[count - 1] * v[count - 1];
    BX_EACH_LANE (l)
        length[l] = sqrt(square[l]);
    length = (bx_lanes)((bx_lane_bits)length | ((bx_lane_bits)v[0] & INT64_MIN));
    v[0] += length;
    *tau = 1 / (length * v[0]);
}

/* Applies that reflection to x[0], x[stride], ... */
BX_INLINE void bx_lanes_reflect(bx_lanes *restrict x, int stride, const bx_lanes *w,
                                const bx_lanes *tau, int count) {
    bx_lanes along = w[0] * x[0];
    for (int i = 1; i < count; i++)
        along += w[i] * x[i * stride];
    along *= *tau;
    for (int i = 0; i < count; i++)
        x[i * stride] -= along * w[i];
}

/* Where n variables lie in an array of vectors: [variable * by_variable + group * by_group + at].
 */
typedef struct {
    int n, intervals, by_variable, by_group;
} bx_layout;

/* To and from v[node * n + variable]. Packing fills up the last group with copies of the last
 * interval, or with zeros. If n is 1, both touch the two doubles after the nodes. */
void bx_lanes_pack(bx_lanes *packed, const double *v, const bx_layout *layout, bool with_zeros);
void bx_lanes_unpack(double *v, const bx_lanes *packed, const bx_layout *layout);
/* Also multiplies each variable by its unit, unless `units` is NULL. */
void bx_lanes_unpack_in_units(double *v, const bx_lanes *packed, const bx_layout *layout,
                              const double *units);

/* Aligned memory for arrays whose sizes follow the mesh. Starts as {0}. */
typedef struct {
    bx_lanes *memory;
    size_t capacity;
} bx_room;

typedef struct {
    void *address; /* of the pointer to set */
    size_t bytes;
} bx_part;
#define BX_PART(pointer, count)                                                                    \
    { (void *)&(pointer), (size_t)(count) * sizeof *(pointer) }

/* These are false when out of memory. */
/* Makes it hold `needed` vectors, of which the first `kept` keep their contents. */
bool bx_room_grow(bx_room *room, size_t needed, size_t kept);
/* Lays the parts out side by side, with any contents. */
bool bx_room_divide(bx_room *room, const bx_part *parts, int count);
void bx_room_clear(bx_room *room);
