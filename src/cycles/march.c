#include "cycles/march.h"

#include "base/long_vector.h"
#include "base/random.h"

void bx_march_clear(bx_march *march) {
    bx_arena_clear(&march->arena);
    bx_room_clear(&march->room);
    *march = (bx_march){0};
}

static int by_past(const void *first, const void *second) {
    const bx_delayed_term *a = first, *b = second;
    return a->lag != b->lag         ? a->lag - b->lag
           : a->column != b->column ? a->column - b->column
                                    : a->entry - b->entry;
}

static bool list_terms(bx_march *march, const bx_collocation *c) {
    const bx_pattern *pattern = c->pattern;
    bx_delayed_term *terms = BX_NEW(&march->arena, bx_delayed_term, pattern->count);
    march->trails = BX_NEW(&march->arena, double *, c->n);
    march->delayed = BX_NEW(&march->arena, int, c->n);
    if (march->arena.failed)
        return false;
    for (int i = 0; i < c->n; i++)
        if (bx_collocation_is_delayed(c, i))
            march->delayed[march->delayed_count++] = i;
    int count = 0;
    for (int e = 0; e < pattern->count; e++)
        if (pattern->slot[e] > 0)
            terms[count++] = (bx_delayed_term){e, pattern->row[e], pattern->slot[e] - 1,
                                               pattern->column[e], true};
    qsort(terms, count, sizeof *terms, by_past);
    for (int k = 1; k < count; k++)
        terms[k].reads_anew =
            terms[k].lag != terms[k - 1].lag || terms[k].column != terms[k - 1].column;
    march->terms = terms;
    march->term_count = count;
    return true;
}

bool bx_march_prepare(bx_march *march, const bx_collocation *collocation, const bx_blocks *blocks) {
    const bx_collocation *c = collocation;
    if (!march->terms && !list_terms(march, c))
        return false;
    march->collocation = c;
    march->plan = blocks->plan;
    march->first = c->earliest * BX_DEGREE - 1;
    march->length = c->n - march->delayed_count * (march->first + 1);
    size_t count = (size_t)c->groups * BX_LANES, vector = count * c->n;
    size_t trail = c->nodes - march->first + BX_LANES;
    const bx_part parts[] = {BX_PART(march->trail_memory, march->delayed_count * trail),
                             BX_PART(march->nodes, vector + c->n),
                             BX_PART(march->side, vector),
                             BX_PART(march->phase, vector),
                             BX_PART(march->tie, vector),
                             BX_PART(march->columns[0], vector),
                             BX_PART(march->columns[1], vector),
                             BX_PART(march->gains, count * march->term_count),
                             BX_PART(march->readings, count * c->lag_count),
                             BX_PART(march->factors, count * blocks->plan->runs),
                             BX_PART(march->group_factors, bx_blocks_size(blocks))};
    if (!bx_room_divide(&march->room, parts, BX_COUNT(parts)))
        return false;
    BX_ZERO(march->nodes, c->n);
    march->nodes += c->n;
    /* A reading overlaps what lies ahead, with weights of 0. */
    BX_ZERO(march->trail_memory, march->delayed_count * trail);
    for (int k = 0; k < march->delayed_count; k++)
        march->trails[march->delayed[k]] = march->trail_memory + k * trail - march->first;
    return true;
}

/* Turns `count` quantities of a group into as many vectors for each of its intervals. Returns 0 if
 * all are finite. */
BX_FOR_EACH_PROCESSOR static double spread(bx_lanes *intervals, const bx_lanes *quantities,
                                           int count) {
    bx_lanes check = {0};
    for (int k = 0; k < count; k++) {
        bx_lanes turned[BX_LANES];
        bx_lanes_by_interval(turned, quantities + k * BX_DEGREE);
        check += 0 * quantities[k * BX_DEGREE + BX_DEGREE - 1];
        BX_UNROLLED
        BX_EACH_LANE(l) intervals[l * count + k] = turned[l];
    }
    return bx_lanes_sum(&check);
}

static void spread_vector(bx_lanes *intervals, const bx_lanes *groups, const bx_collocation *c) {
    for (size_t g = 0; g < (size_t)c->groups; g++)
        spread(intervals + g * BX_LANES * c->n, groups + g * BX_DEGREE * c->n, c->n);
}

