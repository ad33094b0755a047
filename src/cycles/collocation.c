#include "cycles/collocation.h"

#include <math.h>

#include "base/arithmetic.h"

/* A variable that hardly moves takes this part of its magnitude, times the relative amplitude of
 * the liveliest variable, as its size. */
static const double QUIET_SIZE = 0.1;
/* A variable that falls by this factor at once is rounding about 0, and keeps its size. */
static const double COLLAPSE = 1e-7;
/* The longest lag that is looked back over, in intervals. */
static const double MAX_LOOKBACK = 1e5;

void bx_collocation_init(bx_collocation *collocation, bx_system *system, int parameter,
                         double *size) {
    const bx_model *model = bx_system_model(system);
    *collocation = (bx_collocation){.system = system,
                                    .pattern = bx_system_pattern(system),
                                    .n = model->n,
                                    .lag_count = model->lag_count,
                                    .parameter = parameter,
                                    .size = size};
    for (int at = 0; at < BX_BASIS; at++) {
        double values[BX_BASIS];
        bx_radau_basis(values, collocation->derivative[at], bx_radau_nodes[at]);
    }
}

void bx_collocation_clear(bx_collocation *collocation) {
    bx_arena_clear(&collocation->arena);
    collocation->capacity = 0;
}

/* The Jacobian's pattern does not tell: a step function reads a value but has no derivative. */
static bool find_what_is_read(bx_collocation *c) {
    const bx_model *model = bx_system_model(c->system);
    bool *used = BX_NEW(&c->arena, bool, model->graph.count);
    if (!used)
        return false;
    for (int i = 0; i < c->n; i++)
        used[model->variables[i].rate] = true;
    for (bx_expr id = model->graph.count - 1; id >= 0; id--) {
        bx_term term = model->graph.terms[id];
        bx_expr operands[] = {term.a, term.b, term.c};
        for (int k = 0; used[id] && k < BX_COUNT(operands) && k < bx_op_arity(term.op); k++)
            used[operands[k]] = true;
        if (used[id] && term.op == BX_OP_STATE)
            c->is_read[term.b * c->n + term.a] = true;
    }
    return true;
}

static bool reserve(bx_collocation *c, int needed) {
    if (needed <= c->capacity)
        return true;
    bx_collocation_clear(c);
    bx_arena *arena = &c->arena;
    size_t nodes = needed + needed / 2, n = c->n, items = (c->lag_count + 1) * n;
    c->is_read = BX_NEW(arena, bool, items);
    c->dormant = BX_NEW(arena, bool, n);
    c->low = BX_NEW(arena, double, n);
    c->high = BX_NEW(arena, double, n);
    c->phase = BX_NEW(arena, double, n *nodes);
    c->x = BX_NEW(arena, double, items *nodes);
    c->x_slope = BX_NEW(arena, double, c->lag_count ? items *nodes : 0);
    c->f = BX_NEW(arena, double, n *nodes);
    c->fp = BX_NEW(arena, double, n *nodes);
    c->entries = BX_NEW(arena, double, c->pattern->count *nodes);
    c->lookbacks = BX_NEW(arena, bx_lookback, c->lag_count * nodes);
    for (int k = 0; k < BX_COUNT(c->columns); k++)
        c->columns[k] = BX_NEW(arena, double, n *nodes);
    c->tie = BX_NEW(arena, double, n *nodes + 3);
    c->stretch = BX_NEW(arena, double, nodes / BX_DEGREE);
    c->speeds = BX_NEW(arena, double, nodes / BX_DEGREE + 1);
    c->moved.times = BX_NEW(arena, double, nodes / BX_DEGREE + 1);
    if (arena->failed || !find_what_is_read(c))
        return false;
    c->capacity = (int)nodes;
    return true;
}

/* sum_l weights[l] u[node l of the interval], for weights that add up to 0. */
static inline double difference(const bx_collocation *c, const double *u, int interval,
                                const double *weights, int variable) {
    double left = u[bx_orbit_left(c->mesh, interval) * c->n + variable], sum = 0;
    const double *rest = u + interval * BX_DEGREE * c->n + variable;
    BX_UNROLLED
    for (int l = 0; l < BX_DEGREE; l++)
        sum += weights[l + 1] * (rest[l * c->n] - left);
    return sum;
}

double bx_collocation_slope(const bx_collocation *collocation, const double *u, int interval,
                            int at, int variable) {
    return difference(collocation, u, interval, collocation->derivative[at], variable);
}

