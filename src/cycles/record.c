#include "cycles/record.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "cycles/peaks.h"
#include "cycles/profiles.h"
#include "cycles/vectors.h"

/* A variable's spread is at least this part of its mean. */
static const double LEAST_SPREAD = 1e-4;

void bx_record_drop_last(bx_record *record) {
    bx_orbit_clear(&record->rows[--record->count].orbit);
}

void bx_record_drop_all(bx_record *record) {
    while (record->count > 0)
        bx_record_drop_last(record);
}

void bx_record_clear(bx_record *record) {
    bx_record_drop_all(record);
    free(record->seen);
    free(record->rows);
    free(record->turns);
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

void bx_record_move_last(bx_record *record, int place) {
    bx_cycle_row last = record->rows[record->count - 1];
    BX_COPY(record->rows + place + 1, record->rows + place, record->count - 1 - place);
    record->rows[place] = last;
}

static bool make_room(bx_record *record) {
    return !record->arena.failed && BX_RESERVE(record->rows, record->capacity, record->count + 1) &&
           BX_RESERVE(record->seen, record->seen_capacity, record->seen_count + 1);
}

static bx_cycle_row *append(bx_record *record, const bx_cycle_row *row) {
    record->seen[record->seen_count] = *row;
    record->seen[record->seen_count++].orbit = (bx_orbit){0};
    record->rows[record->count] = *row;
    return &record->rows[record->count++];
}

bool bx_record_adopt(bx_record *record, bx_cycle_row *row) {
    if (!make_room(record))
        return false;
    append(record, row);
    row->orbit = (bx_orbit){0};
    return true;
}

/* Lays out the scratch space: each of the user's variables at the nodes, then room for one more
 * such column and for two states. */
static bool make_columns(bx_record *record, int n, int nodes) {
    if (!BX_RESERVE(record->nodes.data, record->nodes.capacity, (n + 1) * nodes + 2 * n) ||
        !BX_RESERVE(record->turns, record->turn_capacity, nodes))
        return false;
    if (!record->columns)
        record->columns = BX_NEW(&record->arena, double *, n + 1);
    for (int i = 0; record->columns && i <= n; i++)
        record->columns[i] = record->nodes.data + (size_t)i * nodes;
    return record->columns;
}

static void find_means(double *mean, const bx_orbit *orbit, double *const *columns, int n) {
    double *weights = columns[n];
    for (int j = 0; j < orbit->intervals; j++) {
        double width = bx_orbit_width(orbit, j);
        BX_UNROLLED
        for (int c = 0; c < BX_DEGREE; c++)
            weights[j * BX_DEGREE + c] = width * bx_radau_weights[c];
    }
    for (int i = 0; i < n; i++)
        mean[i] = bx_long_dot(weights, columns[i], bx_orbit_nodes(orbit));
}

/* A total is no polynomial where its members are logged, so only the times of its peaks are taken
 * from its values at the nodes. */
static void bound_total(bx_cycle_row *row, bx_record *record, bx_coordinates *coordinates, int i) {
    const bx_orbit *orbit = &row->orbit;
    double *working = record->columns[coordinates->fixed->n] + bx_orbit_nodes(orbit);
    double *state = working + coordinates->n;
    bx_peak peaks[2];
    bx_peaks_find(peaks, orbit, record->columns[i], 1, record->turns);
    for (int side = 0; side < 2; side++) {
        bx_orbit_at(working, orbit, orbit->u, peaks[side].time);
        bx_coordinates_to_user(state, coordinates, orbit, working);
        (side ? row->max : row->min)[i] = state[i];
    }
}

static void measure(bx_cycle_row *row, bx_record *record, bx_walker *walker) {
    bx_coordinates *coordinates = &walker->coordinates;
    const bx_orbit *orbit = &row->orbit;
    int n = coordinates->fixed->n;
    bx_coordinates_offsets(row->offsets, coordinates, row->parameter);
    bx_coordinates_to_user_many(record->columns, coordinates, orbit->logged, row->offsets, orbit->u,
                                bx_orbit_nodes(orbit));
    find_means(row->mean, orbit, record->columns, n);
    for (int working = 0; working < orbit->n; working++) {
        int i = coordinates->user[working];
        bx_logging logged = orbit->logged[working];
        bx_peak peaks[2];
        bx_peaks_find(peaks, orbit, orbit->u + working, orbit->n, record->turns);
        row->min[i] = bx_unlog(logged, peaks[logged == BX_LOG_NEGATIVE].value);
        row->max[i] = bx_unlog(logged, peaks[logged != BX_LOG_NEGATIVE].value);
        if (coordinates->is_spared[working])
            row->min[i] = fmax(row->min[i], 0);
        if (!logged && !coordinates->logged[working])
            row->spread[i] = walker->size[working];
    }
    for (int i = 0; i < n; i++) {
        if (coordinates->fixed->variables[i].algebraic)
            bound_total(row, record, coordinates, i);
        row->spread[i] = bx_larger(bx_larger(row->spread[i], row->max[i] - row->min[i]),
                                   LEAST_SPREAD * fabs(row->mean[i]));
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
                        .mean = BX_NEW(&record->arena, double, 5 * n),
                        .multiplier_count = known ? multipliers->count + 1 : 0};
    row.multipliers = BX_NEW(&record->arena, double complex, row.multiplier_count);
    if (!make_room(record) || !make_columns(record, n, bx_orbit_nodes(orbit)) ||
        !bx_orbit_copy(&row.orbit, orbit, orbit->u, NULL)) {
        bx_orbit_clear(&row.orbit);
        walker->status = BX_NO_MEMORY;
        return NULL;
    }
    row.min = row.mean + n;
    row.max = row.min + n;
    row.spread = row.max + n;
    row.offsets = row.spread + n;
    measure(&row, record, walker);
    if (known) {
        row.unstable = bx_multipliers_above(multipliers, bx_multipliers_margin(multipliers));
        bx_multipliers_list(row.multipliers, multipliers);
    }
    record->progress = walker->progress;
    return append(record, &row);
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
    size_t width = bx_diagram_row_width(diagram);
    for (int r = first; r < branch->size; r++)
        if ((branch->rows[(r - 1) * width] - value) * (branch->rows[r * width] - value) <= 0)
            return r;
    return 0;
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
    bx_node *min = bx_tree_detail(bx_group_by_variable(details, "min", model, 1, shape));
    bx_node *max = bx_tree_detail(bx_group_by_variable(details, "max", model, 1, shape));
    if (!details || bx_tree_failed(details))
        return false;
    for (int r = 0; r < record->count; r++) {
        const bx_cycle_row *row = &record->rows[r];
        if (!bx_diagram_add_row(diagram, branch, &row->parameter, row->mean, row->unstable))
            return false;
        period->numbers[r] = row->period;
        for (int i = 0; i < model->n; i++) {
            min->children[i]->numbers[r] = row->min[i];
            max->children[i]->numbers[r] = row->max[i];
        }
    }
    store_multipliers(details, record);
    return bx_profiles_store(bx_tree_detail(bx_tree_group(details, "profiles", BX_RECORD)),
                             record->rows, record->count, coordinates, record->progress);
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
    if (diagram->arena.failed || !point->details)
        return NULL;
    point->multiplier_count = row->multiplier_count;
    bx_node *orbit = bx_tree_group(point->details, "orbit", BX_RECORD);
    return bx_profiles_store_one(orbit, row, coordinates) ? point : NULL;
}