/* What a node reads of its own interval is in the block. */
BX_FOR_EACH_PROCESSOR static void take_delays(const bx_march *march, int group) {
    const bx_collocation *c = march->collocation;
    int first = group * BX_LANES;
    bx_lanes turned[BX_LANES];
    for (int k = 0; k < march->term_count; k++) {
        bx_lanes_by_interval(turned,
                             c->entries + march->terms[k].entry * c->rows + group * BX_DEGREE);
        BX_UNROLLED
        BX_EACH_LANE(l) {
            march->gains[(first + l) * march->term_count + k] = turned[l] * c->widths[group][l];
        }
    }
    for (int lag = 0; lag < c->lag_count; lag++) {
        for (int at = 0; at < BX_DEGREE; at++) {
            const bx_lookback *back = c->lookbacks + lag * c->rows + group * BX_DEGREE + at;
            bx_lanes is_past = {0};
            BX_EACH_LANE(l) is_past[l] = back->interval[l] != first + l;
            turned[0] = back->basis[0];
            BX_EACH_POINT(l) turned[l + 1] = back->basis[l + 1] * is_past;
            turned[BX_BASIS] = (bx_lanes){0};
            bx_lanes_transpose(turned);
            BX_UNROLLED
            BX_EACH_LANE(l) {
                bx_reading *reading = march->readings + (first + l) * c->lag_count + lag;
                reading->weights[at] = turned[l];
                reading->from[at] = back->interval[l] * BX_DEGREE - 1;
            }
        }
    }
}

bool bx_march_factor(bx_march *march, const bx_blocks *blocks) {
    const bx_collocation *c = march->collocation;
    size_t runs = march->plan->runs;
    for (int g = 0; g < c->groups; g++) {
        bx_blocks_factor(march->group_factors, blocks, c, g);
        if (spread(march->factors + runs * g * BX_LANES, march->group_factors, (int)runs) != 0)
            return false;
        take_delays(march, g);
    }
    spread_vector(march->phase, c->phase, c);
    spread_vector(march->tie, c->packed_tie, c);
    for (int k = 0; k < BX_COUNT(march->columns); k++)
        spread_vector(march->columns[k], c->columns[k], c);
    return true;
}

void bx_march_set_side(bx_march *march, const bx_lanes *b) {
    spread_vector(march->side, b, march->collocation);
}

BX_FOR_EACH_PROCESSOR static void gather_nodes(bx_lanes *nodes, const bx_march *march) {
    int n = march->collocation->n, count = march->collocation->mesh->intervals;
    for (int first = 0; first < count; first += BX_LANES) {
        for (int i = 0; i < n; i++, nodes += BX_DEGREE) {
            bx_lanes turned[BX_LANES];
            BX_UNROLLED
            BX_EACH_LANE(l) turned[l] = march->nodes[(first + l < count ? first + l : 0) * n + i];
            bx_lanes_transpose(turned);
            BX_EACH_POINT(at) nodes[at] = turned[at];
        }
    }
}

void bx_march_get_nodes(bx_lanes *nodes, const bx_march *march) {
    gather_nodes(nodes, march);
}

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

BX_FOR_EACH_PROCESSOR static void advance(const bx_march *given, const double *q, bool with_side) {
    const bx_march m = *given;
    const bx_plan plan = *m.plan;
    const bx_collocation *c = m.collocation;
    int n = c->n, lag_count = c->lag_count, intervals = c->mesh->intervals;
    bx_lanes of_left = {0}, values = {0}, *x = m.nodes;
    BX_EACH_POINT(at) of_left[at] = -c->derivative[at + 1][0];
    for (int j = 0; j < intervals; j++, x += n) {
        for (int i = 0, k = j * n; i < n; i++, k++) {
            bx_lanes side = of_left * ((const double *)(x + i - n))[BX_DEGREE - 1];
            if (q)
                side -= q[0] * m.columns[0][k] + q[1] * m.columns[1][k];
            if (with_side)
                side += m.side[k];
            x[i] = side;
        }
        for (int k = 0; k < m.term_count; k++) {
            const bx_delayed_term *term = m.terms + k;
            if (term->reads_anew)
                read_past(&values, m.readings + j * lag_count + term->lag, m.trails[term->column]);
            x[term->row] += m.gains[j * m.term_count + k] * values;
        }
        solve_block(x, m.factors + (size_t)j * plan.runs, &plan);
        for (int k = 0; k < m.delayed_count; k++)
            BX_LANES_AT(m.trails[m.delayed[k]] + j * BX_DEGREE) = x[m.delayed[k]];
    }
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
    advance(march, q, with_side);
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

double bx_march_growth(bx_march *march, double *scratch) {
    const bx_collocation *c = march->collocation;
    bx_random random = {1};
    for (int k = 0; k < c->mesh->intervals * c->n; k++)
        BX_EACH_POINT(at) march->side[k][at] = bx_random_uniform(&random, -1, 1);
    BX_ZERO(scratch, march->length);
    bx_march_run(scratch, march, scratch, NULL, true);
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
