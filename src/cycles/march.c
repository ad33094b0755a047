#include "cycles/march.h"

#include "base/long_vector.h"
#include "base/random.h"

/* The delayed values at the nodes of an interval. The six sums are taken side by side. */
BX_INLINE void read_past(bx_lanes *values, const bx_reading *reading, const double *trail) {
    bx_lanes p[BX_DEGREE], pairs[BX_DEGREE / 2];
    BX_EACH_POINT(at) p[at] = reading->weights[at] * BX_LANES_AT(trail + reading->from[at]);
    BX_UNROLLED
    for (int k = 0; k < BX_DEGREE; k += 2)
        pairs[k / 2] = BX_SHUFFLE(p[k], p[k + 1], 0, 8, 2, 10, 4, 12, 6, 14) +
                       BX_SHUFFLE(p[k], p[k + 1], 1, 9, 3, 11, 5, 13, 7, 15);
    bx_lanes four = BX_SHUFFLE(pairs[0], pairs[1], 0, 1, 4, 5, 8, 9, 12, 13) +
                    BX_SHUFFLE(pairs[0], pairs[1], 2, 3, 6, 7, 10, 11, 14, 15);
    bx_lanes two = pairs[2] + BX_SHUFFLE(pairs[2], pairs[2], 2, 3, 0, 1, 6, 7, 4, 5);
    *values = BX_SHUFFLE(four, two, 0, 1, 4, 5, 8, 9, 12, 13) +
              BX_SHUFFLE(four, two, 2, 3, 6, 7, 12, 13, 14, 15);
}

BX_INLINE void apply(bx_lanes *y, const bx_lanes *tile, const bx_lanes *x) {
    const double *v = (const double *)x;
    *y = (tile[0] * v[0] + tile[1] * v[1]) + (tile[2] * v[2] + tile[3] * v[3]) +
         (tile[4] * v[4] + tile[5] * v[5]);
}

BX_INLINE void solve_block(bx_lanes *x, const bx_lanes *factors, const bx_plan *plan) {
    for (const bx_sweep *sweep = plan->sweeps; sweep < plan->sweeps + plan->sweep_count; sweep++) {
        bx_lanes *own = x + sweep->variable, product;
        for (const bx_tile *tile = sweep->first; tile < sweep->end; tile++) {
            if (tile->is_full || sweep->pivot < 0)
                apply(&product, factors + tile->place, x + tile->variable);
            else
                product = factors[tile->place] * x[tile->variable];
            *own -= product;
        }
        if (sweep->pivot >= 0)
            apply(own, factors + sweep->pivot, own);
    }
}

BX_INLINE void take_side(bx_lanes *side, const bx_march *m, int k, const double *q,
                         bool with_side) {
    *side = (bx_lanes){0};
    if (with_side)
        *side = m->side[k];
    if (q)
        *side -= q[0] * m->columns[0][k] + q[1] * m->columns[1][k];
}

BX_INLINE double left_end(const bx_lanes *x, int i, int n) {
    return ((const double *)(x + i - n))[BX_DEGREE - 1];
}

BX_INLINE void extend_trails(const bx_march *m, const bx_lanes *x, int j) {
    for (int k = 0; k < m->delayed_count; k++)
        BX_LANES_AT(m->trails[m->delayed[k]] + j * BX_DEGREE) = x[m->delayed[k]];
}

BX_FOR_EACH_PROCESSOR static void advance_by_factors(const bx_march *m, const double *q,
                                                     bool with_side) {
    const bx_plan *plan = m->blocks->plan;
    const bx_collocation *c = m->collocation;
    int n = c->n;
    bx_lanes of_left = {0}, values = {0}, side, *x = m->nodes;
    BX_EACH_POINT(at) of_left[at] = -c->derivative[at + 1][0];
    for (int j = 0; j < c->mesh->intervals; j++, x += n) {
        for (int i = 0; i < n; i++) {
            take_side(&side, m, j * n + i, q, with_side);
            x[i] = side + of_left * left_end(x, i, n);
        }
        for (int k = 0; k < m->term_count; k++) {
            const bx_delayed_term *term = m->terms + k;
            if (term->reads_anew)
                read_past(&values, m->readings + j * c->lag_count + term->lag,
                          m->trails[term->column]);
            x[term->row] += m->gains[j * m->term_count + k] * values;
        }
        solve_block(x, m->factors + (size_t)j * plan->runs, plan);
        extend_trails(m, x, j);
    }
}