static void take_sizes(bx_collocation *c, const bx_orbit *orbit) {
    bx_orbit_bounds(c->low, c->high, orbit, orbit->u);
    double liveliest = 0;
    for (int i = 0; i < c->n; i++) {
        double magnitude = orbit->logged[i] ? 1 : bx_larger(c->high[i], -c->low[i]);
        if (magnitude > COLLAPSE * c->size[i])
            liveliest = bx_larger(liveliest, (c->high[i] - c->low[i]) / magnitude);
    }
    for (int i = 0; i < c->n; i++) {
        double magnitude = orbit->logged[i] ? 0 : bx_larger(c->high[i], -c->low[i]);
        double size =
            bx_larger(c->high[i] - c->low[i], QUIET_SIZE * bx_smaller(liveliest, 1) * magnitude);
        if (size > COLLAPSE * c->size[i] && size > 1e-150)
            c->size[i] = size;
        else if (c->size[i] == 0)
            c->size[i] = 1;
    }
}

/* The phase condition keeps a change at right angles to the shift in time. Every node weighs the
 * same, so that the sharp parts of the cycle, where the nodes gather, stay on their mesh. */
static void take_phase(bx_collocation *c, bx_orbit *orbit) {
    int n = c->n, count = c->nodes * n;
    double square = 0, along = 0, bent = 0;
    for (int node = 0; node < c->nodes; node++) {
        int j = node / BX_DEGREE, at = node % BX_DEGREE + 1;
        for (int i = 0, k = node * n; i < n; i++, k++) {
            double slope = bx_collocation_slope(c, orbit->u, j, at, i) /
                           (bx_orbit_width(orbit, j) * c->size[i]);
            c->phase[k] = slope;
            square += slope * slope;
            along += slope * orbit->tangent[k] / c->size[i];
            bent += slope * orbit->bend[k] / c->size[i];
        }
    }
    double unit = 1 / sqrt(square * count);
    for (int node = 0; node < c->nodes; node++) {
        for (int i = 0, k = node * n; i < n; i++, k++) {
            double shift = c->phase[k] * c->size[i] / square;
            orbit->tangent[k] -= along * shift;
            orbit->bend[k] -= bent * shift;
            c->phase[k] *= unit;
        }
    }
}

bool bx_collocation_anchor(bx_collocation *collocation, bx_orbit *orbit, double parameter_size) {
    if (!reserve(collocation, bx_orbit_nodes(orbit)))
        return false;
    collocation->anchor = orbit;
    collocation->mesh = &collocation->moved;
    collocation->moved.n = orbit->n;
    collocation->moved.intervals = orbit->intervals;
    collocation->moved.logged = orbit->logged;

    BX_COPY(collocation->moved.times, orbit->times, orbit->intervals + 1);
    BX_ZERO(collocation->stretch, orbit->intervals);
    BX_ZERO(collocation->speeds, orbit->intervals + 1);
    collocation->nodes = bx_orbit_nodes(orbit);
    collocation->parameter_size = parameter_size;
    take_sizes(collocation, orbit);
    take_phase(collocation, orbit);
    return true;
}

void bx_collocation_move(bx_collocation *collocation, double drift) {
    bx_collocation *c = collocation;
    int count = c->moved.intervals;
    double *times = c->moved.times;

    for (int j = 0; j < count; j++) {
        double width = bx_orbit_width(c->anchor, j) * exp(drift * c->stretch[j]);
        times[j + 1] = times[j] + width;
        c->speeds[j + 1] = c->speeds[j] + width * c->stretch[j];
    }
    double total = times[count], growth = c->speeds[count];
    for (int j = 1; j <= count; j++) {
        times[j] /= total;
        c->speeds[j] = (c->speeds[j] - times[j] * growth) / total;
    }
}

static double speed_at(const bx_collocation *c, int interval, double x) {
    return c->speeds[interval] + x * (c->speeds[interval + 1] - c->speeds[interval]);
}

/* Reads one delayed slot at every node. A lag that has strayed below 0 extends the node's own
 * polynomial forward, so that the equations stay smooth across a lag of 0. */
static void look_back(bx_collocation *c, const double *u, int slot, double lag, bool with_slopes) {
    const bx_orbit *mesh = c->mesh;
    for (int node = 0, j = 0; node < c->nodes; node++) {
        bx_lookback *back = &c->lookbacks[(slot - 1) * c->nodes + node];
        double time = bx_orbit_time(mesh, node) - lag, laps = floor(time), slopes[BX_BASIS];
        j = bx_orbit_find(mesh, time - laps, j);
        back->interval = j + (int)laps * mesh->intervals;
        if (back->interval > node / BX_DEGREE) {
            back->interval = j = node / BX_DEGREE;
            laps = 0;
        }
        if (back->interval < c->earliest)
            c->earliest = back->interval;
        double width = bx_orbit_width(mesh, j), x = (time - laps - mesh->times[j]) / width;
        bx_radau_basis(back->basis, with_slopes ? slopes : NULL, x);
        back->slip =
            speed_at(c, node / BX_DEGREE, bx_radau_nodes[node % BX_DEGREE + 1]) - speed_at(c, j, x);
        for (int i = 0, item = slot * c->n; i < c->n; i++, item++) {
            if (!c->is_read[item])
                continue;
            c->x[item * c->nodes + node] =
                u[bx_orbit_left(mesh, j) * c->n + i] + difference(c, u, j, back->basis, i);
            if (with_slopes)
                c->x_slope[item * c->nodes + node] = difference(c, u, j, slopes, i) / width;
        }
    }
}

