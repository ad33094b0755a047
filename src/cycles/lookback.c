#include "cycles/lookback.h"

/* The longest lag that is looked back over, in intervals. */
static const double MAX_LOOKBACK = 1e5;

/* Finds the interval that each node reads. A lag that has strayed below 0 extends the node's own
 * polynomial forward, so that the equations stay smooth across a lag of 0. */
static void find_sources(bx_lookback *backs, bx_collocation *c, double lag) {
    const double *times = c->mesh->times;
    int count = c->mesh->intervals, laps = 0, source = 0;
    bool within = lag <= 0;
    if (lag > 0) {
        double time = bx_orbit_time(c->mesh, 0) - lag;
        laps = (int)floor(time);
        source = bx_orbit_find(c->mesh, time - laps, 0);
    }
    c->earliest = source + laps * count < c->earliest ? source + laps * count : c->earliest;
    double next = times[source + 1] + laps + lag;
    for (int j = 0, interval = source + laps * count; j < count; j++) {
        bx_lookback *back = backs + j / BX_LANES * BX_DEGREE;
        double start = times[j], width = times[j + 1] - start;
        if (lag <= 0)
            interval = source = j;
        BX_EACH_POINT(at) {
            for (double time = start + width * bx_radau_nodes[at + 1]; time >= next && interval < j;
                 interval++) {
                laps += source + 1 == count;
                source = source + 1 == count ? 0 : source + 1;
                next = times[source + 1] + laps + lag;
            }
            back[at].interval[j % BX_LANES] = interval;
            back[at].source[j % BX_LANES] = source;
        }
        within |= interval == j;
    }
    c->looks_within |= within;
    for (bx_lookback *back = backs + c->rows - BX_DEGREE; back < backs + c->rows; back++) {
        for (int l = (count - 1) % BX_LANES + 1; l < BX_LANES; l++) {
            back->interval[l] = back->interval[l - 1];
            back->source[l] = back->source[l - 1];
        }
    }
}

/* For each lane, the eight values from values[stride * its source] on. */
BX_INLINE void fetch(bx_lanes *fetched, const double *values, const bx_lookback *back, int stride) {
    BX_UNROLLED
    BX_EACH_LANE (l)
        fetched[l] = BX_LANES_AT(values + stride * back->source[l]);
    bx_lanes_transpose(fetched);
}

/* The starts and the lengths of the sources, on the mesh or on its speeds. */
BX_INLINE void fetch_span(bx_lanes *start, bx_lanes *length, const double *ends,
                          const bx_lookback *back) {
    bx_lanes first, last;
    BX_UNROLLED
    BX_EACH_LANE (l) {
        first[l] = ends[back->source[l]];
        last[l] = ends[back->source[l] + 1];
    }
    *start = first;
    *length = last - first;
}

/* The same for the intervals of a group, the last standing in for those that fill it up. */
BX_INLINE void own_span(bx_lanes *start, bx_lanes *length, const double *ends, int group,
                        int count) {
    bx_lookback own;
    BX_EACH_LANE (l)
        own.source[l] = group * BX_LANES + l < count ? group * BX_LANES + l : count - 1;
    fetch_span(start, length, ends, &own);
}

BX_INLINE void interpolate(bx_lanes *out, const bx_lanes *nodes, const bx_lanes *weights) {
    bx_lanes sum = {0};
    BX_EACH_POINT(l) sum += weights[l + 1] * (nodes[l + 1] - nodes[0]);
    *out = sum;
}

