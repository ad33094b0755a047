#include "cycles/peaks.h"

#include "base/arithmetic.h"

/* Beside a node that is above its neighbours, the curve rises by less than so many times the larger
 * drop to them. A parabola rises by a quarter of it, times the ratio of the two gaps. */
static const double RISE = 32;
/* A rise of this part of the value is not worth a climb; nor is this part of an interval. */
static const double NO_RISE = 1e-13, NO_MOVE = 1e-6;
enum { MAX_ROUNDS = 8 };

/* The values times `sign`, so that a maximum is wanted. */
typedef struct {
    const bx_orbit *mesh;
    const double *values;
    int stride;
    double sign;
} curve;

static double at_node(const curve *c, int node) {
    return c->sign * c->values[node * c->stride];
}

/* Newton's method on the slope of one interval, from its node `at` and between that one's
 * neighbours. Raises the peak if it finds a higher one. */
static void climb(bx_peak *peak, const curve *c, int j, int at) {
    const double *nodes = bx_radau_nodes;
    double differences[BX_BASIS] = {at_node(c, bx_orbit_left(c->mesh, j))};
    BX_UNROLLED
    for (int l = 1; l < BX_BASIS; l++)
        differences[l] = at_node(c, j * BX_DEGREE + l - 1);
    BX_UNROLLED
    for (int order = 1; order < BX_BASIS; order++) {
        BX_UNROLLED
        for (int l = BX_DEGREE; l >= order; l--)
            differences[l] = (differences[l] - differences[l - 1]) / (nodes[l] - nodes[l - order]);
    }
    double x = nodes[at], low = nodes[at - (at > 0)], high = nodes[at + (at < BX_DEGREE)];
    for (int round = 0; round < MAX_ROUNDS; round++) {
        double value = differences[BX_DEGREE], slope = 0, half_bend = 0;
        BX_UNROLLED
        for (int l = BX_DEGREE - 1; l >= 0; l--) {
            half_bend = half_bend * (x - nodes[l]) + slope;
            slope = slope * (x - nodes[l]) + value;
            value = value * (x - nodes[l]) + differences[l];
        }
        if (value > peak->value)
            *peak = (bx_peak){value, c->mesh->times[j] + x * bx_orbit_width(c->mesh, j)};
        *(slope > 0 ? &low : &high) = x;
        double next = x - slope / (2 * half_bend);
        if (!(half_bend < 0 && next >= low && next <= high))
            next = (low + high) / 2;
        if (!(fabs(next - x) > NO_MOVE))
            return;
        x = next;
    }
}

static bx_peak highest(const curve *c, const int *turns, int count) {
    int last = bx_orbit_nodes(c->mesh) - 1, top = turns[0];
    for (int k = 1; k < count; k++)
        if (at_node(c, turns[k]) > at_node(c, top))
            top = turns[k];
    bx_peak peak = {at_node(c, top), bx_orbit_time(c->mesh, top)};
    for (int k = 0; k < count; k++) {
        int node = turns[k], j = node / BX_DEGREE, at = node % BX_DEGREE + 1;
        double value = at_node(c, node), before = at_node(c, node > 0 ? node - 1 : last);
        double after = at_node(c, node < last ? node + 1 : 0);
        if (value < bx_larger(before, after) ||
            !(value + RISE * (value - bx_smaller(before, after)) >
              peak.value + NO_RISE * fabs(peak.value)))
            continue;
        climb(&peak, c, j, at);
        if (at == BX_DEGREE)
            climb(&peak, c, (j + 1) % c->mesh->intervals, 0);
    }
    peak.value *= c->sign;
    return peak;
}

/* Lists the first and last node, and those between a rise and a fall. */
static int list_turns(int *turns, const double *values, int stride, int nodes) {
    const double *at = values, *last = values + (size_t)(nodes - 1) * stride;
    int count = 0;
    for (int node = 0; node < nodes - 1;) {
        int start = node;
        if (at[stride] > at[0]) {
            for (; at < last && at[stride] >= at[0]; at += stride)
                node++;
        } else {
            for (; at < last && !(at[stride] > at[0]); at += stride)
                node++;
        }
        turns[count++] = start;
    }
    turns[count++] = nodes - 1;
    return count;
}

void bx_peaks_find(bx_peak peaks[2], const bx_orbit *mesh, const double *values, int stride,
                   int *turns) {
    int count = list_turns(turns, values, stride, bx_orbit_nodes(mesh));
    for (int side = 0; side < 2; side++)
        peaks[side] = highest(&(curve){mesh, values, stride, side ? 1 : -1}, turns, count);
}
