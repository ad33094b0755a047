/* The part of march.h that lays a linearisation out interval by interval. */
#include "cycles/march.h"

/* Responses are used while they are at most so many times as large as the factors, since marching
 * with them has shorter chains of operations. */
enum { RESPONSE_ALLOWANCE = 3 };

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
    for (int k = 0; k < count; k++)
        march->read_count += terms[k].reads_anew;
    march->terms = terms;
    march->term_count = count;
    return true;
}

bool bx_march_prepare(bx_march *march, const bx_collocation *collocation, const bx_blocks *blocks) {
    const bx_collocation *c = collocation;
    if (!march->terms && !list_terms(march, c))
        return false;
    march->collocation = c;
    march->blocks = blocks;
    march->inputs = c->n + BX_DEGREE * march->read_count;
    size_t responses = (size_t)c->n * march->inputs, runs = blocks->plan->runs;
    bool presolved = march->is_presolved = responses <= RESPONSE_ALLOWANCE * runs;
    march->first = c->earliest * BX_DEGREE - 1;
    march->length = c->n - march->delayed_count * (march->first + 1);
    size_t count = (size_t)c->groups * BX_LANES, vector = count * c->n;
    size_t trail = c->nodes - march->first + BX_LANES;
    const bx_part parts[] = {
        BX_PART(march->trail_memory, march->delayed_count * trail),
        BX_PART(march->nodes, vector + c->n),
        BX_PART(march->side, vector),
        BX_PART(march->phase, vector),
        BX_PART(march->tie, vector),
        BX_PART(march->columns[0], vector),
        BX_PART(march->columns[1], vector),
        BX_PART(march->latest, count),
        BX_PART(march->pasts, presolved ? count * march->read_count : 0),
        BX_PART(march->group_nodes, c->n * BX_DEGREE),
        BX_PART(march->group_side, c->n * BX_DEGREE),
        BX_PART(march->responses, presolved ? count * responses : 0),
        BX_PART(march->gains, presolved ? 0 : count * march->term_count),
        BX_PART(march->readings, count * c->lag_count),
        BX_PART(march->factors, presolved ? 0 : count * runs),
        BX_PART(march->group_factors, (presolved ? c->groups : 1) * bx_blocks_size(blocks))};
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

/* Turns `count` quantities of a group into vectors for each of its intervals, `stride` apart.
 * Returns 0 if their last nodes are finite. */
BX_FOR_EACH_PROCESSOR static double spread(bx_lanes *intervals, size_t stride,
                                           const bx_lanes *quantities, int count) {
    bx_lanes check = {0};
    for (int k = 0; k < count; k++) {
        bx_lanes turned[BX_LANES];
        bx_lanes_by_interval(turned, quantities + k * BX_DEGREE);
        check += 0 * quantities[k * BX_DEGREE + BX_DEGREE - 1];
        BX_UNROLLED
        BX_EACH_LANE (l)
            intervals[(l * count + k) * stride] = turned[l];
    }
    return bx_lanes_sum(&check);
}

static const bx_lanes *factors_of(const bx_march *march, int group) {
    return march->group_factors + group * bx_blocks_size(march->blocks);
}

static void spread_vector(bx_lanes *intervals, const bx_lanes *groups, const bx_march *march,
                          bool presolved) {
    size_t n = march->collocation->n;
    for (int g = 0; g < march->collocation->groups; g++) {
        const bx_lanes *nodes = groups + n * g * BX_DEGREE;
        if (presolved) {
            bx_blocks_solve(march->group_nodes, nodes, factors_of(march, g), march->blocks, -1);
            nodes = march->group_nodes;
        }
        spread(intervals + n * g * BX_LANES, 1, nodes, (int)n);
    }
}

static double add_response(const bx_march *march, int group, int input, const bx_lanes *side,
                           int only) {
    int n = march->collocation->n;
    bx_blocks_solve(march->group_nodes, side, factors_of(march, group), march->blocks, only);
    return spread(march->responses + (size_t)group * BX_LANES * n * march->inputs + input,
                  march->inputs, march->group_nodes, n);
}

/* Returns 0 if they are finite. */
BX_FOR_EACH_PROCESSOR static double take_responses(const bx_march *march, int group) {
    const bx_collocation *c = march->collocation;
    bx_lanes *side = march->group_side, of_left[BX_DEGREE];
    double check = 0;
    int input = 0;
    bx_blocks_left_side(of_left, c);
    for (; input < c->n; input++)
        check += add_response(march, group, input, of_left, input);
    BX_ZERO(side, c->n * BX_DEGREE);
    const bx_delayed_term *terms = march->terms;
    for (int first = 0, end = 0; first < march->term_count; first = end) {
        for (end++; end < march->term_count && !terms[end].reads_anew;)
            end++;
        int only = end == first + 1 ? terms[first].row : -1;
        for (int at = 0, row = group * BX_DEGREE; at < BX_DEGREE; at++, row++) {
            for (int k = first; k < end; k++)
                side[terms[k].row * BX_DEGREE + at] =
                    c->widths[group] * c->entries[terms[k].entry * c->rows + row];
            check +=
                add_response(march, group, input++, side + (only < 0 ? 0 : only * BX_DEGREE), only);
            for (int k = first; k < end; k++)
                side[terms[k].row * BX_DEGREE + at] = (bx_lanes){0};
        }
    }
    return check;
}

/* What a node reads of its own interval is in the block. */
BX_FOR_EACH_PROCESSOR static void take_delays(const bx_march *march, int group) {
    const bx_collocation *c = march->collocation;
    int first = group * BX_LANES;
    bx_lanes turned[BX_LANES];
    for (int k = 0; k < march->term_count && !march->is_presolved; k++) {
        bx_lanes_by_interval(turned,
                             c->entries + march->terms[k].entry * c->rows + group * BX_DEGREE);
        BX_UNROLLED
        BX_EACH_LANE (l) {
            march->gains[(first + l) * march->term_count + k] = turned[l] * c->widths[group][l];
        }
    }
    int *latest = march->latest + first;
    BX_EACH_LANE (l)
        latest[l] = c->earliest;
    for (int lag = 0; lag < c->lag_count; lag++) {
        const int *last = c->lookbacks[lag * c->rows + (group + 1) * BX_DEGREE - 1].interval;
        BX_EACH_LANE (l)
            latest[l] = last[l] > latest[l] ? last[l] : latest[l];
        for (int at = 0; at < BX_DEGREE; at++) {
            const bx_lookback *back = c->lookbacks + lag * c->rows + group * BX_DEGREE + at;
            bx_lanes is_past = {0};
            BX_EACH_LANE (l)
                is_past[l] = back->interval[l] != first + l;
            turned[0] = back->basis[0];
            BX_EACH_POINT(l) turned[l + 1] = back->basis[l + 1] * is_past;
            turned[BX_BASIS] = (bx_lanes){0};
            bx_lanes_transpose(turned);
            BX_UNROLLED
            BX_EACH_LANE (l) {
                bx_reading *reading = march->readings + (first + l) * c->lag_count + lag;
                reading->weights[at] = turned[l];
                reading->from[at] = back->interval[l] * BX_DEGREE - 1;
            }
        }
    }
}

bool bx_march_factor(bx_march *march) {
    const bx_collocation *c = march->collocation;
    size_t runs = march->blocks->plan->runs;
    for (int g = 0; g < c->groups; g++) {
        bx_lanes *factors = march->group_factors + (march->is_presolved ? g * runs * BX_DEGREE : 0);
        bx_blocks_factor(factors, march->blocks, c, g);
        double check = march->is_presolved
                           ? take_responses(march, g)
                           : spread(march->factors + runs * g * BX_LANES, 1, factors, (int)runs);
        if (check != 0)
            return false;
        take_delays(march, g);
    }
    spread_vector(march->phase, c->phase, march, false);
    spread_vector(march->tie, c->packed_tie, march, false);
    for (int k = 0; k < BX_COUNT(march->columns); k++)
        spread_vector(march->columns[k], c->columns[k], march, march->is_presolved);
    return true;
}

void bx_march_set_side(bx_march *march, const bx_lanes *b) {
    spread_vector(march->side, b, march, march->is_presolved);
}

BX_FOR_EACH_PROCESSOR void bx_march_get_nodes(bx_lanes *nodes, const bx_march *march) {
    int n = march->collocation->n, count = march->collocation->mesh->intervals;
    for (int first = 0; first < count; first += BX_LANES) {
        for (int i = 0; i < n; i++, nodes += BX_DEGREE) {
            bx_lanes turned[BX_LANES];
            BX_UNROLLED
            BX_EACH_LANE (l)
                turned[l] = march->nodes[(first + l < count ? first + l : 0) * n + i];
            bx_lanes_transpose(turned);
            BX_EACH_POINT(at) nodes[at] = turned[at];
        }
    }
}