/* `runs` holds each variable's nodes in order, after the last of them. */
BX_FOR_EACH_PROCESSOR static void read_slot(const bx_collocation *c, const double *runs, int slot,
                                            double lag, bool with_slopes) {
    int count = c->mesh->intervals;
    for (int g = 0, row = 0; g < c->groups; g++) {
        bx_lanes start, width, speed, gain;
        own_span(&start, &width, c->mesh->times, g, count);
        own_span(&speed, &gain, c->speeds, g, count);
        for (int at = 1; at < BX_BASIS; at++, row++) {
            bx_lookback *back = c->lookbacks + (slot - 1) * c->rows + row;
            bx_lanes laps, then, span, slopes[BX_BASIS], nodes[BX_LANES];
            BX_EACH_LANE (l)
                laps[l] = back->interval[l] - back->source[l];
            fetch_span(&then, &span, c->mesh->times, back);
            bx_lanes rapidity = 1 / span, time = start + width * bx_radau_nodes[at] - lag;
            bx_lanes x = (time - laps / count - then) * rapidity;
            bx_radau_bases((double *)back->basis, (double *)slopes, (double *)&x);
            if (with_slopes) {
                fetch_span(&then, &span, c->speeds, back);
                back->slip = speed + gain * bx_radau_nodes[at] - (then + span * x);
            }
            for (int i = 0, item = slot * c->n; i < c->n; i++, item++) {
                bx_lanes rise = {0};
                if (!c->is_read[item]) {
                    c->x[item * c->rows + row] = rise;
                    continue;
                }
                fetch(nodes, runs + i * (c->nodes + 1), back, BX_DEGREE);
                interpolate(&rise, nodes, back->basis);
                c->x[item * c->rows + row] = nodes[0] + rise;
                if (with_slopes) {
                    interpolate(&rise, nodes, slopes);
                    c->x_slope[(item - c->n) * c->rows + row] = rise * rapidity;
                }
            }
        }
    }
}

bool bx_look_back(bx_collocation *collocation, bool with_slopes) {
    bx_collocation *c = collocation;
    const bx_layout single = {1, c->mesh->intervals, 0, BX_DEGREE};
    c->earliest = 0;
    c->looks_within = false;
    for (int i = 0; i < c->n && c->lag_count > 0; i++) {
        if (!bx_collocation_is_delayed(c, i))
            continue;
        double *run = c->scratch + i * (c->nodes + 1);
        bx_lanes_unpack(run + 1, c->x + i * c->rows, &single);
        run[0] = run[c->nodes];
    }
    for (int k = 0; k < c->lag_count; k++) {
        double lag = bx_system_lags(c->system)[k] / c->period;
        if (!(fabs(lag) * c->mesh->intervals < MAX_LOOKBACK && isfinite(c->mesh->times[1])))
            return false;
        find_sources(c->lookbacks + k * c->rows, c, lag);
        read_slot(c, c->scratch, k + 1, lag, with_slopes);
    }
    return true;
}

BX_FOR_EACH_PROCESSOR static void add_moving_lag(const bx_collocation *c, int e, double lag,
                                                 double lag_slope) {
    int before = c->pattern->slot[e] - 1, column = c->pattern->column[e];
    double unit = 1 / (c->size[column] * c->period);
    const bx_lanes *slopes = c->x_slope + (before * c->n + column) * c->rows;
    for (int g = 0, row = 0; g < c->groups; g++) {
        int k = (g * c->n + c->pattern->row[e]) * BX_DEGREE;
        for (int at = 0; at < BX_DEGREE; at++, row++, k++) {
            bx_lanes effect = c->widths[g] * c->entries[e * c->rows + row] * slopes[row] * unit;
            c->columns[0][k] -= effect * lag;
            c->columns[1][k] += effect * lag_slope * c->parameter_size;
            c->columns[2][k] -= effect * c->period * c->lookbacks[before * c->rows + row].slip;
        }
    }
}

void bx_add_moving_lags(bx_collocation *collocation) {
    const bx_collocation *c = collocation;
    const double *lags = bx_system_lags(c->system), *lag_slopes = bx_system_lag_slopes(c->system);
    for (int e = 0; e < c->pattern->count; e++) {
        int slot = c->pattern->slot[e];
        if (slot > 0)
            add_moving_lag(c, e, lags[slot - 1], lag_slopes[slot - 1]);
    }
}