BX_INLINE void read_pasts(const bx_march *m, int j) {
    bx_lanes *past = m->pasts + j * m->read_count, *end = past + m->read_count;
    const bx_reading *readings = m->readings + j * m->collocation->lag_count;
    for (const bx_delayed_term *term = m->terms; past < end; term++)
        if (term->reads_anew)
            read_past(past++, readings + term->lag, m->trails[term->column]);
}

BX_INLINE void respond(const bx_march *m, const double *q, bool with_side, int n) {
    const bx_collocation *c = m->collocation;
    const bx_lanes *response = m->responses;
    bx_lanes *x = m->nodes;
    for (int j = 0, ahead = 0; j < c->mesh->intervals; j++, x += n) {
        /* Reading well ahead, where the lags allow, keeps the sums from waiting for it. */
        for (; ahead < c->mesh->intervals && (ahead == j || m->latest[ahead] < j - 1); ahead++)
            read_pasts(m, ahead);
        for (int i = 0; i < n; i++) {
            bx_lanes sum, part, of_left = response[0] * left_end(x, 0, n);
            for (int k = 1; k < n; k++)
                of_left += response[k] * left_end(x, k, n);
            response += n;
            take_side(&sum, m, j * n + i, q, with_side);
            for (int k = 0; k < m->read_count; k++, response += BX_DEGREE) {
                apply(&part, response, m->pasts + j * m->read_count + k);
                sum += part;
            }
            x[i] = sum + of_left;
        }
        extend_trails(m, x, j);
    }
}

BX_FOR_EACH_PROCESSOR static void advance_by_responses(const bx_march *m, const double *q,
                                                       bool with_side) {
    BX_FOR_SMALL_SIZES(m->collocation->n, respond, m, q, with_side);
}

void bx_march_run(double *after, bx_march *march, const double *history, const double *q,
                  bool with_side) {
    const bx_collocation *c = march->collocation;
    int past = -march->first;
    for (int i = 0; i < c->n; i++) {
        if (march->trails[i])
            BX_COPY(march->trails[i] - past, history, past);
        history += march->trails[i] ? past : 1;
        march->nodes[i - c->n][BX_DEGREE - 1] = history[-1];
    }
    if (march->is_presolved)
        advance_by_responses(march, q, with_side);
    else
        advance_by_factors(march, q, with_side);
    for (int i = 0; i < c->n; i++) {
        if (march->trails[i])
            BX_COPY(after, march->trails[i] + c->nodes - past, past);
        after += march->trails[i] ? past : 1;
        after[-1] = march->nodes[(c->mesh->intervals - 1) * c->n + i][BX_DEGREE - 1];
    }
    march->count++;
}

static double weigh_nodes(const bx_march *march, const bx_lanes *weights) {
    const bx_collocation *c = march->collocation;
    return bx_long_dot((const double *)weights, (const double *)march->nodes,
                       c->mesh->intervals * c->n * BX_LANES);
}

void bx_march_borders(double *borders, const bx_march *march) {
    borders[0] = weigh_nodes(march, march->phase);
    borders[1] = weigh_nodes(march, march->tie);
}

double bx_march_growth(bx_march *march, bx_lanes *nodes, double *history) {
    const bx_collocation *c = march->collocation;
    bx_random random = {1};
    for (int k = 0; k < c->points * c->n; k++)
        ((double *)nodes)[k] = bx_random_uniform(&random, -1, 1);
    bx_march_set_side(march, nodes);
    BX_ZERO(history, march->length);
    bx_march_run(history, march, history, NULL, true);
    return sqrt(weigh_nodes(march, march->nodes) / (c->nodes * c->n));
}

void bx_march_shift(double *history, const bx_march *march) {
    const bx_collocation *c = march->collocation;
    for (int i = 0; i < c->n; i++) {
        for (int back = march->trails[i] ? march->first : -1; back < 0; back++) {
            int node = back % c->nodes;
            *history++ = bx_collocation_velocity(c, node < 0 ? node + c->nodes : node, i);
        }
    }
}
