#include "cycles/profiles.h"

#include <math.h>

#include "base/arithmetic.h"
#include "base/long_vector.h"
#include "base/workers.h"

/* A line strays from the curve by about this part of its range: under a pixel in a thousand, for a
 * row of a branch. A logged variable is held to that on a logarithmic axis too. */
static const double ROW_ERROR = 6e-4, POINT_ERROR = 6e-5;
/* No axis is deeper than this, in the logarithm, since values underflow. */
static const double DEEPEST_AXIS = 700;
/* The flank of a spike bends by this part of what its top does, which a wide cell can hide. */
static const double FLANK = 0.45;
/* So many lines are spread evenly over the period, besides. */
static const double EVEN_LINES = 8;
/* The bounds on the number of times, which is the fewest when a branch's profiles would hold more
 * than PROFILE_VALUES numbers. */
enum { FEWEST_TIMES = 65, USUAL_TIMES = 129, MOST_TIMES = 1025, PROFILE_VALUES = 300000 };
/* Profiles of cycles with fewer values than this in all are done before a thread would wake. */
enum { WORTH_SHARING = 100000 };
/* Bends are measured at the end of each interval and at this node of it, which make two cells. */
enum { MIDDLE = BX_DEGREE / 2 - 1 };

typedef struct {
    double *working, *states;
    double *bends, *inverse_widths; /* for each cell; used again for other such values */
    double **columns;
    int *places;
} workspace;

typedef struct {
    const bx_cycle_row *rows;
    const bx_coordinates *coordinates;
    double error;
    double **lines; /* for each row, how many lines it needs up to the start of each cell */
    workspace spaces[BX_MOST_WORKERS];
    bx_node *times, *states;
    int size;
} job;

static int cell_count(const bx_cycle_row *row) {
    return 2 * row->orbit.intervals;
}

static double cell_start(const bx_orbit *orbit, int cell) {
    double start = orbit->times[cell / 2];
    return cell % 2 ? start + bx_radau_nodes[MIDDLE + 1] * bx_orbit_width(orbit, cell / 2) : start;
}

/* Raises bends[k] to the change of slope at the end of cell k, where the curve is at
 * values[k * stride], in units of its range. */
static void note_bends(double *restrict bends, const double *values, int stride, double range,
                       const double *inverse_widths, int cells) {
    double unit = 1 / range, value = values[(cells - 1) * stride];
    double slope = (value - values[(cells - 2) * stride]) * inverse_widths[cells - 1];
    for (int k = 0, before = cells - 1; k < cells; before = k++) {
        double next = (values[k * stride] - value) * inverse_widths[k];
        bends[before] = bx_larger(bends[before], fabs(next - slope) * unit);
        value = values[k * stride];
        slope = next;
    }
}

static void measure_bends(const workspace *w, const bx_cycle_row *row, const bx_coordinates *c) {
    const bx_orbit *orbit = &row->orbit;
    int n = orbit->n, cells = cell_count(row);
    for (int j = 0; j < orbit->intervals; j++) {
        const double *own = orbit->u + j * BX_DEGREE * n;
        double inverse = 1 / bx_orbit_width(orbit, j);
        w->inverse_widths[2 * j] = inverse / bx_radau_nodes[MIDDLE + 1];
        w->inverse_widths[2 * j + 1] = inverse / (1 - bx_radau_nodes[MIDDLE + 1]);
        for (int i = 0; i < n; i++) {
            w->working[2 * j * n + i] = own[MIDDLE * n + i];
            w->working[(2 * j + 1) * n + i] = own[(BX_DEGREE - 1) * n + i];
        }
    }
    for (int i = 0; i < c->fixed->n; i++)
        w->columns[i] = w->states + (size_t)i * cells;
    bx_coordinates_to_user_many(w->columns, c, orbit->logged, row->offsets, w->working, cells);
    BX_ZERO(w->bends, cells);
    for (int i = 0; i < c->fixed->n; i++) {
        double range = bx_larger(row->max[i] - row->min[i], BX_CYCLE_TOLERANCE * row->spread[i]);
        note_bends(w->bends, w->columns[i], 1, range, w->inverse_widths, cells);
    }
    for (int i = 0; i < n; i++) {
        if (!orbit->logged[i])
            continue;
        double depth = fabs(log(row->max[c->user[i]] / row->min[c->user[i]]));
        note_bends(w->bends, w->working + i, n, bx_larger(1, bx_smaller(DEEPEST_AXIS, depth)),
                   w->inverse_widths, cells);
    }
}

/* A chord of length h strays by h^2 x'' / 8. */
static bx_status count_lines(void *context, int index, int seat) {
    const job *j = context;
    const workspace *w = &j->spaces[seat];
    const bx_cycle_row *row = &j->rows[index];
    measure_bends(w, row, j->coordinates);
    int cells = cell_count(row);
    double *lines = j->lines[index], *bends = w->bends, factor = 1 / (4 * j->error);
    for (int k = 0; k < cells; k++)
        bends[k] /= 1 / w->inverse_widths[k] + 1 / w->inverse_widths[k + 1 < cells ? k + 1 : 0];
    double earlier = bends[cells - 2], before = bends[cells - 1];
    for (int k = 0; k < cells; k++) {
        double beyond = bx_larger(earlier, bends[k + 1 < cells ? k + 1 : 0]);
        double bend = bx_larger(bx_larger(before, bends[k]), FLANK * beyond);
        double needed = (sqrt(factor * bend) + EVEN_LINES) / w->inverse_widths[k];
        lines[k + 1] = lines[k] + bx_smaller(MOST_TIMES, needed);
        earlier = before;
        before = bends[k];
    }
    return BX_OK;
}

