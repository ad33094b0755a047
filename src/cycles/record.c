#include "cycles/record.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* A profile has as many times as the branch's finest mesh has nodes, within these bounds, but the
 * fewest when a branch's profiles would hold more than PROFILE_VALUES numbers. */
enum { FEWEST_TIMES = 65, USUAL_TIMES = 129, MOST_TIMES = 1025, PROFILE_VALUES = 300000 };
/* A peak among the nodes may hide the true extremum if within this part of the amplitude. */
static const double RIVAL_PEAK = 0.05;
enum { PEAK_ROUNDS = 4 };
/* A variable's spread is at least this part of its mean. */
static const double LEAST_SPREAD = 1e-4;

void bx_record_drop_last(bx_record *record) {
    bx_orbit_clear(&record->rows[--record->count].orbit);
}

void bx_record_clear(bx_record *record) {
    while (record->count > 0)
        bx_record_drop_last(record);
    free(record->rows);
    bx_scratch_clear(&record->nodes);
    bx_arena_clear(&record->arena);
    *record = (bx_record){0};
}

void bx_record_reverse(bx_record *record) {
    for (int i = 0, j = record->count - 1; i < j; i++, j--) {
        bx_cycle_row kept = record->rows[i];
        record->rows[i] = record->rows[j];
        record->rows[j] = kept;
    }
}

/* One variable at the nodes: values[node * stride], times `sign` so that a peak is wanted. */
typedef struct {
    const bx_orbit *orbit;
    const double *values;
    int stride;
    double sign;
} curve;

static double at_node(curve c, int node) {
    return c.sign * c.values[node * c.stride];
}

/* The highest point of one interval near x, by the secant method on the slope. Raises *peak and
 * sets *time if it is higher. */
static void climb(double *peak, double *time, curve c, int j, double x, double other) {
    double last_slope = 0;
    for (int round = 0; round <= PEAK_ROUNDS + 1; round++) {
        double basis[BX_BASIS], slopes[BX_BASIS], left = at_node(c, bx_orbit_left(c.orbit, j));
        double value = left, slope = 0;
        bx_radau_basis(basis, slopes, x);
        for (int l = 1; l < BX_BASIS; l++) {
            double rise = at_node(c, j * BX_DEGREE + l - 1) - left;
            value += basis[l] * rise;
            slope += slopes[l] * rise;
        }
        if (value > *peak) {
            *peak = value;
            *time = c.orbit->times[j] + x * bx_orbit_width(c.orbit, j);
        }
        double next = round == 0 ? other : x - slope * (x - other) / (slope - last_slope);
        if (!(fabs(next - x) > 1e-7))
            return;
        other = x;
        last_slope = slope;
        x = bx_smaller(1, bx_larger(0, next));
    }
}

static double find_peak(double *time, curve c) {
    int nodes = bx_orbit_nodes(c.orbit);
    double top = -INFINITY, bottom = INFINITY, peak = -INFINITY;
    for (int node = 0; node < nodes; node++) {
        top = bx_larger(top, at_node(c, node));
        bottom = bx_smaller(bottom, at_node(c, node));
    }
    for (int node = 0; node < nodes; node++) {
        double value = at_node(c, node);
        if (value < top - RIVAL_PEAK * (top - bottom) ||
            value < at_node(c, node > 0 ? node - 1 : nodes - 1) ||
            value < at_node(c, node + 1 < nodes ? node + 1 : 0))
            continue;
        int j = node / BX_DEGREE, at = node % BX_DEGREE + 1;
        const double *x = bx_radau_nodes + at;
        climb(&peak, time, c, j, x[0], (x[-1] + x[0]) / 2);
        if (at == BX_DEGREE)
            climb(&peak, time, c, (j + 1) % c.orbit->intervals, 0, bx_radau_nodes[1]);
        if (top == bottom)
            break;
    }
    return peak;
}

