/* With x_j the change at the start of interval j and q that of (log T, parameter), the interval's
 * nodes are own_j + responses_j (x_j, -q). The last of them is x_{j+1}, which makes the relation.
 */
#include "cycles/condensed.h"

void bx_condensed_clear(bx_condensed *condensed) {
    bx_ring_clear(&condensed->ring);
    bx_room_clear(&condensed->room);
    *condensed = (bx_condensed){0};
}

bool bx_condensed_prepare(bx_condensed *condensed, const bx_collocation *collocation,
                          const bx_blocks *blocks) {
    const bx_collocation *c = collocation;
    const bx_part parts[] = {BX_PART(condensed->factors, c->groups * bx_blocks_size(blocks)),
                             BX_PART(condensed->responses, (size_t)c->rows * c->n * (c->n + 2))};
    return bx_room_divide(&condensed->room, parts, BX_COUNT(parts)) &&
           bx_ring_prepare(&condensed->ring, c->n, c->mesh->intervals);
}

/* A column of the ring from some nodes of a group, times `sign`. */
BX_INLINE void condense(bx_lanes *restrict column, const bx_lanes *nodes, double sign,
                        const bx_collocation *c, int group) {
    int n = c->n;
    const bx_lanes *phases = c->phase + group * n * BX_DEGREE;
    const bx_lanes *ties = c->packed_tie + group * n * BX_DEGREE;
    bx_lanes phase[2] = {{0}}, tie[2] = {{0}};
    for (int i = 0, k = 0; i < n; i++, k += BX_DEGREE) {
        BX_EACH_POINT(at) {
            phase[at % 2] += phases[k + at] * nodes[k + at];
            tie[at % 2] += ties[k + at] * nodes[k + at];
        }
        column[i] = sign * nodes[k + BX_DEGREE - 1];
    }
    column[n] = sign * (phase[0] + phase[1]);
    column[n + 1] = sign * (tie[0] + tie[1]);
}

BX_FOR_EACH_PROCESSOR static void relate(bx_condensed *condensed, const bx_collocation *c,
                                         const bx_blocks *blocks, int group) {
    int n = c->n, order = n * BX_DEGREE;
    bx_lanes *factors = condensed->factors + group * bx_blocks_size(blocks);
    bx_lanes *response = condensed->responses + (size_t)group * (n + 2) * order;
    bx_lanes *relation = condensed->ring.relations + group * (2 * n + 2) * (n + 2);
    bx_blocks_factor(factors, blocks, c, group);
    bx_lanes of_left[BX_DEGREE];
    bx_blocks_left_side(of_left, c);
    for (int k = 0; k < n; k++)
        bx_blocks_solve(response + k * order, of_left, factors, blocks, k);
    for (int k = 0; k < 2; k++)
        bx_blocks_solve(response + (n + k) * order, c->columns[k] + group * order, factors, blocks,
                        -1);
    for (int k = 0; k < n + 2; k++)
        condense(relation + (k < n ? k : n + k) * (n + 2), response + k * order, k < n ? 1 : -1, c,
                 group);
    for (int k = 0; k < n; k++)
        for (int i = 0; i < n + 2; i++)
            relation[(n + k) * (n + 2) + i] = BX_ALL_LANES(-(double)(i == k));
}

bool bx_condensed_factor(bx_condensed *condensed, const bx_collocation *collocation,
                         const bx_blocks *blocks) {
    const bx_collocation *c = collocation;
    for (int g = 0; g < c->groups; g++)
        relate(condensed, c, blocks, g);
    return bx_ring_factor(&condensed->ring, c->tie + c->nodes * c->n);
}

BX_INLINE void expand(bx_lanes *restrict nodes, const bx_lanes *responses, const bx_lanes *ends,
                      const double *q, int n) {
    for (int i = 0; i < n; i++, nodes += BX_DEGREE, responses += BX_DEGREE) {
        bx_lanes sum[BX_DEGREE];
        const bx_lanes *response = responses;
        BX_EACH_POINT(at) sum[at] = nodes[at];
        for (int k = 0; k < n; k++, response += n * BX_DEGREE)
            BX_EACH_POINT(at) sum[at] += response[at] * ends[k];
        BX_EACH_POINT(at) sum[at] -= response[at] * q[0] + response[n * BX_DEGREE + at] * q[1];
        sum[BX_DEGREE - 1] = ends[n + i];
        BX_EACH_POINT(at) nodes[at] = sum[at];
    }
}

BX_FOR_EACH_PROCESSOR void bx_condensed_solve(bx_lanes *x, double *q, bx_condensed *condensed,
                                              const bx_lanes *b, const bx_collocation *collocation,
                                              const bx_blocks *blocks) {
    const bx_collocation *c = collocation;
    int n = c->n, order = n * BX_DEGREE;
    bx_ring *ring = &condensed->ring;
    for (int g = 0; g < c->groups; g++) {
        if (b != c->columns[2]) {
            bx_blocks_solve(x + g * order, b + g * order,
                            condensed->factors + g * bx_blocks_size(blocks), blocks, -1);
            continue;
        }
        /* To one interval, a drift is a change of period. */
        const bx_lanes *of_period = condensed->responses + ((size_t)g * (n + 2) + n) * order;
        for (int k = 0; k < order; k++)
            x[g * order + k] = of_period[k] * c->width_rates[g];
    }
    for (int g = 0; g < c->groups; g++)
        condense(ring->sides + g * (n + 2), x + g * order, -1, c, g);
    bx_ring_solve(q, ring);
    for (int g = 0; g < c->groups; g++)
        expand(x + g * order, condensed->responses + (size_t)g * (n + 2) * order,
               ring->ends + g * 2 * n, q, n);
}