/* Gives each of `last` lines an equal share of the need, and notes the interval of each time. How
 * many fall in a cell is too irregular to branch on. */
static void spread_times(double *times, const workspace *w, const bx_cycle_row *row,
                         const double *lines, int last) {
    int cells = cell_count(row), *places = w->places;
    double share = lines[cells] / last, per_share = last / lines[cells], start = 0;
    double *paces = w->bends, *starts = w->inverse_widths;
    BX_ZERO(places, last + 2);
    for (int cell = 0; cell < cells; cell++) {
        double end = cell_start(&row->orbit, cell + 1);
        paces[cell] = (end - start) / (lines[cell + 1] - lines[cell]);
        starts[cell] = start;
        places[(int)(lines[cell] * per_share) + 1] = cell;
        start = end;
    }
    for (int k = 0, cell = 0; k <= last; k++) {
        cell = places[k] > cell ? places[k] : cell;
        times[k] = starts[cell] + paces[cell] * (k * share - lines[cell]);
        places[k] = cell / 2;
    }
    times[last] = 1;
    places[last] = row->orbit.intervals - 1;
}

static bx_status fill_row(void *context, int index, int seat) {
    const job *j = context;
    const workspace *w = &j->spaces[seat];
    const bx_cycle_row *row = &j->rows[index];
    const bx_orbit *orbit = &row->orbit;
    int last = j->size - 1;
    double *times = j->times->numbers + (size_t)index * j->size;
    spread_times(times, w, row, j->lines[index], last);
    bx_orbit_sample(w->working, orbit, times, w->places, j->size);
    BX_COPY(w->working + (size_t)last * orbit->n, w->working, orbit->n);
    bx_long_multiply(times, row->period, j->size);
    for (int i = 0; i < j->states->child_count; i++)
        w->columns[i] = j->states->children[i]->numbers + (size_t)index * j->size;
    bx_coordinates_to_user_many(w->columns, j->coordinates, orbit->logged, row->offsets, w->working,
                                j->size);
    return BX_OK;
}

static int most_times(int curves) {
    int most = PROFILE_VALUES / curves;
    return most > MOST_TIMES ? MOST_TIMES : most < FEWEST_TIMES ? FEWEST_TIMES : most;
}

static bool set_up(job *j, bx_arena *arena, int count, int most, int seats) {
    int n = j->coordinates->fixed->n, cells = 0;
    j->lines = BX_NEW(arena, double *, count);
    for (int r = 0; j->lines && r < count; r++) {
        j->lines[r] = BX_NEW(arena, double, cell_count(&j->rows[r]) + 1);
        cells = cell_count(&j->rows[r]) > cells ? cell_count(&j->rows[r]) : cells;
    }
    size_t points = cells > most ? cells : most;
    for (int seat = 0; seat < seats; seat++)
        j->spaces[seat] = (workspace){.working = BX_NEW(arena, double, points *n + BX_ORBIT_SPARE),
                                      .states = BX_NEW(arena, double, (size_t)cells *n),
                                      .bends = BX_NEW(arena, double, cells),
                                      .inverse_widths = BX_NEW(arena, double, cells),
                                      .columns = BX_NEW(arena, double *, n),
                                      .places = BX_NEW(arena, int, most + 1)};
    return !arena->failed;
}

/* With rank 1 there is one row, and no axis for it. */
static bool store(bx_node *group, job *j, int count, int rank, const bx_progress *progress) {
    const bx_model *model = j->coordinates->fixed;
    int most = most_times((model->n + 1) * (count + 1));
    bx_arena arena = {0};
    bool stored = group && set_up(j, &arena, count, most, bx_workers_count(progress));
    if (stored) {
        bx_workers_share(progress, count, count_lines, j);
        double wanted = USUAL_TIMES;
        for (int r = 0; r < count; r++)
            wanted = bx_larger(wanted, j->lines[r][cell_count(&j->rows[r])] + 2);
        j->size = (int)bx_smaller(most, wanted);
        const size_t shape[2] = {count, j->size};
        j->times = bx_tree_array(group, "time", BX_REALS, rank, shape + 2 - rank);
        j->states = bx_group_by_variable(group, "state", model, rank, shape + 2 - rank);
        stored = j->times && j->states && j->states->child_count == model->n;
    }
    if (stored)
        bx_workers_share(progress, count, fill_row, j);
    bx_arena_clear(&arena);
    return stored && !bx_tree_failed(group);
}

bool bx_profiles_store(bx_node *group, const bx_cycle_row *rows, int count,
                       const bx_coordinates *coordinates, const bx_progress *progress) {
    job j = {.rows = rows, .coordinates = coordinates, .error = ROW_ERROR};
    double values = 0;
    for (int r = 0; r < count; r++)
        values += bx_orbit_length(&rows[r].orbit);
    return store(group, &j, count, 2, values < WORTH_SHARING ? NULL : progress);
}

bool bx_profiles_store_one(bx_node *group, const bx_cycle_row *row,
                           const bx_coordinates *coordinates) {
    job j = {.rows = row, .coordinates = coordinates, .error = POINT_ERROR};
    return store(group, &j, 1, 1, NULL);
}

bx_node *bx_group_by_variable(bx_node *parent, const char *name, const bx_model *model, int rank,
                              const size_t *shape) {
    bx_node *group = bx_tree_group(parent, name, BX_RECORD);
    for (int i = 0; i < model->n; i++)
        bx_tree_array(group, model->variables[i].name, BX_REALS, rank, shape);
    return group;
}