static void measure(bx_cycle_row *row, bx_walker *walker, double *states) {
    bx_coordinates *coordinates = &walker->coordinates;
    const bx_orbit *orbit = &row->orbit;
    int n = coordinates->fixed->n, nodes = bx_orbit_nodes(orbit);
    for (int node = 0; node < nodes; node++) {
        double *state = states + node * n;
        double weight =
            bx_orbit_width(orbit, node / BX_DEGREE) * bx_radau_weights[node % BX_DEGREE];
        bx_coordinates_to_user(state, coordinates, orbit, orbit->u + node * orbit->n);
        for (int i = 0; i < n; i++)
            row->mean[i] += weight * state[i];
    }
    for (int i = 0, working = 0; i < n; i++) {
        bool is_total = coordinates->fixed->variables[i].algebraic;
        for (int sign = -1; sign <= 1; sign += 2) {
            curve c = is_total ? (curve){orbit, states + i, n, sign}
                               : (curve){orbit, orbit->u + working, orbit->n, sign};
            double time = 0, peak = sign * find_peak(&time, c), *state = states + nodes * n;
            if (is_total)
                bx_coordinates_state_at(state, coordinates, orbit, time);
            bx_logging logged = is_total ? BX_UNLOGGED : orbit->logged[working];
            bool is_least = (sign < 0) != (logged == BX_LOG_NEGATIVE);
            (is_least ? row->min : row->max)[i] = is_total ? state[i] : bx_unlog(logged, peak);
        }
        if (!is_total && coordinates->is_spared[working])
            row->min[i] = fmax(row->min[i], 0);
        row->spread[i] = fmax(row->max[i] - row->min[i], LEAST_SPREAD * fabs(row->mean[i]));
        if (!is_total && !orbit->logged[working] && !coordinates->logged[working])
            row->spread[i] = fmax(row->spread[i], walker->size[working]);
        working += !is_total;
    }
}

bx_cycle_row *bx_record_add(bx_record *record, bx_walker *walker, const bx_orbit *orbit,
                            const bx_multipliers *multipliers) {
    int n = walker->coordinates.fixed->n;
    bool known = multipliers && bx_multipliers_reliable(multipliers);
    bx_cycle_row row = {.parameter = bx_orbit_parameter(orbit),
                        .period = bx_orbit_period(orbit),
                        .unstable = multipliers && multipliers->surely_unstable > 0
                                        ? multipliers->surely_unstable
                                        : -1,
                        .mean = BX_NEW(&record->arena, double, 4 * n),
                        .multiplier_count = known ? multipliers->count + 1 : 0};
    row.multipliers = BX_NEW(&record->arena, double complex, row.multiplier_count);
    if (record->arena.failed || !BX_RESERVE(record->rows, record->capacity, record->count + 1) ||
        !BX_RESERVE(record->nodes.data, record->nodes.capacity, (bx_orbit_nodes(orbit) + 1) * n) ||
        !bx_orbit_copy(&row.orbit, orbit, orbit->u, NULL)) {
        bx_orbit_clear(&row.orbit);
        walker->status = BX_NO_MEMORY;
        return NULL;
    }
    row.min = row.mean + n;
    row.max = row.min + n;
    row.spread = row.max + n;
    measure(&row, walker, record->nodes.data);
    if (known) {
        row.unstable = bx_multipliers_above(multipliers, bx_multipliers_margin(multipliers));
        bx_multipliers_list(row.multipliers, multipliers);
    }
    record->rows[record->count] = row;
    return &record->rows[record->count++];
}

bool bx_row_is_negative(const bx_cycle_row *row, int variable, double value) {
    return value < -100 * BX_CYCLE_TOLERANCE * row->spread[variable];
}

bool bx_row_in_domain(const bx_cycle_row *row, const bx_model *model, const double *state) {
    for (int i = 0; i < model->n; i++)
        if (model->variables[i].nonnegative && bx_row_is_negative(row, i, state[i]))
            return false;
    return true;
}

bool bx_row_is_near(const bx_cycle_row *row, const double *state, int n, double tolerance) {
    for (int i = 0; i < n; i++)
        if (!(fabs(row->mean[i] - state[i]) <= tolerance * row->spread[i]))
            return false;
    return true;
}

int bx_branch_row_across(const bx_diagram *diagram, const bx_branch *branch, double value,
                         int first) {
    for (int r = first; r < branch->size; r++)
        if ((*bx_diagram_row(diagram, branch, r - 1).parameters - value) *
                (*bx_diagram_row(diagram, branch, r).parameters - value) <=
            0)
            return r;
    return 0;
}

static int profile_size(int nodes, int curves) {
    int most = PROFILE_VALUES / curves < MOST_TIMES ? PROFILE_VALUES / curves : MOST_TIMES;
    int wanted = nodes < USUAL_TIMES ? USUAL_TIMES : nodes + 1;
    return wanted < most ? wanted : most < FEWEST_TIMES ? FEWEST_TIMES : most;
}

/* A group with an array of the given shape for each variable. */
static bx_node *by_variable(bx_node *parent, const char *name, const bx_model *model, int rank,
                            const size_t *shape) {
    bx_node *group = bx_tree_group(parent, name, BX_RECORD);
    for (int i = 0; i < model->n; i++)
        bx_tree_array(group, model->variables[i].name, BX_REALS, rank, shape);
    return group;
}