static bool gather(bx_collocation *c, const double *u, bool with_slopes) {
    int n = c->n, nodes = c->nodes;
    c->period = exp(u[nodes * n]);
    bx_system_set(c->system, c->parameter, u[nodes * n + 1]);
    bx_collocation_move(c, u[nodes * n + 2]);
    for (int i = 0; i < n; i++)
        for (int node = 0; node < nodes; node++)
            c->x[i * nodes + node] = u[node * n + i];
    c->earliest = 0;
    for (int k = 0; k < c->lag_count; k++) {
        double lag = bx_system_lags(c->system)[k] / c->period;
        if (!(fabs(lag) * c->mesh->intervals < MAX_LOOKBACK))
            return false;
        look_back(c, u, k + 1, lag, with_slopes);
    }
    return true;
}

static bool fill_residual(double *residual, const bx_collocation *c, const double *u) {
    int n = c->n, nodes = c->nodes;
    const double *anchor = c->anchor->u;
    double phase = 0, tie = 0, total = 0;
    for (int i = 0; i < n; i++) {
        double unit = 1 / c->size[i];
        for (int j = 0; j < c->mesh->intervals; j++) {
            double duration = bx_orbit_width(c->mesh, j) * c->period;
            BX_UNROLLED
            for (int at = 1, node = j * BX_DEGREE; at < BX_BASIS; at++, node++) {
                int k = node * n + i;
                double slope = difference(c, u, j, c->derivative[at], i);
                residual[k] = (slope - duration * c->f[i * nodes + node]) * unit;
                double change = (u[k] - anchor[k]) * unit;
                phase += c->phase[k] * change;
                tie += c->tie[k] * change;
                total += residual[k];
            }
        }
    }
    int k = nodes * n;
    residual[k] = phase;
    residual[k + 1] = tie + c->tie[k] * (u[k] - anchor[k]) +
                      c->tie[k + 1] * (u[k + 1] - anchor[k + 1]) / c->parameter_size +
                      c->tie[k + 2] * u[k + 2];
    return isfinite(total);
}

bool bx_collocation_residual(double *residual, bx_collocation *collocation, const double *u) {
    if (!gather(collocation, u, false))
        return false;
    bx_system_rates_many(collocation->f, collocation->system, collocation->x, collocation->nodes);
    return fill_residual(residual, collocation, u);
}

/* A change of the period, a lag or the mesh moves the times at which delayed values are read. */
static void add_moving_lags(bx_collocation *c) {
    const bx_pattern *pattern = c->pattern;
    const double *lags = bx_system_lags(c->system), *lag_slopes = bx_system_lag_slopes(c->system);
    for (int e = 0; e < pattern->count; e++) {
        int slot = pattern->slot[e], column = pattern->column[e];
        if (slot == 0)
            continue;
        double unit = 1 / (c->size[column] * c->period);
        const double *slope = c->x_slope + (slot * c->n + column) * c->nodes;
        for (int node = 0; node < c->nodes; node++) {
            double effect = bx_orbit_width(c->mesh, node / BX_DEGREE) *
                            c->entries[e * c->nodes + node] * slope[node] * unit;
            int k = node * c->n + pattern->row[e];
            c->columns[0][k] -= effect * lags[slot - 1];
            c->columns[1][k] += effect * lag_slopes[slot - 1] * c->parameter_size;
            c->columns[2][k] -=
                effect * c->period * c->lookbacks[(slot - 1) * c->nodes + node].slip;
        }
    }
}

bool bx_collocation_linearise(double *residual, bx_collocation *collocation, const double *u) {
    bx_collocation *c = collocation;
    if (!gather(c, u, true))
        return false;
    int n = c->n, nodes = c->nodes;
    bx_system_jacobian_many(c->f, c->entries, c->fp, c->system, c->x, nodes);
    for (int e = 0; e < c->pattern->count; e++) {
        double unit = c->period * c->size[c->pattern->column[e]] / c->size[c->pattern->row[e]];
        for (int node = 0; node < nodes; node++)
            c->entries[e * nodes + node] *= unit;
    }
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < c->mesh->intervals; j++) {
            double unit = -bx_orbit_width(c->mesh, j) * c->period / c->size[i];
            double stretch = (c->speeds[j + 1] - c->speeds[j]) / bx_orbit_width(c->mesh, j);
            for (int node = j * BX_DEGREE; node < (j + 1) * BX_DEGREE; node++) {
                c->columns[0][node * n + i] = unit * c->f[i * nodes + node];
                c->columns[2][node * n + i] = unit * c->f[i * nodes + node] * stretch;
                c->columns[1][node * n + i] = unit * c->fp[i * nodes + node] * c->parameter_size;
            }
        }
    }
    if (c->lag_count > 0)
        add_moving_lags(c);
    return fill_residual(residual, c, u);
}
