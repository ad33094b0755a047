#include "cycles/collocation.h"

#include <math.h>

#include "base/exponential.h"
#include "cycles/lookback.h"

double bx_collocation_slope(const bx_collocation *collocation, const double *u, int interval,
                            int at, int variable) {
    int n = collocation->n;
    double left = u[bx_orbit_left(collocation->mesh, interval) * n + variable], sum = 0;
    const double *rest = u + interval * BX_DEGREE * n + variable;
    BX_EACH_POINT(l) sum += collocation->derivative[at][l + 1] * (rest[l * n] - left);
    return sum;
}

BX_FOR_EACH_PROCESSOR void bx_collocation_move(bx_collocation *collocation, double drift) {
    bx_collocation *c = collocation;
    double *times = c->moved.times, total = 0, growth = 0;
    for (int j = 0; j < c->groups * BX_LANES; j += BX_LANES) {
        double factors[BX_LANES];
        BX_EACH_LANE (l)
            factors[l] = bx_exp(drift * c->stretch[j + l]);
        BX_EACH_LANE (l) {
            double width =
                j + l < c->moved.intervals ? bx_orbit_width(c->anchor, j + l) * factors[l] : 0;
            times[j + l + 1] = total += width;
            c->speeds[j + l + 1] = growth += width * c->stretch[j + l];
        }
    }
    for (int j = 1; j <= c->groups * BX_LANES; j += BX_LANES) {
        bx_lanes later = BX_LANES_AT(times + j) / total;
        BX_LANES_AT(times + j) = later;
        BX_LANES_AT(c->speeds + j) = (BX_LANES_AT(c->speeds + j) - later * growth) / total;
    }
    for (int g = 0, j = 0; g < c->groups; g++, j += BX_LANES) {
        c->widths[g] = BX_LANES_AT(times + j + 1) - BX_LANES_AT(times + j);
        c->width_rates[g] = BX_LANES_AT(c->stretch + j) - growth / total;
    }
}

static bool gather(bx_collocation *c, const double *u, bool with_slopes) {
    int count = c->nodes * c->n;
    c->period = exp(u[count]);
    bx_system_set(c->system, c->parameter, u[count + 1]);
    bx_collocation_move(c, u[count + 2]);
    if (!c->has_packed_tie)
        bx_lanes_pack(c->packed_tie, c->tie, &c->by_group, true);
    c->has_packed_tie = true;
    bx_lanes_pack(c->x, u, &c->by_item, false);
    return bx_look_back(c, with_slopes);
}

/* `sums` gets the nodes' share of the phase condition and of the tie, and the sum of the rest. */
BX_FOR_EACH_PROCESSOR static void find_residual(double *sums, const bx_collocation *c) {
    bx_lanes phase = {0}, tie = {0}, total = {0}, is_real = {0};
    BX_EACH_LANE (l)
        is_real[l] = (c->groups - 1) * BX_LANES + l < c->mesh->intervals;
    for (int i = 0; i < c->n; i++) {
        double unit = 1 / c->size[i];
        const bx_lanes *x = c->x + i * c->rows, *f = c->f + i * c->rows;
        const bx_lanes *origin = c->origin + i * c->rows;
        for (int g = 0; g < c->groups; g++) {
            bx_lanes duration = c->widths[g] * c->period, slopes[BX_DEGREE];
            bx_collocation_slopes(slopes, c, x, g, 1, BX_DEGREE);
            if (g + 1 == c->groups)
                BX_EACH_POINT(at) slopes[at] *= is_real;
            int k = (g * c->n + i) * BX_DEGREE, row = g * BX_DEGREE;
            bx_lanes *restrict residual = c->residual + k;
            const bx_lanes *phases = c->phase + k, *ties = c->packed_tie + k;
            BX_EACH_POINT(at) {
                bx_lanes change = (x[row + at] - origin[row + at]) * unit;
                residual[at] = (slopes[at] - duration * f[row + at]) * unit;
                phase += phases[at] * change;
                tie += ties[at] * change;
                total += residual[at];
            }
        }
    }
    sums[0] = bx_lanes_sum(&phase);
    sums[1] = bx_lanes_sum(&tie);
    sums[2] = bx_lanes_sum(&total);
}

static bool fill_residual(double *residual, bx_collocation *c, const double *u) {
    const double *anchor = c->anchor->u;
    double sums[3];
    int k = c->nodes * c->n;
    find_residual(sums, c);
    c->border_residuals[0] = sums[0];
    c->border_residuals[1] = sums[1] + c->tie[k] * (u[k] - anchor[k]) +
                             c->tie[k + 1] * (u[k + 1] - anchor[k + 1]) / c->parameter_size +
                             c->tie[k + 2] * u[k + 2];
    if (residual) {
        bx_lanes_unpack(residual, c->residual, &c->by_group);
        BX_COPY(residual + k, c->border_residuals, 2);
    }
    return isfinite(sums[2]);
}

bool bx_collocation_residual(double *residual, bx_collocation *collocation, const double *u) {
    bx_collocation *c = collocation;
    if (!gather(c, u, false))
        return false;
    bx_system_rates_many((double *)c->f, c->system, (double *)c->x, c->points);
    return fill_residual(residual, c, u);
}

BX_FOR_EACH_PROCESSOR static void scale_entries(const bx_collocation *c) {
    for (int e = 0, rows = c->rows; e < c->pattern->count; e++) {
        double unit = c->period * c->size[c->pattern->column[e]] / c->size[c->pattern->row[e]];
        bx_lanes *entries = c->entries + e * rows;
        for (int row = 0; row < rows; row += BX_DEGREE)
            BX_EACH_POINT(at) entries[row + at] *= unit;
    }
}

BX_FOR_EACH_PROCESSOR static void find_columns(const bx_collocation *c) {
    for (int i = 0; i < c->n; i++) {
        double unit = -1 / c->size[i], parameter_size = c->parameter_size;
        const bx_lanes *f = c->f + i * c->rows, *fp = c->fp + i * c->rows;
        for (int g = 0; g < c->groups; g++) {
            bx_lanes duration = c->widths[g] * c->period, factor = duration * unit;
            bx_lanes stretch = c->width_rates[g];
            int k = (g * c->n + i) * BX_DEGREE, row = g * BX_DEGREE;
            bx_lanes *of_period = c->columns[0] + k, *of_parameter = c->columns[1] + k;
            bx_lanes *of_drift = c->columns[2] + k;
            BX_EACH_POINT(at) {
                bx_lanes effect = factor * f[row + at];
                of_period[at] = effect;
                of_parameter[at] = factor * fp[row + at] * parameter_size;
                of_drift[at] = effect * stretch;
            }
        }
    }
}

bool bx_collocation_linearise(double *residual, bx_collocation *collocation, const double *u) {
    bx_collocation *c = collocation;
    if (!gather(c, u, true))
        return false;
    bx_system_jacobian_many((double *)c->f, (double *)c->entries, (double *)c->fp, c->system,
                            (double *)c->x, c->points);
    scale_entries(c);
    find_columns(c);
    if (c->lag_count > 0)
        bx_add_moving_lags(c);
    return fill_residual(residual, c, u);
}