/* Adds time and state/NAME, with the times spread as the mesh is. The last axis is time. */
static void store_profiles(bx_node *group, const bx_cycle_row *rows, int rank, const size_t *shape,
                           bx_coordinates *coordinates, double *state) {
    const bx_model *model = coordinates->fixed;
    bx_node *times = bx_tree_array(group, "time", BX_REALS, rank, shape);
    bx_node *states = by_variable(group, "state", model, rank, shape);
    if (!times || !states || states->child_count < model->n)
        return;
    size_t size = shape[rank - 1];
    for (size_t index = 0; index < times->size; index++) {
        const bx_cycle_row *row = &rows[index / size];
        const bx_orbit *orbit = &row->orbit;
        double place = (double)(index % size) * orbit->intervals / (double)(size - 1);
        int j = place < orbit->intervals ? (int)place : orbit->intervals - 1;
        double time = orbit->times[j] + (place - j) * bx_orbit_width(orbit, j);
        bx_coordinates_state_at(state, coordinates, orbit, time);
        times->numbers[index] = time * row->period;
        for (int i = 0; i < model->n; i++)
            states->children[i]->numbers[index] = state[i];
    }
}

static void store_multipliers(bx_node *details, const bx_record *record) {
    size_t shape[2] = {record->count, 1};
    for (int r = 0; r < record->count; r++)
        if ((size_t)record->rows[r].multiplier_count > shape[1])
            shape[1] = record->rows[r].multiplier_count;
    bx_node *group = bx_tree_detail(bx_tree_group(details, "multipliers", BX_RECORD));
    bx_node *re = bx_tree_array(group, "re", BX_REALS, 2, shape);
    bx_node *im = bx_tree_array(group, "im", BX_REALS, 2, shape);
    for (int r = 0; r < record->count; r++) {
        for (int k = 0; k < record->rows[r].multiplier_count; k++) {
            bx_tree_set_number(re, r * shape[1] + k, creal(record->rows[r].multipliers[k]));
            bx_tree_set_number(im, r * shape[1] + k, cimag(record->rows[r].multipliers[k]));
        }
    }
}

bool bx_record_store(bx_diagram *diagram, bx_branch *branch, const bx_record *record,
                     bx_coordinates *coordinates) {
    const bx_model *model = coordinates->fixed;
    if (!branch->details)
        branch->details = bx_tree_new();
    bx_node *details = branch->details;
    size_t shape[2] = {record->count, 0};
    bx_node *period = bx_tree_detail(bx_tree_array(details, "period", BX_REALS, 1, shape));
    bx_node *min = bx_tree_detail(by_variable(details, "min", model, 1, shape));
    bx_node *max = bx_tree_detail(by_variable(details, "max", model, 1, shape));
    double *state = BX_NEW(&diagram->arena, double, model->n);
    if (!details || bx_tree_failed(details) || !state)
        return false;
    int finest = 0;
    for (int r = 0; r < record->count; r++) {
        const bx_cycle_row *row = &record->rows[r];
        if (!bx_diagram_add_row(diagram, branch, &row->parameter, row->mean, row->unstable))
            return false;
        period->numbers[r] = row->period;
        for (int i = 0; i < model->n; i++) {
            min->children[i]->numbers[r] = row->min[i];
            max->children[i]->numbers[r] = row->max[i];
        }
        if (bx_orbit_nodes(&row->orbit) > finest)
            finest = bx_orbit_nodes(&row->orbit);
    }
    store_multipliers(details, record);
    shape[1] = profile_size(finest, (model->n + 1) * (record->count + 1));
    store_profiles(bx_tree_detail(bx_tree_group(details, "profiles", BX_RECORD)), record->rows, 2,
                   shape, coordinates, state);
    return !bx_tree_failed(details);
}

bx_point *bx_record_point(bx_diagram *diagram, bx_point_type type, int branch,
                          const bx_cycle_row *row, bx_coordinates *coordinates) {
    int n = diagram->model->n;
    bx_point *point = bx_diagram_add_point(diagram, type, branch, &row->parameter, row->mean);
    if (!point)
        return NULL;
    point->period = row->period;
    point->unstable = row->unstable;
    point->min = BX_DUP(&diagram->arena, double, row->min, n);
    point->max = BX_DUP(&diagram->arena, double, row->max, n);
    point->multipliers =
        BX_DUP(&diagram->arena, double complex, row->multipliers, row->multiplier_count);
    point->details = bx_tree_new();
    double *state = BX_NEW(&diagram->arena, double, n);
    if (diagram->arena.failed || !point->details)
        return NULL;
    point->multiplier_count = row->multiplier_count;
    size_t size = profile_size(2 * bx_orbit_nodes(&row->orbit), n);
    store_profiles(bx_tree_group(point->details, "orbit", BX_RECORD), row, 1, &size, coordinates,
                   state);
    return bx_tree_failed(point->details) ? NULL : point;
}
